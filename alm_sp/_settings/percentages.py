"""Warnings for values that are allowed, but far likelier a percentage typed as a fraction."""

from alm_sp._errors import warn
from alm_sp._settings.root import Settings

_DEAREST_TRADE, _LOOSEST_RISK_LIMIT = 0.1, 1.0


def warn_of_percentages(settings: Settings) -> None:
    doubts = {
        f"assets.{name}.trading_cost": asset.trading_cost
        for name, asset in settings.assets.items()
        if asset.trading_cost >= _DEAREST_TRADE
    }
    if settings.risk.limit >= _LOOSEST_RISK_LIMIT:
        doubts["risk.limit"] = settings.risk.limit
    for key, value in doubts.items():
        warn(f"{key} = {value:g} is read as {value:.0%}. For {value:g}%, write {value / 100:g}.")
