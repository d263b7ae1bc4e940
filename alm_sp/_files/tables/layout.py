"""Where the titles, the header and the data are in a grid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from alm_sp._files.tables.grid import Grid
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.words import (
    ERROR,
    PERIODS,
    TOTAL,
    Cell,
    as_text,
    is_date,
    is_number,
    is_value,
    is_when,
    is_year,
    words,
)

Row = Sequence[Cell]

MAX_TITLE_ROWS = 200
_MAX_HEADER_ROWS = 8
_MAIN_ROW_WITHIN = 4
_COMMENT = re.compile(rf"(?!(?:{ERROR.pattern})$)#|//")


@dataclass
class TableLayout:
    """Rows of a grid, by position."""

    start: int
    """The first row of data."""
    titles: list[str]
    header_rows: list[int] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    """The row of the header that names most columns."""
    parts: list[list[str]] = field(default_factory=list)
    """Each column's whole header, from the top down."""


def find_layout(grid: Grid, kind: Kind) -> TableLayout | None:
    """None where the grid has no data."""
    rows = grid.rows[: MAX_TITLE_ROWS + _MAX_HEADER_ROWS]
    start = _start(rows, kind) if grid.start is None else grid.start
    if start is None:
        return None
    first = next(column for column, cell in enumerate(rows[start]) if cell != "")
    if grid.sideways:
        labels = (at for at in range(start) if is_when(rows[at][-1]) or not _has_numbers(rows[at]))
        main = next(labels, None)
    else:
        main = _main_row(rows, start, first, kind)
    # Between single spaces, a header of several words cannot be told from several headers.
    spaced = grid.facts.get("separator") == " "
    if main is None or (spaced and len(rows[main]) > max(map(len, rows[start:]))):
        return TableLayout(start, [*grid.titles, *map(joined, rows[:start])])
    top = main if spaced else _top_row(grid, main, start, first, kind)
    below = [at for at in range(main + 1, start) if _ends_header(rows[at], first, kind)]
    header_rows = [*range(top, main + 1), *below]
    parts = _parts([_names(rows[at]) for at in header_rows], first)
    header = (_names(rows[main]) + [""] * len(parts))[: len(parts)]
    titles = [
        joined(row) for at, row in enumerate(rows[:main]) if at < top or any(row[: first + 1])
    ]
    return TableLayout(start, [*grid.titles, *titles], header_rows, header, parts)


def is_comment(row: Row) -> bool:
    return isinstance(row[0], str) and bool(_COMMENT.match(row[0]))


def is_total(row: Row) -> bool:
    return any(isinstance(cell, str) and re.search(TOTAL, words(cell)) for cell in row)


def is_parameter(row: Row, kind: Kind) -> bool:
    """Whether a row is a label with numbers beside it, such as `UFR, 3.3, 3.3`."""
    label = next((cell for cell in row if cell != ""), "")
    is_label = not is_value(label) and not re.match(r"\d|nan$|n a$", words(label))
    return is_label and _has_numbers(row) and kind.role(label) != kind.key


def filled(row: Row) -> int:
    return len(row) - row.count("")


def count_values(row: Row) -> int:
    is_remark = is_comment(row) and not is_value(row[0])  # but #1 may be a node
    return 0 if is_remark else sum(map(is_value, row[:50]))


def joined(cells: Row) -> str:
    return " ".join(as_text(cell) for cell in cells if cell != "")


def unmerged(cells: Row) -> list[Cell]:
    """Each empty cell takes the last that is filled."""
    last: Cell = ""
    return [last := (last if cell == "" else cell) for cell in cells]


def cell_at(row: Row, column: int) -> Cell:
    return row[column] if column < len(row) else ""


def lists_years(row: Row) -> bool:
    """Whether a row is a header such as `age, 2022, 2023`."""
    values = [as_text(cell) for cell in row if is_value(cell)]
    if all(is_date(text) and not text.isdigit() for text in values):
        return len(values) > 1
    is_period = (is_year(text) or re.fullmatch(r"\d{4}-\d{4}", text) for text in values)
    if not all(is_period) or len(values) == len(row) == 2:
        return False
    steps = [abs(int(a[:4]) - int(b[:4])) for a, b in pairwise(values) if b != values[0]]
    return len(values) > 1 and max(steps, default=0) <= 25


def _has_numbers(row: Row) -> bool:
    """Whether most cells after the first are numbers or lack one, and are no names or dates."""
    rest = [cell for cell in row[:50] if cell != ""][1:]
    numbers = [c for c in rest if is_number(c) and not is_year(c) and not is_date(c)]
    return 2 * (len(numbers) + rest.count("n/a")) >= len(rest) > 0


def _names(row: Row) -> list[str]:
    return [as_text(cell).lstrip("#").strip() for cell in row]


def _start(rows: Sequence[Row], kind: Kind) -> int | None:
    starts = [at for at in range(len(rows)) if _starts_data(rows, at, kind)]
    starts = starts or [at for at, row in enumerate(rows) if filled(row) == 1 and count_values(row)]
    # Pass over details such as `Period; 2025; 2075` where a header follows them.
    for start in starts[:5]:
        above = rows[start - 1] if start else [""]
        if count_values(above) == 0 and kind.key in map(kind.role, above) and filled(above) > 1:
            earlier = [at for at in starts if at < start]
            # A header that is repeated after some data, as on a second page, opens nothing.
            if above not in rows[: start - 1] and not any(is_value(rows[at][0]) for at in earlier):
                starts = starts[len(earlier) :]
                break
    if starts and not kind.text_keys:
        # Pass over parameters, which have a label where most later rows have a value.
        column = next(at for at, cell in enumerate(rows[starts[0]]) if cell != "")
        keyed = [at for at in starts if is_value(cell_at(rows[at], column))]
        later = [at for at in starts if keyed and at >= keyed[0]]
        if 2 * len(keyed) > len(later) > 1 and all(
            is_parameter(rows[at], kind) for at in starts if at < keyed[0]
        ):
            return keyed[0]
    return next(iter(starts), None)


