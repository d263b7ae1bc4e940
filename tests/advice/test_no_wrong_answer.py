"""Funds on which the advice or a study once looked right, and was not."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import alm_sp as alm
from alm_sp._planning import refusals
from alm_sp._studies.advice import pace
from alm_sp._studies.advice.fresh_paths import AsNow
from tests.mandate.funds import one_payment
from tests.simulation.toy import series, toy
from tests.support import ROOT, said

FAULTS = ROOT / "tests" / "advice" / "faults"
QUICK = {"work_limit": 1, "workers": 1}


def starter(changes=None, *, scale=1.0):
    fund = alm.load(ROOT / "instances" / "starter.toml", {"advice.frontier": False})
    holdings = {f"assets.{n}.holding": scale * a.holding for n, a in fund.settings.assets.items()}
    return alm.load(fund, holdings | (changes or {}))


@pytest.mark.parametrize("seed", range(4))
def test_our_own_prices_are_far_from_those_that_the_solver_refuses(seed, tmp_path, monkeypatch):
    """With the guard ten times as strict, so that no processor's rounding can tip it."""
    monkeypatch.setattr(refusals, "_HARMLESS_PRICE", refusals._HARMLESS_PRICE / 10)
    monkeypatch.setattr(refusals, "_WIDEST_PRICES", 1.0)
    nudge = 1 + 1e-3 * np.random.default_rng(seed).normal()
    if seed % 2:
        fund = alm.load(FAULTS / "rich-and-closed.toml", {"assets.bonds.holding": 1700e6 * nudge})
    else:
        keys = {"fund.sponsor": False, "solvency.years": 1, "advice.frontier": False}
        fund = toy(tmp_path, keys, assets=1100 * nudge, equity=0.05, volatility=0.2)
    today = alm.advise(fund, years=2, seed=seed, **QUICK).today
    assert today["weight_equity"] + today["weight_bonds"] == pytest.approx(1)


def test_every_chance_counts_from_next_year_on():
    fund = starter({"ftk.policy_funding_ratio": 1.0}, scale=0.8216)
    advice = alm.advise(fund, years=1, wishes={"underfunding": 0.9}, **QUICK)
    by_year = advice.statistics.set_index(["policy", "measure", "year"])["mean"].sort_index()
    table = advice.tables["policies"].set_index("policy")
    for policy, chances in advice.summary["chances"].items():
        today, next_year = by_year[policy, "below_minimum"]
        assert today == 1
        assert 0.3 < next_year < 0.8
        assert chances["underfunding"] == next_year == table["ever_below_minimum"][policy]
    assert advice.summary["wishes"]["underfunding"]["price"] == 0


@pytest.mark.parametrize(
    ("sponsor", "column", "words"),
    [(True, "sponsor_ever_pays", "sponsor pays"), (False, "rights_ever_cut", "rights are cut")],
)
def test_what_happens_today_is_said_and_is_no_chance(sponsor, column, words, tmp_path):
    study = alm.simulate(toy(tmp_path, {"fund.sponsor": sponsor, "solvency.years": 1}, assets=900))
    assert study.policies[column].item() == 0
    assert f"The {words} today." in study.to_html()


@pytest.mark.parametrize("regime", ["2007", "2015"])
def test_carrying_on_as_now_pays_what_a_recovery_needs_and_no_longer(regime):
    wide = {"contribution.min_rate": 0.0, "contribution.max_rate": 0.5}
    if regime == "2007":  # where even the highest rate can be too little
        wide = {"contribution.max_rate": 1.0, "ftk": {"regime": "2007", "contribution": "free"}}
    fund = starter(wide) if regime == "2015" else alm.load(None, wide)
    policies = {"as_now": AsNow(), "fixed": alm.FixedMix()}
    study = alm.simulate(fund, policies, paths=200, years=4, workers=1)
    as_now, fixed = study.tables["costs"].query("term == 'recovery_breach'")["mean"]
    assert as_now < (0.05 if regime == "2007" else 1e-9) * fixed
    rates = study.statistics.query("measure == 'contribution_rate'").set_index(["policy", "year"])
    assert rates["mean"]["as_now"].mean() > rates["mean"]["fixed"].mean()
    assert rates["min"]["as_now"].tolist()[1:] == pytest.approx(rates["min"]["fixed"].tolist()[1:])


def test_carrying_on_as_now_returns_to_todays_rate(tmp_path):
    """The sponsor's payment today comes with a rate of at least 30%, for one year."""
    keys = {"fund.wages": 100.0, "fund.contribution_rate": 0.2, "solvency.years": 1}
    keys |= {"contribution.rate_after_remedial": 0.3, "liabilities.accrual_rate": 0.0}
    study = alm.simulate(toy(tmp_path, keys, assets=900), {"as_now": AsNow()})
    assert series(study, "contribution_rate") == pytest.approx([0.3, 0.2, 0.2, 0.2])


