"""The real funding ratio of Regeling art. 7, and the pension result of art. 30."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import alm_sp as alm
from tests.ftk.funds import fund_on, write_tree
from tests.ftk.today import case
from tests.simulation.toy import run, series, toy
from tests.support import ROOT

YEARS = np.arange(1, 41)


def test_the_starter_has_both_real_funding_ratios():
    starter = alm.load(ROOT / "instances" / "starter.toml")
    today = alm.solvency(starter)
    assert today.summary["ftk_real_funding_ratio"] == approx(0.908, abs=0.0005)
    assert "90.8%" in repr(today)
    study = alm.simulate(starter, {"as now": alm.FixedMix()}, paths=2, years=1, workers=1)
    assert series(study, "ftk_real_funding_ratio")[0] == approx(0.908, abs=0.0005)
    assert series(study, "real_funding_ratio")[0] == approx(0.866, abs=0.0005)


@pytest.mark.parametrize(
    ("keys", "inflation"),
    [
        ({}, 0.02),
        ({"economy.price_inflation": 0.035}, 0.02),
        ({"indexation.target": "wages", "ftk.expected_inflation": 0.03}, 0.02),
        ({"indexation.target": "none"}, 0.02),
        ({"ftk.indexation_threshold": 0.0, "ftk.future_proof": False}, 0.02),
        ({"ftk.expected_inflation": 0.022}, 0.022),
    ],
)
def test_the_real_ratio_is_for_the_laws_inflation_whatever_the_fund_aims_for(keys, inflation):
    cost = (((1 + inflation) ** YEARS - 1) / 1.052**YEARS).sum() / (1 / 1.03**YEARS).sum()
    instance = case("feasibility-arrears", keys | {"ftk.policy_funding_ratio": 1.17})
    assert alm.solvency(instance).summary["ftk_real_funding_ratio"] == approx(1.17 / (1.1 + cost))


def test_the_simulated_real_ratio_follows_the_policy_ratio_and_the_rights_left(tmp_path):
    study = run(toy(tmp_path, {"ftk.regime": 2015}, assets=1500.0))
    left = np.arange(1, 10)
    cost = ((1.02**left - 1) / 1.052**left).sum() / 9
    assert series(study, "ftk_real_funding_ratio")[1] == approx((1.5 + 14 / 9) / 2 / (1.1 + cost))


def test_the_real_ratio_is_left_out_where_it_is_not_known(tmp_path):
    def real_ratio(instance):
        return alm.solvency(instance).summary["ftk_real_funding_ratio"]

    table = write_tree(tmp_path / "tree.csv", [[(1, 0, 0)]])
    cost = (1.02**16 - 1) * (1.04 / 1.052) ** 16
    assert real_ratio(fund_on(table, 40, 80, {})) == approx(1.2 / (1.1 + cost))
    assert real_ratio(fund_on(table, 40, 80, {"indexation.target": "wages"})) is None
    assert real_ratio(case("feasibility-arrears", {"ftk.regime": 2007})) is None
    assert "ftk_real_funding_ratio" not in set(run(toy(tmp_path)).statistics["measure"])


def test_the_feasibility_test_counts_what_was_missed_since_2015():
    policy = {"as now": alm.FixedMix()}
    study = alm.simulate(case("feasibility-arrears"), policy, paths=300, years=40, workers=1)
    (test,) = study.tables["feasibility"].itertuples()
    assert test.pension_result_median == approx(0.709, abs=0.002)
    assert test.pension_result_median == approx(series(study, "pension_result", "p50")[40] / 1.2)
    assert test.pension_result_p5 == approx(series(study, "pension_result", "p5")[40] / 1.2)


def test_arrears_that_are_made_up_give_a_full_result(tmp_path):
    study = run(toy(tmp_path, {"fund.arrears": 0.2}, assets=3000.0, inflation=0.05), catch_up=1.0)
    assert series(study, "ftk_pension_result") == approx([1 / 1.2, 1, 1, 1])
    assert series(study, "pension_result")[3] == approx(1.2)


def test_later_accrual_is_owed_no_arrears(tmp_path):
    """Each year adds a pension of 10 from the next year on, which is indexed from the start."""
    accrual = tmp_path / "accrual.csv"
    accrual.write_text("year,amount\n" + "".join(f"{year},10\n" for year in range(1, 11)))
    keys = {"fund.wages": 500.0, "liabilities.accrual": str(accrual)}
    keys |= {"fund.arrears": 0.5, "fund.price_arrears": 0.1}
    study = run(toy(tmp_path, keys, assets=3000.0, inflation=0.05))
    new = 10 * 1.05 + 20 * 1.05
    assert study.tables["feasibility"]["pension_result_median"][0] == approx(
        (300 + new) / (330 + new)
    )


def test_the_report_says_which_arrears_it_counts(tmp_path):
    run(toy(tmp_path, {"fund.arrears": 0.123})).save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Arrears counted", "12.3%", "Pension result from today"))
