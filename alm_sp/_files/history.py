"""Histories of indices, returns and yields, at any frequency."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm_sp._errors import InputError
from alm_sp._files.history_columns import GROWTHS, HISTORY, completed, find_columns, read_columns
from alm_sp._files.tables.choices import BLOCK
from alm_sp._files.tables.dates import Days, calendar_years, dates, drop_summaries, month_ends
from alm_sp._files.tables.grid import Grid
from alm_sp._files.tables.reading import open_table, table_in
from alm_sp._files.tables.series import require_one_series, rows_in_order, told_apart
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import MONTHS, as_cell, as_text, is_year, listed, shown
from alm_sp._settings.base import TableFile

_TRADING_DAYS = 252


def read_history(source: TableFile, needed: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each date, ascending, with NaN for what is missing.

    The columns are those that the file gives or implies, of: the levels `assets`, `liabilities`,
    `price_index` and `wage_index`; the yields `long_rate`, `short_rate` and `real_rate`; and, over
    the period that ends at the row, `equity_return`, `bond_return`, `property_return`,
    `cash_return`, `price_inflation` and `wage_inflation`. All rates are fractions.

    Where one of the `needed` columns lacks, the error lists the file's unread columns.
    """
    with open_table(source, HISTORY) as table:
        history = _history(table)
        unread = [at for at in table.value_columns() if at not in table.taken]
        if unread and (lacking := [name for name in needed if name not in history]):
            raise table.error(
                f"no header says that its column is the {lacking[0]}. Not read are "
                f"{listed([table.name(at) for at in unread], most=20)}",
                f"if it is among them, set {table.setting(f'columns.{lacking[0]}')} to its header",
            )
        return history


def history_from_frame(frame: pd.DataFrame, **keys: Any) -> pd.DataFrame:
    """As `read_history`, with the dates in a column or the index. `keys` are a table file's."""
    if not any(HISTORY.role(str(name)) == "date" for name in frame.columns):
        frame = frame.rename_axis("date").reset_index()
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    cells = [[as_cell(value) for value in row] for row in [list(frame.columns), *rows]]
    grid = Grid(cells, range(len(cells)), {"format": "frame"})
    return _history(table_in([grid], TableFile(file=Path("the data frame"), **keys), HISTORY))


def yearly(history: pd.DataFrame) -> pd.DataFrame:
    """A history's whole calendar years: growth compounded, levels and yields at the year's end."""
    days = history.index.to_numpy().astype("datetime64[D]")
    years, first, counts = np.unique(calendar_years(days), return_index=True, return_counts=True)
    last = first + counts - 1
    result = history.iloc[last].set_axis(pd.Index(years, name="year"))
    growths = [column for column in history if column in GROWTHS]
    if len(years) < len(days) and growths:
        factors = 1 + history[growths].to_numpy()
        result = result.assign(
            **dict(zip(growths, np.multiply.reduceat(factors, first).T - 1, strict=True))
        )
    period = _period(days)
    covered = (days[last] - days[first]).astype(float) / 365.25 + period
    whole = covered > 1 - max(period / 2, 0.025)
    if not whole.any():
        raise InputError("the history covers no whole calendar year", "give a longer one")
    return result[whole]


def _history(table: SourceTable) -> pd.DataFrame:
    found = find_columns(table)
    drop_summaries(table, all_such=True)
    days = _dates(table)
    require_one_series(table, days, "date")
    period = _period(days)
    _require_one_rhythm(table, days, period, any(role in GROWTHS for role in found))
    columns = read_columns(table, found, period)
    values = np.column_stack(list(columns.values()))
    rows = rows_in_order(table, days, values, "date")
    if period < 1 / 60:  # daily series list holidays as rows without values
        rows = rows[~np.isnan(values[rows]).all(axis=1)]
    if np.isnan(values[rows]).all():
        raise table.error("has dates but no values", "check the file")
    frame = pd.DataFrame(values[rows], _index(days[rows]), list(columns))
    gaps = _gaps(table, days[rows], rows.tolist(), any(role in GROWTHS for role in columns))
    if len(gaps):
        frame = frame.reindex(_index(np.sort(np.concatenate([days[rows], gaps]))))
    for role, over in (table.source.period or {}).items():
        if over == "year":
            # The last change of a year is that year's. Cash earns the rate of each row.
            rate = frame[role]
            last = rate.groupby(calendar_years(frame.index.to_numpy())).transform("last")
            rate = rate if role == "cash_return" else last.where(rate.notna())
            frame[role] = (1 + rate) ** min(period, 1) - 1
    table.facts |= {"first": str(days.min()), "last": str(days.max())}
    return completed(frame, period)


