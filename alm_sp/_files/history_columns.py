"""The columns of a history: their headers, their units, and what follows from them."""

import re

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.numbers import numbers, written_numbers
from alm_sp._files.tables.rates import judge_yields, rates, require_known_unit_keys
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import as_text, listed, words
from alm_sp._settings.base import Unit

_CLASSES = {
    "equity": r"(equity|equities|eq|stocks?|shares?|aandelen)",
    "bond": r"(bonds?|obligaties?|vastrentend)",
    "property": r"(property|housing|real estate|vastgoed)",
    "cash": r"(cash|bills?|kas|liquiditeiten)",
}
_RETURN = r"(total )?(returns?|ret|tr|rendement(en)?)"
_RATE = r" ?(term |interest )*(rates?|yield|rente)"
_TEN_YEARS = r"(gs ?)?10( ?[yj]\w*)?"

HISTORY = Kind(
    "a history",
    {
        "date": r"(\w+ )?(date|\w*datum)|years?|\w*jaar|period(e|en)?|(time|tijd)( period)?|ultimo",
        "month": r"month|maand",
        "quarter": r"quarter|kwartaal",
        "assets": r"(assets?|activa|beleggingen|bezittingen|vermogen)s?( ?index)?",
        "liabilities": r"(liabilit(y|ies)|passiva|(pensioen)?verplichtingen)( ?index)?",
        **{
            f"{name}_return": rf"{asset} ?{_RETURN}|{_RETURN} (on |op )?{asset}"
            + "|bill rate" * (name == "cash")
            for name, asset in _CLASSES.items()
        },
        **{
            f"{name}_index": rf"{asset} ?({_RETURN} )?index|index {asset}"
            for name, asset in _CLASSES.items()
        },
        **_CLASSES,
        "equity_price": rf"s ?p ?(500|comp(osite)?( p)?)|{_CLASSES['equity']} ?(price|koers)",
        "dividend": r"dividend(s|en)?( d)?",
        "long_rate": rf"(long|lt|lange|nominale?|bond|kapitaalmarkt|10 ?[yj]\w*)?{_RATE}"
        rf"( (rate )?{_TEN_YEARS})?",
        "short_rate": rf"(short|st|korte|geldmarkt){_RATE}|stir",
        "real_rate": rf"(real|reele){_RATE}",
        "price_index": r"(cpi|hicp)( index)?|(consumer )?price index( cpi)?"
        r"|(consumenten)?prijsindex",
        "wage_index": r"wages?( index)?|(cao )?lo(nen|on ?index)",
        "price_inflation": r"(price |prijs ?|cpi )?inflati(on|e)( rate)?|prijsstijging",
        "wage_inflation": r"wage (inflation|growth)|loon ?(inflatie|groei|stijging)",
    },
    keys=("unit", "period", "missing", "repeated", "date_order"),
    sheet=r"histor|data|reeks|series",
    vague=rf"(bond)?{_RATE}",
)

RETURNS = tuple(f"{name}_return" for name in _CLASSES)
INDEX_OF = {"price_inflation": "price_index", "wage_inflation": "wage_index"}
GROWTHS = (*RETURNS, *INDEX_OF)
"""Columns that are measured over the period that ends at their row."""
_WHEN = ("date", "month", "quarter")
_YIELDS = ("long_rate", "short_rate", "real_rate")
_FUND = ("assets", "liabilities")
_COLUMNS = (*_FUND, *RETURNS, *_YIELDS, *INDEX_OF.values(), *INDEX_OF)
_SMOOTH = ("cash_return", *INDEX_OF)
# Growth per year that is seldom typical of a whole history.
_HIGH_GROWTH = dict.fromkeys(RETURNS, 0.3) | {"cash_return": 0.08} | dict.fromkeys(INDEX_OF, 0.06)
_PER_YEAR = re.compile(
    r"jaar ?(mutatie|basis|eerder|op jaar)|(per|vorig) jaar|vorjahr|jahresrate|annu(al|m)|yearly"
    r"|year (on|over|ago|earlier)|(per|previous|last) year|\b(y ?o? ?y|p a|pc1|12 ?m\w*|twelve)\b"
)
_INDEX_LIKE = 0.5  # no market or price level grows by this much in most periods
_LEAP = 1.5
_NOT_TOTAL_RETURN = r"\b(real|reee?le?|excess|premium|mkt rf)\b"


