"""Checks across an instance's tables, and doubts about values that are allowed but unlikely."""

from alm_sp._errors import InputError, warn
from alm_sp._settings.idle_keys import RETURN_KEYS, keys_given, matching, warn_unused
from alm_sp._settings.root import EconomySection, Settings

# No fund's holdings are this many times its liabilities, or the reverse.
_OTHER_UNIT = 20

_LEAST_WAGES = 1e-3  # per euro of liabilities; a fund that is nearly closed has few
_DEAREST_TRADE, _LOOSEST_RISK_LIMIT = 0.1, 1.0


def warn_of_percentages(settings: Settings) -> None:
    """These values are far likelier a percentage typed as a fraction."""
    doubts = {
        f"assets.{name}.trading_cost": asset.trading_cost
        for name, asset in settings.assets.items()
        if asset.trading_cost >= _DEAREST_TRADE
    }
    if settings.risk.limit >= _LOOSEST_RISK_LIMIT:
        doubts["risk.limit"] = settings.risk.limit
    for key, value in doubts.items():
        warn(f"{key} = {value:g} is read as {value:.0%}. For {value:g}%, write {value / 100:g}.")


def check_fund(settings: Settings) -> None:
    if settings.liabilities.cash_flows and settings.cohorts:
        raise InputError(
            "the benefits are given twice, as cash flows and as [cohorts]",
            "remove one of them",
            place="liabilities.cash_flows",
        )
    if (settings.has_benefits or settings.scenarios.table) and not settings.assets:
        raise InputError(
            "the fund has no assets", "add a table such as [assets.bonds] with a holding"
        )


def warn_of_own_economy(given: Settings) -> None:
    """The mean inflations still count, as they set today's target and the real funding ratio."""
    if not given.has_benefits:
        warn("economy= is not used: the instance has no expected benefits to value in it.")
        return
    keys = matching(keys_given(given), f"economy.* {RETURN_KEYS}")
    means = [f"economy.{key}" for key in EconomySection.model_fields]
    warn_unused([key for key in keys if key not in means], "your own economy replaces the process")


def _warn_of_unit(name: str, amount: float, liabilities: float) -> None:
    warn(
        f"The {name} are {amount:,.0f} and the liabilities {liabilities:,.0f}. Check that "
        "both are in the same unit: euros, thousands or millions."
    )


def warn_of_units(settings: Settings, liabilities: float) -> None:
    holdings = sum(asset.holding for asset in settings.assets.values())
    wages = settings.fund.wages
    if holdings and liabilities and not 1 / _OTHER_UNIT < holdings / liabilities < _OTHER_UNIT:
        _warn_of_unit("holdings", holdings, liabilities)
    elif wages and liabilities and not _LEAST_WAGES < wages / liabilities < _OTHER_UNIT:
        _warn_of_unit("wages", wages, liabilities)


def warn_of_hedge(settings: Settings) -> None:
    hedge = settings.hedge
    if hedge is None:
        return
    if settings.liabilities.basis != "market":
        warn(
            f"The swap is valued on the market curve, but liabilities.basis is "
            f"'{settings.liabilities.basis}', so it does not move as the liabilities do."
        )
    if hedge.gives("strategic_ratio") and not (
        hedge.min_ratio <= hedge.strategic_ratio
        and (hedge.strategic_ratio <= hedge.max_ratio or not hedge.gives("max_ratio"))
    ):
        warn(
            f"hedge.strategic_ratio = {hedge.strategic_ratio:g} lies outside hedge.min_ratio and "
            "max_ratio, so the required own funds are those of a hedge that the fund may not hold."
        )
