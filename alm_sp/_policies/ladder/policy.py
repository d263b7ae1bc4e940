"""PALMNET's policy: premium, indexation and mix as steps on the cover ratio."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from alm_sp._arrays import Floats, per_euro
from alm_sp._errors import InputError
from alm_sp._fund.world import World
from alm_sp._policies.fixed_mix import ConstantMix
from alm_sp._policies.ladder.balance import CoverBasis, LadderBalance, break_even_rate, project
from alm_sp._policies.ladder.mix_line import MixLine
from alm_sp._policies.ladder.recovery_plans import ROUNDING, RecoveryPlans
from alm_sp._policies.ladder.target_cover import TargetCover, target_cover
from alm_sp._rules.baskets import Baskets
from alm_sp._settings.assets import Weight
from alm_sp._settings.base import Rate, Ratio, Share
from alm_sp._settings.cohorts import PALMNET_ACTUARIAL_RATE
from alm_sp._simulation.policy import Decision, FundState, Policy, Preparation

_PAPER_TARGET = 1.18
_PAPER_RUNGS = {"discount_from": 1.25, "holiday_from": 1.40, "catch_up_from": 1.25}
_PAPER_EQUITY_SHARE = 0.5
_PAPER_MAX_RATE = 0.35

Target = Annotated[
    Annotated[TargetCover, Tag("table")] | Annotated[Ratio, Tag("number")],
    Discriminator(lambda value: "table" if isinstance(value, dict | TargetCover) else "number"),
]


class Ladder(ConstantMix):
    """Set the premium, the indexation and the mix by the cover ratio, as PALMNET does.

    The defaults are those of Van Rooij, Siegmann and Vlaar (2004), scenario 5.1. Rates are shares
    of the contribution base. This year's cover sets next year's premium, indexation and mix.

    Examples
    --------
    >>> policy = alm.Ladder(cover="nominal", equity_share=0.3)
    >>> study = alm.simulate(None, {"mine": policy}, paths=20, years=3)
    >>> study.policies["policy"].tolist()
    ['mine']
    """

    kind: Literal["ladder"] = "ladder"
    """Selects this policy."""
    weights: dict[str, Weight] | None = None
    """Instead of `equity_share`: the share of each asset, also as keys such as `bonds = 0.5`."""
    cover: CoverBasis | None = None
    """The ratio to steer by: on the rights valued at `actuarial_rate`, or the study's real or
    nominal funding ratio. Default: `real` where `simulation.real_growth` is given, else
    `actuarial`."""
    actuarial_rate: Rate | None = None
    """The return above indexation that the break-even premium and recovery plans count on.
    Default: `simulation.real_rate`, or else 0.0325."""
    target: Target = _PAPER_TARGET
    """The cover below which the premium rises. A table, even an empty one, computes it from the
    mix, as the cover that withstands a bad year."""
    recovery: Literal["steps", "revised", "parallel"] = "steps"
    """Below the target: raise the premium by `step` each year, or add the shortfall premium of a
    recovery plan. After a setback, that plan is revised, or another runs parallel to it."""
    recovery_years: Annotated[int, Field(ge=1, le=100, strict=True)] = 15
    """The term of a recovery plan."""
    step: Share = 0.025
    """Largest yearly change of the premium. It limits neither a plan's rises nor refunds."""
    max_rate: Share | None = None
    """Highest premium. Default: 0.35, and none with recovery plans."""
    discount_from: Ratio | None = None
    """Cover above which the premium falls below break-even. Default: 1.25 × target / 1.18."""
    holiday_from: Ratio | None = None
    """Cover at which it reaches 0. Default: 1.40 × target / 1.18."""
    refund_from: Ratio = 2.0
    """Cover above which the premium is negative."""
    refund_share: Share = 1.0
    """Share of the assets above that cover which the next year's premium refunds."""
    indexation_from: Ratio = 0.85
    """Cover above which indexation starts."""
    full_indexation_from: Ratio = 1.05
    """Cover at which it is granted in full."""
    catch_up_from: Ratio | None = None
    """Arrears are made good as far as the cover stays above this. Default: 1.25 × target / 1.18."""
    equity_share: Share | None = None
    """Share in real assets: all but bonds and cash. Within each of the two groups, assets keep
    their strategic proportions. Default: 0.5, if the fund has both groups."""
    low_equity_share: Share | None = None
    """The share up to `low_cover`, from where it moves in a line to `equity_share` at the target.
    Default: a fixed mix."""
    low_cover: Ratio = 1.0
    """The cover at and below which the fund holds `low_equity_share`."""

    if TYPE_CHECKING:  # any asset's name is a keyword too

        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_order("indexation_from", "full_indexation_from")
        if self.mix is not None and self.equity_share is not None:
            raise ValueError("both equity_share and weights are given. Remove one of them")
        for key, unused, cure in (
            ("recovery_years", self.recovery == "steps", 'Set recovery = "revised"'),
            ("low_cover", self.low_equity_share is None, "Give low_equity_share"),
        ):
            if unused and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} has no effect. {cure}, or remove it")
        if not isinstance(self.target, TargetCover):
            self._rungs(self.target)
        return self

    def prepare(self, study: Preparation) -> Policy:
        super().prepare(study)
        return self._board(study.world)

    def decide(self, state: FundState) -> Decision:
        return self._board(state.world).decide(state)

    def _with_mix(self, weights: Mapping[str, float]) -> Self:
        if self.low_equity_share is not None:
            raise InputError(
                "this ladder's mix moves with the cover, and each mix of the grid is constant",
                "remove low_equity_share",
                place="policies",
            )
        return super()._with_mix(weights).model_copy(update={"equity_share": None})

    def _rungs(self, target: float) -> dict[str, float]:
        """The covers that move with the target, checked for their order."""
        rungs = {"target": target}
        for key, usual in _PAPER_RUNGS.items():
            given = getattr(self, key)
            rungs[key] = usual * target / _PAPER_TARGET if given is None else given
        ladder = self.model_copy(update=rungs)
        ladder.require_order("target", "discount_from", "holiday_from", "refund_from")
        if self.low_equity_share is not None:
            ladder.require_order("low_cover", "target")
        return rungs

    def _board(self, world: World) -> "_Board":
        simulation = world.settings.simulation
        assets = {name: world.settings.assets[name] for name in world.economy.assets}
        strategic = {name: asset.strategic_weight or 0.0 for name, asset in assets.items()}
        line = MixLine.through(self.mix or strategic, assets)
        equity_share = self._equity_share(line, Baskets.of(assets))
        basis = self.cover or ("actuarial" if simulation.real_growth is None else "real")
        rates = (self.actuarial_rate, simulation.real_rate, PALMNET_ACTUARIAL_RATE)
        rate = next(rate for rate in rates if rate is not None)
        if basis == "actuarial" and rate == simulation.real_rate:
            basis = "real"  # the same ratio, which the simulator works out anyway
        target = self.target
        if isinstance(target, TargetCover):
            fair_value = _moves_with_the_curve(basis, world)
            target = target_cover(
                target, equity_share, line.bond_duration, fair_value=fair_value, hedge=self.hedge
            )
        try:
            rungs = self._rungs(target)
        except ValueError as error:
            raise InputError(f"with the target as computed, {error}") from None
        return _Board(self, line, basis, rate, equity_share, **rungs)

    def _equity_share(self, line: MixLine, baskets: Baskets) -> float:
        for key in ("equity_share", "low_equity_share"):
            wanted = getattr(self, key)
            if wanted is not None and line.possible(wanted) != wanted:
                lacking = "bonds or cash" if line.real.any() else "real assets"
                raise InputError(
                    f"{key} = {wanted:g} needs {lacking}, and the fund has none",
                    "add such an asset, or remove the key",
                )
        if self.mix is not None:
            return sum(self.mix.get(name, 0.0) for name in baskets.real)
        given = self.equity_share
        return line.possible(_PAPER_EQUITY_SHARE) if given is None else given


