"""A contribution that is smoothed by expected return: Besluit FTK art. 4(3) and (4).

The fund earns 1.75 a year from year 21 to 40 on wages of 100, and holds 40% equity.
"""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import alm_sp as alm
from alm_sp._errors import InputError
from tests.ftk.today import booked, by_simulate, by_solve, by_solvency, case

EACH_WAY = pytest.mark.parametrize("today", [by_solvency, by_solve, by_simulate])


def by_hand(inflation, forward_rates):
    """Of the accrual with this indexation, at the highest return of art. 23a."""
    bonds = np.zeros(40) + forward_rates - 0.002 + 0.08**2 / 2
    returns = 0.4 * (0.052 + 0.2**2 / 2) + 0.6 * bonds - (0.08**2 + 0.048**2) / 2
    return 0.0175 * np.cumprod((1 + inflation) / (1 + returns))[20:].sum()


@EACH_WAY
def test_the_surcharge_is_for_the_given_inflation_and_not_the_economys(today):
    assert by_hand(0.02, 0.03) == approx(0.178, abs=0.0005)
    assert today(case("smoothing"))["lowest_rate"] == approx(by_hand(0.02, 0.03))


@pytest.mark.parametrize(
    ("keys", "inflation"),
    [
        ({"ftk.expected_inflation": None}, 0.02),
        ({"ftk.expected_inflation": None, "economy.price_inflation": 0.005}, 0.02),
        ({"ftk.expected_inflation": 0.025}, 0.025),
        ({"ftk.expected_inflation": 0.03, "indexation.target": "wages"}, 0.02),
        ({"ftk.expected_inflation": None, "indexation.target": "none"}, 0.02),
    ],
)
def test_the_law_asks_for_its_least_price_inflation_whatever_the_target(keys, inflation):
    assert by_solvency(case("smoothing", keys))["lowest_rate"] == approx(by_hand(inflation, 0.03))


def test_less_inflation_than_the_law_allows_is_named():
    (note,) = alm.solvency(case("smoothing", {"ftk.expected_inflation": 0.015})).warnings
    assert "below the law's least of 0.02" in note
    assert not alm.solvency(case("smoothing")).warnings


def test_the_recovery_plan_counts_on_the_given_growth_of_wages():
    def critical(keys):
        today = alm.solvency(case("smoothing", {"indexation.target": "wages"} | keys))
        return today.summary["critical_funding_ratio"]

    given = critical({"ftk.expected_inflation": 0.025})
    assert given == critical({"ftk.expected_inflation": None, "economy.wage_inflation": 0.025})
    assert given != approx(critical({"ftk.expected_inflation": None}))


@EACH_WAY
def test_a_fund_partway_through_its_five_years_keeps_their_rate(today):
    keys = {"ftk.years_locked": 3, "ftk.locked_rate": 0.01}
    assert today(case("smoothing", keys))["lowest_rate"] == approx(by_hand(0.02, 0.01))


def test_the_locked_rate_may_be_a_curve():
    keys = {"ftk.years_locked": 1, "ftk.locked_rate": [0.01, 0.02]}
    forward_rates = np.array([0.01, 1.02**2 / 1.01 - 1, *[0.02] * 38])
    assert by_solvency(case("smoothing", keys))["lowest_rate"] == approx(
        by_hand(0.02, forward_rates)
    )


@pytest.mark.parametrize("passed", range(5))
def test_each_later_period_starts_on_the_curve_of_its_own_first_year(passed):
    instance = case("smoothing", {"ftk.years_locked": passed, "ftk.locked_rate": 0.01})
    forward_rates = 0.01
    for year, entry in enumerate(booked(instance, years=11, paths=2)):
        if year and (year + passed) % 5 == 0:
            prices = np.append(1, entry.state.prices[1, :40])
            forward_rates = prices[:-1] / prices[1:] - 1
        assert entry.state.ftk.accrual_rate[1] == approx(by_hand(0, forward_rates))


def test_a_period_that_has_begun_needs_its_rate():
    with pytest.raises(InputError, match="locked_rate"):
        case("smoothing", {"ftk.years_locked": 2})
    with pytest.raises(InputError, match="years_locked"):
        case("smoothing", {"ftk.years_locked": 5, "ftk.locked_rate": 0.01})
    with pytest.raises(InputError, match="locked_rate"):
        case("smoothing", {"ftk.years_locked": 2, "ftk.locked_rate": 2.5})
