"""Models for which the solver would give a wrong answer, or a puzzling one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from alm_sp._arrays import Floats
from alm_sp._errors import InputError
from alm_sp._model.data import Expression, Model
from alm_sp._rules.sponsor import TOLERANCE

# Beyond this many times the usual price, the rounding in a variable starts to move the optimum.
_WIDEST_PRICES = 1e8
# A price below this is harmless, however small the others are.
_HARMLESS_PRICE = 1e5


def require_one_cost(model: Model) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives",
            "keep one, as in model.objective.expr = model.cost + your_term",
        )
    if not objectives[0].is_minimizing():
        raise InputError("the objective is maximised", "minimise its negative")


def require_comparable_prices(columns: Sequence[Expression], cost: Floats) -> None:
    """A variable's price is the sum of its costs over the nodes, in the model's unit of money."""
    if np.abs(cost).sum() <= _HARMLESS_PRICE:
        return
    prices: Counter[str] = Counter()
    for place in np.flatnonzero(cost).tolist():
        prices[columns[place].parent_component().name] += abs(cost[place])
    (name, highest), *others = prices.most_common()
    usual = others[len(others) // 2][1] if others else highest
    if highest > max(_WIDEST_PRICES * usual, _HARMLESS_PRICE):
        raise InputError(
            f"the price of {name} is {highest / usual:.0e} times that of the model's usual term, "
            "so rounding would decide the plan",
            "lower it, or make the rule hard with breach_cost = inf or a constraint",
        )


def require_sound_variables(model: Model) -> None:
    """For a model that the user has had in hand."""
    for variable in model.component_data_objects(pyo.Var):
        lower, upper = variable.bounds
        lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
        if not variable.fixed and not (variable.is_continuous() or variable.is_integer()):
            cause = "takes only some values, which are not all the whole numbers of a range"
            cure = "write it as a step times an integer variable"
        elif lower > upper:
            cause = f"has a lower bound of {lower:g}, above its upper bound of {upper:g}"
            cure = "change one of them"
        elif variable.fixed and not lower - TOLERANCE <= pyo.value(variable) <= upper + TOLERANCE:
            cause = f"is fixed at {variable.value:g}, outside its bounds {lower:g} and {upper:g}"
            cure = "fix it within them, or change the instance's limits"
        else:
            continue
        raise InputError(f"{variable.name} {cause}", cure)