def _moves_with_the_curve(basis: CoverBasis, world: World) -> bool:
    if basis == "actuarial" or (
        basis == "real" and world.settings.simulation.real_rate is not None
    ):
        return False
    return world.settings.liabilities.basis != "fixed"


@dataclass(frozen=True)
class _Board(Policy):
    """A ladder on one instance, with the defaults that depend on it filled in."""

    ladder: Ladder
    line: MixLine
    basis: CoverBasis
    actuarial_rate: float
    equity_share: float
    target: float
    discount_from: float
    holiday_from: float
    catch_up_from: float

    @property
    def fitted(self) -> Mapping[str, Any]:
        keys = ("actuarial_rate", "equity_share", "target", *_PAPER_RUNGS)
        return {"cover": self.basis} | {key: getattr(self, key) for key in keys}

    def decide(self, state: FundState) -> Decision:
        indexation = state.memory.get("indexation")
        if indexation is None:  # today, there is no cover of a year ago to go by
            indexation = self._indexation(self._books(state, np.zeros(len(state))).cover)
        books = self._books(state, indexation)
        catch_up = books.affordable_catch_up(self.catch_up_from)
        books = books.caught_up(catch_up)
        cover = books.cover
        state.memory["indexation"] = self._indexation(cover)
        return Decision(
            weights=self.line.weights(self._equity_share(cover)),
            contribution_rate=self._premium(state, books),
            indexation=indexation,
            catch_up=catch_up,
            **self.ladder._hedging(state),
        )

    def _books(self, state: FundState, indexation: Floats) -> LadderBalance:
        return LadderBalance.after_indexation(state, indexation, self.basis, self.actuarial_rate)

    def _indexation(self, cover: Floats) -> Floats:
        rungs = (self.ladder.indexation_from, self.ladder.full_indexation_from)
        return np.interp(cover, rungs, (0, 1))

    def _equity_share(self, cover: Floats) -> Floats:
        low = self.ladder.low_equity_share
        if low is None:
            return np.full(len(cover), self.equity_share)
        return np.interp(cover, (self.ladder.low_cover, self.target), (low, self.equity_share))

    def _premium(self, state: FundState, books: LadderBalance) -> Floats:
        ladder, fund, cover = self.ladder, state.world.fund, books.cover
        base = fund.wages[fund.row(state.year + 1)] * state.date.rights.wage_index
        if not base.any():
            return np.zeros(len(state))
        last = np.maximum(state.contribution_rate, 0)  # a refund is no level to step from
        break_even = break_even_rate(state, self.actuarial_rate)
        usual = np.interp(cover, (self.discount_from, self.holiday_from), (break_even, 0))
        if ladder.recovery == "steps":
            recovering, highest = last + ladder.step, _PAPER_MAX_RATE
        else:
            recovering, highest = break_even + self._shortfall_premium(state, books), np.inf
        short = cover < self.target - ROUNDING
        wanted = np.where(short, recovering, np.minimum(usual, last + ladder.step))
        wanted = np.minimum(wanted, highest if ladder.max_rate is None else ladder.max_rate)
        refund = ladder.refund_share * (books.assets - ladder.refund_from * books.provision)
        base = base * (1 + state.world.settings.economy.wage_inflation)
        return np.where(refund > 0, -per_euro(refund, base), np.maximum(wanted, last - ladder.step))

    def _shortfall_premium(self, state: FundState, books: LadderBalance) -> Floats:
        term = self.ladder.recovery_years
        projection = project(state, books, state.memory["indexation"], self.actuarial_rate, term)
        plans = state.memory.get("plans") or RecoveryPlans.none(len(state), term)
        update = plans.revised if self.ladder.recovery == "revised" else plans.parallel
        state.memory["plans"] = plans = update(books.cover, self.target, projection)
        return plans.premiums[0]
