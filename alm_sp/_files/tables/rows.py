"""Telling data from totals and notes. A row is skipped only if it cannot be data with a fault."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

from alm_sp._errors import InputError, warn
from alm_sp._files.tables.grid import Grid
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.layout import (
    Row,
    TableLayout,
    cell_at,
    count_values,
    filled,
    is_comment,
    is_parameter,
    is_total,
    joined,
    lists_years,
)
from alm_sp._files.tables.words import Cell, as_text, is_value, shown, words
from alm_sp._settings.base import TableFile

STATISTIC = re.compile(
    r"\b(gemiddeld\w*|average|mean|count|aantal|min\w*|max\w*|durati\w+|contante waarde|"
    r"present value|n?pv|cw|ufr|bron|source|peildatum|datum|date|pagina|page|exported)\b"
)
_PARAMETER = re.compile(
    r"\b(llp|ufr|va|cra|alpha|convergence|coupon freq\w*|decimals|rekenrente|parameter)\b"
)
_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")
_USE_SEMICOLONS = "where cells are empty or hold commas or spaces, separate them with semicolons"


@dataclass
class RowBlock:
    """One of several tables that stand under each other."""

    title: str
    data: list[int]
    header_row: int | None = None
    """Where its header differs from the first block's."""


class RowSorter:
    """The rows under a header, by their position in the grid."""

    def __init__(
        self, grid: Grid, layout: TableLayout, kind: Kind, key: int, source: TableFile
    ) -> None:
        self._grid, self._layout, self._kind = grid, layout, kind
        self._key, self._file = key, source.file
        self.data: list[int] = []
        self.totals: list[int] = []
        self._notes: list[int] = []
        self._parameters: list[str] = []
        is_data = self._is_named_data if kind.text_keys else self._is_data
        first = layout.header_rows[0] if layout.header_rows else 0
        for at, row in enumerate(grid.rows[first:], start=first):
            if at < layout.start and at in layout.header_rows:
                continue
            if is_data(row, at - layout.start):
                self.data.append(at)
            elif is_total(row) and any(map(is_value, row)):
                self.totals.append(at)
            else:
                self._notes.append(at)
        if self.data and self._notes and not kind.text_keys:
            self._take_rows_under_merged_keys()

    @cached_property
    def blocks(self) -> list[RowBlock]:
        """A block starts with another header, or after a gap with keys that came before."""
        data, rows, lines = self.data, self._grid.rows, self._grid.lines
        cuts = [n for n, (a, b) in enumerate(pairwise(data), 1) if lines[b] - lines[a] > 1]
        blocks: list[RowBlock] = []
        seen: set[Cell] = set()
        for start, end in pairwise([0, *cuts, len(data)]) if cuts else ():
            between = range(data[start - 1] + 1 if start else 0, data[start])
            keys = [cell_at(rows[at], self._key) for at in data[start:end]]
            header = next((at for at in between if start and self._is_other_header(at)), None)
            titles = [joined(rows[at]) for at in between if self._is_heading(rows[at])]
            # Years under months, say.
            last = as_text(cell_at(rows[data[start - 1]], self._key))
            is_coarser = len(between) > 0 and len(last) - len(as_text(keys[0])) > 1
            years = {*_YEAR.findall(as_text(keys[0]))} - {*_YEAR.findall(last)}
            restarts = titles and not years.isdisjoint(
                _YEAR.findall(joined([*seen])) if years else ()
            )
            if not start or header is not None or is_coarser or restarts or seen & {*keys}:
                blocks.append(RowBlock(next(reversed(titles), ""), [], header))
                seen = set()
            blocks[-1].data += data[start:end]
            seen.update(filter(None, keys))
        return blocks or [RowBlock("", data)]

    def check(self) -> dict[str, Any]:
        """Refuse what is neither data nor a note, and say which lines were skipped."""
        if self.data:
            self._refuse_ragged()
            self._notes = [at for at in self._notes if self._is_note(at)]
        lines, header = self._grid.lines, self._layout.header_rows
        facts: dict[str, Any] = {"header_line": lines[header[0]]} if header else {}
        for name, rows in (("total_lines", self.totals), ("skipped_lines", self._notes)):
            if rows:
                facts[name] = [lines[at] for at in rows[:20]]
        return facts | ({"skipped_parameters": self._parameters} if self._parameters else {})

    def _is_data(self, row: Row, below_start: int) -> bool:
        if not is_value(key := cell_at(row, self._key)) or is_comment(row):
            return False
        if filled(row) > 1:
            return True
        if (self._kind.by_age or self._kind.by_maturity) and re.search(r"\d{4}", as_text(key)):
            return False  # the year or date of the rows that follow
        # A lone value above the data is a title, such as a date, unless it looks like a key.
        first = cell_at(self._grid.rows[self._layout.start], self._key)
        return below_start >= 0 or _shape(key) == _shape(first)

    def _is_named_data(self, row: Row, below_start: int) -> bool:
        is_sum = below_start > 0 and "" in row[1:2] and is_total([cell_at(row, self._key)])
        if is_sum or as_text(row[0]).startswith("# "):
            return False
        if sum(map(is_value, row[:12])) > 2:
            return True
        # A row that was cut short must not pass for a note.
        texts = [as_text(cell) for cell in row]
        is_note = self._is_header(row) or any(re.search(r"\s|--|^[#`*=]", t) for t in texts)
        return below_start > 0 and not is_note

    def _take_rows_under_merged_keys(self) -> None:
        """A pivot table writes each year once, beside the first of its groups."""
        rows = self._grid.rows
        labels = {
            at: tuple(cell for cell in rows[at] if cell != "" and not is_value(cell))
            for at in self._notes
            if at > self.data[0] and cell_at(rows[at], self._key) == "" and count_values(rows[at])
        }
        counts = Counter(labels.values())
        has_groups = any(cell != "" and not is_value(cell) for cell in rows[self.data[0]])
        taken = {at for at, label in labels.items() if (label or has_groups) and counts[label] > 1}
        self.data = sorted([*self.data, *taken])
        self._notes = [at for at in self._notes if at not in taken]

    def _is_header(self, row: Row) -> bool:
        tops = (self._grid.rows[at] for at in self._layout.header_rows)
        return any(words(joined(row)) == words(joined(top)) for top in tops)

    def _is_heading(self, row: Row) -> bool:
        """Such as `Actives`, or a label with its value: `Date, 2025-12-31`."""
        is_pair = filled(row) == 2 and not (is_parameter(row, self._kind) or self._is_header(row))
        return filled(row) == 1 or (is_pair and self._kind.key not in map(self._kind.role, row))

    def _is_other_header(self, at: int) -> bool:
        row, header = self._grid.rows[at], self._layout.header
        key = cell_at(row, self._key)
        names_key = self._kind.role(key) == self._kind.key or (
            header and key == cell_at(header, self._key)
        )
        heads = lists_years(row) or (names_key and filled(row) > 1 and not count_values(row))
        return bool(heads) and not self._is_header(row) and not is_comment(row)

    def _is_note(self, at: int) -> bool:
        """Refuse a row that has numbers where the data has them, but no proper key."""
        row, lines = self._grid.rows[at], self._grid.lines
        key = cell_at(row, self._key)
        has_values = any(is_value(cell) for column, cell in enumerate(row) if column != self._key)
        if is_comment(row) or not has_values or self._is_header(row):
            return True
        if self.data[0] < at < self.data[-1]:
            is_between = not any(block.data[0] < at < block.data[-1] for block in self.blocks)
            if is_between and STATISTIC.search(words(joined(row))):
                return True
        else:
            if at < self.data[0] and self._is_among_parameters(row):
                self._parameters.append(as_text(key))
                return True
            if STATISTIC.search(" ".join(map(words, row))):
                return True
            if key == "" and at == self.data[-1] + 1 and self._kind.two_columns:
                self.totals.append(at)  # the reader checks that it is the sum
                return False
            edge = self.data[0] if at < self.data[0] else self.data[-1]
            is_detail = at < edge and not (self._layout.header or re.search(r"\d|^$", as_text(key)))
            if is_detail or abs(lines[at] - lines[edge]) > 1:
                place = self._grid.place(at)
                warn(f"{self._file.name}: {place} ({shown(key)}) is not read as part of the table.")
                return True
        cause = f"{shown(key)} is no {self._kind.key}, but its row has numbers"
        place = self._grid.place(at, self._key)
        raise InputError(cause, "correct it, or remove the row", self._file, place)

    def _is_among_parameters(self, row: Row) -> bool:
        """Where rows are added up, only a known name shows that no amount is lost."""
        above = [self._grid.rows[at] for at in self._notes if at < self.data[0]]
        peers = [row] if self._kind.amounts else [r for r in above if is_parameter(r, self._kind)]
        known = any(_PARAMETER.search(words(cell_at(peer, self._key))) for peer in peers)
        return is_parameter(row, self._kind) and (known or len(peers) > 1)

    def _refuse_ragged(self) -> None:
        """Refuse rows whose cells may have shifted: a comma split a number, or spaces hid a gap."""
        separator = self._grid.facts.get("separator", "")
        if separator != "," and set(separator) != {" "}:
            return
        lengths = [len(self._grid.rows[at]) for at in self.data]
        width = len(self._layout.header) or max(set(lengths), key=lengths.count)
        for at, length in zip(self.data, lengths, strict=True):
            more = length > width and any(map(is_value, self._grid.rows[at][width:]))
            if more or (length < width and separator != ","):
                cause = f"has {'more' if more else 'fewer'} cells than the {width} columns"
                raise InputError(cause, _USE_SEMICOLONS, self._file, self._grid.place(at))


def _shape(cell: Cell) -> str:
    return re.sub(r"\d{1,3}", "0", as_text(cell))