def _starts_data(rows: Sequence[Row], at: int, kind: Kind) -> bool:
    if count_values(rows[at]) < 2:
        return False
    # Amounts and indices can look like years, so a header of years needs a label or ages.
    after = rows[at + 1] if at + 1 < len(rows) else [""]
    first = next(column for column, cell in enumerate(rows[at]) if cell != "")
    labelled = kind.by_age or not is_value(rows[at][first]) or any(after[:first])
    if not (labelled and lists_years(rows[at])):
        return True
    return lists_years(after) and filled(after) <= filled(rows[at])


def _main_row(rows: Sequence[Row], start: int, first: int, kind: Kind) -> int | None:
    """The row above the data that names most columns, and of those the nearest."""
    width = filled(rows[start])
    above = [at for at in reversed(range(start)) if not is_parameter(rows[at], kind)]
    options = {}
    for at in above[:_MAIN_ROW_WITHIN]:
        names = _names(rows[at])
        opens_with_value = is_value(cell_at(names, first)) and not lists_years(names)
        if not opens_with_value and (filled(names) >= min(width, 2) or any(names[first + 1 :])):
            options[at] = len(set(map(kind.role, names[:200])) - {None}), lists_years(names)
    if not options:
        return None
    main = max(options, key=options.__getitem__)
    names = _names(rows[main])
    is_detail = filled(names) == 2 and any(at not in above for at in range(main, start))
    is_prose = options[main] == (0, False) and (filled(names) != width or is_detail)
    is_data = _has_numbers(names) and kind.role(cell_at(names, first)) != kind.key
    return None if is_data or (is_prose and names[0]) else main


def _top_row(grid: Grid, main: int, start: int, first: int, kind: Kind) -> int:
    """The highest row that still belongs to the header, and is not a title."""
    lines, top = grid.lines, main
    spacing = lines[start + 1] - lines[start] if start + 1 < len(lines) else 1
    while top > max(main - _MAX_HEADER_ROWS, 0):
        row = grid.rows[top - 1]
        taken = [column for column, cell in enumerate(row) if cell != ""]
        adjoins = lines[top] - lines[top - 1] <= spacing
        if is_comment(row) or is_parameter(row, kind):
            break
        if taken[0] > first:
            belongs = adjoins or len(taken) > 1
        else:
            has_gaps = taken[-1] - taken[0] >= len(taken)
            is_full = len(taken) > max(filled(grid.rows[main][first + 1 :]), 2)
            continues = len(taken) > 1 and kind.role(cell_at(row, first)) == kind.key
            continues &= cell_at(grid.rows[main], first) == ""
            is_text = lists_years(row) or not count_values(row)
            belongs = adjoins and is_text and (has_gaps or is_full or continues)
        if not belongs:
            break
        top -= 1
    return top


def _ends_header(row: Row, first: int, kind: Kind) -> bool:
    """Whether a row between the main header and the data belongs to it, as a row of units does."""
    key = cell_at(row, first)
    if filled(row) == 1 and key != "":  # a heading over the rows, unless it is the key's unit
        return not is_value(key) and not PERIODS.keys().isdisjoint(words(key).split())
    if key == "" and (lists_years(row) or not any(map(is_number, row))):
        return True
    if is_parameter(row, kind):
        return False
    return not is_value(key) and not any(is_number(cell) and not is_year(cell) for cell in row)


def _from_the_left(row: list[str], under: list[list[str]], first: int) -> list[str]:
    """Move names that stand in the middle of repeated groups of columns to each group's start."""
    taken = [column for column, text in enumerate(row) if text and column > first]
    if len(taken) < 2:
        return row
    start = next((at for at in range(first + 1, taken[0]) if under.count(under[at]) > 1), taken[0])
    starts = [at for at in range(start, len(row)) if under[at] and under[at] == under[start]]
    if len(starts) == len(taken) and all(a < b for a, b in zip(taken, starts[1:], strict=False)):
        for column, left in zip(taken, starts, strict=True):
            if left < column:
                row[left], row[column] = row[column], ""
    return row


def _parts(rows: list[list[str]], first: int) -> list[list[str]]:
    """The texts above each column. A merged cell has its text in its first column only."""
    width = max(map(len, rows))
    parts: list[list[str]] = [[] for _ in range(width)]
    is_ragged = False  # whether the names are of different heights
    for row in reversed(rows):
        row = _from_the_left(row + [""] * (width - len(row)), parts, first)
        taken = [column for column, text in enumerate(row) if text]
        under = [" ".join(parts[column]) for column in taken]
        # Neighbours that are both filled are rather the lines of long names than merged cells.
        is_wrapped = is_ragged or any(b == a + 1 and a > first for a, b in pairwise(taken))
        is_ragged = is_wrapped and any(parts[n] and not row[n] for n in range(first + 1, width))
        for at, (column, end) in enumerate(pairwise([*taken, width])):
            heads_group = end > column + 1 and under[at] != "" and under.count(under[at]) > 1
            for right in range(column + 1, end):
                if not heads_group and (is_wrapped or column <= first or not parts[right]):
                    break
                row[right] = row[column] * bool(parts[right])
        for texts, text in zip(parts, row, strict=True):
            if text and text not in texts:
                texts.insert(0, text)
    return parts
