"""Choosing from a table that holds more than one thing: by `where`, and by `date`."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from alm_sp._arrays import Flags
from alm_sp._files.tables.dates import Days, dates
from alm_sp._files.tables.layout import cell_at, find_layout, is_total, joined
from alm_sp._files.tables.rows import STATISTIC, RowBlock
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import Cell, as_text, is_date, is_when, listed, words
from alm_sp._settings.validation_errors import nearest

BLOCK = "block"
"""The column that says in which of a file's blocks a row stands."""


def wanted(table: SourceTable, name: str) -> list[str]:
    """The values that `where` gives for a column."""
    given = (table.source.where or {}).get(name, ())
    return [as_text(v) if isinstance(v, float) else str(v) for v in _as_list(given)]


def where(table: SourceTable, choices: dict[str, str | list[str]]) -> str:
    """`where` as the user must write it, with what it says already."""
    given = {name: wanted(table, name) for name in table.source.where or ()}
    pairs = {name: v[0] if len(v) == 1 else v for name, v in given.items()} | choices
    entries = (
        f"{name if name.isidentifier() and name.isascii() else _quoted(name)} = {_quoted(value)}"
        for name, value in pairs.items()
    )
    return f"{table.setting('where')} = {{ {', '.join(entries)} }}"


def in_blocks(table: SourceTable) -> SourceTable:
    """The block that `where` names, or else all blocks, with a column that tells them apart."""
    blocks = table.sorter.blocks
    if table.find(BLOCK) or (len(blocks) == 1 and not wanted(table, BLOCK)):
        return table
    titles = [block.title for block in blocks]
    if "date" in table.kind.keys and all(days := [_date_in([title]) for title in titles]):
        titles = days
    by_title = all(titles) and len(set(titles)) == len(titles)
    names = titles if by_title else [str(number) for number in range(1, len(blocks) + 1)]
    picks = [
        int(value) - 1
        if value.isdigit() and 0 < int(value) <= len(blocks)
        else int(_matches(table, BLOCK, names, [value]).argmax())
        for value in wanted(table, BLOCK)
    ]
    other = next((block for block in blocks if block.header_row is not None), None)
    if len(picks) == 1:
        table = _alone(table, blocks, picks[0])
        table.note("where", BLOCK, names[picks[0]])
        return table
    if other and (not picks or len(table.columns) > 2):
        options = [_quoted(name) for name in names]
        cure = f"set {where(table, {BLOCK: names[0]})}, or another of {listed(options)}"
        cure += ". A list of them is added up" * bool(table.kind.amounts and table.width == 2)
        error = table.error("a second table starts here", cure)
        error.place = table.grid.place(other.header_row or 0)
        raise error
    table.append(
        BLOCK, [name for name, block in zip(names, blocks, strict=True) for _ in block.data]
    )
    if picks:
        table.keep(n in picks for n, block in enumerate(blocks) for _ in block.data)
        table.note("where", BLOCK, " + ".join(names[n] for n in picks))
    return table


def keep_where(table: SourceTable) -> None:
    """Keep the rows that have the wanted values, or the columns that have them in their header."""
    for name in table.source.where or ():
        if name in table.facts.get("where", {}):
            continue
        values, found = wanted(table, name), table.find(int(name) if name.isdigit() else name)
        heads = {column for value in values for column in table.find(value)}
        if all(map(table.find, values)) and found in ([], [table.key]):
            table.left_out |= set(table.value_columns()) - heads
        elif table.grid.sideways and found == [table.key]:
            names = [table.name(column) for column in table.value_columns()]
            cause = f"no row has {name} = {listed(values)}, which {table.setting('where')} asks for"
            raise table.error(cause, nearest(values[0], names))
        elif len(found) == 1:
            table.keep(_matches(table, name, table.columns[found[0]], values))
            table.left_out.add(found[0])
            table.totals = []  # they are those of all rows
        else:
            names = [table.name(column) for column, parts in table.parts.items() if parts]
            cause = f"{table.setting('where')} names '{name}', which fits {len(found)} columns"
            cure = nearest(name, names) if names and not found else "give the column's number"
            raise table.error(cause, cure)
        table.note("where", name, " + ".join(values))


def keep_date(table: SourceTable) -> None:
    """Keep the chosen or latest date, where the dates head the columns or stand in one."""
    values, chosen = table.value_columns(), table.source.date
    heads = {at: head for at in values if (head := _date_in(table.parts.get(at, ())))}
    appended = range(table.width, len(table.columns))
    dated = [at for at in (*values, *appended) if all(map(is_when, table.columns[at][:50]))]
    if len(heads) > 1 or (heads and (chosen or table.grid.sideways)):
        # Columns for years may as well be scenarios, so only the user picks from those.
        are_dates = is_date(heads[max(heads)]) or "time period" in words(table.caption(table.key))
        if chosen or ((table.grid.sideways or are_dates) and not table.given("rate")):
            _keep_dated_columns(table, heads)
    elif dated:
        repeats = len(set(table.columns[table.key])) < len(table)
        counts = {at: len(set(table.columns[at])) for at in dated}
        # Neither the day of the download, nor the day on which each maturity ends.
        column = min(dated, key=lambda at: (repeats and counts[at] == 1, counts[at]))
        table.left_out |= set(dated)
        if chosen or (repeats and table.source.repeated is None):
            _drop_holidays(table, column)
            table.keep(_on_date(table, dates(table, column)))
            table.totals = []
        else:
            table.left_out.remove(column)
            table.taken.add(column)
    elif chosen:
        cause = f"has no dates from which {table.setting('date')} could choose"
        raise table.error(cause, "remove that key")


