"""Goslings's premium rule, his equations 2 and 4."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from alm_sp._policies.steering import Steering
from alm_sp._settings.base import Ratio, Share
from alm_sp._simulation.policy import Decision, FundState
from alm_sp._simulation.state import cover


class ProportionalPremium(Steering):
    """Index in full, and charge in proportion to the funding ratio's distance from its target:

        rate = base rate + speed × (target − funding ratio) × assets / wages

    The defaults are Goslings's slow rule. His fast one has `speed=0.5, max_step=0.04`.

    Examples
    --------
    >>> policy = alm.ProportionalPremium(speed=0.5, max_step=0.04)
    >>> study = alm.simulate(None, {"mine": policy}, paths=20, years=3)
    >>> study.policies["policy"].tolist()
    ['mine']
    """

    kind: Literal["proportional"] = "proportional"
    """Selects this policy."""
    target: Ratio = 1.1
    """The funding ratio aimed for."""
    speed: Share = 0.125
    """Share of the distance to the target that one year's contributions make up."""
    max_step: Share | None = 0.02
    """Largest yearly change in the contribution rate."""

    if TYPE_CHECKING:  # any asset's name is a keyword too

        def __init__(self, **keys: Any) -> None: ...

    def decide(self, state: FundState) -> Decision:
        balance = self._balance(state)
        distance = self.target - cover(balance.assets, balance.liabilities)
        # Times a debt, a shortfall would lower the rate.
        extra = self.speed * distance * np.maximum(balance.assets, 0.0)
        return Decision(
            weights=self.mix,
            contribution_rate=self._rate_raising(extra, state),
            **self._hedging(state),
        )
