"""Adding up columns or rows. Names say which are totals, and values can only raise a question."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from alm_sp._arrays import Flags, Floats, Integers
from alm_sp._files.tables.choices import wanted
from alm_sp._files.tables.layout import is_total
from alm_sp._files.tables.numbers import (
    dashes_as_zeros,
    numbers,
    refuse_errors,
    stated_scale,
    written_numbers,
)
from alm_sp._files.tables.rates import unit_in_header
from alm_sp._files.tables.series import (
    OR_A_LIST,
    is_owner,
    label_name,
    label_values,
    require_one_series,
    telling_columns,
    told_apart,
)
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import TOTAL, as_text, is_when, listed, words

ROUNDING = 1e-3  # of a total, as its terms are often shown rounded

_WHOLE = re.compile(rf"{TOTAL}|\b(alle?(?! (other|overige|andere))|overall|samen|gesamt|summe)\b")
_SHARE = re.compile(r"\b(waarvan|w v|of which|thereof|davon)\b")
# Ways to divide the members or their pensions. The total of these holds only today's rights.
_GROUP = (
    r"(in)?a[ck]ti[ev]\w*|slap\w+|deferreds?|gewezen|(ge)?pensione+r\w*|retire\w+|ingega+n\w*"
    r"|\w+(gerechtigd|trekkend)\w*|premie(vrij|betalend)\w*|arbeidsongeschikt\w*|disab\w+|rentner"
    r"|(anwarter|ausgeschieden|hinterblieben|nabestaande|partner|wezen|ouderdoms)\w*|old age|wz ?p"
    r"|(survivor|spouse|widow|orphan|depend[ae]nt)s?|a?[onp]p|m[ae]n|mann?e[nr]|vrouw(en)?|frauen"
    r"|women|(fe)?males?|gr(oe|ou|up)pe?|regeling|scheme|plan|section|status|cohort|geboortejaar"
)
_AMOUNTS = r"verwachte|expected|(benefit|uitkering|cash ?flow|kasstro|payment|bedrag|leistung)\w*"
_FILLER = r"\w|\d{1,3}|members?|deelnemers?|pensio(en|ns?)|euro?|in|en|and|non|niet|overige?|other"
_NAMES_GROUP = rf"\b({_GROUP})\b"
_GROUPS_ONLY = re.compile(rf"(?>(?:{_GROUP}|{_AMOUNTS}|{_FILLER}|{_WHOLE.pattern})\b ?)*")
# Versions of the same amounts, and amounts that are no benefits on today's rights.
_NO_PART = re.compile(
    r"\b(?:(?:scenario|variant|versie|version|run)(?: \w+)?|\w*index\w*|toeslag\w*|nomina+le?|real"
    r"|reee?le?|base(?:line)?|stress\w*|s[hc]+oc?k\w*|gross|net|bruto|netto|saldo|percenti\w+"
    r"|peil\w+|valuation|premies?|premiums?|contributions?|contante|present value|to date|future"
    r"|toekomstig\w*|accrual|opbouw|\w*kosten|costs?|expenses?)\b"
)
_RATE_ROLE = re.compile(r"rate$|return|inflation|probability|target")
_LARGEST_COMPARED = 9


@dataclass(frozen=True)
class _Split:
    """Series, such as the cash flows of groups, as their names divide them."""

    parts: list[int]
    whole: int | None
    """The one that is called a total, and is that of all parts."""
    are_groups: bool
    doubt: str
    """Why the sum of the parts may be wrong."""
    is_sure: bool
    """Whether chance cannot explain that."""


def add_listed_columns(table: SourceTable) -> None:
    """Give each role for which the user lists several columns a column with their sum."""
    for role in table.source.columns or ():
        columns = table.roles[role]
        if len(set(columns)) < len(columns) or (len(columns) > 1 and table.key in columns):
            cause = f"{table.setting(f'columns.{role}')} lists columns that cannot be added up"
            raise table.error(cause, f"give each once, and just one for the {table.kind.key}")
        if hidden := [column for column in columns if column in table.left_out]:
            cause = f"'{table.name(hidden[0])}' is both named as {role} and left out by another key"
            raise table.error(cause, "remove one of the keys")
        if len(columns) > 1:
            table.roles[role] = [_added(table, role, columns)]


def amount_column(table: SourceTable, role: str, columns: Sequence[int]) -> int:
    """The only one of `columns`, or the total of those that name groups. Otherwise ask."""
    if not columns:
        raise table.undecided(role, [])
    if len(columns) == 1:
        return columns[0]
    lists = [wanted(table, name) for name in table.source.where or ()]
    if all(any([at] in map(table.find, names) for names in lists if names[1:]) for at in columns):
        return _added(table, role, columns)
    names = [table.caption(at) for at in columns]
    plain = [n for n, name in enumerate(names) if not re.sub(_AMOUNTS, "", words(name)).strip()]
    values = np.nan_to_num([_amounts(table, at) for at in columns])
    if (
        len(plain) == 1
        and names[plain[0]]
        and _is_sum(np.delete(values, plain, axis=0), values[plain[0]])
    ):
        names[plain[0]] = "total"  # `Benefits`, beside their parts
    found = _split(values, names)
    if found.whole is not None and (found.are_groups or role == "persons"):
        return columns[found.whole]
    if found.are_groups and not found.doubt:
        parts = ", ".join(table.spelling(columns[n]) for n in found.parts)
        error = table.undecided(role, columns, [f"[{parts}]"])
        error.cure += " to add up these groups. A column that is not named is left out"
        raise error
    error = table.undecided(role, columns)
    rights = ". Benefits are those on today's rights, without later accrual or indexation"
    error.cure += rights * (role == "amount") + OR_A_LIST
    raise error


def rows_to_add(
    table: SourceTable, keys: NDArray[Any], moments: NDArray[Any], amounts: Floats, what: str
) -> tuple[Flags, bool]:
    """The rows that are no totals, and whether to add up those with the same key.

    `moments` are the keys in full detail, such as the months within years.
    """
    labels, every = telling_columns(table, moments), np.ones(len(table), dtype=bool)
    lists = [name for name in table.source.where or () if len(wanted(table, name)) > 1]
    chosen = {column for name in lists for column in table.find(name)}
    free = [at for at in labels if at not in chosen and label_name(table, at) not in lists]
    adds = table.source.repeated == "sum" or (table.source.repeated is None and bool(lists))
    if table.source.repeated in ("first", "last"):
        require_one_series(table, moments, what)
        return every, False
    for column in free:
        if _holds_versions(table, column):
            raise told_apart(table, column, what)
    for cells in table.columns[: table.key] * (not labels):
        if 0 < len(totals := [c for c in dict.fromkeys(cells) if is_total([c])]) < len({*cells}):
            raise table.error(
                f"this total has its own {what}", "remove the row", cells.index(totals[0])
            )
    if len(set(moments.tolist())) == len(moments) or not (adds or labels):
        return every, adds
    group, names = _groups(table, moments, labels)
    series = np.zeros((len(names), len(set(keys.tolist()))))
    np.add.at(series, (group, pd.factorize(keys)[0]), amounts)
    found = _split(series, names, " ".join(map(table.name, labels)))
    if not adds and found.are_groups and not found.doubt:
        cure = f"to add them up without totals, set {table.setting('repeated', 'sum')}. To read "
        cure += f"only some, list them in {table.setting('where')}.{label_name(table, labels[0])}"
        raise told_apart(table, labels[0], what, cure)
    if labels and (not adds or (free and found.doubt)):
        raise told_apart(table, (free or labels)[0], what, why=found.doubt)
    _require_parts(table, found, names)
    return np.isin(group, found.parts), adds


def _holds_versions(table: SourceTable, column: int) -> bool:
    header, values = words(table.name(column)), label_values(table, column)
    if all(is_when(value) or re.search(r"(19|20)\d\d", value) for value in values):
        is_own = column in table.roles.get("year", []) + table.roles.get("month", [])
        return not (is_own or re.search("geboorte|birth|cohort", header))
    marks = {(*_NO_PART.findall(words(value)),) for value in values}
    by_header = _NO_PART.search(header) or re.fullmatch("(pensioen)?fonds|fund", header)
    return len(marks) > 1 or bool(by_header) or is_owner(table, column)


def _groups(
    table: SourceTable, moments: NDArray[Any], labels: Sequence[int]
) -> tuple[Integers, list[str]]:
    """Each row's group by its labels and its turn within its moment, and the groups' names."""
    rows = zip(*(table.columns[at] for at in labels), [""] * len(table), strict=True)
    names = [
        " ".join(map(as_text, row)).strip().removesuffix(f" {as_text(key)}")
        for row, key in zip(rows, table.columns[table.key], strict=True)
    ]
    frame = pd.DataFrame({"name": names})
    frame["turn"] = frame.groupby([frame["name"], moments]).cumcount()
    group = np.array(frame.groupby(["name", "turn"], sort=False).ngroup(), dtype=np.int64)
    return group, [names[row] or table.place(row) for row in np.unique(group, return_index=True)[1]]


def _amounts(table: SourceTable, column: int) -> Floats:
    refuse_errors(table, column)
    return numbers(table, column, blanks=True, cells=dashes_as_zeros(table.columns[column]))


def _added(table: SourceTable, role: str, columns: Sequence[int]) -> int:
    """A new column with the sum. It is empty where a term is."""
    signs: set[bool] = set()
    units = {(unit_in_header(table, at), stated_scale(table, at)) for at in columns}
    if _RATE_ROLE.search(role):
        values = np.array([numbers(table, at, blanks=True, small=True) for at in columns])
        for written in (written_numbers(table, at, blanks=True, small=True) for at in columns):
            signs |= set((written.places > 0)[np.nan_to_num(written.values) != 0].tolist())
    else:
        values = np.array([_amounts(table, at) for at in columns])
        names = [table.caption(at) or table.name(at) for at in columns]
        found = _split(np.nan_to_num(values), names)
        _require_parts(table, found, names)
        values, columns = values[found.parts], [columns[n] for n in found.parts]
        if table.source.missing == "zero":
            values = np.nan_to_num(values)
    if len(signs) > 1 or (len(units) > 1 and signs != {True}):
        cause = f"{listed([table.name(at) for at in columns])} do not all state the same unit"
        raise table.error(cause, "write them in one unit, to add them up")
    cells = ["" if np.isnan(value) else value for value in values.sum(axis=0).tolist()]
    column = table.append(" + ".join(table.name(at) for at in columns), cells)
    table.terms[column] = list(columns)
    table.as_fractions |= {column} if signs == {True} else set()
    return column


def _require_parts(table: SourceTable, found: _Split, names: Sequence[str]) -> None:
    """Before adding up what the user has named."""
    if found.is_sure:
        raise table.error(found.doubt, "add up only parts, without what counts them again")
    if found.doubt:
        table.warn(f"{found.doubt}. All are added, as you asked.")
    if totals := [name for n, name in enumerate(names) if n not in found.parts]:
        table.facts["totals_left_out"] = totals[:20]


def _split(series: Floats, names: Sequence[str], head: str = "") -> _Split:
    """`series` has a row for each name, and a column for each year or age."""
    spoken = [words(name).split() for name in names]
    common = set(spoken[0]).intersection(*spoken)
    own = [" ".join(word for word in name if word not in common) for name in spoken]
    totals = [n for n, name in enumerate(own) if _WHOLE.search(name)]
    parts = [n for n, name in enumerate(own) if n not in totals and not _SHARE.search(name)]
    whole = next((n for n in totals if _is_sum(series[parts], series[n])), None)
    are_groups = all(_GROUPS_ONLY.fullmatch(own[n]) for n in parts + totals)
    are_groups &= all(re.search(_NAMES_GROUP, words(f"{head} {names[n]}")) for n in parts)
    doubt, is_sure = "", False
    if whole is None:
        stated = series[totals].any(axis=0)  # a total may skip years
        if stated.any() and not _is_sum(series[parts][:, stated], series[totals].sum(0)[stated]):
            doubt, is_sure = f"'{names[totals[-1]]}' is not the sum of all the others", True
        else:
            doubt, is_sure = _overlap(series[parts], [names[n] for n in parts])
    return _Split(parts, whole, are_groups, doubt, is_sure)


def _overlap(series: Floats, names: Sequence[str]) -> tuple[str, bool]:
    """Says so if some parts add up to others, as a total without that name does."""
    sizes = np.abs(series).sum(axis=1)
    distinct = np.unique(series, axis=0, return_index=True)[1]
    rows = sorted(distinct[sizes[distinct] > 0], key=lambda n: -sizes[n])
    # Shares of 50%, 30% and 20% of one profile add up by mere chance.
    shapes = np.abs(series[rows]) / sizes[rows, None]
    by_chance = len(rows) < 3 or np.ptp(shapes, axis=0).max() < 0.01 * shapes.max()
    if len(rows) < 3 or (by_chance and re.search(_NAMES_GROUP, words(names[rows[0]]))):
        return "", False
    largest = series[rows[:_LARGEST_COMPARED], :: series.shape[1] // 100 + 1]
    signs = np.array(
        [s for s in product((1, 0, -1), repeat=len(largest)) if s.count(0) < len(s) - 2]
    )
    size = np.abs(signs) @ np.abs(largest).sum(axis=1)
    rounding = np.clip(largest.size / 4, size / 20_000, ROUNDING * size)
    for found in signs[np.abs(signs @ largest).sum(axis=1) <= rounding][:1]:
        sides = ([names[rows[n]] for n in np.flatnonzero(found == sign)] for sign in (1, -1))
        return " is as much as ".join(map(" + ".join, sides)), not by_chance
    is_near = np.abs(series[rows[1:]].sum(axis=0) - series[rows[0]]).sum() < 0.02 * sizes[rows[0]]
    return f"{names[rows[0]]} is about as much as all the others" * bool(is_near), False


def _is_sum(terms: Floats, total: Floats) -> bool:
    """Whether the rows add up to `total`, but for rounding."""
    errors, sizes = np.abs(terms.sum(axis=0) - total), np.abs(total)
    slack = ROUNDING * sizes.max() + len(terms) / 2
    return bool(errors.max() <= slack and errors.sum() <= sizes.sum() / 50)
