"""The indexation that a fund aims for."""

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._errors import warn
from alm_sp._rules.legal_returns import LEAST_PRICE_INFLATION, LEAST_WAGE_INFLATION
from alm_sp._settings.d05 import Indexation
from alm_sp._settings.ftk_defaults import ftk_of
from alm_sp._settings.root import Settings


def yearly_target(rules: Indexation, price_inflation: Floats, wage_inflation: Floats) -> Floats:
    """The whole ambition for one year. Deflation does not lower pensions."""
    followed = {
        "prices": price_inflation,
        "wages": wage_inflation,
        "fixed": np.full_like(price_inflation, rules.fixed_rate),
        "none": np.zeros_like(price_inflation),
    }
    return np.maximum(followed[rules.target], 0.0)


def expected_inflation(settings: Settings) -> tuple[float, float]:
    """Of prices and of wages: the economy's means, and at least those of Besluit art. 23a(1)a."""
    prices, wages = settings.economy.price_inflation, settings.economy.wage_inflation
    if ftk_of(settings).regime == "2015":
        prices, wages = max(prices, LEAST_PRICE_INFLATION), max(wages, LEAST_WAGE_INFLATION)
    return _unless_given(settings, prices, wages)


def _unless_given(settings: Settings, prices: float, wages: float) -> tuple[float, float]:
    """`ftk.expected_inflation` is of wages if the target follows those, and else of prices."""
    ftk, of_wages = ftk_of(settings), settings.indexation.target == "wages"
    if (given := ftk.expected_inflation) is None:
        return prices, wages
    least = LEAST_WAGE_INFLATION if of_wages else LEAST_PRICE_INFLATION
    if given < least and ftk.regime == "2015":
        warn(
            f"ftk.expected_inflation = {given:g} is below the law's least of {least:g}. That needs "
            "a lower forecast by the CPB, or the supervisor's consent (Besluit FTK art. 23a)."
        )
    return (prices, given) if of_wages else (given, wages)


def expected_indexation(settings: Settings, at_least: float = 0.0) -> float:
    """The conditional indexation of a future year, if the whole target is `at_least` this."""
    rules, (prices, wages) = settings.indexation, expected_inflation(settings)
    target = np.maximum(yearly_target(rules, np.array(prices), np.array(wages)), at_least)
    return float(split_target(rules, target)[1])


def legal_indexation(settings: Settings, guaranteed: float) -> float:
    """The conditional indexation that, with the `guaranteed` one, makes up the least price
    inflation of Besluit art. 23a. Besluit art. 4(3)a and Regeling art. 7 ask for this, whatever
    the fund aims for and whatever its economy expects. The law of 2007 names no such rate."""
    if ftk_of(settings).regime == "2015":
        prices, _ = _unless_given(settings, LEAST_PRICE_INFLATION, LEAST_WAGE_INFLATION)
    else:
        prices, _ = expected_inflation(settings)
    return max((prices - guaranteed) / (1 + guaranteed), 0.0)


def tested_indexation(settings: Settings) -> float:
    """The rate of the future-proof test. By Besluit art. 15(4) only a target that follows
    inflation may be granted at a higher rate than the one that was tested."""
    follows = settings.indexation.target in ("prices", "wages")
    return expected_indexation(settings, 0.0 if follows else settings.fund.indexation_target)


def split_target(rules: Indexation, target: Floats) -> tuple[Floats, Floats]:
    """The guaranteed and the conditional indexation, which compound to `target`."""
    guaranteed = rules.guaranteed_share * target
    return guaranteed, (target - guaranteed) / (1 + guaranteed)
