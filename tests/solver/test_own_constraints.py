import pyomo.environ as pyo
import pytest

import alm_sp as alm
from tests.support import CASES


@pytest.fixture
def model():
    return alm.build_model(CASES / "hard-risk-limit.toml")


def test_a_variable_without_a_node_is_solved_with_the_rest(model):
    model.lots = pyo.Var(domain=pyo.Integers)
    model.whole_lots = pyo.Constraint(expr=model.holding[0, "equity"] == 0.07 * model.lots)
    plan = alm.solve(model, workers=1)
    assert plan.status == "optimal"
    assert plan.today["holding_equity"] == pytest.approx(700 * round(model.lots.value))


def test_a_term_added_to_the_objective_is_reported(model):
    model.objective.expr = model.cost + 100
    plan = alm.solve(model, workers=1)
    assert plan.objective == pytest.approx(884.68158 + 100)
    assert plan.costs["added_by_user"] == pytest.approx(100, abs=1e-4)


def test_a_constraint_on_fixed_variables_is_met_within_rounding_or_named(model):
    model.given = pyo.Var()
    model.given.fix(0.1)
    model.nearly = pyo.Constraint(expr=3 * model.given == 0.3)
    assert alm.solve(model, workers=1).objective == pytest.approx(884.68158)
    model.never = pyo.Constraint(expr=model.given >= 0.3)
    plan = alm.solve(model, workers=1)
    assert plan.status == "infeasible"
    assert "never" in plan.summary["message"]
    assert model.nearly.active


def test_a_fixed_purchase_rules_out_a_sale(model):
    model.buy[0, "cash"].fix(0.001)
    assert alm.solve(model, workers=1).status == "optimal"
    assert model.sell[0, "cash"].value == 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda m: m.add_component("c", pyo.Constraint(expr=m.invested[0] ** 2 <= 9)),
            "not a mixed",
        ),
        (lambda m: m.add_component("second", pyo.Objective(expr=m.invested[0])), "2 active"),
        (lambda m: m.objective.set_sense(pyo.maximize), "maximised"),
        (lambda m: m.add_component("lots", pyo.Var(domain=pyo.RangeSet(0, 10, 5))), "lots takes"),
        (lambda m: m.contribution_rate[0].setlb(0.35), r"rate\[0\] has a lower bound of 0.35"),
        (lambda m: m.contribution_rate[0].fix(0.35, skip_validation=True), "is fixed at 0.35"),
    ],
)
def test_a_model_that_the_solver_cannot_take_is_refused(model, change, message):
    change(model)
    with pytest.raises(alm.InputError, match=message):
        alm.solve(model)
