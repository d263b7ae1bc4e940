"""From settings and their files to a fund in an economy."""

from dataclasses import replace

import numpy as np

from alm_sp._api.cohort_loading import load_cohort_fund
from alm_sp._economy.base import Economy
from alm_sp._economy.checks import check_economy
from alm_sp._economy.curve import Curve
from alm_sp._economy.goslings import GoslingsEconomy
from alm_sp._economy.haugen import HaugenEconomy, fitted_to
from alm_sp._economy.market import MarketEconomy
from alm_sp._economy.palmnet import PalmnetEconomy
from alm_sp._errors import InputError, warn
from alm_sp._files.cash_flows import read_cash_flows, read_with_accrual
from alm_sp._files.curves import read_curve
from alm_sp._fund.cash_flows import cash_flow_fund, on_report_dates, stylised_accrual
from alm_sp._fund.fund import Fund
from alm_sp._fund.valuation import Valuation, present_value
from alm_sp._fund.world import World
from alm_sp._rules.ambition import yearly_target
from alm_sp._settings.economy import CurveEconomySection, HaugenSettings, MarketSettings
from alm_sp._settings.economy_palmnet import PalmnetSettings
from alm_sp._settings.root import Settings

# A curve that ends sooner leaves much of a pension fund's liabilities to extrapolation.
_LONG_ENOUGH = 30


def load_world(settings: Settings, own_economy: Economy | None) -> World:
    """The fund in its economy. The world's settings also hold what was fitted on the way."""
    if own_economy is None:
        settings, economy = load_economy(settings)
    else:
        economy = check_economy(own_economy, tuple(settings.assets))
    means = (np.array(settings.economy.price_inflation), np.array(settings.economy.wage_inflation))
    target = float(yearly_target(settings.indexation, *means))
    settings = settings.model_copy(
        update={"fund": settings.fund.with_defaults(indexation_target=target)}
    )
    if settings.cohorts is not None:
        fund = load_cohort_fund(settings)
    else:
        fund = _load_cash_flow_fund(settings, economy)
    world = World(settings, economy, fund)
    worth = liabilities_today(world)
    if settings.liabilities.value is not None:
        scaled = fund.benefits * settings.liabilities.value / worth
        world = replace(world, fund=replace(fund, benefits=scaled))
    return world


def liabilities_today(world: World) -> float:
    today = world.today()
    value = float(present_value(today.rights.granted, world.prices(today))[0])
    if value <= 0:
        raise InputError(
            f"the expected benefits are worth {value:g}",
            "give them as positive amounts",
            place="liabilities",
        )
    return value


def load_economy(settings: Settings) -> tuple[Settings, Economy]:
    section, assets = settings.economy, settings.assets
    if isinstance(section, MarketSettings):
        curve = _load_curve(section)
        if curve is None:
            raise InputError(
                "there is no yield curve",
                'give one with curve = "curve.csv", or set flat_rate',
                place="economy",
            )
        return settings, MarketEconomy(section, assets, curve)
    if isinstance(section, HaugenSettings):
        curve = _load_curve(section)
        section = section if curve is None else fitted_to(section, curve)
        return settings.model_copy(update={"economy": section}), HaugenEconomy(section, assets)
    if isinstance(section, PalmnetSettings):
        return settings, PalmnetEconomy(section, assets)
    return settings, GoslingsEconomy(section, assets)


def _load_curve(section: CurveEconomySection) -> Curve | None:
    if section.flat_rate is not None:
        return Curve.from_zero_rates(np.ones(1), np.array([section.flat_rate]))
    if section.curve is None:
        return None
    maturities, rates = read_curve(section.curve, section.curve_kind)
    if maturities[-1] < _LONG_ENOUGH:
        warn(
            f"{section.curve.file.name} ends at {maturities[-1]:g} years. Later payments are "
            "discounted at the forward rate of its last 40%."
        )
    build = Curve.from_par_rates if section.curve_kind == "par" else Curve.from_zero_rates
    return build(maturities, rates)


def _load_cash_flow_fund(settings: Settings, economy: Economy) -> Fund:
    rules, wages = settings.liabilities, settings.fund.wages
    valuation = Valuation(economy, rules)

    assert rules.cash_flows is not None
    if rules.accrual is None:
        granted = read_cash_flows(rules.cash_flows, rules.valuation_date)
        accrual = wages * stylised_accrual(rules) if wages else np.zeros(1)
    elif wages:
        granted, earned = read_with_accrual(rules.cash_flows, rules.accrual, rules.valuation_date)
        accrual = on_report_dates(*earned, valuation)
    else:
        raise InputError(
            "a fund without wages is closed and has no accrual",
            "give fund.wages, or remove this key",
            place="liabilities.accrual",
        )
    return cash_flow_fund(on_report_dates(*granted, valuation), accrual, wages, rules.costs)
