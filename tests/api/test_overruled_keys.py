"""A key that a tree, an economy, a truth or another key overrules is named, and no other is."""

import pickle
import re
import shutil

import numpy as np
import pandas as pd
import pytest

import alm_sp as alm
from alm_sp._api.trees import nodes_of
from alm_sp._errors import recorded_warnings
from alm_sp._planning.compiler import compile_model
from tests.api.keys import variants
from tests.support import CASES, ROOT, node_table, small_fund

FTK = {"ftk": {}, "hedge": {}, "fund.sponsor": False}


class Flat(alm.Economy):
    assets, shock_count = ("equity", "bonds", "property", "cash"), 2

    def __init__(self, premium=0.04):
        self.premium = premium

    def initial_state(self):
        return np.array([0.03])

    def step(self, state, shocks, year):
        risky, rate = 0.03 + self.premium + 0.15 * shocks, state[:, 0]
        returns, inflation = np.column_stack([risky[:, 0], rate, risky[:, 1], rate]), rate - 0.01
        return alm.EconomyStep(state, returns, inflation, inflation)

    def discount_factors(self, state, maturities, year):
        return (1 + state) ** -maturities


def named(notes):
    """The keys that these warnings call overruled or unused."""
    lists = re.findall(
        r"The tree overrules (.*?):|^(.*) (?:is|are) not used", "\n".join(notes), re.M
    )
    return {key for found in lists for key in "".join(found).split(", ")}


def on_tree(instance, tree):
    with recorded_warnings() as notes:
        nodes_of(instance, tree)
    return named([*instance.warnings, *notes])


@pytest.mark.parametrize(
    ("keys", "tables"),
    [
        ({}, ("scenarios", "economy", "fund", "liab", "assets.bonds", "indexation")),
        (FTK, ("ftk", "hedge.ratio", "assets.bonds.h", "contribution.m", "solvency.min")),
    ],
)
def test_a_key_is_named_exactly_if_the_instances_own_tree_follows_it(keys, tables):
    fund = small_fund({"scenarios.branching": [3], **keys})
    common, held = alm.tree(fund), set()
    for key, design in variants(fund, tables):
        own = alm.tree(design).table
        shared = own.columns.intersection(common.table.columns.union(["costs"])).drop("parent")
        theirs = common.table.reindex(columns=shared).drop(columns="node")
        follows = len(own) != len(theirs) or not np.allclose(own[theirs.columns], theirs, 0, 1e-5)
        held |= {key} if follows else set()
        for tree in (common, pd.DataFrame(common.table.to_dict("list")))[: 1 + follows]:
            found = on_tree(design, tree) - named(design.warnings)
            assert (key in found) if follows else not found, key
    assert len(held) > 5


def test_each_key_of_the_rules_changes_the_model_or_is_named():
    poor = {"assets.equity.holding": 100e6, "restitution": {}, "scenarios.branching": [1, 1]}
    fund = small_fund(poor)

    def stated(instance):
        return pickle.dumps(compile_model(alm.build_model(instance)).program)

    before = stated(fund)
    assert stated(alm.load(fund, {"name": "the same"})) == before
    tables = ("contribution", "solvency", "risk", "indexation", "horizon")
    silent = [
        key
        for key, design in variants(fund, tables)
        if key not in named(design.warnings) and stated(design) == before
    ]
    assert silent == []


def forms(tree, folder):
    """The tree in every form that still knows its instance."""
    tree.save(folder)
    return [tree, tree.table, alm.load_result(folder).graph]


@pytest.mark.parametrize(
    "change",
    [
        {"indexation.target": "none"},
        {"liabilities.accrual_rate": 0.03},
        {"economy.inflation_persistence": 0.0},
        {"ftk.recovery_years": 5},
    ],
    ids=str,
)
def test_a_tree_of_another_design_names_the_key_in_every_form(tmp_path, change):
    fund = small_fund({"ftk": {}, "scenarios.seed": 7})
    design = alm.load(fund, {**change, "contribution.rise_penalty": 2.0, "ftk.breach_cost": 9.0})
    for tree in forms(alm.tree(fund), tmp_path):
        assert on_tree(design, tree) == set(change)
        assert not on_tree(fund, tree)
    assert named(alm.load(design, {"scenarios.table": tmp_path / "tree.csv"}).warnings) == {*change}
    bare = pd.read_csv(tmp_path / "tree.csv").sample(frac=1, random_state=0)
    assert on_tree(design, bare) >= set(change)
    assert not on_tree(fund, bare)


