"""DNB's parameters of CP2022: a name and a value on each row, in a sheet or a text file."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from alm_sp._errors import InputError
from alm_sp._files.tables.grid import Grid, setting
from alm_sp._files.tables.numbers import number
from alm_sp._files.tables.reading import read_grids, record_table, refuse_keys
from alm_sp._files.tables.words import Cell, as_text, is_value, listed, shown
from alm_sp._limits import MAX_FILE_BYTES
from alm_sp._settings.base import TableFile
from alm_sp._settings.validation_errors import nearest

_WHAT = "DNB's parameters"
_KEYS = ("file", "key", "sheet", "decimal", "encoding", "separator")
# DNB writes two Greek capitals with their Cyrillic twins. Users may spell the letters out.
_SPELLINGS = {
    **{"Г": "Γ", "П": "Π", "Gamma": "Γ", "gamma": "Γ", "sigma": "σ", "omega": "ω", "eta": "η"},
    **{"pi": "π", "Pi": "Π", "inf": "∞", "ηS": "ηs", "ηΠ": "ηπ", "σs": "σS"},
}


@dataclass(frozen=True)
class ParameterSheet:
    """The value of each parameter, and where it stands in the file."""

    values: dict[str, float]
    places: dict[str, str]


def read_dnb_parameters(source: TableFile, names: Sequence[str]) -> ParameterSheet:
    """Exactly the parameters `names`, in any order, from their own file or the whole workbook."""
    refuse_keys(source, [key for key in TableFile.model_fields if key not in _KEYS], _WHAT)
    known = {_key(name): name for name in names}
    grid = _grid(source)
    rows = list(_named_rows(grid))
    if not any(_key(label) in known for label, *_ in rows):
        cure = "give DNB's workbook, or its sheet 0_Parameters with a name and a value on each row"
        raise InputError(f"has none of the parameters, such as {names[0]}", cure, source.file)
    mark = source.decimal or _decimal_mark([cell for *_, cells in rows for cell in cells])
    sheet = ParameterSheet({}, {})
    for label, place, cells in rows:
        name = known.get(_key(label))
        if name is None and not (cells and _inside(sheet, names)):
            continue  # a title or a note
        cause, cure = _fault(name, label, cells, sheet, names)
        value = math.nan if cause else number(cells[0], mark)
        if name is None or not math.isfinite(value):
            cause = cause or f"{name} is {shown(cells[0])}, which is not a number"
            raise InputError(cause, cure, source.file, place)
        sheet.values[name], sheet.places[name] = value, place
    if missing := [name for name in names if name not in sheet.values]:
        cure = f"give all {len(names)} parameters of DNB's sheet 0_Parameters"
        raise InputError(f"lacks {listed(missing, most=6)}", cure, source.file)
    record_table(source, _WHAT, {**grid.facts, "rows": len(names)})
    return sheet


def _grid(source: TableFile) -> Grid:
    """Only the one sheet is opened, as the others of a whole workbook take minutes."""
    grids = read_grids(source, MAX_FILE_BYTES, r"(?i)(0\W*_?)?\s*parameters?|0_.*")
    if len(grids) != 1:
        names = ", ".join(grid.facts["sheet"] for grid in grids)
        cure = f"set {setting(source, 'sheet')} to one of {names}"
        raise InputError("has no single sheet '0_Parameters'", cure, source.file)
    return grids[0]


def _named_rows(grid: Grid) -> Iterator[tuple[str, str, list[Cell]]]:
    """The label of each row that has one, its place, and the cells after it."""
    rows = [[cell for cell in row if cell != ""] for row in grid.rows]
    pairs = [row for row in rows if len(row) == 2]
    if 2 * sum(is_value(first) and not is_value(last) for first, last in pairs) > len(rows):
        rows = [row[::-1] for row in rows]  # the values come first
    for at, cells in enumerate(rows):
        if len(cells) > 1 and as_text(cells[0]).isdigit():  # a row number
            cells = cells[1:]
        label, *rest = cells
        # A name such as Kv,r that stands without quotes between commas has been split.
        if rest[1:] and re.fullmatch(r"[vrπ]|pi|\d\)", as_text(rest[0])):
            label, rest = f"{label},{rest[0]}", rest[1:]
        if isinstance(label, str):
            yield label, grid.place(at), rest


def _inside(sheet: ParameterSheet, names: Sequence[str]) -> bool:
    return 0 < len(sheet.values) < len(names)


def _fault(
    name: str | None, label: str, cells: list[Cell], sheet: ParameterSheet, names: Sequence[str]
) -> tuple[str, str]:
    """What is wrong with a row, if anything, and the cure."""
    if name is None:
        cure = "save the file as xlsx or UTF-8" if "?" in label else nearest(label, list(names))
        return f"{shown(label)} is not a parameter of CP2022", cure
    if name in sheet.values:
        return f"{name} is given twice, also in {sheet.places[name]}", "remove one of them"
    if not cells:
        return f"{name} has no value", "fill it in"
    if any(re.fullmatch(r"[-+−]?[\d.,]+(e[-+]?\d+)?%?", as_text(c), re.I) for c in cells[1:]):
        return f"{name} has several values", "keep one column of values, with decimal points"
    return "", "correct it"


def _key(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    name = re.sub(r"[\s_,;()]", "", name)
    for written, meant in _SPELLINGS.items():
        name = name.replace(written, meant)
    return name


def _decimal_mark(cells: Sequence[Cell]) -> str:
    """Most parameters are below 1, so they show it."""
    texts = [cell.lstrip("-+−") for cell in cells if isinstance(cell, str)]
    return max(".,", key=lambda mark: sum(text.startswith(f"0{mark}") for text in texts))
