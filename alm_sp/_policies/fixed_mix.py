"""The simplest policy, and the mix that other simple policies share with it."""

from collections.abc import Mapping
from difflib import get_close_matches
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from alm_sp._errors import InputError
from alm_sp._settings.assets import Weight
from alm_sp._settings.base import Rate, Section, Share
from alm_sp._settings.d05 import ContributionRate
from alm_sp._settings.mandate import HedgeRatio
from alm_sp._simulation.policy import Decision, FundState, Policy, Preparation

_STEP_MATURITY = np.array([20.0])
HedgePolicy = Annotated[
    Annotated[HedgeRatio, Tag("number")]
    | Annotated[tuple[tuple[Rate, HedgeRatio], ...], Field(min_length=1), Tag("steps")],
    Discriminator(lambda value: "steps" if isinstance(value, list | tuple) else "number"),
]


class ConstantMix(Section, Policy):
    """A policy that returns to one asset mix every year."""

    weights: dict[str, Weight] | None = None
    """Share of each asset, summing to 1. Each can also be a key of its own, as in `equity = 0.5`.
    Default: the strategic mix."""
    rest: str | None = None
    """An asset that takes what the other weights leave, so that a sweep can vary one of them."""
    hedge_ratio: HedgePolicy | None = None
    """The hedge ratio to hold. Or steps on the 20-year zero rate: `[[0.005, 0.4], [0.02, 0.7]]`
    holds 40% until that rate reaches 2%, and 70% from there. Default: `hedge.strategic_ratio`."""
    hedge: Share = 0.0
    """Instead of `hedge_ratio`: the share of the duration gap to close with a swap."""

    @model_validator(mode="before")
    @classmethod
    def _gather_weights(cls, table: Any) -> Any:
        if not isinstance(table, dict) or "weights" in table:
            return table
        weights = {
            key: value
            for key, value in table.items()
            # A near miss of a key is left for the check on unknown keys.
            if not get_close_matches(key, cls.model_fields, cutoff=0.8)
        }
        others = {key: value for key, value in table.items() if key not in weights}
        return {**others, "weights": weights} if weights else table

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        if self.rest in (self.weights or ()):
            raise ValueError(f"{self.rest} has a weight and is the rest too. Remove one of them")
        if self.mix is not None and abs(sum(self.mix.values()) - 1) > 1e-6:
            raise ValueError(
                f"the weights of {', '.join(self.mix)} sum to {sum(self.mix.values()):g}. "
                "Any key that this policy does not have counts as an asset: check the names, "
                "give shares that sum to 1, or name one asset as the rest"
            )
        return self

    @model_validator(mode="after")
    def _check_hedge(self) -> Self:
        if self.hedge and self.hedge_ratio is not None:
            raise ValueError("both hedge and hedge_ratio are given. Remove one of them")
        steps = self.hedge_ratio if isinstance(self.hedge_ratio, tuple) else ()
        if any(first[0] >= second[0] for first, second in pairwise(steps)):
            raise ValueError("the rates of hedge_ratio do not ascend. Give the lowest first")
        return self

    def _hedging(self, state: FundState) -> dict[str, Any]:
        """The hedge of a decision."""
        if not isinstance(self.hedge_ratio, tuple):
            return {"hedge": self.hedge, "hedge_ratio": self.hedge_ratio}
        rates, ratios = np.array(self.hedge_ratio).T
        price = state.world.economy.discount_factors(state.date.state, _STEP_MATURITY, state.year)
        rate = price[:, 0] ** (-1 / _STEP_MATURITY) - 1
        return {"hedge_ratio": ratios[np.searchsorted(rates[1:], rate + 1e-12)]}

    @property
    def mix(self) -> dict[str, float] | None:
        """The weights of a decision."""
        if self.rest is None:
            return self.weights
        weights = self.weights or {}
        return {**weights, self.rest: max(1 - sum(weights.values()), 0.0)}

    def _with_mix(self, weights: Mapping[str, float]) -> Self:
        return self.model_copy(update={"weights": weights, "rest": None})

    def prepare(self, study: Preparation) -> Policy:
        assets = study.world.settings.assets
        for name in self.mix or ():
            if name not in assets:
                raise InputError(
                    f"{name!r} is neither a key of this policy nor an asset",
                    f"the assets are {', '.join(assets)}",
                )
        return self


class FixedMix(ConstantMix):
    """Keep one mix, one contribution rate and one share of the indexation target.

    `FixedMix(equity=0.5, bonds=0.5)` rebalances to that mix, keeps today's rate and indexes in
    full, as far as the instance's rules let it.

    Examples
    --------
    >>> policy = alm.FixedMix(equity=0.4, rest="bonds", contribution_rate=0.22)
    >>> study = alm.simulate(None, {"mine": policy}, paths=20, years=3)
    >>> study.policies["policy"].tolist()
    ['mine']
    """

    kind: Literal["fixed_mix"] = "fixed_mix"
    """Selects this policy."""
    contribution_rate: ContributionRate | None = None
    """Share of the contribution base. Default: `fund.contribution_rate`."""
    indexation: Share = 1.0
    """Share of each year's indexation target to grant."""
    catch_up: Share = 0.0
    """Share of the arrears to make good each year."""

    if TYPE_CHECKING:  # any asset's name is a keyword too

        def __init__(self, **keys: Any) -> None: ...

    def decide(self, state: FundState) -> Decision:
        rate = self.contribution_rate
        return Decision(
            weights=self.mix,
            contribution_rate=state.world.settings.fund.contribution_rate if rate is None else rate,
            indexation=self.indexation,
            catch_up=self.catch_up,
            **self._hedging(state),
        )