def test_the_plan_and_the_model_keep_the_warning():
    fund = small_fund({"scenarios.branching": [4]})
    tree, design = alm.tree(fund), alm.load(fund, {"indexation.target": "none"})
    assert alm.solve(fund, tree=tree).warnings == []
    for plan in (alm.solve(design, tree=tree), alm.solve(alm.build_model(design, tree=tree))):
        assert named(plan.warnings) == {"indexation.target"}


def test_a_key_that_only_the_trees_instance_gave_is_named():
    fund = small_fund()
    assert on_tree(fund, alm.tree(alm.load(fund, {"liabilities.costs": 0.02}))) == {
        "liabilities.costs"
    }


@pytest.mark.parametrize(
    "keys",
    [
        FTK | {"scenarios.branching": [8], "scenarios.seed": 2},
        {"economy.model": "cp2022", "scenarios.branching": [5, 2], "scenarios.seed": 13},
    ],
    ids=["FTK", "with deflation"],
)
def test_a_node_table_that_was_copied_alone_may_have_any_seed(tmp_path, keys):
    fund = small_fund(keys)
    alm.tree(fund).table.round(7).to_csv(tmp_path / "nodes.csv", index=False)
    listed = alm.load(fund, {"scenarios.table": tmp_path / "nodes.csv"})
    assert listed.warnings == ()
    for key, value in (
        ("assets.equity.expected_return", 0.03),
        ("assets.equity.volatility", 0.3),
        ("liabilities.accrual_rate", 0.03),
        ("scenarios.discount_spread", 0.0),
    ):
        assert key in named(alm.load(listed, {key: value}).warnings)


def test_a_file_that_changed_since_the_tree_was_grown_is_named(tmp_path):
    file = alm.new(tmp_path)
    fund = alm.load(file, {"scenarios.branching": [9]})
    tree = alm.tree(fund)
    shutil.copy(ROOT / "instances" / "data" / "closed-2015.csv", tmp_path / "data" / "benefits.csv")
    design = alm.load(file, {"scenarios.branching": [9], "hedge.ratio": None})
    assert "liabilities.cash_flows" in on_tree(design, tree)


def test_changes_to_a_tree_by_hand_and_a_swap_that_is_not_held_are_no_other_instance():
    fund = small_fund()
    tree = alm.tree(fund)
    tree.graph.nodes["1"]["return_equity"] = -0.5
    assert not on_tree(alm.load(fund, {"contribution.min_rate": 0.2}), tree.graph)
    assert not on_tree(fund, alm.tree(alm.load(fund, {"hedge": {}})))


def test_a_key_that_acts_beyond_the_years_that_are_compared_is_named():
    fund = alm.load(ROOT / "instances" / "dutch-sector.toml", {"scenarios.branching": [301, 1]})
    revised = alm.load(fund, {"cohorts.revisions": [{"year": 2004, "retirement_age": 67}]})
    tree = alm.tree(fund)
    assert on_tree(revised, tree) == {"cohorts.revisions"}
    assert not on_tree(fund, tree)


def test_a_tree_overrules_a_node_table_and_what_that_would(tmp_path):
    thin = alm.load(CASES / "thin.toml")
    assert not on_tree(thin, alm.tree(thin))
    assert on_tree(thin, pd.read_csv(ROOT / "trees" / "3-3-2.csv")) == {"scenarios.table"}
    assert on_tree(alm.load(thin, {"assets.bonds.duration": 3}), None) == {"assets.bonds.duration"}
    alone = {"assets": {"cash": {"holding": 150.0}}, "indexation": {"target": "wages"}}
    rows = node_table([{"node": 0, "parent": None}, {"node": 1, "parent": 0}], assets=["cash"])
    assert on_tree(alm.load(alone), rows) == {"indexation.target"}


def test_a_tree_without_its_instance_says_that_it_gets_the_built_in_fund():
    for keys, expected in (({}, False), ({"assets.equity.holding": 1e8}, True)):
        plan = alm.solve(tree=alm.tree(small_fund({"scenarios.branching": [4], **keys})))
        assert any("built-in fund" in note for note in plan.warnings) == expected


def test_an_own_economy_names_each_key_that_no_longer_moves_the_tree():
    fund = alm.load(None, {"economy": None, "scenarios.branching": [3]}, economy=Flat())
    assert fund.warnings == ()
    before = alm.tree(fund).table
    tables = ("economy", "assets.equity.expected_return", "assets.property.volatility")
    unused = set()
    for key, design in variants(fund, tables):
        if key in named(design.warnings):
            assert alm.tree(design).table.equals(before), key
            unused.add(key)
        else:
            assert key in ("economy.price_inflation", "economy.wage_inflation")
    assert {"economy.flat_rate", "economy.rate_volatility", *tables[1:]} <= unused
    assert named(alm.load(None, economy=Flat()).warnings) == {"economy.curve"}
    assert named(alm.load(CASES / "thin.toml", economy=Flat()).warnings) == {"economy="}


