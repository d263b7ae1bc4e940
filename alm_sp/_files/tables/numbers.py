"""Numbers with either decimal mark, thousands marks, currency and percent signs.

A column is worked on as one text with a cell on each line, which keeps the loops inside `re`.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm_sp._arrays import Floats, Integers
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import CURRENCY, ERROR, NOT_AVAILABLE, Cell, as_text, shown

_LINES = re.MULTILINE | re.IGNORECASE | re.ASCII
_BLANK = rf"|\.+|-+|:|x|n\.?/?a\.?|nan|null|none|n\.?v\.?t\.?|{ERROR.pattern}"
_SIGNS = {2: r"%|pct|percent|procent", 3: "‰", 4: r"bps?"}  # by the decimal places they stand for
_NO_RATE = (-99.99, -999)  # how research data mark a missing return
_TIDYING = (
    (r"[−–—‐‑]", "-"),
    (r"^'|^=\"|\"$|\*+$", ""),  # Excel's marks for text, and CBS's for provisional figures
    (r"^(-?)\? *(?=-?\d)", r"\1"),  # the euro sign in Excel's CSV for MS-DOS
    (rf" *({CURRENCY}|{'|'.join(_SIGNS.values())}) *", ""),
    (r"(?<=\d)[,.]-{1,2}$", ""),  # 1.250,-
    (r"^\( *(.*\d) *\)$|^(.*\d) ?-$", r"-\1\2"),
    (r"^([-+]) +", r"\1"),
    (r"(?<=\d)[ '’](?=\d{3}(?!\d))", ""),
)
_SCALES = {
    1e9: r"\b(mld|miljard\w*|bn|billions?)\b",
    1e6: r"\b(mln|mio|miljoen\w*|millions?|meur)\b|[x×*] ?(€|eur)? ?1[., ]?000[., ]?000|€ ?m\b",
    1e3: r"\b(duizend\w*|thousands?|keur)\b|([x×*]|in) ?(€|eur)? ?1[., ]?000|['€]000|k€|€ ?k\b",
}


def _spelling(decimal: str, thousands: str) -> str:
    """A number with an exponent has no thousands marks: 2,153E-02 is never 21.53."""
    decimals = rf"(?:[{decimal}]\d*)?"
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+{decimals}"
    return rf"[-+]?(?:(?:\d+{decimals}|[{decimal}]\d+)(?:e[-+]?\d+)?|{grouped})"


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_OTHER = {".": ",", ",": "."}
# A number that can be read with this decimal mark only.
_EVIDENCE = {
    mark: re.compile(rf"^(?!{_SPELLINGS[other]}$){_SPELLINGS[mark]}$", _LINES)
    for mark, other in _OTHER.items()
}
_FAULT = {mark: re.compile(rf"^(?!(?:{text})?$).+", _LINES) for mark, text in _SPELLINGS.items()}
_DASH = re.compile(rf"(?:{CURRENCY}|\?)?\s*[-–]\s*(?:{CURRENCY})?", re.IGNORECASE)
_TWO_WAYS = re.compile(r"^[-+]?[1-9]\d{0,2}([.,])\d{3}$", _LINES)


@dataclass(frozen=True)
class Numbers:
    """A column's values as written."""

    values: Floats
    places: Integers
    """By how many places a cell's own sign moves its decimal point: 2 for %, or 0 without one."""


def numbers(
    table: SourceTable,
    column: int,
    *,
    blanks: bool = False,
    small: bool = False,
    cells: Sequence[Cell] | None = None,
) -> Floats:
    """A column's values, where 5% is 0.05. See `written_numbers`."""
    written = written_numbers(table, column, blanks=blanks, small=small, cells=cells)
    return shifted(written.values, written.places)


def number(cell: Cell, mark: str) -> float:
    """A single cell with this decimal `mark`, or NaN if it holds no number."""
    text = _tidy(as_text(cell))
    if isinstance(cell, float) or not re.fullmatch(_SPELLINGS[mark], text, _LINES):
        return cell if isinstance(cell, float) else np.nan
    return float(text.replace(_OTHER[mark], "").replace(",", ".")) / 10 ** _places(str(cell))[0]


def dashes_as_zeros(cells: Sequence[Cell]) -> list[Cell]:
    """Amounts of money, among which an accountant's dash is a zero."""
    return [0.0 if isinstance(cell, str) and _DASH.fullmatch(cell) else cell for cell in cells]


def shifted(values: Floats, places: Integers) -> Floats:
    """Move the decimal point, so that 3.2 gives the very float that 0.032 gives."""
    moved = values.copy()
    for at in np.flatnonzero((places > 0) & np.isfinite(values)).tolist():
        digits, _, exponent = repr(float(values[at])).partition("e")
        moved[at] = float(f"{digits}e{int(exponent or 0) - places[at]}")
    return moved


