"""A wrong argument is refused. It is never dropped, and never stands for the built-in fund."""

from types import SimpleNamespace

import pandas as pd
import pyomo.environ as pyo
import pytest

import alm_sp as alm
from tests.support import ROOT, small_fund

TAKE_A_MODEL = ("solve", "check", "advise")
FUNCTIONS = [
    "load",
    "tree",
    "build_model",
    "simulate",
    "solvency",
    "trust",
    "mixes",
    "mismatch",
    "cushion",
]


@pytest.fixture(scope="module")
def fund():
    return small_fund({"scenarios.branching": [4]})


@pytest.fixture(scope="module")
def model(fund):
    return alm.build_model(fund)


@pytest.fixture(scope="module")
def wrong(fund, model):
    tree = alm.tree(fund)
    return [
        *(tree, tree.table, tree.graph, alm.solve(fund), alm.solvency(fund), fund.settings),
        *(pyo.ConcreteModel(), model.objective, pd.DataFrame(), pd.Series(dtype=float)),
        *("", " ", b"", [], (), 0, False, True, ROOT, object(), alm.FixedMix(), alm.load),
        SimpleNamespace(name="fund", path=None),
    ]


def call(name, argument, folder):
    if name == "check":
        return alm.check(argument, folder / "baseline.json", record=True)
    return getattr(alm, name)(argument)


@pytest.mark.parametrize("name", [*FUNCTIONS, *TAKE_A_MODEL])
def test_what_is_no_instance_is_refused(name, wrong, tmp_path):
    for argument in wrong + [{}] * (name != "load") + [None] * (name in ("check", "cushion")):
        with pytest.raises(alm.InputError):
            call(name, argument, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_model_is_refused_where_its_constraints_would_be_lost(name, model):
    with pytest.raises(alm.InputError, match="your changes to it would be lost"):
        getattr(alm, name)([model] if name == "simulate" else model)


@pytest.mark.parametrize("value", [0, False, "", pd.DataFrame(), ["solvency.years=4"]], ids=str)
def test_other_arguments_of_the_wrong_kind_are_refused(fund, value):
    for attempt in (
        lambda: alm.load(fund, value),
        lambda: alm.load(None, value),
        lambda: alm.load(fund, economy=value),
        lambda: alm.load({"assets": {"cash": {"holding": 1.0}}}, economy=value),
        lambda: alm.solve(fund, tree=value),
        lambda: alm.simulate(fund, value),
        lambda: alm.simulate(fund, sweep=value),
        lambda: alm.simulate(fund, truth=value),
    ):
        with pytest.raises(alm.InputError):
            attempt()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda fund, file: alm.simulate(fund, truth={}),
        lambda fund, file: alm.trust(fund, branchings=[8, 4]),
        lambda fund, file: alm.trust(fund, seeds=1.5),
        lambda fund, file: alm.check(fund, file, record="no"),
        lambda fund, file: alm.check(fund, {}),
    ],
)
def test_an_option_of_the_wrong_kind_is_refused(fund, tmp_path, attempt):
    with pytest.raises(alm.InputError):
        attempt(fund, tmp_path / "baseline.json")


def test_removing_a_key_does_not_switch_its_table_on():
    settings = alm.load(None, {"ftk.required_ratio": None, "hedge.ratio": None}).settings
    assert (settings.ftk, settings.hedge) == (None, None)


@pytest.mark.parametrize(
    ("key", "meant"), [("fund.wage", "fund.wages"), ("assets.propery", "assets.property")]
)
def test_a_misspelt_key_to_remove_is_named(key, meant):
    (note,) = alm.load(None, {key: None}).warnings
    assert note == f"There is no {key} to remove. Did you mean {meant}?"


def test_a_key_that_was_not_given_may_be_removed():
    assert not alm.load(None, {"liabilities.accrual": None, "solver.gap": None}).warnings


@pytest.mark.parametrize(
    "overrides",
    [
        {"solver.gap": 0.01, "solver.gap_of_liabilities": 0.01},
        {"economy.term_premium": 0.1, "economy.model": "cp2022"},
        {"indexation.target": "wages", "indexation.category": "none"},
    ],
)
def test_an_override_that_a_later_one_drops_is_named(overrides):
    first, second = overrides
    (note,) = alm.load(None, overrides).warnings
    assert note.startswith(f"{first} is not used: {second}")
