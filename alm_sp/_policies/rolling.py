"""Following the model: solve again every year, and apply only that year's decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from alm_sp._errors import InputError, RunError, recorded_warnings, warn
from alm_sp._model.build import state_model
from alm_sp._model.data import Data, Model
from alm_sp._planning.planner import AuditedPlan, optimise
from alm_sp._policies.lookahead.choices import booked_decision, choices_of
from alm_sp._policies.lookahead.judge import Aim, taken
from alm_sp._policies.lookahead.learning import Foresight, foresight_of
from alm_sp._policies.lookahead.refining import refined
from alm_sp._policies.proposal import first_decision, model_at
from alm_sp._settings.base import Positive, Section, Share
from alm_sp._settings.scenarios import Branching, check_size
from alm_sp._simulation.policy import Decision, FundState, Policy, Preparation
from alm_sp._solver.program import Limits
from alm_sp._tree.generator import grow_tree

# A plan that is proven within this share of the liabilities is as a rule the best one. The rest
# of the gap is in the bound.
_CLOSE = 0.01
_MARGIN_IN_TREES = 0.1
_OUTCOMES, _COPIES, _MOVES = 128, 12, 40


class Rolling(Section, Policy):
    """At each date of each path, solve a fresh tree, and improve its decisions on other outcomes.

    Where a solve ends without a plan, the search starts without the tree's proposal. Without that
    search the fund keeps its rate, returns to its strategic mix and does not index. The study
    counts either as a failed solve.

    Examples
    --------
    >>> plain = alm.Rolling(branching=(6,), horizon="instance")
    >>> int(alm.simulate(None, {"rolling": plain}, paths=2, years=2).policies["failed_solves"][0])
    0
    """

    kind: Literal["rolling"] = "rolling"
    """Selects this policy."""
    branching: Branching = (32,)
    """Children per node in each year of the tree. It never reaches beyond the study's end."""
    horizon: Literal["learned", "instance"] = "learned"
    """How the fund is valued where the tree ends before the study does: by a cost-to-go that is
    learned on training paths, or by the [horizon] table."""
    training_paths: Annotated[int, Field(ge=10, le=100_000, strict=True)] = 1000
    """For a learned horizon, as for `tuned`, with which it shares that work."""
    refine: bool = True
    """With a learned horizon, whether to judge the tree's decisions and others near them on
    outcomes that the tree does not have, and take the best."""
    risk_margin: Share | None = None
    """Share of `risk.limit` to leave unused, as a decision that stands right on the limit in a
    sample breaches it in truth. Default: 0.1 in the trees, and 0.03 on the larger samples of the
    learned horizon and of `refine`."""
    work_limit: Positive = 2.0
    """For each solve, as in `solver.work_limit`. Most solves use a twentieth of it."""
    gap: Share = 0.001
    """For each solve, as in `solver.gap`."""

    if TYPE_CHECKING:  # a list does for a tuple

        def __init__(self, **keys: Any) -> None: ...

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_size(self.branching)
        return self

    @property
    def plans(self) -> bool:
        return True

    def prepare(self, study: Preparation) -> Policy:
        world = study.world
        self._warn_of_idle_keys(world.settings.risk.method)
        # One model here gives the warnings that every later one would, such as too few children.
        tree = grow_tree(world, world.today(), self.branching, np.random.default_rng(study.seed))
        state_model(Data.of(world.settings, tree.nodes))
        if self.horizon == "instance":
            return _Resolver(self)
        return _Resolver(self, foresight_of(study, self.training_paths, self.risk_margin))

    def _warn_of_idle_keys(self, risk_method: str) -> None:
        if self.risk_margin and risk_method != "icc":
            warn(
                "The rolling policy's risk_margin has no effect: it is a share of risk.limit, "
                f'which risk.method = "{risk_method}" does not use.'
            )
        for key in ("training_paths", "refine") if self.horizon == "instance" else ():
            if getattr(self, key) and self.gives(key):
                warn(f'The rolling policy\'s {key} has no effect with horizon = "instance".')

    def decide(self, state: FundState) -> Decision:
        if self.horizon == "learned":
            raise InputError(
                "a rolling policy must learn its horizon before it decides",
                "pass the policy itself to simulate; in a policy of your own, use what its prepare "
                'returns; or give horizon = "instance"',
            )
        return _Resolver(self).decide(state)


@dataclass(frozen=True)
class _Resolver(Policy):
    settings: Rolling
    foresight: Foresight | None = None

    @property
    def expensive(self) -> bool:
        return True

    def decide(self, state: FundState) -> Decision:
        with recorded_warnings(quiet=True):
            proposed = self.proposed(state)
            return self.refined(state, proposed) if self.settings.refine else proposed

    def proposed(self, state: FundState) -> Decision:
        return _joined([self._propose(state, path) for path in range(len(state))])

    def refined(self, state: FundState, proposed: Decision) -> Decision:
        if self.foresight is None:
            return proposed
        random = np.random.default_rng([state.seed, int(state.paths[0]), state.year])
        copies = taken(state, np.repeat(np.arange(len(state)), _COPIES))
        judge = self.foresight.judge(copies, _OUTCOMES, random)
        starts = choices_of(proposed, state)[:, np.newaxis]
        best = refined(self.foresight, judge, starts, _MOVES, random)
        decision = booked_decision(judge.entry(np.repeat(best, _COPIES, axis=0)))
        firsts = {
            name: value[::_COPIES] for name, value in _given(decision).items() if np.ndim(value)
        }
        return replace(decision, **firsts, failed=proposed.failed)

    def _propose(self, state: FundState, path: int) -> Decision:
        margin, settings = self.settings.risk_margin, state.world.settings
        aim = Aim(risk_margin=_MARGIN_IN_TREES if margin is None else margin)
        model = model_at(state, path, self.settings.branching, aim, self.foresight)
        if plan := self._solve(model):
            return first_decision(plan, taken(state, np.array([path])))
        return Decision(
            weights=[asset.strategic_weight for asset in settings.assets.values()],
            contribution_rate=state.contribution_rate[path],
            indexation=0.0,
            failed=True,
            hedge_ratio=settings.hedge.strategic_ratio
            if settings.hedge and state.years_left
            else None,
        )

    def _solve(self, model: Model) -> AuditedPlan | None:
        limits = Limits(work=self.settings.work_limit, gap=self.settings.gap, absolute_gap=_CLOSE)
        try:
            solution = optimise(model, limits, diagnose=False)
        except RunError:  # a plan that fails its audit is no plan
            return None
        if solution.interrupted:
            raise KeyboardInterrupt
        return solution.plan


def _given(decision: Decision) -> dict[str, Any]:
    values = {field.name: getattr(decision, field.name) for field in fields(decision)}
    return {name: value for name, value in values.items() if value is not None}


def _joined(decisions: Sequence[Decision]) -> Decision:
    """Of one path each."""
    parts = [_given(decision) for decision in decisions]
    joined: dict[str, Any] = {
        name: (np.vstack if name == "weights" else np.hstack)([part[name] for part in parts])
        for name in parts[0]
    }
    return Decision(**joined)
