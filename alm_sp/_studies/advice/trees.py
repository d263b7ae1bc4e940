"""The multistage model's two parts in the advice: it proposes, and it has the last word on what
is allowed."""

import signal
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo

from alm_sp._arrays import Floats
from alm_sp._errors import NoPlanError, recorded_warnings
from alm_sp._model.data import Expression, Model
from alm_sp._planning.planner import AuditedPlan, optimise
from alm_sp._planning.refusals import require_sound_variables
from alm_sp._policies.lookahead.choices import choices_of
from alm_sp._policies.lookahead.judge import Aim
from alm_sp._policies.lookahead.learning import Foresight
from alm_sp._policies.proposal import first_decision, model_at
from alm_sp._rules.sponsor import TOLERANCE
from alm_sp._simulation.entry import Entry
from alm_sp._simulation.state import FundState
from alm_sp._solver.program import Limits
from alm_sp._studies.advice.own_constraints import quantity

_ATTEMPTS = tuple(Limits(work=work, gap=0.01) for work in (0.3, 2.0, 10.0))
# Per unit by which a plan's first decisions differ from those wanted, in the model's unit of money.
# For `MAX_ASSETS` they add up to less than the least price that the solver refuses.
_PRICE_OF_DISTANCE = 1000.0
_FARTHEST, _WEIGHT_OF_BREACH = 1e3, 30.0
# A gap above this, in that unit, may hide a plan whose decisions are visibly nearer.
_ROUGH = 1e-4 * _PRICE_OF_DISTANCE

Constraints = Callable[[Model], object]


@dataclass(frozen=True)
class Trees:
    """Today's models, on fresh trees of one and two years.

    Attributes
    ----------
    today : the fund, on one path
    constraints : adds the user's own to a model
    given : the user's model, which then is the only one
    """

    today: FundState
    constraints: Constraints | None
    given: Model | None

    def models(self, foresight: Foresight, *, several: bool) -> list[Model]:
        """The first has the last word. It has two years where constraints may speak of both."""
        if self.given is not None:
            return [self.given]
        depths = [2 if self.constraints else 1] + [1, 1 if self.constraints else 2] * several
        return [self.model(number, years, foresight) for number, years in enumerate(depths)]

    def model(self, number: int, years: int, foresight: Foresight | None) -> Model:
        if self.given is not None:
            return self.given
        settings = self.today.world.settings
        # With fewer children than this, a node's mix would not be free.
        children = len(settings.assets) + bool(settings.hedge) + 2
        branching = (children + 2, children) if years > 1 else (max(32, 2 * children),)
        state = replace(self.today, paths=np.array([number]))
        with recorded_warnings(quiet=True):
            model = model_at(state, 0, branching, Aim(), foresight)
        if self.constraints:
            self.constraints(model)
            require_sound_variables(model)
        return model

    def proposal(self, model: Model) -> Floats:
        """The choice (columns,) of the model's best plan."""
        return self.choice(_planned(model))

    def choice(self, plan: AuditedPlan) -> Floats:
        return choices_of(first_decision(plan, self.today), self.today)[0]

    def nearest_plan(self, model: Model, wanted: Entry) -> AuditedPlan:
        """An audited plan whose first decisions are those of the first row of `wanted`, or else as
        close to them as the model allows."""
        objective, block = next(model.component_data_objects(pyo.Objective, True)), pyo.Block()
        cost, own, misses = objective.expr, model.own_components, _misses(model, wanted)
        # These are in the model's units. As a user's, they would be rescaled, and so their price.
        model.advice, model.own_components = block, own | {"advice.distance", "advice.rows"}
        try:
            # Names for indices, as the search would take a number for a node.
            block.distance = pyo.Var(list(misses), bounds=(0, _FARTHEST))
            block.rows = pyo.ConstraintList()
            for name, sides in misses.items():
                for miss in sides:
                    block.rows.add(miss <= block.distance[name])
            distance = pyo.quicksum(block.distance.values())
            objective.expr = cost + _PRICE_OF_DISTANCE * model.money_unit * distance
            return _planned(model)
        finally:
            objective.expr, model.own_components = cost, own
            model.del_component(block)


def _misses(model: Model, wanted: Entry) -> dict[str, list[Expression]]:
    """By name, the ways in which a plan's first decisions can differ from those `wanted`."""
    variables = {("holding", name): model.holding[0, name] for name in model.asset_classes}
    for name in ("contribution_rate", "indexation_degree", "remedial", "swap", "restitution"):
        if 0 in getattr(model, name):
            variables[name, None] = getattr(model, name)[0]
    misses = {}
    for key, variable in variables.items():
        miss = variable - float(quantity(wanted, *key, model.money_unit)[0])
        misses[str(key)] = [miss, -miss]
    # To come nearer is no reason to break the mandate.
    misses["mandate"] = [
        _WEIGHT_OF_BREACH
        * (model.mandate_breach[0, key] - amounts[0] / model.money_unit - TOLERANCE)
        for key, amounts in wanted.breaches.items()
        if (0, key) in model.mandate_breach
    ]
    return misses


def _planned(model: Model) -> AuditedPlan:
    """A rough plan is no harm here, as only its first decisions count, and paths judge those."""
    plans = []
    for limits in _ATTEMPTS:
        with recorded_warnings(quiet=True):
            solution = optimise(model, limits)
        if solution.status == "infeasible":
            raise NoPlanError(f"There is no advice. {solution.diagnosis.message()}", "infeasible")
        if solution.interrupted:
            signal.raise_signal(signal.SIGINT)  # the search caught it, and it is meant for the run
        if plan := solution.plan:
            plans.append(plan)
            gap = np.inf if solution.bound is None else plan.objective - solution.bound
            if gap <= max(_ROUGH * model.money_unit, limits.gap * abs(plan.objective)):
                break
    if not plans:
        raise NoPlanError("There is no advice, as the model found no plan. Run solve to see why.")
    return min(plans, key=lambda plan: plan.objective)
