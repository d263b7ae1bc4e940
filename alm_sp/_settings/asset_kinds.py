"""The classes that funds hold beside the supervisor's own, and how freely each can be traded.

Listed property counts as developed equity by law (Regeling Pensioenwet art. 24(1)b). All other
figures here are our assumptions.
"""

import re
from typing import Any, Literal

AssetKind = Literal["mortgages", "credit", "infrastructure", "listed_property", "hedge_funds"]

KIND_DEFAULTS: dict[str, dict[str, Any]] = {
    "mortgages": {"ftk_class": "bonds", "duration": 7.0, "rating": "AA", "spread": 0.013},
    "credit": {
        "ftk_class": "bonds",
        "duration": 5.0,
        "rating": {"AA": 0.1, "A": 0.4, "BBB": 0.5},
        "spread": 0.01,
    },
    "infrastructure": {"ftk_class": "private_equity"},
    "listed_property": {"ftk_class": "equity_developed"},
    "hedge_funds": {"ftk_class": "private_equity"},
}
# The largest weight, and the cost per euro traded.
KIND_LIMITS = {
    "mortgages": (0.2, 0.005),
    "credit": (0.3, 0.0025),
    "infrastructure": (0.1, 0.005),
    "listed_property": (0.15, 0.004),
    "hedge_funds": (0.1, 0.005),
}
_SLOW, _THIN = 0.02, 0.05
_ILLIQUID_NAMES = re.compile(r"mortgage|hypothe|infra|hedge.?f", re.IGNORECASE)
_EMERGING_NAMES = re.compile(r"emerging|opkomend|frontier|(?<![a-z])emd?(?![a-z])", re.IGNORECASE)
_DEVELOPED_NAMES = re.compile(r"developed|(?<![a-z])(ex|excl|non)(?![a-z])", re.IGNORECASE)
_HARD_CURRENCY_NAMES = re.compile(r"hard|dollar|usd|(?<![a-z])hc(?![a-z])", re.IGNORECASE)


def names_emerging_market(name: str) -> bool:
    return bool(_EMERGING_NAMES.search(name)) and not _DEVELOPED_NAMES.search(name)


def names_emerging_currency(name: str) -> bool:
    """Emerging markets also borrow in dollars, which is called hard currency."""
    return names_emerging_market(name) and not _HARD_CURRENCY_NAMES.search(name)


def default_max_trade(
    name: str, kind: str | None, ftk_class: str | None, spread: float, *, real_fund: bool
) -> float | None:
    """A year's trades in a class without a ready market.

    The textbook model trades property, private equity and credit freely, so those get a limit
    only in a `real_fund`.
    """
    if kind in ("mortgages", "infrastructure", "hedge_funds") or _ILLIQUID_NAMES.search(name):
        return _SLOW
    if real_fund and ftk_class in ("private_equity", "real_estate_unlisted"):
        return _SLOW
    return _THIN if kind == "credit" or (real_fund and spread > 0) else None