def read_columns(table: SourceTable, found: dict[str, int], period: float) -> dict[str, Floats]:
    """The values of the columns that were `found`. `period` is in years."""
    with_unit = [role for role in found if role in (*GROWTHS, *_YIELDS)]
    require_known_unit_keys(table, with_unit)
    for role in set(table.source.period or ()) - (set(found) & set(GROWTHS)):
        key = table.setting(f"period.{role}")
        raise table.error(f"{key} names no column of returns or inflation", "remove it")
    if table.source.unit and not with_unit:
        raise table.error(f"{table.setting('unit')} is set, but no column has rates", "remove it")
    columns = {
        role: _levels(table, at, role) for role, at in found.items() if role not in with_unit
    }
    for role in with_unit:
        at = found[role]
        if role in GROWTHS:
            columns[role] = _growths(table, at, role, period)
            continue
        columns[role] = rates(table, at, role, judge_yields, blanks=True)
        if "price_index" in columns:  # a file that writes 0 for a missing index does so for yields
            zero_index = numbers(table, found["price_index"], blanks=True) == 0
            columns[role][zero_index & (columns[role] == 0)] = np.nan
    return columns


def completed(history: pd.DataFrame, period: float) -> pd.DataFrame:
    """Add what follows from the given columns of a history in date order."""
    history = history.copy()
    indices = {growth: growth.replace("return", "index") for growth in RETURNS} | INDEX_OF
    for growth, index in indices.items():
        if index in history and growth not in history:
            history[growth] = history[index] / history[index].shift() - 1
    for growth, index in INDEX_OF.items():
        if growth in history and index not in history:
            known = history[growth].notna()
            unbroken = (known | ~known.cummax()).cummin()
            history[index] = (100 * (1 + history[growth]).cumprod()).where(unbroken)
    if "equity_price" in history and "equity_return" not in history:
        paid = history.get("dividend", 0.0) * period  # dividends are quoted per year
        history["equity_return"] = (history.equity_price + paid) / history.equity_price.shift() - 1
    return history[[column for column in _COLUMNS if column in history]]


def find_columns(table: SourceTable) -> dict[str, int]:
    """The columns that have a known meaning."""
    roles = [role for role in table.roles if role not in _WHEN]
    found = {role: column for role in roles if (column := table.column(role)) is not None}
    for name in set(_CLASSES) & set(found):
        column = found.pop(name)
        found.setdefault(f"{name}_{_return_or_index(table, column, name)}", column)
    dated = [at for role in _WHEN for at in table.roles.get(role, [])]
    unread = [at for at in table.value_columns() if at not in table.taken and at not in dated]
    if not found and not table.header and len(unread) == len(_FUND):
        table.warn("there is no header. The columns are read as date, assets, liabilities.")
        found = {role: table.take(role, unread.pop(0)) for role in _FUND}
    if not set(found) - {"dividend"}:
        raise table.error(
            f"has no column with a known header, among {listed([table.name(at) for at in unread])}",
            f"use headers such as {', '.join(_COLUMNS[:4])}, or say which column holds what, as "
            f"with {table.setting('columns.equity_return')}. A list of columns is added up",
        )
    _check_choices(table, found, unread)
    table.facts["columns"] = {"date": table.name(table.key)}
    table.facts["columns"] |= {role: table.name(at) for role, at in found.items()}
    return found


def _check_choices(table: SourceTable, found: dict[str, int], unread: list[int]) -> None:
    headers = {at: words(table.caption(at)) for at in [*found.values(), *unread]}
    long_rate = found.get("long_rate", -1)
    if headers.get(long_rate) in ("rate", "yield") and not table.given("long_rate"):
        rivals = [at for at in unread if re.search("rate|rente|yield|interest|10", headers[at])]
        if rivals:
            raise table.undecided("long_rate", sorted([long_rate, *rivals]))
    for role in set(RETURNS) & set(found):
        if found[role] not in table.terms and re.search(_NOT_TOTAL_RETURN, headers[found[role]]):
            table.warn(
                f"'{table.name(found[role])}' is read as a whole nominal return. To add the rate "
                f"that it leaves out, give {table.setting(f'columns.{role}')} a list of both."
            )
    if "equity_price" in found and not {"dividend", "equity_return", "equity_index"} & set(found):
        table.warn(f"{table.name(found['equity_price'])} has no dividends, so returns lack them.")


