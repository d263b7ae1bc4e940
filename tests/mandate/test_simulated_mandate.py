"""Simulated policies and the advice keep the whole mandate, or say what gave way."""

import numpy as np
import pytest
from scipy.optimize import linprog

import alm_sp as alm
from alm_sp._rules.nearest_mix import nearest_above
from alm_sp._simulation import engine
from tests.mandate.funds import FREE, measured, one_payment
from tests.mandate.random_mandates import broken_limits, could_keep_the_hedge, random_fund, wild
from tests.support import ROOT, said

QUICK = {"work_limit": 1, "workers": 1}


def fund(folder, hedge, **limits):
    """Owes 1000 in 20 years. Its 400 of bonds of 25 years hedge 50% of that."""
    assets = {
        "equity": {"holding": 500.0, **FREE},
        "bonds": {"holding": 400.0, "duration": 25.0, **FREE},
        "cash": {"holding": 100.0, **FREE},
    }
    for name, keys in limits.items():
        assets[name] |= keys
    changes = {"hedge": hedge, "risk.method": "none", "solvency.minimum": 0.0}
    return one_payment(folder, changes | {"fund.sponsor": False}, **assets)


def one_year(instance, **weights):
    return alm.simulate(instance, {"rule": alm.FixedMix(**weights)}, paths=4, years=1)


def first_mix(study):
    return [measured(study, f"weight_{name}")["rule"][0] for name in ("equity", "bonds", "cash")]


def test_bonds_that_hedge_too_much_are_sold_for_cash(tmp_path):
    # 60% of 1000 × 20 years is 480 × 25 years.
    study = one_year(fund(tmp_path, {"max_ratio": 0.6}), equity=0.3, bonds=0.7)
    assert first_mix(study) == pytest.approx([0.3, 0.48, 0.22])
    assert measured(study, "hedge_ratio")["rule"][0] == pytest.approx(0.6)
    assert study.tables["breaches"].empty


def test_real_assets_are_bought_only_where_there_is_no_room_for_cash(tmp_path):
    instance = fund(tmp_path, {"max_ratio": 0.6}, cash={"max_weight": 0.1})
    assert first_mix(one_year(instance, equity=0.3, bonds=0.7)) == pytest.approx([0.42, 0.48, 0.1])


def test_collateral_is_kept_for_the_least_hedge(tmp_path):
    # Without bonds, a swap of 700 loses 700 × 20 × 0.01 = 140.
    hedge = {"ratio": 0.7, "min_ratio": 0.7, "collateral_rise": 0.01}
    study = one_year(fund(tmp_path, hedge, bonds={"max_weight": 0.0}), equity=1.0)
    assert first_mix(study) == pytest.approx([0.86, 0.0, 0.14])
    assert measured(study, "hedge_ratio")["rule"][0] == pytest.approx(0.7)


@pytest.fixture
def short_of_collateral(tmp_path):
    """Cash of 100 covers a swap of 500, and the mandate asks for 700."""
    hedge = {"ratio": 0.7, "min_ratio": 0.7, "collateral_rise": 0.01}
    return fund(tmp_path, hedge, bonds={"max_weight": 0.0}, cash={"max_weight": 0.1})


def test_what_no_trade_can_keep_is_charged_counted_and_named(short_of_collateral, tmp_path):
    with pytest.warns(alm.AlmWarning, match="gives way on some paths, at hedge.min_ratio"):
        one_year(short_of_collateral, equity=1.0).save(tmp_path / "study")
    study = alm.load_result(tmp_path / "study")
    assert study.tables["costs"].set_index("term")["mean"]["mandate_breach"] == pytest.approx(1000)
    assert study.tables["breaches"].to_numpy().tolist() == [
        ["rule", "hedge.min_ratio", 0.7, 4, 1, 1]
    ]
    words = "“Hedge ratio: at least 70%” (hedge.min_ratio) is broken in 100.0% of the years"
    assert words in said(study)
    assert "a price for this, which nobody pays: 1,000 for “rule”." in said(study)
    assert study.to_html().index(words) < study.to_html().index("<img")


def test_advice_names_the_limit_that_it_cannot_reach(short_of_collateral):
    advice = alm.advise(alm.load(short_of_collateral, {"advice.frontier": False}), years=1, **QUICK)
    assert advice.today[["hedge_ratio", "weight_cash"]].tolist() == pytest.approx([0.5, 0.1], 1e-3)
    words = "stays outside “Hedge ratio: at least 70%” (hedge.min_ratio), at 50.0%"
    assert words in said(advice)
    assert advice.to_html().index(words) < advice.to_html().index("<img")


def test_the_shortest_mix_is_named_where_it_hedges_too_much_and_as_in_a_plan_not_charged(tmp_path):
    study = one_year(fund(tmp_path, {"max_ratio": 0.3}, bonds={"min_weight": 0.4}), bonds=1.0)
    assert measured(study, "hedge_ratio")["rule"][0] == pytest.approx(0.5)
    assert "(hedge.max_ratio) is broken in 100.0% of the years" in said(study)
    assert study.tables["costs"].set_index("term")["mean"]["mandate_breach"] == 0


