"""S3 by currency, and S2 on the gross value of property: Regeling art. 24(1)b and c, and 25(1)e."""

import math

import pytest
from pytest import approx  # noqa: PT013

import alm_sp as alm
from alm_sp._errors import InputError
from tests.ftk.today import booked, case, planned

GEARED = {"assets.property.debt_share": 0.4}


def held(instance):
    return alm.solvency(instance).summary["at_todays_holdings"]


def renamed(name, **keys):
    """The fund with emerging debt, whose 100 in foreign currency go by another name."""
    table = {"ftk_class": "bonds", "holding": 100.0, "rating": "BBB", "currency_share": 1.0} | keys
    new = {f"assets.{name}.{key}": value for key, value in table.items() if value is not None}
    return case("emerging-debt", {"assets.emerging_debt": None} | new)


def test_debt_in_emerging_currencies_falls_by_35_percent():
    assert held(case("emerging-debt"))["S3"] == approx(35)
    assert held(case("emerging-debt", {"ftk.regime": 2007}))["S3"] == approx(20)


@pytest.mark.parametrize(
    ("name", "s3"),
    [
        ("emd", 35),
        ("EM-local", 35),
        ("opkomende_markten", 35),
        ("emd_hard", 20),
        ("emerging_usd", 20),
        ("world_ex_em", 20),
        ("premium_bonds", 20),
    ],
)
def test_a_currency_that_is_assumed_is_named_with_its_key(name, s3):
    today = alm.solvency(renamed(name))
    assert today.summary["at_todays_holdings"]["S3"] == approx(s3)
    (note,) = today.warnings
    assert f"assets.{name}.emerging_currency" in note
    assert ("developed markets" in note) == (s3 == 20)


@pytest.mark.parametrize("ftk_class", ["bonds", "equity_emerging", "equity_developed", "cash"])
@pytest.mark.parametrize("part", [0.0, 0.25, 1.0])
def test_the_currency_decides_and_not_the_class_or_the_name(ftk_class, part):
    keys = {"ftk_class": ftk_class, "rating": "BBB" if ftk_class == "bonds" else None}
    today = alm.solvency(renamed("emd", currency_share=0.8, emerging_currency=part, **keys))
    developed, emerging = 0.20 * 80 * (1 - part), 0.35 * 80 * part
    s3 = math.sqrt(developed**2 + emerging**2 + 2 * 0.25 * developed * emerging)
    assert today.summary["at_todays_holdings"]["S3"] == approx(s3)
    assert not today.warnings


def test_foreign_bonds_do_not_pass_for_those_of_a_european_state():
    abroad = renamed("abroad", rating=None, emerging_currency=0.0)
    for instance in (abroad, renamed("emd", rating=None, currency_share=0.0)):
        (note,) = alm.solvency(instance).warnings
        assert "adds no credit risk to S5" in note
    assert not alm.solvency(renamed("abroad", rating="government", emerging_currency=0.0)).warnings


def test_property_is_shocked_at_its_gross_value():
    def s2(equity_shock, property_loss):
        equity_loss = equity_shock * 425.311804
        return math.sqrt(equity_loss**2 + property_loss**2 + 1.5 * equity_loss * property_loss)

    assert s2(0.30, 25) == approx(147.3, abs=0.05)
    assert held(case("geared-property", GEARED))["S2"] == approx(s2(0.30, 0.15 * 100 / 0.6))
    assert held(case("geared-property"))["S2"] == approx(s2(0.30, 15))
    assert held(case("geared-property", GEARED | {"ftk.regime": 2007}))["S2"] == approx(
        s2(0.25, 15)
    )


def test_the_report_asks_for_the_debt_until_it_is_given():
    assert "assets.property.debt_share" in repr(alm.solvency(case("geared-property")))
    without = case("geared-property", {"assets.property.debt_share": 0.0})
    assert "debt_share" not in repr(alm.solvency(without))


@pytest.mark.parametrize(
    ("key", "value"), [("assets.equity.debt_share", 0.4), ("assets.property.debt_share", 40)]
)
def test_debt_is_a_fraction_of_unlisted_property(key, value):
    with pytest.raises(InputError, match=key):
        case("geared-property", {key: value})


@pytest.mark.parametrize(("name", "keys"), [("emerging-debt", {}), ("geared-property", GEARED)])
def test_a_plan_its_audit_and_the_simulator_need_the_same_buffer(name, keys):
    instance = case(name, keys | {"assets.bonds.holding": 600.0})
    required = alm.solvency(instance).summary["required_funding_ratio"]
    assert booked(instance)[0].state.ftk.required_ratio[0] == approx(required)
    root = planned(instance, [6], lambda model: -model.holding[0, "equity"]).iloc[0]
    assert root.required_ratio == approx(required)
    chosen = {f"assets.{a}.holding": root[f"holding_{a}"] for a in instance.settings.assets}
    chosen["liabilities.value"] = root.liabilities
    assert root.required_own_funds == approx(held(alm.load(instance, chosen))["total"])
    assert 0 <= root.approximation_error <= 0.001 * root.required_own_funds
