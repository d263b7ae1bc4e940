"""The model's proposal for one date: a fresh tree whose leaves are valued by the cost-to-go."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import isotonic_regression

from alm_sp._arrays import Floats, per_euro
from alm_sp._fund.valuation import present_value
from alm_sp._fund.world import ReportDate, World
from alm_sp._model.build import state_model
from alm_sp._model.data import Data, Model
from alm_sp._model.leaf_worth import add_worth_at_leaves, without_horizon
from alm_sp._planning.planner import AuditedPlan
from alm_sp._planning.tables import hedge_today
from alm_sp._policies.first_year import call_today
from alm_sp._policies.lookahead.cost_to_go import Arrival, LaterCost, carried, size_of, surroundings
from alm_sp._policies.lookahead.judge import Aim
from alm_sp._policies.lookahead.learning import Foresight
from alm_sp._policies.restart import settings_at, tree_at
from alm_sp._simulation.policy import Decision, FundState
from alm_sp._simulation.state import cover

# Assets over the fully indexed liabilities, between which a euro has one worth.
_COVERS = np.array([0.7, 0.85, 0.95, 1.0, 1.05, 1.1, 1.15, 1.2, 1.3, 1.45, 1.7, 2.2])
_NUDGE = 0.02


def model_at(
    state: FundState, path: int, branching: Sequence[int], aim: Aim, foresight: Foresight | None
) -> Model:
    """Without `foresight`, or where the tree reaches the study's end, [horizon] values a leaf."""
    branching, settings = branching[: state.years_left], aim.settings(settings_at(state, path))
    learned = foresight if len(branching) < state.years_left else None
    world = replace(state.world, settings=without_horizon(settings) if learned else settings)
    tree = tree_at(world, state, path, branching)
    data = Data.of(world.settings, tree.nodes)
    model = state_model(data)
    if learned:
        later = learned.cost_to_go[tree.leaves.year]
        _value_leaves(model, data, LeafValues.of(later, tree.leaves, state, path))
    return model


@dataclass(frozen=True)
class LeafValues:
    """The cost-to-go as a model can take it: convex in the assets, and linear in the rest.

    Attributes
    ----------
    per_asset : (leaves, layers), what a euro saves between two of the covers
    per_right, per_rate : (leaves,), the cost of a euro of rights, and of the whole rate
    rights, rate : around which those hold
    """

    per_asset: Floats
    per_right: Floats
    per_rate: Floats
    rights: Floats
    rate: float

    @classmethod
    def of(cls, later: LaterCost, leaves: ReportDate, state: FundState, path: int) -> "LeafValues":
        """Around a fund like the one on `path`."""
        world, rate = state.world, float(state.contribution_rate[path])
        size = size_of(world, present_value(leaves.rights.indexed, world.prices(leaves)))[:, None]
        target = leaves.indexation_target
        around = surroundings(
            world, leaves.year, leaves.state, target, world.wages(leaves), size[:, 0]
        )[..., np.newaxis]

        def cost(covers: Floats, granted: float, rate: float) -> Floats:
            # The tree has indexed at the leaf already, and the cost-to-go starts before that.
            rights = granted * size / (1 + target[:, np.newaxis])
            kept = carried(world, np.full(len(state), rate), state.clocks)[:, path, None, None]
            return later(Arrival(covers * size, rights, size + 0 * covers, around, kept))

        granted, ratio = 1 / (1 + state.arrears[path]), _cover_of(state)[[path]]
        saved = -np.diff(cost(_COVERS, granted, rate)) / np.diff(_COVERS) / size
        falling = [isotonic_regression(row, increasing=False).x for row in saved]
        less = cost(ratio, granted, rate) - cost(ratio, granted - _NUDGE, rate)
        higher = cost(ratio, granted, rate + _NUDGE) - cost(ratio, granted, rate - _NUDGE)
        # Both the tree and the cost-to-go charge the leaf's arrears.
        per_right = (less / size)[:, 0] / _NUDGE + world.settings.indexation.arrears_cost
        per_rate = higher[:, 0] / (2 * _NUDGE)
        return cls(np.maximum(falling, 0), per_right, per_rate, granted * size[:, 0], rate)


def _cover_of(state: FundState) -> Floats:
    return np.clip(cover(state.assets, state.liabilities_indexed), _COVERS[0], _COVERS[-1])


def _value_leaves(model: Model, data: Data, values: LeafValues) -> None:
    add_worth_at_leaves(model, data, _COVERS[1:-1].tolist(), values.per_asset)
    slopes = values.per_right.tolist(), values.rights.tolist(), values.per_rate.tolist()
    model.objective.expr += pyo.quicksum(
        data.weight[leaf] * per_right * (data.unit * model.liabilities_after_cut[leaf] - rights)
        + data.weight[leaf] * per_rate * (model.contribution_rate[data.parent[leaf]] - values.rate)
        for leaf, per_right, rights, per_rate in zip(data.leaves, *slopes, strict=True)
    )


def first_decision(plan: AuditedPlan, state: FundState) -> Decision:
    """The root's decisions, for a `state` of one path or of copies of it."""
    today, world = plan.decisions, state.world
    weights, rate = _strategic(world), float(state.contribution_rate[0])
    if state.years_left:
        rate, invested = today.contribution_rate[0], today.holdings[0].sum()
        weights = per_euro(today.holdings[0], invested) if invested > 0 else weights
    return Decision(
        weights=weights,
        contribution_rate=rate,
        **state._shares_of(today.indexation_degree[0]),
        remedial=call_today(plan),
        refund=today.refunded[0],
        hedge_ratio=hedge_today(plan),
    )


def _strategic(world: World) -> Floats:
    return np.array([asset.strategic_weight for asset in world.settings.assets.values()])