@pytest.mark.parametrize(
    ("case", "low", "high"), [("hedge-above-max", 0.4, 0.6), ("hedge-below-min", 0.7, 0.9)]
)
def test_advice_keeps_the_hedge_within_its_limits_on_every_path(case, low, high):
    instance = alm.load(ROOT / "tests" / "advice" / "faults" / f"{case}.toml")
    advice = alm.advise(instance, years=2, **QUICK)
    ratios = advice.statistics.query("measure == 'hedge_ratio' and year < 2")
    seen = [advice.today["hedge_ratio"], *advice.ranges.loc["hedge_ratio"]]
    seen += [*ratios["min"], *ratios["max"]]
    assert low - 1e-5 <= min(seen) <= max(seen) <= high + 1e-5


def test_the_grid_of_mixes_is_simulated_as_labelled_and_marks_what_hedges_too_much(tmp_path):
    """Half in bonds hedges 62.5%, and all of it 125%."""
    keys = {"fund.wages": 100.0, "simulation.paths": 10, "simulation.years": 2}
    keys |= {"assets.cash": None, "assets.equity.holding": 600.0}
    funds = [alm.load(fund(tmp_path, {"max_ratio": most}), keys) for most in (0.7, 1.3)]
    grids = [alm.mixes(each, real_steps=2).grid for each in funds]
    assert [grid["within_limits"].tolist() for grid in grids] == [[False, True, True], [True] * 3]
    assert grids[0].drop(columns="within_limits").equals(grids[1].drop(columns="within_limits"))


@pytest.fixture
def audited(monkeypatch):
    """Checks each date that a study books, and counts the funds that it saw."""
    named, count = engine.breached, [0]

    def audit(entry):
        found, state = named(entry), entry.state
        settings, liabilities = state.world.settings, entry.settlement.liabilities
        for path in range(min(len(state), 12) if state.years_left else 0):
            held, holdings = state.holdings[path], entry.holdings[path]
            owed = liabilities[path], entry.swap.unit.duration[path]
            broken = broken_limits(settings, held, holdings, entry.swap.amount[path], *owed)
            assert all(found[key][path] for key in broken)
            assert all(entry.breaches[key][path] > 0 for key in broken - {"hedge.max_ratio"})
            assert all(entry.breaches[key][path] < 1e-3 * owed[0] for key in found.keys() - broken)
            assert not (broken and could_keep_the_hedge(settings, held, holdings.sum(), *owed))
            count[0] += 1
        return found

    monkeypatch.setattr(engine, "breached", audit)
    return count


@pytest.mark.parametrize("seed", range(24))
def test_a_limit_gives_way_only_where_no_trade_keeps_it_and_is_then_charged(seed, audited):
    policies = {"fixed": alm.FixedMix(), "wild": wild}
    alm.simulate(random_fund(seed), policies, paths=6, years=4)
    assert audited == [2 * 6 * 4]


@pytest.mark.parametrize("seed", [101, 102, 103])
def test_advice_passes_the_same_audit_today_and_later(seed, audited):
    advice = alm.advise(random_fund(seed), years=2, **QUICK)
    assert audited[0] >= 2 * 2 * 12
    followed = advice.statistics.query("policy == 'advice' and year == 0").set_index("measure")
    for name in advice.today.filter(regex="^weight_|^hedge_ratio").index:
        assert advice.today[name] == pytest.approx(followed["mean"][name], abs=5e-4)


def test_a_floor_is_met_by_the_nearest_mix_or_missed_by_the_least():
    random = np.random.default_rng(3)
    for _ in range(40):
        count = random.integers(3, 9)
        inside = random.dirichlet(np.ones(count))
        low, high = inside * random.random(count), inside + random.random(count) / 4
        sets = [np.arange(count) < size for size in random.integers(1, count, 2)]  # nested
        caps = [(s, inside @ s + random.random() / 20) for each in sets for s in (each, ~each)]
        values, wanted = random.choice([0, 8.5, 9, 25], count), random.dirichlet(np.ones(count) / 2)
        least = inside @ values + random.normal()
        problem = (part[np.newaxis] for part in (wanted, low, high))
        mix = nearest_above([(values, np.array([least]))], *problem, caps)[0]
        rows, shares = [s * 1.0 for s, _ in caps], [cap for _, cap in caps]
        whole = [np.ones(count)], [1], list(zip(low, high, strict=True))
        reached = min(least, -linprog(-values, rows, shares, *whole).fun)
        assert mix @ values >= reached - 1e-7
        assert (rows @ mix <= np.add(shares, 1e-8)).all()
        if reached == least:  # no allowed mix lies in the direction of the wanted one
            best = linprog(mix - wanted, [*rows, -values], [*shares, -least], *whole)
            assert best.fun >= (mix - wanted) @ mix - 1e-8