@pytest.mark.parametrize(
    ("policy_ratio", "arrears", "shares", "granted"),
    [
        (1.21, 0.05, (0.0, 1.0), "nothing"),
        (1.21, 0.05, (1.0, 1.0), "this year"),
        (1.45, 0.05, (0.0, 1.0), "arrears"),
        (1.45, 0.05, (1.0, 1.0), "both"),
        (1.45, 0.0, (0.0, 1.0), "nothing"),
    ],
)
def test_catching_up_never_takes_the_place_of_this_years_indexation(
    policy_ratio, arrears, shares, granted
):
    changes = {"ftk.policy_funding_ratio": policy_ratio, "fund.arrears": arrears}
    fund = starter(changes, scale=policy_ratio / 1.218)
    allowed = alm.solvency(fund).summary["indexation"]
    this_year, earlier = allowed["allowed"], allowed["catch_up_allowed"]
    assert this_year > 0.01
    assert (earlier > 0.01) == (policy_ratio > 1.4 and arrears > 0)
    policy = alm.FixedMix(indexation=shares[0], catch_up=shares[1])
    statistics = alm.simulate(fund, {"rule": policy}, paths=2, years=1).statistics
    expected = {
        "nothing": 0,
        "this year": this_year,
        "arrears": earlier,
        "both": this_year + earlier,
    }
    today = statistics.query("year == 0 and measure == 'indexation'")["mean"].item()
    assert today == pytest.approx(expected[granted], abs=1e-9)


def test_a_name_with_a_dot_gets_advice_and_its_limits():
    advice = alm.advise(FAULTS / "dot-in-name.toml", years=1, **QUICK)
    assert 0.24 - 1e-6 <= advice.today["weight_Aandelen ontw. markten"] <= 0.26 + 1e-6
    (limit,) = advice.tables["limits"].query("limit.str.contains('Aandelen')").itertuples()
    assert limit.relaxed_to == pytest.approx(0.23 if limit.limit.endswith("min_weight") else 0.27)


def test_a_name_never_takes_the_place_of_another_figure():
    real = {"ftk_class": "equity_developed", "holding": 100e6, "min_weight": 0.08}
    names = {"assets.rate": real, "assets.indexation": real, 'assets."x.min_weight"': real}
    groups = {"": {"assets": ["rate", "indexation"], "min_weight": 0.16, "max_weight": 0.161}}
    fund = alm.load(None, {"advice.frontier": False, "groups": groups, **names})
    advice = alm.advise(fund, years=2, **QUICK)
    assert advice.to_html().count(">Rate</th>") == 3  # twice in the ladder, once in the proposals
    assert said(advice).count("Indexation 7.0%") == 1  # the asset's share now: 100 of 1,420
    assert advice.tables["limits"]["limit"].str.startswith("groups..").any()


def test_no_warning_speaks_of_a_limit_that_was_only_tried():
    changes = {"economy": {"flat_rate": -0.0075}, "ftk.policy_funding_ratio": 1.1}
    advice = alm.advise(starter(changes, scale=1.97), years=1, **QUICK)
    assert "contribution.max_rate" in advice.tables["limits"]["limit"].tolist()
    capped = [text for text in advice.warnings if "max_rate = " in text]
    assert ["max_rate = 0.32," in text for text in capped] == [True]


def test_a_fund_that_has_paid_its_last_pension_shows_no_funding_ratio(tmp_path):
    flows = tmp_path / "three.csv"
    flows.write_text("year,benefits\n1,500\n2,300\n3,150\n")
    fund = starter(
        {"liabilities.cash_flows": str(flows), "fund.wages": None, "hedge": None}, scale=1e-6
    )
    for result in (alm.advise(fund, years=4, **QUICK), alm.simulate(fund, years=4, paths=50)):
        page = result.to_html()
        assert "No liabilities to speak of are left at the end" in page
        assert ",000%" not in (page + repr(result)).replace(".0%", "%")
        for measure in ("funding_ratio", "ftk_real_funding_ratio"):
            assert result.plot(measure).axes[0].get_ylim()[1] < 10
        assert result.tables["ladder"]["funding_ratio"].max() < 10


def test_advice_takes_the_years_of_the_instance(tmp_path):
    fund = toy(tmp_path, {"simulation.years": 2, "advice.frontier": False})
    assert alm.advise(fund, **QUICK).summary["years"] == 2
    assert alm.advise(fund, years=1, **QUICK).summary["years"] == 1


