"""Keys without effect, variants that displace keys, and funds at the edge of what makes sense."""

import pandas as pd
import pytest

import alm_sp as alm
from tests.support import CASES, node_table, small_fund

THIN = CASES / "thin.toml"


@pytest.mark.parametrize(
    ("source", "key", "value", "more"),
    [
        (None, "liabilities.rate", 0.04, {}),
        (None, "indexation.fixed_rate", 0.03, {}),
        (None, "risk.limit", 0.01, {"ftk": {}}),
        (None, "risk.probability", 0.05, {}),
        (None, "fund.years_overfunded", 1, {}),
        (None, "assets.cash.duration", 0.5, {}),
        (None, "liabilities.costs", 0.01, {"fund.wages": None}),
        (None, "solvency.remedial_cost", 2.0, {"fund.sponsor": False}),
        (None, "ftk.recovery_years", 5, {"ftk.long_recovery": False}),
        (None, "ftk.last_funding_ratio", 1.2, {"ftk.regime": 2007}),
        (THIN, "scenarios.seed", 7, {}),
        (THIN, "economy.flat_rate", 0.03, {}),
        (THIN, "fund.arrears", 0.05, {}),
        (THIN, "assets.equity.expected_return", 0.05, {}),
    ],
)
def test_a_key_without_effect_is_named(source, key, value, more):
    (note,) = alm.load(source, {key: value, **more}).warnings
    assert key in note.partition(" not used")[0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"ftk.regime": 2007},
        {"liabilities.basis": "fixed", "liabilities.rate": 0.03},
        {"risk.method": "chance", "risk.probability": 0.05},
    ],
)
def test_keys_with_effect_get_no_warning(keys):
    assert alm.load(None, keys).warnings == ()


def test_a_variant_displaces_what_it_excludes():
    flat = alm.load(None, {"economy.flat_rate": 0.03, "ftk.last_funding_ratio": 1.1})
    assert flat.settings.economy.curve is None
    assert alm.load(flat, {"ftk.policy_funding_ratio": 1.2}).settings.ftk.last_funding_ratio is None
    assert alm.load(None, {"indexation.category": "none"}).settings.indexation.target == "none"


def test_liabilities_in_another_unit_than_the_holdings_get_a_warning():
    (note,) = alm.load(None, {"liabilities.value": 930.0}).warnings
    assert "same unit" in note


def test_a_saved_tree_of_other_liabilities_gets_a_warning(tmp_path):
    fund = small_fund({"scenarios.branching": [4], "ftk": {}})
    alm.tree(fund).save(tmp_path)
    saved = alm.load(fund, {"scenarios.table": tmp_path / "tree.csv"})
    assert saved.warnings == ()
    assert "1,100,000,000" in alm.load(saved, {"liabilities.value": 1.1e9}).warnings[0]
    notes = alm.solve(alm.load(saved, {"ftk.interest_rate": 0.02})).summary["warnings"]
    assert any("ftk.interest_rate is not used" in note for note in notes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: alm.solve(THIN, tree="tree.csv"), "scenarios.table"),
        (lambda: alm.load(THIN, ["solvency.years=4"]), "dictionary"),
        (lambda: alm.load(None, {"economy.curve": pd.DataFrame({"rate": [0.02]})}), "path"),
    ],
)
def test_arguments_of_the_wrong_kind_are_explained(call, message):
    with pytest.raises(alm.InputError, match=message):
        call()


def test_a_tree_of_one_node_gets_its_report(tmp_path):
    root = node_table([{"node": 0, "parent": None}], assets=["cash"])
    plan = alm.solve({"assets": {"cash": {"holding": 125.0}}}, tree=root, workers=1)
    plan.save(tmp_path)
    assert plan.objective == pytest.approx(-0.6 * (125 - 115))
    assert "125.0%" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fund_without_sponsor_that_cannot_pay_is_told_how_much_is_missing():
    paying = {"benefits_nominal": 40.0, "benefits_indexed": 40.0}
    rows = [{"node": 0, "parent": None}, {"node": 1, "parent": 0, **paying}]
    tree = node_table([*rows, {"node": 2, "parent": 1}], assets=["cash"])
    fund = {"assets": {"cash": {"holding": 30.0}}, "fund": {"sponsor": False}}
    first = alm.solve(fund, tree=tree, workers=1).summary["shortfalls"][0]
    assert (first["node"], first["amount"]) == ("1", pytest.approx(10, abs=0.01))
    assert "benefits" in first["rule"]


def test_rights_that_are_cut_away_whole_miss_no_indexation():
    broke = {f"assets.{name}.holding": 0.0 for name in ("equity", "bonds", "property", "cash")}
    keys = {"fund.wages": None, "fund.sponsor": False, "fund.years_underfunded": 5}
    plan = alm.solve(small_fund(broke | keys | {"fund.arrears": 0.0}))
    assert plan.today["cut"] == pytest.approx(plan.summary["liabilities"])
    assert not plan.table["indexation_skipped"][1:].any()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_no_cut_is_due_without_a_minimum():
    fund = alm.load(None, {"solvency.minimum": 0.0, "fund.sponsor": False})
    assert alm.solvency(fund).summary["cut_due"] == 0


