"""Curves and cash flows whose keys run along a row, or are hidden in the names of series."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

from alm_sp._files.tables.grid import Grid
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.layout import (
    MAX_TITLE_ROWS,
    Row,
    cell_at,
    count_values,
    filled,
    is_total,
    joined,
    unmerged,
)
from alm_sp._files.tables.rows import STATISTIC
from alm_sp._files.tables.words import (
    NOT_AVAILABLE,
    PERIODS,
    TENOR,
    Cell,
    as_text,
    is_date,
    is_number,
    is_value,
    is_when,
    is_year,
    tenor_months,
    words,
)

_NUMBERED = re.compile(r"([a-z]\w*?)[ _]?(\d{1,3})(mo|y)?=?( [a-z ]+)?", re.IGNORECASE)


def upright(grid: Grid, kind: Kind) -> Grid:
    """The grid with a row for each key."""
    grid = _with_years_in_names(grid, kind) if kind.by_maturity else grid
    if (found := _row_of_keys(grid, kind)) is not None:
        at, keys = found
        labels = _label_columns(grid.rows[at], keys)
        below = [n for n in range(at + 1, len(grid.rows)) if _is_series(grid.rows[n], keys[0])]
        if kind.by_maturity:  # holidays
            below = [n for n in below if {*grid.rows[n][keys[0] :]} - {"", *NOT_AVAILABLE}]
        titles = [joined(row) for row in grid.rows[:at]]
        if banner := _banner(grid.rows, at, keys):
            grid = replace(grid, rows=[*grid.rows[: at - 1], banner, *grid.rows[at:]])
            below.append(at - 1)
            titles.pop()
        grid = grid.transposed([at, *below], first=labels)
        start = next(row for row, line in enumerate(grid.lines) if line - 1 in keys)
        grid = replace(grid, titles=titles, start=start, key=0)
    return _with_maturities(grid, kind) if kind.by_maturity else grid


def _with_years_in_names(grid: Grid, kind: Kind) -> Grid:
    """Three names such as `z1`, `z5` and `z10` count in years, where nothing else is a maturity."""
    rows = [*grid.rows]
    at = next((n for n, row in enumerate(rows[:MAX_TITLE_ROWS]) if is_date(row[0])), 0) - 1
    if any(kind.key in map(kind.role, row[:50]) for row in (rows[:20] if at < 0 else [rows[at]])):
        return grid
    if at < 0:  # tickers, each with a row
        data = [n for n, row in enumerate(rows) if any(map(_is_bare, row))]
        for cells in islice(zip(*(rows[n] for n in data), strict=False), 20):
            names = dict(zip(cells, _in_years(cells), strict=True))
            if all(" series " in str(name) for name in names.values()):
                rows = [[names.get(cell, cell) for cell in row] for row in rows]
                break
    elif len(rows) > at + 2 and rows[at + 1][0] == rows[at + 2][0]:
        return grid  # a row for each maturity
    elif not any(map(is_date, rows[at][1:])):
        rows[at] = _in_years(rows[at])
    if rows == [*grid.rows]:
        return grid
    return replace(grid, rows=rows, facts=grid.facts | {"maturities": "years, from names"})


def _in_years(cells: Row) -> Row:
    names = {cell: name for cell in cells if (name := _NUMBERED.fullmatch(as_text(cell)))}
    renamed: dict[Cell, Cell] = {}
    for stem in {name[1] for name in names.values()}:
        series = {cell: name for cell, name in names.items() if name[1] == stem}
        ns = {int(name[2]) for name in series.values()}
        # B0 to B3 are parameters, and 1, 3, 6 and 12 may be months.
        if len(ns) > 2 and 0 < 2 * min(ns) <= max(ns) and any(n % 3 for n in ns - {1}):
            renamed |= {c: f"{name[2]}{name[3] or 'y'} series {stem}" for c, name in series.items()}
    units = {word for name in names.values() for word in words(name[1] + (name[4] or "")).split()}
    has_units = units & PERIODS.keys() or any(TENOR.search(as_text(cell)) for cell in names)
    return cells if has_units else [renamed.get(cell, cell) for cell in cells]


def _banner(rows: Sequence[Row], at: int, keys: list[int]) -> list[Cell]:
    """Where the keys come again under other names, the name above each."""
    above = [cell_at(rows[at - 1], column) for column in range(keys[0], keys[-1] + 1)]
    if not at or filled(above) < 2 or len({rows[at][column] for column in keys}) == len(keys):
        return []
    return [*["series"] * keys[0], *unmerged(above)]


def _row_of_keys(grid: Grid, kind: Kind) -> tuple[int, list[int]] | None:
    """The row that lists the maturities or years, and their columns."""
    rows = grid.rows[:MAX_TITLE_ROWS]
    data = [at for at, row in enumerate(rows) if count_values(row) >= 2]
    for at in range(data[:5][-1] if data else 0):
        columns = [j for j, cell in enumerate(rows[at]) if _is_key(cell, kind)]
        below = [rows[row] for row in data if row > at]
        if len(columns) > 1 and _heads(rows, at, columns, below, kind):
            return at, columns
    if len(data) == 2 and all(count_values(rows[at]) >= 3 for at in data):
        keys = [cell for cell in rows[data[0]] if is_value(cell)]
        # Two rows of three bare numbers could as well be two maturities, split at a comma.
        labelled = len(keys) < filled(rows[data[0]])
        has_header = data[0] > 0 and filled(rows[data[0] - 1]) >= filled(rows[data[0]])
        if (len(keys) > 3 or labelled or not any(map(_is_bare, keys))) and not has_header:
            return data[0], [j for j, cell in enumerate(rows[data[0]]) if is_value(cell)]
    return None


def _label_columns(row: Row, keys: list[int]) -> list[int]:
    """The columns that name the rows: those before the keys, or else those after them."""
    before, after = range(keys[0]), range(keys[-1] + 1, len(row))
    labels = ([at for at in side if not is_total([row[at]])] for side in (before, after))
    return next(filter(None, labels), [])


def _is_series(row: Row, first: int) -> bool:
    """Whether a row has values under the keys, and is not a note with one figure."""
    count = len(list(islice(filter(is_number, row[first:]), 2)))
    return count > 1 or (count == 1 and not (is_total(row) or STATISTIC.search(words(joined(row)))))


def _could_be_key(cell: Cell) -> bool:
    return is_value(cell) and not is_date(cell) and not re.fullmatch(r"[a-zA-Z]\d+", as_text(cell))


def _is_bare(cell: Cell) -> bool:
    return is_number(cell) and not is_when(cell)


def _is_key(cell: Cell, kind: Kind) -> bool:
    if kind.by_maturity:
        return not is_when(cell) and (is_value(cell) or bool(TENOR.search(as_text(cell))))
    return is_value(cell)


def _heads(
    rows: Sequence[Row], at: int, columns: list[int], below: Sequence[Row], kind: Kind
) -> bool:
    """Whether a row holds keys, with a row for each date or group `below` it."""
    first, places = columns[0], _label_columns(rows[at], columns)
    labels = [rows[at][column] for column in places]
    keys = [as_text(rows[at][column]) for column in columns]
    others = [cell for cell in rows[at][first:] if cell != "" and not _is_key(cell, kind)]
    leads = [next(filter(None, (cell_at(row, at) for at in places)), "") for row in below]
    dated = kind.by_maturity and 2 * sum(map(is_when, leads)) >= len(leads) > 0
    named = any(leads) and not any(map(_could_be_key, leads))
    if not (dated or named) or any(map(is_value, labels)) or len(set(keys)) < 2:
        return False
    if len({cell for cell in others if not is_total([cell])}) > len(keys) / 2:
        return False
    if not any(map(is_number, keys)) or all(map(is_date, keys)):
        return dated or not any(map(is_date, leads))
    if len(keys) < 3 or not all(re.fullmatch(r"\d+([.,]\d+)?", key) for key in keys):
        return False
    # Bare numbers could be data, as they are under a header.
    values = [float(key.replace(",", ".")) for key in keys]
    values = values if values[0] < values[-1] else values[::-1]
    steps = {b - a for a, b in pairwise(values)}
    if steps == {1} and all(map(is_year, keys)):
        return True
    is_headed = at > 0 and filled(rows[at - 1]) >= len(keys) + filled(labels)
    counts = steps == {1} or (kind.by_maturity and min(steps) > 0 and values[-1] <= 1200)
    is_likely = dated or len(keys) > 3 or kind.key in map(kind.role, labels)
    return counts and values[0] <= 12 and is_likely and not is_headed


def _with_maturities(grid: Grid, kind: Kind) -> Grid:
    """Split names such as `SR_10Y` into a maturity, and a column `series` with the rest."""
    sample = grid.rows[:: len(grid.rows) // 50 + 1]
    width = 1 if grid.sideways else min(max(map(len, sample), default=0), 50)
    lengths = {}
    for column in range(width):
        names = [as_text(cell_at(row, column)) for row in sample]
        coded = [name for name in names if TENOR.search(name) and not is_value(name)]
        tops = (cell_at(row, column) for row in grid.rows[:20])
        is_key = kind.key in map(kind.role, tops) and any(map(is_value, names))
        if is_key and not coded and not grid.sideways:
            return grid
        if len(set(map(tenor_months, coded))) > 1 and 4 * len(coded) >= len(names):
            lengths[column] = -len(coded), max(map(len, coded))
    if not lengths:
        return grid
    key, width = min(lengths, key=lengths.__getitem__), max(map(len, grid.rows))
    rows, lines, split = [], [], {}
    for row, line in zip(grid.rows, grid.lines, strict=True):
        name, cells = as_text(cell_at(row, key)), [*row, *[""] * (width - len(row))]
        if name not in split and TENOR.search(name):
            rest = re.sub(",+", " ", TENOR.sub("", name)).strip(" _-.").removeprefix("series ")
            split[name] = f"{tenor_months(name):g}m", rest or "-"
        if name in split:
            cells[key], series = split[name]
        elif any(map(_is_bare, row)) and (grid.sideways or re.search("(?i)beta|tau", name)):
            continue  # a series without a maturity, such as a parameter of the curve
        else:
            series = "series" * (filled(row) > 1)
        rows.append([*cells, series])
        lines.append(line)
    start = next(at for at, row in enumerate(rows) if is_value(row[key]))
    return replace(grid, rows=rows, lines=lines, start=start, key=key)