def test_a_tree_overrules_an_own_economy():
    fund = alm.load(small_fund(), {"economy": None}, economy=Flat())
    tree = alm.tree(fund)
    assert not on_tree(fund, tree)
    assert on_tree(alm.load(fund, economy=Flat(premium=0.02)), tree) == {"economy="}


def study(keys=None, **options):
    fund = alm.load(None, {"simulation.risk_samples": 0, "risk.method": "none", **(keys or {})})
    policies = {"fixed": alm.FixedMix()}
    return alm.simulate(fund, policies, years=2, workers=1, **options).warnings


def test_a_truth_names_its_keys_that_are_not_of_the_economy():
    lean = {"assets.equity.expected_return": 0.02, "economy.rate_volatility": 0.01}
    assert not study(paths=4, truth=alm.load(None, lean))
    other = {"assets.bonds.duration": 5, "assets.cash.holding": 1e6, "indexation.target": "wages"}
    assert named(study(paths=4, truth=alm.load(None, lean | other))) == set(other)


def test_a_key_that_overrules_the_truth_is_named():
    (note,) = study({"assets.equity.expected_return": 0.09}, paths=4, truth="cp2022")
    assert "keeps the instance's assets.equity.expected_return" in note


def test_the_kind_of_run_names_what_it_overrules(tmp_path):
    (note,) = study({"simulation.kind": "deterministic", "simulation.paths": 50})
    assert "simulation.paths" in note
    rows = "".join(f"{year},5%,3%,2%\n" for year in range(2000, 2006))
    (tmp_path / "history.csv").write_text(f"year,equity_return,long_rate,price_inflation\n{rows}")
    history = {"simulation.history": tmp_path / "history.csv"}
    notes = study(history | {"assets.equity.expected_return": 0.09})
    assert any("assets.equity.expected_return" in note for note in notes)


def test_designs_in_two_units_are_named():
    funds = [alm.load(None, {"amounts_in": unit}) for unit in (1, 1000)]
    (note,) = alm.simulate(funds, {"f": alm.FixedMix()}, paths=2, years=1, workers=1).warnings
    assert note.startswith("amounts_in of")


def test_a_sweep_without_effect_is_named():
    (note,) = study(paths=4, sweep={"solver.gap": [0.1, 0.2]})
    assert note.startswith("solver.gap has no effect")
    assert not study(paths=4, sweep={"fund.contribution_rate": [0.15, 0.2]})


@pytest.mark.parametrize(
    ("key", "value", "more"),
    [
        ("economy.curve_kind", "par", {"economy.flat_rate": 0.03}),
        ("economy.currency_volatility", 0.2, {}),
        (
            "economy.dividend_growth",
            0.01,
            {"economy.model": "haugen", "assets.equity.volatility": 0.2},
        ),
        ("liabilities.rate", 0.0, {}),
        ("solvency.cut_cost", 20.0, {}),
        ("risk.breach_cost", 9.0, {"risk.method": "none"}),
        ("indexation.guaranteed_share", 0.5, {"indexation.target": "none"}),
        ("ftk.premium_needs_shortage", True, {"ftk.contribution": "free"}),
        ("ftk.indexation_funding", 0.5, {"fund.wages": None, "ftk": {}}),
    ],
)
def test_a_key_that_another_leaves_idle_is_named_and_changes_no_plan(key, value, more):
    fund = small_fund({"scenarios.branching": [2], **more})
    changed = alm.load(fund, {key: value})
    assert named(changed.warnings) - named(fund.warnings) == {key}
    assert alm.solve(changed).objective == alm.solve(fund).objective


def test_the_grid_of_mixes_lifts_the_limits_of_groups_and_marks_them():
    keys = {"simulation.paths": 4, "simulation.years": 2, "simulation.workers": 1}
    free = alm.load(None, keys)
    limited = alm.load(free, {"groups.real": {"assets": ["equity", "property"], "max_weight": 0.4}})
    grids = [alm.mixes(fund, alm.FixedMix(), real_steps=2).grid for fund in (free, limited)]
    assert grids[1]["cost"].tolist() == grids[0]["cost"].tolist()
    assert [grid["within_limits"].tolist() for grid in grids] == [[False, True, False], [False] * 3]


def test_no_shipped_instance_has_a_key_without_effect():
    files = sorted((ROOT / "instances").rglob("*.toml"))
    assert len(files) > 50
    small = [file for file in files if not file.name.startswith("large-")]
    assert {file.name: keys for file in small if (keys := named(alm.load(file).warnings))} == {}