def _return_or_index(table: SourceTable, column: int, name: str) -> str:
    written = written_numbers(table, column, blanks=True, small=True)
    values = written.values[np.isfinite(written.values)]
    if (values < 0).any() or written.places.any() or "%" in table.caption(column):
        return "return"
    if len(values) and np.median(values) >= 50:
        return "index"
    if len(values) and values.max() < 0.5:
        return "return"
    raise table.error(
        f"'{table.name(column)}' could hold returns or an index",
        f"set {table.setting(f'columns.{name}_return')} or {name}_index to that header",
    )


def _levels(table: SourceTable, column: int, role: str) -> Floats:
    values = numbers(table, column, blanks=True)
    in_percent = "%" in table.caption(column) or "%" in as_text(table.columns[column][0])
    if in_percent and role in ("equity_price", "dividend"):
        raise table.error(
            f"'{table.name(column)}' holds percentages, and {role} is an amount per share",
            f"if these are total returns, name it in {table.setting('columns.equity_return')}. "
            "Otherwise give it another header",
        )
    bad = values <= 0 if role in _FUND else values < 0
    cure = "give levels and not changes, and leave a missing value empty"
    table.refuse(bad, column, f"is not positive, as {role} must be", cure)
    changes = np.abs(np.diff(np.log(values[values > 0])))
    erratic = role in INDEX_OF.values() and len(changes) and np.median(changes) > 0.15
    if erratic and role not in (table.source.columns or {}):
        key = table.setting(f"columns.{role.replace('index', 'inflation')}")
        cause = f"'{table.name(column)}' moves too much for an index"
        raise table.error(cause, f"set {key} or {role} to that header")
    if (zeros := values == 0).any():
        table.note("zeros_read_as_missing", role, int(zeros.sum()))
    return np.where(zeros, np.nan, values)


def _growths(table: SourceTable, column: int, role: str, period: float) -> Floats:
    values = rates(table, column, role, lambda bare: _judge(bare, role, period), blanks=True)
    cure = f"correct it, or set {table.setting(f'unit.{role}', 'percent')}"
    table.refuse(values < -1, column, "is a loss of over 100%", cure)
    known = values[np.isfinite(values)]
    if (
        len(known) > 1
        and np.median(known) > _INDEX_LIKE
        and role not in (table.source.columns or {})
    ):
        index = INDEX_OF.get(role) or role.replace("return", "index")
        raise table.error(
            f"'{table.name(column)}' looks like an index, and not its growth",
            f"set {table.setting(f'columns.{index}')} or {role} to that header",
        )
    if len(known) and known.max() > _LEAP:
        row = int(np.nanargmax(values))
        table.warn(f"{role} is read as {values[row]:.0%} at {table.place(row)}. Check that value.")
    if period < 0.9 and len(known) and role not in (table.source.period or {}):
        _require_per_row(table, column, role, known, period)
    return values


def _require_per_row(
    table: SourceTable, column: int, role: str, values: Floats, period: float
) -> None:
    """A change on the year before must not be compounded twelve times a year."""
    noise = 3 * values.std() / len(values) ** 0.5 * (role not in _SMOOTH)
    # Changes on the year before overlap, so they drift where those of a month or quarter jump.
    drifts = role in INDEX_OF and len(values) > 20 and np.diff(values).var() < values.var() / 4
    is_high = (np.median(values) - noise) / period > _HIGH_GROWTH[role] / (1 + drifts)
    is_traded = role in ("equity_return", "bond_return") and len(values) > 20
    overlaps = is_traded and np.diff(values).var() < values.var() / 2
    if is_high or overlaps or _PER_YEAR.search(words(table.caption(column))):
        per_year, key = (1 + values.mean()) ** (1 / period) - 1, f"period.{role}"
        raise table.error(
            f"'{table.name(column)}' looks like a rate per year, and the rows are parts of a year",
            f"set {table.setting(key, 'year')}. Only if it comes to {per_year:.1%} a year, as a "
            'change since the row before, write "row" there',
        )


def _judge(values: Floats, role: str, period: float) -> Unit | None:
    """By the typical size per year: risky returns grow with the root of time, others with time."""
    if values.min() > 0.4 and abs(np.median(values) - 1) < 0.2 * period**0.5 and values.max() < 2.5:
        return None  # they could be growth factors, 1 + r
    smooth = role in _SMOOTH
    size = float(np.abs(values).mean()) / (period if smooth else period**0.5)
    fraction_below, percent_above = (0.15, 0.5) if smooth else (0.5, 1.2)
    if size > percent_above and (not smooth or np.abs(values).max() > 0.2 or period > 0.9):
        return "percent"
    if values.min() < -1:
        return "percent" if size > fraction_below else None
    return "fraction" if size < fraction_below else None