def written_numbers(
    table: SourceTable,
    column: int,
    *,
    blanks: bool = False,
    small: bool = False,
    cells: Sequence[Cell] | None = None,
) -> Numbers:
    """Read a column, or `cells` in its place.

    With `blanks`, a missing value is NaN and not an error. `small` says that no value reaches a
    thousand, which settles 1.234.
    """
    cells = table.columns[column] if cells is None else cells
    written = _lines(cells)
    if ERROR.search(written):
        refuse_errors(table, column, cells, gaps=blanks)
    text = _tidy(written)
    mark = _decimal_mark(table, column, text, small)
    if fault := _FAULT[mark].search(text):
        row = text.count("\n", 0, fault.start())
        if re.fullmatch(_SPELLINGS[_OTHER[mark]], fault[0], _LINES):
            cause = f"{shown(cells[row])} does not fit the decimal mark '{mark}'"
            cure = f"use one mark throughout, or set {table.setting('decimal', _OTHER[mark])}"
            raise table.error(cause, cure, row, column)
        raise table.error(f"{shown(cells[row])} is not a number", "correct it", row, column)
    plain = text.replace(_OTHER[mark], "").replace(",", ".").split("\n")
    values = np.array(
        [
            c if isinstance(c, float) else float(t or "nan")
            for c, t in zip(cells, plain, strict=True)
        ]
    )
    if (bad := np.isinf(values) if blanks else ~np.isfinite(values)).any():
        row = int(bad.argmax())
        cause = f"{shown(cells[row])} stands where {table.name(column)} needs a number"
        raise table.error(cause, "fill it in", row, column)
    if blanks and small:
        values[np.isin(values, _NO_RATE)] = np.nan
    return Numbers(values, _places(written))


def refuse_errors(
    table: SourceTable, column: int, cells: Sequence[Cell] = (), *, gaps: bool = False
) -> None:
    """A formula that failed is never an empty cell. Among `gaps`, #N/A marks one."""
    for row, cell in enumerate(cells or table.columns[column]):
        if ERROR.fullmatch(str(cell)) and not (gaps and cell in NOT_AVAILABLE):
            if not (gaps and table.kind.key == "date"):
                cause = f"this cell has the spreadsheet's error {cell}"
                raise table.error(cause, "mend its formula, and save the file again", row, column)
            table.warn(f"{table.name(column)} has the error {cell}, which is read as unknown.")


def _lines(cells: Sequence[Cell]) -> str:
    """The cells that are text. A spreadsheet's own numbers need no reading."""
    texts = [c if isinstance(c, str) else "" if isinstance(c, float) else as_text(c) for c in cells]
    text = "\n".join(texts)
    if text.count("\n") >= len(cells):
        text = "\n".join(cell.replace("\n", " ") for cell in texts)
    return text


def _tidy(text: str) -> str:
    if re.search(r"[^-\d.,e\n]|[-.]$", text, re.MULTILINE | re.ASCII):
        text = unicodedata.normalize("NFKC", text)
        for pattern, replacement in _TIDYING:
            text = re.sub(pattern, replacement, text, flags=_LINES)
        text = re.sub(rf"^(?:{_BLANK})$", "", text, flags=_LINES)
    return text


def _places(text: str) -> Integers:
    places = np.zeros(text.count("\n") + 1, dtype=np.int64)
    for count, sign in _SIGNS.items() if re.search("[%‰pP]", text) else ():
        if (pattern := re.compile(sign, re.IGNORECASE)).search(text):
            places[[bool(pattern.search(line)) for line in text.split("\n")]] = count
    return places


def _evidence(text: str) -> list[str]:
    """The decimal marks that some number proves, the one proven most often first."""
    if "," not in text and (first := _EVIDENCE["."].search(text)) and first[0].count(".") == 1:
        return ["."]
    counts = {mark: len(pattern.findall(text)) for mark, pattern in _EVIDENCE.items()}
    return sorted((mark for mark in counts if counts[mark]), key=lambda mark: -counts[mark])


def _decimal_mark(table: SourceTable, column: int, text: str, small: bool) -> str:
    if "." not in text and "," not in text:
        return "."
    marks = [table.source.decimal] if table.source.decimal else _evidence(text)
    if not marks and (doubt := _TWO_WAYS.search(text)):
        marks = [doubt[1]] if small else _implied_mark(table, column, text, doubt[1])
        if len(marks) != 1:
            raise table.error(
                f"'{doubt[0]}' could be {doubt[0].replace(doubt[1], '')} or "
                f"about {float(doubt[0].replace(',', '.')):.1f}",
                f"set the decimal mark: {table.setting('decimal', ',', '.')}",
                text.count("\n", 0, doubt.start()),
                column,
            )
    if marks:
        table.facts.setdefault("decimal", marks[0])
    return marks[0] if marks else "."


def _implied_mark(table: SourceTable, column: int, text: str, seen: str) -> list[str]:
    """What the rest of the file says about a column that could be read either way."""
    others = [table.columns[other] for other in table.value_columns() if other != column]
    others += [table.grid.rows[row] for row in table.sorter.totals]
    marks = {mark for cells in others for mark in _evidence(_tidy(_lines(cells)))}
    if not marks and seen == "." and table.facts.get("separator") == ",":
        return ["."]  # whoever separates with commas writes decimal points
    # Three fixed decimals would not give 987, and free decimals would not give 1.230.
    if not marks and all(re.search(p, text, _LINES) for p in (r"^[1-9]\d?\d?$", r"[.,]\d\d0$")):
        return [_OTHER[seen]]
    return list(marks)


def stated_scale(table: SourceTable, column: int) -> float | None:
    """The multiple that a header or title states, as in `x € 1.000` or `in mln`."""
    text = f"{table.caption(column)} {table.title}".lower()
    return next((scale for scale, pattern in _SCALES.items() if re.search(pattern, text)), None)
