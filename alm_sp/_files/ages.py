"""The ages and years of a table of mortality or population."""

import re

import numpy as np

from alm_sp._arrays import Integers
from alm_sp._files.tables.choices import where
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import as_text, is_year, shown

NO_YEAR = 0
"""The label of the one column of a table without years."""

_OLDEST = 130
_AGE = re.compile(r"\D*(\d{1,3})(?:[.,]0)?(?: *(-|–|to|tot en met|t/m|tot) *(\d{1,3}))?\D*")


def columns_by_year(table: SourceTable, columns: list[int]) -> dict[int, int]:
    """The columns that a year heads. Within longer headers, each of several must have its own."""
    pairs = [(part, at) for at in columns for part in table.parts.get(at, ()) if is_year(part)]
    if len(wide := {int(part[:4]): at for part, at in pairs}) < len(pairs):
        parts = [part for part in table.parts[pairs[0][1]] if not is_year(part)]
        cure = "keep one, or one sex on each sheet"
        if parts:
            cure = f"choose by another row of the header, as in {where(table, {'head': parts[0]})}"
        raise table.error("two columns have the same year", cure)
    found = [(re.search(r"(?<!\d)(19|20|21)\d\d(?!\d)", table.caption(at)), at) for at in columns]
    within = {int(year[0]): at for year, at in found if year}
    return wide or (within if len(within) == len(columns) > 1 else {})


def ages_of_rows(table: SourceTable) -> tuple[Integers, Integers]:
    """The first and last age of each row, from `7`, `110+`, `5-9` or `5 tot 10 jaar`."""
    cells = table.columns[table.key]
    spans = {}
    for cell in dict.fromkeys(cells):
        match = _AGE.fullmatch(as_text(cell))
        first = int(match[1]) if match and not as_text(cell).startswith("-") else _OLDEST + 1
        last = int(match[3]) - (match[2] == "tot") if match and match[3] else first
        if re.match(r"<(?!=)|jonger|under", as_text(cell).lower()):
            first, last = 0, first - 1
        if not first <= last <= _OLDEST:
            cure = f"write 7, 5-9 or 100+, or set {table.setting('columns.age')}"
            raise table.error(f"{shown(cell)} is not an age", cure, cells.index(cell), table.key)
        spans[cell] = first, last
    firsts, lasts = np.array([spans[cell] for cell in cells]).T
    return firsts, lasts


def year_column(table: SourceTable) -> int | None:
    if table.header or "year" in table.roles:
        named = table.roles.get("year", [])
        if len(named) > 1:  # a life expectancy has years as its unit
            named = [at for at in named if re.search(r"\d{4}", as_text(table.columns[at][0]))]
        if len(named) > 1:
            raise table.undecided("year", named)
        return next(iter(named), None)
    columns = table.value_columns()
    years = [at for at in columns if all(map(is_year, table.columns[at][:200]))]
    return years[0] if years and columns[1:] else None


def drop_periods(table: SourceTable) -> None:
    """Beside single years, `2021 tot 2026` is their average."""
    for column in table.roles.get("year", [])[:1]:
        cells = dict.fromkeys(table.columns[column])
        periods = [cell for cell in cells if re.search(r"\d{4}\D+\d{4}", as_text(cell))]
        if 0 < len(periods) < len(cells):
            table.facts["totals_left_out"] = periods
            table.keep(cell not in periods for cell in table.columns[column])


def years_of_rows(table: SourceTable, columns: dict[int, int]) -> Integers:
    """Each row's year. A period such as 1995-1999 stands at its first year."""
    column = year_column(table) if NO_YEAR in columns else None
    if column is None:
        return np.full(len(table), NO_YEAR)
    cells = table.columns[table.take("year", column)]
    years = {}
    for cell in dict.fromkeys(cells):
        found = re.search(r"\b([12])[.,\s]?(\d{3})(?!\d)", as_text(cell))
        if not found:
            raise table.error(
                f"{shown(cell)} is not a year", "correct it", cells.index(cell), column
            )
        years[cell] = int(found[1] + found[2])
    return np.array([years[cell] for cell in cells])
