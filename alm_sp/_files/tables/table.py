"""A table: named columns of cells that know their place in the file."""

import json
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress, islice, zip_longest
from typing import Any

from alm_sp._arrays import Flags
from alm_sp._errors import InputError, warn
from alm_sp._files.tables.grid import Grid, setting
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.layout import TableLayout, cell_at, unmerged
from alm_sp._files.tables.rows import RowSorter
from alm_sp._files.tables.words import TENOR, Cell, as_text, is_value, is_when, listed, shown, words
from alm_sp._settings.base import TableFile
from alm_sp._settings.validation_errors import nearest

_QUANTITY = re.compile(r"-.*|.*[%€].*|\d{1,3}[.,](?!(0*|25|50?|75)$)[\d.,]+|\d{5,}([.,]\d+)?")
_TIME = re.compile(rf"(?<![\d.,])(19|20)\d\d(?![\d.,])|{TENOR.pattern}", re.IGNORECASE)
_LONGEST_NAME = 30  # beyond it, one row of a header names its column
_EMPTY = re.compile(r"[-–€. ]*|(?i:n/?a|nan)")


class SourceTable:
    """The rows of data in a grid. Rows and columns count from 0."""

    def __init__(self, grid: Grid, layout: TableLayout, kind: Kind, source: TableFile) -> None:
        self.grid, self.layout, self.kind, self.source = grid, layout, kind, source
        self.facts: dict[str, Any] = dict(grid.facts)
        """How the table was read."""
        self.header = layout.header
        self.parts = dict(enumerate(layout.parts))
        """Each column's whole header, from the top down."""
        self.key = -1
        self.roles = self._roles()
        """The columns that could hold each role."""
        self.key = self._key_column() if grid.key is None else grid.key
        self.sorter = RowSorter(grid, layout, kind, self.key, source)
        self.totals = self.sorter.totals
        """Rows of the grid that hold a total."""
        self.rows = self.sorter.data
        cells = zip_longest(*(grid.rows[row] for row in self.rows), fillvalue="")
        self.columns: list[Sequence[Cell]] = list(cells)
        width = max(len(self.header), len(grid.rows[layout.start]))
        self.columns += [[""] * len(self)] * (width - len(self.columns))
        self.width = len(self.columns)
        """The number of columns in the file. Those that are appended come after them."""
        self.left_out: set[int] = set()
        """Columns that a choice of date or `where` has dealt with."""
        self.taken: set[int] = {self.key}
        """Columns that are read."""
        self.terms: dict[int, list[int]] = {}
        """For a column that was made by adding up, the columns of the file that it sums."""
        self.as_fractions: set[int] = set()
        """Those among them whose percent signs have been applied."""
        if not self.rows:
            raise self.error(f"has no rows of {kind.name}", "check the file")
        self._fill_merged_cells()

    def __len__(self) -> int:
        return len(self.rows)

    def keep(self, flags: Iterable[Any]) -> None:
        """Keep the rows whose flag is set."""
        kept = list(map(bool, flags))
        if not any(kept):
            raise self.error(f"has no rows of {self.kind.name}", "check the file")
        if not all(kept):
            self.rows = list(compress(self.rows, kept))
            self.columns = [list(compress(cells, kept)) for cells in self.columns]

    def append(self, name: str, cells: Sequence[Cell]) -> int:
        """Add a column that the file does not have as such."""
        self.parts[len(self.columns)] = [name]
        self.columns.append(cells)
        return len(self.columns) - 1

    def name(self, column: int) -> str:
        own = as_text(cell_at(self.header, column)) if column == self.key else ""
        if self.grid.sideways and self.kind.role(own or self.caption(column)) != self.kind.key:
            own = f"line {self.grid.position(0, column)[0]}" * (
                column == self.key or not self.header
            )
        if not own and len(own := self.caption(column)) > _LONGEST_NAME:
            own = next((part for part in self.parts[column] if self.find(part) == [column]), own)
        return " ".join(own.split()) or f"column {column + 1}"

    def caption(self, column: int) -> str:
        """All that is written above a column, such as its unit."""
        return " ".join(self.parts.get(column, ()))

    def spelling(self, column: int) -> str:
        """How a key names this column and no other."""
        names = [self.name(column), *self.parts.get(column, [])]
        name = next((name for name in names if self.find(name) == [column]), column + 1)
        return json.dumps(name, ensure_ascii=False)

    @cached_property
    def title(self) -> str:
        return " ".join(self.layout.titles)

    def value_columns(self) -> list[int]:
        """The columns beside the key that mostly hold values, without a column of row numbers."""
        return [
            column
            for column, cells in enumerate(self.columns[: self.width])
            if column != self.key
            and column not in self.left_out
            and holds_values(cells)
            and not (column < self.key and _counts(cells))
        ]

    def find(self, name: str | int) -> list[int]:
        """The columns with this number, with this header, or with this among its rows."""
        width = max(len(self.header), len(self.grid.rows[self.layout.start]))
        if isinstance(name, int) and name <= width:
            return [name - 1]
        wanted, headers = words(str(name)), self._words
        return (
            [at for at, header in enumerate(self.header) if header == str(name)]
            or [at for at, parts in headers.items() if parts and " ".join(parts) == wanted]
            or [at for at, header in enumerate(self.header) if header.lower() == str(name).lower()]
            or [at for at, parts in headers.items() if wanted and _are_parts(wanted, parts)]
        )

    def given(self, role: str) -> bool:
        """Whether the user said which column holds `role`."""
        return role in (self.source.columns or {})

    def column(self, role: str) -> int | None:
        """The one column that holds `role`, if any."""
        found = [column for column in self.roles.get(role, []) if column not in self.left_out]
        found = [at for at in found if not self.kind.is_vague(self.caption(at))] or found
        if len(found) > 1:
            raise self.undecided(role, found)
        return self.take(role, found[0]) if found else None

    def take(self, role: str, column: int) -> int:
        """Record that a column is read as `role`."""
        for term in self.terms.get(column, [column]):
            self._require_own_key(term)
        self.taken |= {column, *self.terms.get(column, ())}
        self.note("columns", self.kind.key, self.name(self.key))
        self.note("columns", role, self.name(column))
        return column

    def note(self, topic: str, name: str, fact: Any) -> None:
        self.facts.setdefault(topic, {})[name] = fact

    def setting(self, key: str, *values: str) -> str:
        return setting(self.source, key, *(f'"{value}"' for value in values))

    def place(self, row: int, column: int | None = None) -> str:
        column = self.terms[column][0] if column in self.terms else column
        return self.grid.place(self.rows[row], column)

    def error(
        self, cause: str, cure: str, row: int | None = None, column: int | None = None
    ) -> InputError:
        place = self.place(row, column) if row is not None else self._sheet()
        return InputError(cause, cure, self.source.file, place)

    def refuse(self, faulty: Flags, column: int, fault: str, cure: str) -> None:
        """Stop at the first of the `faulty` cells of a column, if there is one."""
        if faulty.any():
            row = int(faulty.argmax())
            raise self.error(f"{shown(self.columns[column][row])} {fault}", cure, row, column)

    def undecided(
        self, role: str, columns: Sequence[int], answers: Sequence[str] = ()
    ) -> InputError:
        """The question which of `columns` holds `role`."""
        key = self.setting(f"columns.{role}")
        if not columns:
            cure = f"add one or, if it is there, set {key} to its header or its number"
            return self.error(f"has no column for the {role}", cure)
        names = listed([self.name(at) for at in columns])
        answers = answers or [self.spelling(column) for column in columns[:9]]
        return self.error(
            f"the {role} could be in {'any of ' * (len(columns) > 1)}{names}",
            f"set {key} = {listed(answers, ' or ')}",
        )

    def warn(self, message: str) -> None:
        warn(f"{self.source.file.name}: {message}")

    @cached_property
    def _words(self) -> dict[int, list[str]]:
        return {at: [*filter(None, map(words, parts))] for at, parts in self.parts.items()}

    def _sheet(self) -> str:
        return f"sheet '{self.facts['sheet']}'" if self.facts["format"] == "workbook" else ""

    def _roles(self) -> dict[str, list[int]]:
        roles = {
            role: [self._named(role, n) for n in (name if isinstance(name, tuple) else [name])]
            for role, name in (self.source.columns or {}).items()
        }
        named = {column for columns in roles.values() for column in columns}
        tops = [parts[0] for parts in self.layout.parts[1:] if parts]
        title = tops[0] if len(tops) > 1 and len(set(tops)) == 1 else ""
        for column, header in enumerate(self.header):
            role = self.kind.role_under(header, self.parts[column], title)
            if role and not self.given(role) and column not in named:
                roles.setdefault(role, []).append(column)
        return roles

    def _named(self, role: str, name: str | int) -> int:
        key = self.setting(f"columns.{role}")
        if role not in self.kind.roles and not self.kind.text_keys:
            raise self.error(f"{key} is not a known key", nearest(role, list(self.kind.roles)))
        if len(found := self.find(name)) > 1:
            raise self.undecided(role, found)
        if not found:
            names = [self.name(column) for column, parts in self.parts.items() if parts]
            cure = nearest(str(name), names) if names else "give the column's number"
            raise self.error(f"{key} = {name!r} fits none of the columns", cure)
        return found[0]

    def _key_column(self) -> int:
        rows, start = self.grid.rows, self.layout.start
        sample = [*rows[start : start + 50], *rows[start + 50 : -10 : len(rows) // 10 + 1]]
        columns: list[Sequence[Cell]] = list(zip_longest(*sample, fillvalue=""))
        columns += [[]] * len(self.header)
        named = self.roles.get(self.kind.key, [])
        if self.kind.text_keys or self.given(self.kind.key):
            return named[0] if named else 0
        values = [column for column, cells in enumerate(columns) if holds_values(cells)]
        if self.kind.by_maturity and len(values) > 2:  # a curve's dates are no maturities
            values = [at for at in values if not is_when(columns[at][0])]
        taken = {at for role, found in self.roles.items() for at in found if role != "date"}
        options = [column for column in named if column in values] or named
        options = options or [column for column in values if column not in taken] or values
        if not options:
            raise self.undecided(self.kind.key, [])
        options = [at for at in options if "durat" not in words(self.caption(at))] or options
        texts = {at: [as_text(cell) for cell in columns[at] if is_value(cell)] for at in options}
        options = [at for at in options if not _are_quantities(texts[at])] or options
        options = [at for at in options if len({*texts[at]}) > 1] or options
        dated = [
            at
            for at in options
            if texts[at] and all(is_when(t) or _TIME.search(t) for t in texts[at][:3])
        ]
        if self.kind.by_age:  # the other whole numbers are years and counts
            dated = [at for at in options if at not in dated]
        # Amounts can look like years, so of two columns the first is the key.
        return (dated * (len(values) > 2) or options)[0]

    def _fill_merged_cells(self) -> None:
        """Keys, and the labels before the values, hold for the rows below until the next."""
        for column, cells in enumerate(self.columns if not self.kind.text_keys else ()):
            is_label = not holds_values(cells) or column in self.roles.get("year", [])
            if column > self.key and not is_label:
                break
            is_merged = column == self.key or (is_label and cells.count("") > 0.4 * len(cells))
            if is_merged and cells[0] != "" and "" in cells:
                self.columns[column] = unmerged(cells)

    def _require_own_key(self, column: int) -> None:
        """Of two tables side by side, each has its own years."""
        own = cell_at(self.header, self.key)
        keys = [at for at, header in enumerate(self.header[:column]) if own and header == own]
        if len(keys) > 1 and list(self.columns[keys[-1]]) != list(self.columns[self.key]):
            role = self.kind.key
            raise self.error(
                f"column {column + 1} is in a second table, whose {role}s differ from the first's",
                f"put the tables under each other, or read that one alone with "
                f"{self.setting(f'columns.{role}')} = {keys[-1] + 1}",
            )


def holds_values(cells: Sequence[Cell]) -> bool:
    sample = cells[:: len(cells) // 50 + 1]
    if not any(sample):  # a column may have just a few amounts
        sample = [*sample, *islice(filter(None, cells), 50)]
    filled = [cell for cell in sample if not _EMPTY.fullmatch(as_text(cell))]
    return 2 * sum(map(is_value, filled)) >= len(filled) > 0


def _are_parts(name: str, parts: Sequence[str]) -> bool:
    """Whether a name is some of the rows of a header, in their order."""
    rests = {f"{name} "}
    for part in parts:
        rests |= {rest.removeprefix(f"{part} ") for rest in rests}
    return "" in rests


def _are_quantities(texts: Sequence[str]) -> bool:
    """Whether most are rates or amounts, which no key is."""
    return 2 * sum(bool(_QUANTITY.fullmatch(t)) and not is_when(t) for t in texts) > len(texts)


def _counts(cells: Sequence[Cell]) -> bool:
    texts = [as_text(cell) for cell in cells[:50]]
    return any(texts == [str(n) for n in range(s, s + len(texts))] for s in (0, 1))