def _keep_dated_columns(table: SourceTable, heads: dict[int, str]) -> None:
    flags = _on_date(table, dates(table, cells=list(heads.values())))
    past = {at for at, flag in zip(heads, flags, strict=True) if not flag}
    if table.grid.sideways:
        others = {at: words(table.name(at)) for at in table.value_columns() if at not in heads}
        rest = [
            at
            for at, name in others.items()
            if len({*table.columns[at]}) < 3 or STATISTIC.search(name) or is_total([name])
        ]
        table.facts.setdefault("skipped_parameters", []).extend(map(table.name, rest))
        past |= set(rest)  # such as `Decimals` or `Average`
    elif not table.source.date:  # a later curve replaces only those of its own name
        names = {at: table.caption(at).replace(head, "") for at, head in heads.items()}
        latest = {names[at] for at in heads if at not in past}
        past = {at for at in past if names[at] in latest}
    table.left_out |= past


def _date_in(parts: Sequence[str]) -> str:
    """The year or date that is one of these texts, or the date with which one ends."""
    ends = (part.rpartition(" ")[2] for part in parts)
    return next(filter(is_when, parts), "") or next(filter(is_date, ends), "")


def _drop_holidays(table: SourceTable, column: int) -> None:
    """Leave out the dates that have rows but no rates."""
    if len(named := table.roles.get("rate", [])) == 1:
        days = table.columns[column]
        pairs = zip(days, table.columns[named[0]], strict=True)
        quoted = {day for day, rate in pairs if re.search(r"\d|[!?]$", as_text(rate))}
        table.keep(day in quoted or not quoted for day in days)


def _on_date(table: SourceTable, days: Days) -> Flags:
    found, counts = np.unique(days, return_counts=True)
    day = np.datetime64(table.source.date) if table.source.date else found[-1]
    at = int(np.searchsorted(found, day))
    if day not in found:
        near = " or ".join(map(str, found[max(at - 1, 0) : at + 1]))
        cause = f"has no values for {day}. Its dates run from {found[0]} to {found[-1]}"
        raise table.error(cause, f"set {table.setting('date')} = {near}")
    if at and counts[at] < counts[at - 1]:
        table.warn(f"{day} has fewer rows than {found[at - 1]}. Check that it is complete.")
    table.facts["date"] = str(day) + ", the latest" * (len(found) > 1 and not table.source.date)
    return days == day


def _alone(table: SourceTable, blocks: Sequence[RowBlock], number: int) -> SourceTable:
    """One block as a table of its own, under the last header before it."""
    grid, block = table.grid, blocks[number]
    own = [b.header_row for b in blocks[: number + 1] if b.header_row is not None][-1:]
    end = block.data[-1] + 1
    while end in table.totals:
        end += 1
    rows = [*(own or table.layout.header_rows), *range(block.data[0], end)]
    titles = [title for title in table.layout.titles if title != blocks[0].title] + [block.title]
    titles += [joined([cell_at(grid.rows[at], table.key)]) for at in own]
    grid = replace(
        grid,
        rows=[grid.rows[at] for at in rows],
        lines=[grid.lines[at] for at in rows],
        titles=titles,
        start=None,
    )
    layout = find_layout(grid, table.kind)
    if layout is None:
        raise table.error(f"block {number + 1} has no rows of {table.kind.name}", "choose another")
    return SourceTable(grid, layout, table.kind, table.source)


def _matches(table: SourceTable, name: str, cells: Sequence[Cell], values: Sequence[str]) -> Flags:
    """Which cells have one of the values, each of which must occur."""
    texts = {cell: as_text(cell) for cell in dict.fromkeys(cells)}
    hits = set()
    for value in values:
        found = [cell for cell, text in texts.items() if text == value]
        found = found or [cell for cell, text in texts.items() if words(text) in _spellings(value)]
        if not found:
            cause = f"no row has {name} = '{value}', which {table.setting('where')} asks for"
            raise table.error(cause, nearest(value, list(texts.values())))
        hits.update(found)
        hits.update(cell for cell, text in texts.items() if text.lower() == value.lower())
    return np.array([cell in hits for cell in cells])


def _spellings(value: str) -> list[str]:
    """A value's words. A date whose day cannot be taken for its month has several."""
    try:
        day = date.fromisoformat(value)
    except ValueError:
        return [words(value)] * bool(words(value))
    forms = [
        "%Y %m %d",
        "%Y%m%d",
        *["%d %m %Y", "%m %d %Y"] * (day.day > 12 or day.day == day.month),
    ]
    return [day.strftime(form) for form in forms]


def _as_list(value: object) -> Sequence[object]:
    return value if isinstance(value, tuple) else [value]


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
