"""Numbers as people read them, the same in a terminal, a notebook and a report."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any

import pandas as pd

MOST_NAMED = 3  # in one sentence

Format = Callable[[Any], str]
MISSING = "–"
_AMOUNTS_IN: ContextVar[float] = ContextVar("amounts_in", default=1.0)


def _is_missing(value: Any) -> bool:
    return value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value))


def percent(value: float | None, digits: int = 1) -> str:
    if value is None or _is_missing(value):
        return MISSING
    return f"{round(100 * value, digits) + 0.0:,.{digits}f}%"


def chance(value: float) -> str:
    """Something that can happen never reads as 0%, and something that can fail never as 100%."""
    if 0 < value < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= value < 1 else percent(value)


@contextmanager
def amounts_in(unit: float) -> Iterator[None]:
    """In this block, `money` takes each amount to be so many euros."""
    token = _AMOUNTS_IN.set(unit)
    try:
        yield
    finally:
        _AMOUNTS_IN.reset(token)


def in_this_unit(show: Format) -> Format:
    """Tie a format to the unit that is now in force, for a figure that is drawn later."""
    return amounts_in(_AMOUNTS_IN.get())(show)


def in_euros(amount: float) -> float:
    return amount * _AMOUNTS_IN.get()


def money(value: float | None) -> str:
    """About four significant digits."""
    if value is None or _is_missing(value):
        return MISSING
    value = in_euros(value)
    for size, name in ((1e9, " bn"), (1e6, " m")):
        if abs(value) >= size:
            return f"{value / size:,.{max(0, 3 - int(math.log10(abs(value) / size)))}f}{name}"
    if abs(value) < 1e-6:
        return "0"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def round_money(value: float, digits: int = 2) -> str:
    """So many significant digits and no trailing zeros, for estimates and for axes."""
    return re.sub(r"\.0+\b|(?<=\.\d)0+\b|(?<=\.\d\d)0+\b", "", money(float(f"{value:.{digits}g}")))


def money_margin(margin: float, amount: float) -> str:
    """To two digits, and in millions beside an `amount` that is."""
    unit = _AMOUNTS_IN.get()
    if abs(amount) * unit >= 1e6 > margin * unit >= 1e3:
        return f"{margin * unit / 1e6:.2g} m"
    return round_money(margin)


def plain(value: Any) -> str:
    if _is_missing(value):
        return MISSING
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{value:,.0f}" if 1e5 <= abs(float(value)) < math.inf else f"{value:.6g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(plain, value))
    return str(value)


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def named(policies: Sequence[str], counted_as: str) -> str:
    """A few by their quoted names, and more by their number, as in "5 policies"."""
    if len(policies) > MOST_NAMED:
        return f"{len(policies)} {counted_as}"
    return listed([f"“{name}”" for name in policies])


def words(name: str) -> str:
    """A key of ours as a label."""
    return name.replace("_", " ").capitalize()


def cells(frame: pd.DataFrame, formats: Mapping[str, Format]) -> list[list[str]]:
    by_column = [formats.get(str(column), plain) for column in frame.columns]
    return [
        [MISSING if _is_missing(v) else show(v) for show, v in zip(by_column, row, strict=True)]
        for row in frame.itertuples(index=False)
    ]


def is_numeric(texts: Sequence[str]) -> bool:
    """Whether a column should be aligned to the right."""
    return all(re.match(r"[-+−–]?\d|–?$", text) for text in texts)
