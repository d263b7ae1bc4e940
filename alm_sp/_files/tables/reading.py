"""Opening a table in any format, and recording how it was read."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from alm_sp._errors import InputError
from alm_sp._files.readings import record_reading
from alm_sp._files.tables.choices import in_blocks, keep_date, keep_where
from alm_sp._files.tables.delimited import text_grid
from alm_sp._files.tables.grid import Grid, setting
from alm_sp._files.tables.json_tables import json_grids
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.layout import TableLayout, find_layout
from alm_sp._files.tables.numbers import refuse_errors
from alm_sp._files.tables.series import require_one_owner
from alm_sp._files.tables.sheets import Workbook, is_workbook
from alm_sp._files.tables.sideways import upright
from alm_sp._files.tables.sums import add_listed_columns
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import TOTAL, as_text, listed, words
from alm_sp._files.text import decode, read_bytes
from alm_sp._settings.base import TableFile
from alm_sp._settings.validation_errors import nearest

_KEYS_OF_SOME_KINDS = ("unit", "period", "scale", "missing", "repeated", "date_order", "date")


@contextmanager
def open_table(source: TableFile, kind: Kind) -> Iterator[SourceTable]:
    """Find the table in a file. What the block learns about it goes into the run's record."""
    refuse_keys(source, [key for key in _KEYS_OF_SOME_KINDS if key not in kind.keys], kind.name)
    table = table_in(read_grids(source, kind.max_bytes), source, kind)
    yield table
    read = table.taken | table.left_out
    if unread := [table.name(at) for at in table.value_columns() if at not in read]:
        table.facts.setdefault("ignored_columns", unread[:50])
    record_table(source, kind.name, {"rows": len(table)} | table.facts)


def table_in(grids: Sequence[Grid], source: TableFile, kind: Kind) -> SourceTable:
    """The table in the one grid that has it."""
    grids = [upright(grid, kind) if kind.two_columns else grid for grid in grids]
    found = [(grid, layout) for grid in grids if (layout := find_layout(grid, kind))]
    if not found:
        cure = "check that it is the right file, and that its formulas were calculated"
        raise InputError(f"has no rows of {kind.name}", cure, source.file)
    table = in_blocks(SourceTable(*_best_sheet(found, source, kind), kind, source))
    table.facts |= table.sorter.check()
    if not kind.text_keys:
        refuse_errors(table, table.key)
    first = [as_text(cells[0]) for cells in table.columns if cells[0] != ""]
    counts_on = [*map(as_text, table.columns[table.key][1:3])][:-1] == ["1"]
    if counts_on and first == [str(len(table) - 1), str(table.width)][: len(first)]:
        raise table.error("this looks like the size of the table", "remove the line", 0)
    keep_where(table)
    if not (kind.amounts or kind.text_keys):
        require_one_owner(table)
    if "date" in kind.keys:
        keep_date(table)
    add_listed_columns(table)
    return table


def record_table(source: TableFile, kind: str, facts: Mapping[str, object]) -> None:
    record_reading({"key": source.key, "file": str(source.file), "kind": kind, **facts})


def refuse_keys(source: TableFile, keys: Sequence[str], what: str) -> None:
    for key in keys:
        if getattr(source, key) is not None:
            cause = f"{setting(source, key)} has no meaning for {what}"
            raise InputError(cause, "remove it", source.file)


def _best_sheet(
    found: Sequence[tuple[Grid, TableLayout]], source: TableFile, kind: Kind
) -> tuple[Grid, TableLayout]:
    if len(found) == 1:
        return found[0]
    scores = [_fit(grid, layout, kind) for grid, layout in found]
    best = [pair for pair, score in zip(found, scores, strict=True) if score == max(scores)]
    if kind.amounts and kind.two_columns and (header := best[0][1].header):
        # Sheets for groups have the same header, or differ in the name over the amounts.
        same = len(header) if max(scores)[1] else 1
        best = [pair for pair in found if pair in best or pair[1].header[:same] == header[:same]]
    if len(best) > 1:
        names = [grid.facts["sheet"] for grid, _ in best]
        totals = [name for name in names if kind.amounts and re.search(TOTAL, words(name))]
        options = listed([f'"{name}"' for name in totals or names], " or ")
        cause = f"{len(best)} sheets could hold {kind.name}: {listed(names)}"
        cure = f"set {setting(source, 'sheet', options)}{kind.advice * (not totals)}"
        raise InputError(cause, cure, source.file)
    return best[0]


def _fit(grid: Grid, layout: TableLayout, kind: Kind) -> tuple[bool, ...]:
    """What speaks for a sheet: more than a stray number, its name, headers and titles."""
    roles = set(map(kind.role_under, layout.header[:200], layout.parts)) - {None, kind.key}
    is_table = len(grid.rows) - layout.start > 1 and len(grid.rows[layout.start]) > 1
    names = [grid.facts.get("sheet", ""), *layout.titles * kind.by_age]
    is_named, *in_titles = (bool(re.search(kind.sheet, words(name))) for name in names)
    return is_table, is_named, bool(roles), any(in_titles)


def read_grids(source: TableFile, max_bytes: int, usual: str = "") -> list[Grid]:
    """The cells of a text file, or of the sheet that is named, the `usual` or each visible one."""
    content = read_bytes(source.file, max_bytes, source.key)
    if is_workbook(content):
        refuse_keys(source, ("encoding", "separator"), "a workbook")
        book = Workbook(content, source)
        names = [name for name in book.names if source.sheet or re.fullmatch(usual, name.strip())]
        names = names or book.visible[: 1 if usual else None]
        return _chosen({name: partial(book.grid, name) for name in names}, source)
    text, encoding = decode(content, source.file, source.encoding)
    if re.match(r"\s*<[!?a-zA-Z]", text):
        raise InputError("is a web page or XML", "save the table as CSV or xlsx", source.file)
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[{])', text):
        refuse_keys(source, ("separator",), "JSON")
        grids = json_grids(text, encoding, source)
        return _chosen({name: partial(grids.__getitem__, name) for name in grids}, source)
    refuse_keys(source, ("sheet",), "a text file")
    return [text_grid(text, encoding, source)]


def _chosen(sheets: Mapping[str, Callable[[], Grid]], source: TableFile) -> list[Grid]:
    if source.sheet is None:
        return [load() for load in sheets.values()]
    for name, load in sheets.items():
        if name.strip().lower() == source.sheet.strip().lower():
            return [load()]
    cause = f"has no sheet '{source.sheet}', which {setting(source, 'sheet')} names"
    raise InputError(cause, nearest(source.sheet, list(sheets)), source.file)