def _require_one_rhythm(table: SourceTable, days: Days, period: float, has_growths: bool) -> None:
    """Yearly figures must not pass for months, in whatever way they are dated."""
    for column in range(table.width, len(table.columns)):
        if table.name(column) == BLOCK:
            spans = pd.Series(days).groupby(list(table.columns[column])).agg(["min", "max"])
            first, last = spans.sort_values("min").to_numpy().T
            if (first[1:] < last[:-1]).any():
                raise told_apart(table, column, "year")
    if has_growths and period < 0.9:
        keys = table.columns[table.key]
        years = [row for row, cell in enumerate(keys) if len(as_text(cell)) == 4 and is_year(cell)]
        if 0 < len(years) < len(keys):
            cause = f"{shown(keys[years[0]])} is a whole year, and other rows are parts of one"
            raise table.error(cause, "keep the returns of one frequency", years[0])


def _index(days: Days) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days.astype("datetime64[s]"), name="date")


def _dates(table: SourceTable) -> Days:
    days = dates(table)
    period = "month" if "month" in table.roles else "quarter"
    column = table.column(period)
    if column is None or column == table.key or not is_year(table.columns[table.key][0]):
        return days
    cells = table.columns[column]
    names = MONTHS | {f"{month:{width}}": month for month in range(1, 13) for width in ("", "02")}
    if period == "quarter":
        names = {f"{letter}{n}": 3 * n for n in range(1, 5) for letter in ("", "q", "k", "kw")}
    months = np.array([names.get(as_text(cell).lower(), 0) for cell in cells])
    table.refuse(months == 0, column, f"is not a {period}", "give its number")
    return month_ends(calendar_years(days), months)


def _period(days: Days) -> float:
    """The usual step between dates, in years."""
    steps = np.diff(np.unique(days)).astype(float)
    step = float(np.median(steps)) if len(steps) else 365.0
    if step >= 28:
        return round(step / 30.4375) / 12
    return 1 / _TRADING_DAYS if step == 1 and steps.mean() > 1.2 else step / 365.25


def _gaps(table: SourceTable, days: Days, rows: list[int], has_growths: bool) -> Days:
    """Dates missing from a monthly to yearly series, where returns would be lost with them."""
    missing = table.source.missing
    if missing not in (None, "skip"):
        raise table.error(
            "a history's gaps are not filled", f"set {table.setting('missing', 'skip')}"
        )
    months = days.astype("datetime64[M]").astype(np.int64)
    steps = np.diff(months)
    usual = int(steps.min(initial=12))
    if usual == 0 or (steps % usual).any() or np.sum(steps == usual) < len(steps) / 2:
        return days[:0]
    absent = np.setdiff1d(np.arange(months[0], months[-1], usual), months)
    gaps = month_ends(1970 + absent // 12, absent % 12 + 1)
    if len(gaps) == 0:
        return gaps
    label = str(gaps[0])[: 4 if usual == 12 else 7] + f" and {len(gaps) - 1} more" * (len(gaps) > 1)
    table.facts["missing_dates"] = label
    if missing is None and has_growths:
        cure = f"add it, or set {table.setting('missing', 'skip')} to treat it as unknown"
        raise table.error(f"{label} is missing", cure, rows[int(np.argmax(steps > usual)) + 1])
    if missing is None:
        table.warn(f"{label} is missing. Set {table.setting('missing', 'skip')} if that is right.")
    return gaps
