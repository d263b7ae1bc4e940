"""Ponds and Quix's explicit pension deal."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from alm_sp._arrays import per_euro
from alm_sp._errors import warn
from alm_sp._policies.steering import Steering
from alm_sp._settings.base import Ratio, Share
from alm_sp._settings.d05 import Years
from alm_sp._simulation.policy import Decision, FundState, Policy, Preparation


class PensionDeal(Steering):
    """Share every surplus and shortfall between contributions and indexation, in a set ratio.

    `contribution_share=1` is pure defined benefit: rights follow their target, whatever happens.
    `contribution_share=0` is collective defined contribution: the rate stays at its base, and
    rights get less than their target in a shortfall and more in a surplus.

    Examples
    --------
    >>> policy = alm.PensionDeal(contribution_share=0.5, recovery_years=10)
    >>> study = alm.simulate(None, {"mine": policy}, paths=20, years=3)
    >>> study.policies["policy"].tolist()
    ['mine']
    """

    kind: Literal["deal"] = "deal"
    """Selects this policy."""
    cover: Literal["nominal", "real"] = "real"
    """Whether to steer the nominal or the real funding ratio."""
    contribution_share: Share = 0.5
    """Share of a surplus or shortfall that goes to the contributions. Indexation gets the rest."""
    target: Ratio = 1.0
    """The funding ratio from which surplus and shortfall are measured."""
    recovery_years: Years = 10
    """Each year one part in this many of the surplus or shortfall is shared out."""

    if TYPE_CHECKING:  # any asset's name is a keyword too

        def __init__(self, **keys: Any) -> None: ...

    @property
    def _needs_contributions(self) -> bool:
        return self.contribution_share > 0

    def prepare(self, study: Preparation) -> Policy:
        if self.contribution_share < 1 and study.world.settings.simulation.cuts != "allowed":
            warn(
                "The pension deal can withhold indexation and catch up, but not cut rights or "
                "grant a bonus, so members bear less than their share. Set simulation.cuts = "
                '"allowed" to lift that limit.'
            )
        return super().prepare(study)

    def decide(self, state: FundState) -> Decision:
        balance = self._balance(state)
        shared = balance.shortfall(self.target) / self.recovery_years
        # Lower rights need less cover, and lower the benefits that are paid today.
        reduction = per_euro(
            (1 - self.contribution_share) * shared,
            self.target * balance.liabilities + balance.benefits,
        )
        kept_up = state.liabilities * (1 + state.indexation_target)
        wanted = kept_up * np.maximum(1 - reduction, 0.0)
        indexation, catch_up = state.indexation_for(wanted)
        indexed = np.clip(wanted, state.liabilities, np.maximum(kept_up, state.liabilities_indexed))
        may_cut = state.world.settings.simulation.cuts == "allowed"
        return Decision(
            weights=self.mix,
            contribution_rate=self._rate_raising(self.contribution_share * shared, state),
            indexation=indexation,
            catch_up=catch_up,
            cut=per_euro(indexed - wanted, indexed) if may_cut else 0.0,
            **self._hedging(state),
        )
