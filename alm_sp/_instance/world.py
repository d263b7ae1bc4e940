"""From settings and their files to a fund in an economy."""

from dataclasses import replace

import numpy as np

from alm_sp._economy.base import Economy, EconomyTable
from alm_sp._economy.bond_returns import warn_of_bond_returns
from alm_sp._economy.curve_settings import CurveSection
from alm_sp._errors import InputError, warn
from alm_sp._files.cash_flows import read_cash_flows, read_with_accrual
from alm_sp._fund.cash_flows import cash_flow_fund, on_report_dates, stylised_accrual
from alm_sp._fund.fund import Fund
from alm_sp._fund.swap import UnitSwap, market_prices
from alm_sp._fund.valuation import Valuation, present_value
from alm_sp._fund.world import World
from alm_sp._instance.cohorts import load_cohort_fund
from alm_sp._rules.ambition import yearly_target
from alm_sp._settings.root import Settings


def load_world(settings: Settings, own_economy: Economy | None) -> World:
    """The fund in its economy. The world's settings also hold what was fitted on the way."""
    if own_economy is None:
        settings, economy = load_economy(settings)
    else:
        economy = own_economy
    warn_of_bond_returns(economy, settings.assets, "The economy")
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


def duration_today(world: World) -> float:
    today = world.today()
    prices = market_prices(world, today.state, 0)
    return float(UnitSwap.on(world, today.rights.granted, prices).duration[0])


def load_economy(settings: Settings) -> tuple[Settings, Economy]:
    assert isinstance(settings.economy, EconomyTable)
    table = settings.economy.fitted()
    abroad = [name for name, asset in settings.assets.items() if asset.currency_share]
    if abroad and not isinstance(table, CurveSection):
        warn(
            f"This economy has no exchange rates, so the currency_share of {', '.join(abroad)} "
            "counts in S3 and moves no return."
        )
    return settings.model_copy(update={"economy": table}), table.build(settings.assets)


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
