"""What the advice's report says, on figures that are put in by hand."""

import copy

import pandas as pd
import pytest

import alm_sp as alm
from tests.simulation.toy import toy
from tests.support import said


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    keys = {"fund.sponsor": False, "solvency.years": 1}
    fund = toy(tmp_path_factory.mktemp("fund"), keys, assets=1100, equity=0.05, volatility=0.2)
    return alm.advise(fund, years=3, work_limit=1, workers=1)


@pytest.fixture
def advice(closed):
    return copy.deepcopy(closed)


def set_saving(advice, saved, margin):
    table = advice.tables["policies"]
    columns = ["adjusted_difference", "adjusted_difference_high"]
    table.loc[table["policy"] == "as_now", columns] = [saved, saved + margin]


def test_the_decision_names_what_moves(advice):
    advice.summary["today"] |= {"weight_equity": 0.3, "weight_bonds": 0.7}
    advice.summary["ranges"] |= {"weight_equity": [0.25, 0.42]}
    assert "Move equity from 50% to 30% and bonds from 50% to 70%." in said(advice)
    assert "Equity 50.0% 30.0% 25.0–42.0%" in said(advice)
    assert "Contribution rate" not in said(advice)
    axes = advice.plot("decisions").axes[0]
    band = axes.patches[1]  # after the indexation's
    assert (band.get_x(), band.get_width()) == pytest.approx((-0.25, 0.17))


@pytest.mark.parametrize(
    ("saved", "margin", "words"),
    [
        (50.0, 10.0, "costs 50 less than carrying on as now, give or take 10. That is 5.0% of"),
        (-50.0, 10.0, "costs 50 more than carrying on as now"),
        (5.0, 20.0, "as much as carrying on as now: between 25 less and 15 more"),
    ],
)
def test_the_saving_has_the_right_sign(advice, saved, margin, words):
    set_saving(advice, saved, margin)
    assert words in said(advice)


def set_costs(advice, **saved):
    rows = [
        (policy, term, 1e6 + more, more, more)
        for term, amount in saved.items()
        for policy, more in (("advice", 0.0), ("as_now", amount))
    ]
    columns = ["policy", "term", "mean", "difference", "difference_high"]
    advice.tables["costs"] = pd.DataFrame(rows, columns=columns)


def test_a_saving_on_prices_is_not_passed_off_as_money(advice):
    set_saving(advice, 850.0, 10.0)
    set_costs(advice, contributions=-50.0, risk_breach=900.0)
    assert "The contributions themselves are 50 higher." in said(advice)
    assert "largest gain is 900, on the price of exceeding the limit on risk." in said(advice)


def test_the_table_of_costs_is_in_euros_whatever_the_unit_of_the_instance(advice):
    set_costs(advice, contributions=500e3)
    advice.summary["settings"]["amounts_in"] = 1000
    page = advice.to_html()
    assert "Cost by term, in millions" in page
    assert ">1,500.0<" in page


def test_the_page_has_words_then_pictures_then_tables(advice):
    advice.summary |= {"paths": 2000, "frontier_risks": ["cut"]}
    advice.summary["wishes"] = {"cut": {"wish": 0.02, "chance": 0.1, "met": False, "price": 1.0}}
    points = {"advised": [True, False], "chance_of_cut": [0.1, 0.04], "cost": [1, 2]}
    points |= {"mean_indexation": [0.02, 0.01], "pension_result": [0.9, 0.9]}
    advice.summary["warnings"] = ["Rates are negative."]
    advice.tables["frontier"] = pd.DataFrame(points)
    page = advice.to_html()
    assert "to be at most 2.0%. It is 10.0%, so that wish is not met." in page
    assert "from 10.0% to 4.0%, which costs about 1 more." in page
    assert "That takes the mean yearly indexation from 2.00% to 1.00%." in page
    order = ['verdict">', "<img", "not met", "Rates are negative", "The risks over", "less risk"]
    order += ["limits that bind", "<table"]
    assert sorted(order, key=page.index) == order
    assert advice.plot("frontier").axes[0].lines[0].get_xdata().tolist() == [0.04, 0.1]


def test_the_first_screen_says_what_makes_the_advice_less_sure(advice):
    limits = {"limit": ["contribution.max_rate", "hedge.max_ratio"], "value": [0.5, 0.9]}
    advice.tables["limits"] = pd.DataFrame(limits | {"given": [0, 1]})
    assert "at most 50%” (contribution.max_rate)." in said(advice)
    assert "hedge.max_ratio" not in said(advice)
    assert "cut short" not in said(advice)
    advice.summary["complete"] = False
    assert "cut short" in said(advice)


def test_a_picture_that_is_not_there_says_why(advice):
    assert len(advice.plot("ladder").axes) == 2
    del advice.tables["ladder"]
    with pytest.raises(alm.InputError, match="no ladder"):
        advice.plot("ladder")