def test_a_misspelt_wish_is_refused_even_without_a_chance():
    with pytest.raises(alm.InputError, match="Did you mean cut"):
        alm.advise(wishes={"cutt": None})


def test_advice_says_that_it_does_not_use_the_kind_of_run(tmp_path):
    fund = toy(tmp_path, {"simulation.kind": "deterministic", "advice.frontier": False})
    with pytest.warns(alm.AlmWarning, match='simulation.kind = "deterministic" is not used'):
        alm.advise(fund, years=1, **QUICK)


@pytest.mark.parametrize(("limit", "warned_at"), [(10, [3]), (30, [])])
def test_a_time_limit_that_is_too_short_is_named_at_once(limit, warned_at, monkeypatch):
    """At half a second a date, 15 dates take 7.5 s, and the rest 1 + 1.5 × 7.5 s."""
    now, seen = [0.0], []
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(pace, "warn", lambda text: seen.append((round(2 * now[0]), text)))
    forecast = pace.Pace(1.0, limit, None, None, pace.Cores()).forecaster(15)
    for _ in range(15):
        now[0] += 0.5
        forecast()
    assert [date for date, _ in seen] == warned_at
    assert all("may end 10 s after it" in text for _, text in seen)


def test_the_margin_of_a_rolling_policy_counts(tmp_path):
    """Equity gains 5% ± 20%, so the limit on the expected shortfall sets its share."""
    risk = {"risk.method": "icc", "risk.level": 1.1, "risk.limit": 0.02, "risk.breach_cost": 50.0}
    fund = toy(tmp_path, risk, equity=0.05, volatility=0.2)
    small = {"branching": [8], "training_paths": 100}
    policies = {str(m): alm.Rolling(risk_margin=m, **small) for m in (0.0, 0.9)}
    statistics = alm.simulate(fund, policies, paths=1, years=2).statistics
    bold, careful = statistics.query("year == 0 and measure == 'weight_equity'")["mean"]
    assert careful < 0.7 * bold


def test_a_margin_without_a_limit_is_named(tmp_path):
    policy = alm.Rolling(branching=[4], horizon="instance", risk_margin=0.5, training_paths=50)
    study = alm.simulate(toy(tmp_path), {"rolling": policy}, paths=1, years=1)
    assert pd.Series(study.warnings).str.contains("risk_margin has|training_paths has").sum() == 2


def test_a_rolling_policy_that_has_not_learned_refuses_to_decide(tmp_path):
    with pytest.raises(alm.InputError, match="must learn its horizon"):
        alm.simulate(toy(tmp_path), {"mine": lambda state: alm.Rolling().decide(state)})


def test_a_ban_on_risky_purchases_is_kept_where_a_group_undoes_the_plain_way(tmp_path):
    """The group holds equity and bonds to 90%, so the money for equity must go to the bonds."""
    free = {"trading_cost": 0.0, "min_weight": 0.0, "max_weight": 1.0}
    holdings = {"equity": 300.0, "bonds": 600.0, "cash": 100.0}
    assets = {name: free | {"holding": held} for name, held in holdings.items()}
    keys = {"ftk.regime": "2007", "groups.long": {"assets": ["equity", "bonds"], "min_weight": 0.9}}
    policy = alm.FixedMix(equity=0.5, bonds=0.4, cash=0.1)
    study = alm.simulate(one_payment(tmp_path, keys, **assets), {"rule": policy}, paths=2, years=1)
    assert [series(study, f"weight_{name}")[0] for name in holdings] == pytest.approx(
        [0.3, 0.6, 0.1]
    )


def test_a_difference_that_is_only_a_fine_is_called_that():
    sizes = {"paths": 20, "years": 2, "workers": 1}
    study = alm.simulate(None, {"a": alm.FixedMix()}, sweep={"risk.limit": [0.01, 0.1]}, **sizes)
    assert "is the price of breaking limits, which nobody pays" in said(study)
    rates = {str(rate): alm.FixedMix(contribution_rate=rate) for rate in (0.2, 0.22)}
    unfined = alm.load(None, {"risk.method": "none"})
    assert "breaking limits" not in said(alm.simulate(unfined, rates, **sizes))


def test_a_result_of_an_earlier_version_says_that_its_chances_count_today(tmp_path):
    study = alm.simulate(toy(tmp_path, {"solvency.years": 1}, assets=900))
    assert "An earlier version" not in study.to_html()
    del study.tables["breaches"]
    assert "its chances can count what happens today too" in study.to_html()
