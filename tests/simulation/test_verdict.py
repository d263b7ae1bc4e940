"""What a study's report says in words, and which limits it finds binding."""

import re

import pytest

import alm_sp as alm
from alm_sp._report.formats import chance, money_margin, round_money
from tests.simulation.toy import toy
from tests.support import said

# Each euro of final assets is worth one, so the cost is minus the mean of those assets.
LINEAR = {
    "horizon": {"shortage_cost": 1.0, "surplus_value": 1.0},
    "solvency": {"minimum": 0.0, "floor": 0.0},
}


def mixes(**shares):
    return {name: alm.FixedMix(equity=share, rest="bonds") for name, share in shares.items()}


def test_the_verdict_names_the_cheapest_and_the_amount(tmp_path):
    fund = toy(tmp_path, LINEAR | {"simulation.kind": "deterministic"}, equity=0.1)
    study = alm.simulate(fund, mixes(half=0.5, none=0.0, all=1.0, twin=0.5), years=1)
    assert "“all” costs 60 less than “half”." in said(study)
    assert "“none” costs 60 more than “half”." in said(study)
    assert "“twin” costs the same as “half”." in said(study)
    assert "“all” is the cheapest" in said(alm.simulate(fund, mixes(none=0.0, half=0.5, all=1.0)))
    tie = alm.simulate(fund, mixes(half=0.5, all=1.0, twin=1.0))
    assert "“all” looks cheapest over 3 years, but is not shown to beat “twin”." in said(tie)
    assert "“all” is the cheapest" in said(alm.simulate(fund, mixes(all=1.0, half=0.5)))


def test_an_open_contest_is_called_open(tmp_path):
    study = alm.simulate(toy(tmp_path, LINEAR, volatility=0.2), mixes(a=0.2, b=0.6), paths=20)
    low, high = study.policies.iloc[1][["adjusted_difference_low", "adjusted_difference_high"]]
    assert low < 0 < high
    assert "These paths cannot tell “b” from “a”" in said(study)
    assert "is the cheapest" not in said(study)


def test_a_difference_that_rests_on_a_few_paths_comes_with_a_caveat(tmp_path):
    fund = toy(tmp_path, LINEAR, volatility=0.2)
    study = alm.simulate(fund, mixes(a=0.2, b=0.6), paths=100, years=1)
    assert "extreme paths" not in said(study)
    study.tables["paths"].loc[150, "cost"] = 1e9
    assert re.search("Take 2,[56]00 paths", said(study))  # one outlier in n has a skewness of √n


@pytest.mark.parametrize(
    ("key", "values", "reason"),
    [
        ("assets.equity.expected_return", [0.03, 0.08], "assumptions"),
        ("assets.equity.volatility", [0.1, 0.2], "assumptions"),
        ("economy.term_premium", [0.0, 0.2], "assumptions"),
        ("economy.correlations.equity.rates", [0.0, 0.2], "assumptions"),
        ("liabilities.value", [8e8, 9e8], "assumptions"),
        ("horizon.surplus_value", [0.2, 0.6], "prices on the same events"),
        ("scenarios.discount_spread", [0.0, 0.05], "prices on the same events"),
    ],
)
def test_a_sweep_of_an_assumption_or_a_price_is_not_ranked(key, values, reason):
    study = alm.simulate(None, mixes(a=0.4), sweep={key: values}, paths=4, years=1)
    assert f"different {reason} ({key})" in said(study)
    assert not re.search("cheap|costs .* less", said(study))


@pytest.mark.parametrize(
    "sweep", [{"contribution.max_rate": [0.15, 0.3]}, {"assets.equity.max_weight": [0.45, 0.6]}]
)
def test_a_sweep_of_a_choice_is_ranked(sweep):
    assert "cheapest" in said(alm.simulate(None, mixes(a=0.6), sweep=sweep, paths=4, years=1))


def test_policies_are_ranked_within_each_economy(tmp_path):
    keys = LINEAR | {"simulation.kind": "deterministic"}
    designs = [
        toy(tmp_path, keys | {"name": n}, equity=r) for n, r in (("up", 0.1), ("down", -0.1))
    ]
    text = said(alm.simulate(designs, mixes(none=0.0, all=1.0), years=1))
    assert "not ranked" in text
    assert "On equal terms, “up: all” costs less than “up: none”." in text
    assert "On equal terms, “down: none” costs less than “down: all”." in text


def test_limits_and_chances_are_counted_by_hand_and_drawn_before_any_table(tmp_path):
    def timid_after_a_year(state):
        equity = 0.1 if state.year else 0.5
        return alm.Decision(weights={"equity": equity, "bonds": 1 - equity})

    keys = {"assets.equity": {"min_weight": 0.2, "max_weight": 0.7}, "solvency.years": 2}
    study = alm.simulate(
        toy(tmp_path, keys, equity=-0.5), {"timid": timid_after_a_year}, years=4, paths=2600
    )
    limits = study.tables["limits"].set_index("key")["share"].to_dict()
    assert limits == {"assets.equity.min_weight": 0.75, "assets.equity.max_weight": 0.0}
    ever = ["ever_below_minimum", "sponsor_ever_pays", "rights_ever_cut"]
    assert study.policies.iloc[0][ever].tolist() == [1, 1, 0]
    page = study.to_html()
    assert "the sponsor pays at least once in the next 4 years is 100.0%" in page
    assert page.index('verdict">') < page.index("Which limits bind") < page.index("<table")


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (round_money(47.48e6), "47 m"),
        (round_money(-1.5e9, 4), "-1.5 bn"),
        (round_money(100e6), "100 m"),
        (round_money(1.05e6, 3), "1.05 m"),
        (round_money(20_040.0), "20,000"),
        (money_margin(580_697, -11.02e6), "0.58 m"),
        (money_margin(580_697, 900_000), "580,000"),
        (chance(0.0001), "under 0.1%"),
        (chance(0.0), "0.0%"),
        (chance(0.9999), "over 99.9%"),
    ],
)
def test_estimates_are_rounded_honestly(shown, expected):
    assert shown == expected
