"""What tables with one row for each maturity, year or date share: no key may come twice."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm_sp._arrays import Floats, Integers
from alm_sp._errors import InputError
from alm_sp._files.tables.choices import BLOCK, where
from alm_sp._files.tables.numbers import written_numbers
from alm_sp._files.tables.table import SourceTable, holds_values
from alm_sp._files.tables.words import (
    PERIODS,
    TENOR,
    Cell,
    as_text,
    is_number,
    is_when,
    listed,
    shown,
    tenor_months,
    words,
)

OR_A_LIST = ". To add up parts of one whole, such as groups of members, give a list of them there"
_PERIOD_WORD = re.compile(r"[^\W\d_]+\.?")
_REVISION = re.compile(r"versi|revisi|vintage|release")
_OWNER = re.compile(r"(country|land)( name| code)?|location|geo|currency|valuta")
_OURS = re.compile(r"(the )?ne[dt]h?erland\w*|nld?|euro?( area)?|nomina+le?", re.IGNORECASE)
_MATURITIES_IN = re.compile(r"\b(?:maturit\w+|looptijd\w*|tenors?) (?:in )?(\w+)")


def durations(table: SourceTable) -> Floats:
    """The key column in years, from `10`, `10y`, `10 jaar`, `6m` or `1y6m`."""
    said = [*words(table.caption(table.key)).split(), *_MATURITIES_IN.findall(words(table.title))]
    stated = [PERIODS[word] for word in said if word in PERIODS and word[1:]]
    per_year = np.full(len(table), stated[0] if stated else 1.0)
    cells: list[Cell] = list(table.columns[table.key])
    for row, cell in enumerate(cells):
        found = _PERIOD_WORD.findall(cell) if isinstance(cell, str) else []
        if len(found) == 1 and (period := found[0].lower().rstrip(".")) in PERIODS:
            per_year[row] = PERIODS[period]
            cells[row] = str(cell).replace(found[0], "").strip().removesuffix("-")
        elif found and TENOR.fullmatch(str(cell)):
            cells[row], per_year[row] = tenor_months(str(cell)), 12
    return written_numbers(table, table.key, small=True, cells=cells).values / per_year


def telling_columns(table: SourceTable, keys: NDArray[Any]) -> list[int]:
    """The columns that tell rows with the same key apart, such as a country or a group."""
    cell = pd.factorize(keys)[0]
    if len(keys) - (cell.max() + 1) < 2:
        return []
    options = []
    for column, cells in enumerate(table.columns):
        if column in table.taken or (len(set(cells[:5000])) > 2500 and holds_values(cells)):
            continue
        codes, labels = pd.factorize(np.array(cells, dtype=object))
        is_text = 2 * sum(is_number(x) or is_when(x) for x in labels[:50]) < len(labels[:50])
        is_code = all(re.fullmatch(r"\d+", as_text(label)) or is_when(label) for label in labels)
        is_sparse = 2 * cells.count("") > len(cells)  # remarks
        if 1 < len(labels) <= len(cells) * 2 / 3 and (is_text or is_code) and not is_sparse:
            rank = (table.name(column) == BLOCK, not is_text, -_split(cell, codes).max())
            options.append((rank, column, codes))
    found = []
    for _, column, codes in sorted(options, key=lambda option: option[:2]):
        if (finer := _split(cell, codes)).max() - cell.max() >= 2:
            cell = finer
            found.append(column)
    return found


def is_owner(table: SourceTable, column: int) -> bool:
    """Whether a column says of which country or currency a row is."""
    header = words(table.caption(column))
    return column not in table.taken | table.left_out and bool(_OWNER.fullmatch(header))


def label_name(table: SourceTable, column: int) -> str:
    """How `where` names a column."""
    return table.spelling(column).strip('"') if column < table.width else table.name(column)


def label_values(table: SourceTable, column: int) -> list[str]:
    return list(dict.fromkeys(map(as_text, table.columns[column])))


def told_apart(
    table: SourceTable, column: int, what: str, cure: str = "", why: str = ""
) -> InputError:
    """The question which of the values in a column is meant."""
    name, values = label_name(table, column), label_values(table, column)
    # The first of several countries or codes is as likely wrong as right.
    options = values[:8] if name == BLOCK or table.kind.amounts else ["..."]
    options = [*filter(_OURS.fullmatch, values)][:1] or options
    keys = " or ".join(where(table, {name: value}) for value in options)
    how = "and write it for the dots in" if options == ["..."] else "with"
    return table.error(
        f"each {what} has several rows, which '{table.name(column)}' tells apart: "
        f"{listed([value or '(empty)' for value in values], most=20)}{f'. {why}' * bool(why)}",
        cure or f"choose one, {how} {keys}{OR_A_LIST * bool(table.kind.amounts)}",
    )


def require_one_owner(table: SourceTable) -> None:
    """Two countries are two series, even if they have no date in common."""
    for column in range(table.width):
        if is_owner(table, column) and len({*table.columns[column]} - {""}) > 1:
            raise told_apart(table, column, table.kind.key)


def require_one_series(table: SourceTable, keys: NDArray[Any], what: str) -> None:
    """Refuse rows of several countries or groups. `repeated` only picks from dates and versions."""
    for column in telling_columns(table, keys):
        is_version = is_when(table.columns[column][0]) or _REVISION.search(
            words(table.name(column))
        )
        if not (is_version and table.source.repeated):
            raise told_apart(table, column, what)


def rows_in_order(
    table: SourceTable,
    keys: NDArray[Any],
    values: Floats | None,
    what: str,
    choices: Sequence[str] = ("first", "last"),
) -> Integers:
    """One row for each key, ascending. Rows that repeat both key and `values` say nothing new.

    `choices` are the values of `repeated` that make sense for this table.
    """
    repeated = table.source.repeated
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    twin = first[group]
    clash = twin != np.arange(len(keys))
    if repeated == "sum":
        cause = f"{table.setting('repeated', repeated)} has no meaning for {table.kind.name}"
        raise table.error(cause, f"set {table.setting('repeated', *choices)}")
    if clash.any():
        table.facts["repeated_rows"] = f"{clash.sum()}, {repeated or 'identical'}"
    if repeated == "last" and repeated in choices:
        return len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    if values is not None:
        same = (values == values[twin]) | (np.isnan(values) & np.isnan(values[twin]))
        clash &= ~same.reshape(len(keys), -1).all(axis=1)
    if clash.any() and repeated not in choices:
        row = int(clash.argmax())
        raise table.error(
            f"{shown(table.columns[table.key][row])} repeats the {what} of "
            f"{table.place(int(twin[row]))}",
            "remove one, or " * (len(choices) > 1) + f"set {table.setting('repeated', *choices)}",
            row,
        )
    return first


def _split(cell: Integers, codes: Integers) -> Integers:
    return pd.factorize(cell * (codes.max() + 1) + codes)[0]