def test_the_keys_for_a_node_table_serve_one_that_is_passed_in():
    rows = [{"node": 0, "parent": None}, {"node": 1, "parent": 0}]
    fund = {"assets": {"cash": {"holding": 150.0}}, "ftk": {"accrual_cost": 0.15}}
    plan = alm.solve(fund, tree=node_table(rows, assets=["cash"], wages=10.0), workers=1)
    assert plan.today["contribution_accrual"] == 0.15


@pytest.mark.parametrize(("amount", "doubted"), [("400.000", True), ("400.125", False)])
def test_a_holding_that_may_have_a_thousands_mark_is_doubted(tmp_path, amount, doubted):
    (tmp_path / "fund.toml").write_text(f"[assets.cash]\nholding = {amount}\n")
    instance = alm.load(alm.load(tmp_path / "fund.toml"), {"name": "variant"})
    assert instance.settings.assets["cash"].holding == float(amount)
    assert any("400_000" in note for note in instance.warnings) == doubted


@pytest.mark.parametrize("key", ["fund.wages", "assets.cash.holding", "indexation.skip_penalty"])
def test_an_absurd_amount_is_bad_input(key):
    with pytest.raises(alm.InputError, match=key):
        alm.load(None, {key: 1e300})


def test_an_override_finds_a_name_with_a_dot():
    fund = alm.load({"assets": {"AAA 2.5": {"holding": 1.0, "ftk_class": "bonds"}}})
    assert alm.load(fund, {"assets.AAA 2.5.holding": 2.0}).settings.assets["AAA 2.5"].holding == 2


@pytest.mark.parametrize(
    ("key", "value", "hinted"),
    [("economy.flat_rate", 0.5, True), ("assets.cash.trading_cost", 0.95, False)],
)
def test_only_a_likely_percentage_gets_that_hint(key, value, hinted):
    with pytest.raises(alm.InputError) as refusal:
        alm.load(None, {key: value})
    assert ("fractions" in str(refusal.value)) == hinted


def _accrual_rate(folder, benefits, accrual):
    (folder / "benefits.csv").write_text(f"year,amount\n{benefits}")
    (folder / "accrual.csv").write_text(f"year,amount\n{accrual}")
    fund = {
        "economy": {"flat_rate": 0.03},
        "liabilities": {"cash_flows": folder / "benefits.csv", "accrual": folder / "accrual.csv"},
        "fund": {"wages": 100},
        "assets": {"bonds": {"holding": 1000}},
    }
    study = alm.solvency(fund)
    return study.summary["contribution"]["accrual"], " ".join(study.warnings)


@pytest.mark.parametrize(
    ("benefits", "accrual"),
    [
        ("2027,500\n2028,400", "2047,10\n2048,20"),
        ("2027-12-31,500\n2028-12-31,400", "2047,10\n2048,20"),
        ("2027,500\n2028,400", "21,10\n22,20"),
        ("1,500\n2,400", "21,10\n22,20"),
        ("0,500\n1,400", "20,10\n21,20"),
        ("0,500\n1,400", "".join(f"{year},0\n" for year in range(20)) + "20,10\n21,20"),
    ],
)
def test_accrual_keeps_the_calendar_of_the_benefits(tmp_path, benefits, accrual):
    rate, _ = _accrual_rate(tmp_path, benefits, accrual)
    assert rate == pytest.approx((10 / 1.03**21 + 20 / 1.03**22) / 100)


def test_accrual_that_the_benefits_cannot_date(tmp_path):
    _, notes = _accrual_rate(tmp_path, "1,500\n2,400", "2047,10\n2048,20")
    assert "2047 is taken to fall one year from today" in notes
    with pytest.raises(alm.InputError, match="starts in 2026, and the expected benefits only in"):
        _accrual_rate(tmp_path, "2027,500\n2028,400", "2026,10\n2027,20")


@pytest.mark.parametrize(
    ("key", "value", "cure"),
    [("assets.equity.trading_cost", 0.4, "write 0.004."), ("risk.limit", 4, "write 0.04.")],
)
def test_a_likely_percentage_gets_a_warning(key, value, cure):
    (note,) = alm.load(None, {key: value}).warnings
    assert note.startswith(key)
    assert note.endswith(cure)


@pytest.mark.parametrize("wages", [160, 160e3, 160e9])
def test_wages_in_another_unit_get_a_warning(wages):
    (note,) = alm.load(None, {"fund.wages": wages}).warnings
    assert note.startswith("The wages are")


@pytest.mark.parametrize(
    ("policy", "keys", "message"),
    [
        ("FixedMix", {"equity": 50}, "FixedMix.weights.equity: 50 must be at most 1"),
        ("Ladder", {"target": 118}, "Ladder.target: 118 must be at most"),
        ("Rolling", {"branchng": [4]}, "Rolling.branchng: unknown key. Did you mean branching?"),
        ("Tuned", {"trials": "many"}, "Tuned.trials: 'many' is not a whole number"),
        ("CushionFunding", {}, "CushionFunding.floor: this key is required"),
    ],
)
def test_a_bad_policy_in_python_is_an_input_error(policy, keys, message):
    with pytest.raises(alm.InputError) as raised:
        getattr(alm, policy)(**keys)
    assert str(raised.value).startswith(message)
