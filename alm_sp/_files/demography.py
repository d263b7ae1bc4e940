"""Mortality and population by age: a row for each age and year, or a column for each year."""

import copy
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats, Integers
from alm_sp._errors import InputError
from alm_sp._files.tables.choices import where
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.numbers import numbers, stated_scale
from alm_sp._files.tables.rates import rates, require_known_unit_keys
from alm_sp._files.tables.reading import open_table
from alm_sp._files.tables.series import require_one_series, rows_in_order
from alm_sp._files.tables.sums import amount_column, rows_to_add
from alm_sp._files.tables.table import SourceTable, holds_values
from alm_sp._files.tables.words import TOTAL, Cell, as_text, is_year, shown, words
from alm_sp._settings.base import TableFile, Unit

Sex = Literal["male", "female"]
ReadColumn = Callable[[SourceTable, int], Floats]

NO_YEAR = 0
"""The label of the one column of a table without years."""

_OLDEST = 130
_SEXES: dict[Sex, str] = {
    "male": r"\b(males?|m[ae]n|mannen|mannelijk|mae?nner|mae?nnlich|hommes?|gbm)\b|^(q ?x? ?)?m$",
    "female": r"\b(females?|wom[ae]n|vrouw(en|elijk)?|frauen|weiblich|femmes?|gbv)\b"
    r"|^(q ?x? ?)?[fvw]$|^q ?y$",
}
_BOTH = rf"{TOTAL}|\b(both|beide|unisex)\b|^t$|\bmannen (en )?vrouwen\b"
_ROLES = {
    "age": r"((exact|vollendetes) )?(age|ages|leeftijd\w*|lft|alter)( .*)?|x",
    "year": r"years?|\w*jaar|jahr|period(e|en)?|time( period)?",
    "sex": r"sex|gender|geslacht|geschlecht",
    "total": f".*({_BOTH}).*",
    **{str(sex): f".*({pattern}).*" for sex, pattern in _SEXES.items()},
}
_MEASURES = {
    "probability": r"\bq ?[xy]?\b|sterfte ?kans|sterbe ?wahrsch|probabilit"
    r"|^(mortality|sterfte|kans)$",
    "persons": r"aantal|bevolking|population|person|\bpop\b|^(count|number|(obs )?value)$",
}
_OTHER_MEASURE = re.compile(  # of a life table
    r"\b[lmpdeta] ?x\b|surviv|overlev|uberleb|levend|lives|expect|verwachting|erwartung|overleden"
)
_NO_COUNT = re.compile(
    r"\b(id|code|start|span|index|average|mean|share|wages?|percent\w*)\b"
    r"|salar|loon|gemiddeld|aanspra|aandeel|bedrag|voorziening"
)
_MORTALITY = Kind(
    "death probabilities",
    _ROLES | {"probability": f".*({_MEASURES['probability']}).*"},
    keys=("unit", "repeated"),
    by_age=True,
)
_POPULATION = Kind(
    "population figures",
    _ROLES | {"persons": f".*({_MEASURES['persons']}).*"},
    keys=("scale", "repeated"),
    amounts="persons",
    by_age=True,
)
_AGE = re.compile(r"\D*(\d{1,3})(?:[.,]0)?(?: *(-|–|to|tot en met|t/m|tot) *(\d{1,3}))?\D*")


def read_mortality(source: TableFile, sex: Sex | None = None) -> pd.DataFrame:
    """One-year death probabilities, with consecutive ages as the index and years as columns.

    `sex`, or else `where`, picks rows, columns or a sheet. Two sexes are averaged.
    """
    source, sexes = _chosen_sexes(source, sex)
    return _together([_mortality(source, one) for one in sexes], source) / len(sexes)


def read_population(source: TableFile, sex: Sex | None = None) -> pd.DataFrame:
    """Persons, with consecutive ages as the index and years as columns.

    A group of ages is spread evenly over them, and an open group stands at its first age. Without
    a choice of sex, a file with both gives their total.
    """
    source, sexes = _chosen_sexes(source, sex)
    return _together([_population(source, one) for one in sexes], source)


def _chosen_sexes(source: TableFile, sex: Sex | None) -> tuple[TableFile, list[Sex | None]]:
    """Take the sexes out of `where`, since a file may have them in any place and spelling."""
    for name, given in (source.where or {}).items():
        found = [_sex_of(str(value)) for value in (given if isinstance(given, tuple) else [given])]
        if _MORTALITY.role(name) == "sex" and None not in found:
            rest = {key: value for key, value in (source.where or {}).items() if key != name}
            sexes: list[Sex | None] = [one for one in _SEXES if one in found]
            return source.model_copy(update={"where": rest}), [None] if "total" in found else sexes
    return source, [sex]


def _together(frames: list[pd.DataFrame], source: TableFile) -> pd.DataFrame:
    first, last = frames[0], frames[-1]
    if not (first.index.equals(last.index) and first.columns.equals(last.columns)):
        cause = "men and women have different ages or years"
        raise InputError(cause, "give both the same", source.file)
    return first + last if len(frames) > 1 else first


def _mortality(source: TableFile, sex: Sex | None) -> pd.DataFrame:
    with open_table(source, _for_sex(_MORTALITY, sex)) as table:
        require_known_unit_keys(table, ["probability"])
        if sex is None and _lacks_total(table, "probability"):
            raise table.error(
                "has death probabilities for men and for women",
                f"set {where(table, {'sex': list(_SEXES)})} for their average, or leave one out. "
                f"{table.setting('columns.probability')} can also name one column",
            )
        frame = _by_age_and_year(table, "probability", sex, _probabilities)
        if any(first != last for first, last in frame.index):
            raise table.error("has groups of ages", "give a death probability for each single age")
        frame = frame.droplevel("last").rename_axis("age")
        _require_complete(table, frame)
        old = frame.loc[60:100].iloc[:, 0]
        if len(old) > 10 and not 0.1 < (ratio := np.median(old / _usual(old.index.to_numpy()))) < 8:
            table.warn(f"the old die at {ratio:.2g} times the usual rate. Check column and unit.")
        return frame


def _population(source: TableFile, sex: Sex | None) -> pd.DataFrame:
    with open_table(source, _for_sex(_POPULATION, sex)) as table:
        if sex is None and _lacks_total(table, "persons"):
            men = _by_age_and_year(copy.copy(table), "persons", "male", _persons)
            of_men = table.facts["columns"]["persons"]
            groups = men + _by_age_and_year(table, "persons", "female", _persons)
            both = dict.fromkeys([of_men, table.facts["columns"]["persons"]])
            table.note("columns", "persons", " + ".join(both))
            table.facts["sex"] = "male and female, added"
        else:
            groups = _by_age_and_year(table, "persons", sex, _persons)
        first, last = (groups.index.get_level_values(end).to_numpy() for end in ("first", "last"))
        group = np.repeat(np.arange(len(groups)), last - first + 1)
        ages = first[group] + np.arange(len(group)) - np.searchsorted(group, group)
        spread = groups.div(last - first + 1, axis=0).iloc[group].set_axis(ages).groupby(level=0)
        if (twice := spread.count().max(axis=1) > 1).any():
            raise table.error(f"age {twice.idxmax()} is in two groups", "remove the subtotals")
        frame = spread.sum(min_count=1).rename_axis("age")
        # Years differ in the age at which their open group starts.
        frame = frame.mask(frame.bfill().isna() & (frame.index.to_numpy() > 85)[:, None], 0.0)
        _require_complete(table, frame)
        persons = frame.iloc[:, 0]
        if frame.index[0] < 60 and persons.loc[95:].sum() > 0.04 * persons.sum():
            table.warn("over 4% of the persons are 95 or older. Check that these are head counts.")
        return frame


def _for_sex(kind: Kind, sex: Sex | None) -> Kind:
    advice = '. If men and women each have one, set where = { sex = ["male", "female"] } for both'
    return replace(kind, sheet=_SEXES[sex]) if sex else replace(kind, sheet=_BOTH, advice=advice)


def _by_age_and_year(
    table: SourceTable, role: str, sex: Sex | None, read: ReadColumn
) -> pd.DataFrame:
    """Values indexed by the first and last age of their group."""
    in_rows = _keep_sex(table, sex)
    _drop_periods(table)
    columns = _value_columns(table, role, sex)
    if sex and not in_rows:
        _require_sex(table, sex, role, columns.values())
        table.facts["sex"] = sex
        table.facts["ignored_columns"] = []  # the other sex's, as was asked
    (first, last), years = _ages(table), _years(table, columns)
    keys = (years * 1000 + first) * 1000 + last
    if role != "persons":
        require_one_series(table, keys, "age")
    values = np.column_stack([read(table, column) for column in columns.values()])
    adds = False
    if role == "persons":
        kept, adds = rows_to_add(table, keys, keys, np.nansum(values, axis=1), "age")
        table.keep(kept)
        first, last, years, keys = (x[kept] for x in (first, last, years, keys))
        values = values[kept]
    if adds:
        order = np.unique(keys, return_index=True)[1]
        values = pd.DataFrame(values).groupby(keys).sum(min_count=1).to_numpy()
    else:
        order = rows_in_order(table, keys, values, "age")
        values = values[order]
    index = pd.MultiIndex.from_arrays([first[order], last[order]], names=["first", "last"])
    frame = pd.DataFrame(values, index, list(columns))
    if NO_YEAR in columns:
        frame = frame.set_index(years[order], append=True)[NO_YEAR].unstack()
    return frame.sort_index().sort_index(axis=1).rename_axis(columns="year")


def _sex_of(cell: Cell) -> str | None:
    text = words(cell)
    found = [sex for sex, pattern in _SEXES.items() if re.search(pattern, text)]
    return "total" if len(found) > 1 or re.search(_BOTH, text) else next(iter(found), None)


def _sexes_of_rows(table: SourceTable) -> list[str | None]:
    if _SEXES.keys() <= {_sex_of(part) for parts in table.parts.values() for part in parts}:
        return []  # the columns have the sexes, and letters beside them are flags
    named = [at for at in table.roles.get("sex", []) if at not in table.left_out]
    for column in named or range(len(table.columns)):
        cells = table.columns[column]
        if not named and holds_values(cells):
            continue
        sexes = {cell: _sex_of(cell) for cell in dict.fromkeys(cells)}
        if named and (odd := [cell for cell, sex in sexes.items() if sex is None]):
            choice = where(table, {table.name(column): as_text(odd[0])})
            cure = f"write M, F (or V), or T for the total, or keep one code, as in {choice}"
            raise table.error(f"{shown(odd[0])} is not a sex", cure, cells.index(odd[0]), column)
        if named or (None not in sexes.values() and {*sexes.values()} != {"total"}):
            return [sexes[cell] for cell in cells]
    return []


def _sexes_of_columns(table: SourceTable, role: str) -> dict[int, str | None]:
    """The columns that could hold `role`, with the sex that their header names."""
    keys = [at for name in ("age", "year", "sex") for at in table.roles.get(name, [])]
    of_one_sex = [at for sex in _SEXES for at in table.roles.get(sex, [])]
    unfilled = [at for at in of_one_sex if table.columns[at].count("") == len(table)]
    headers = {
        at: [words(text) for text in (table.caption(at), *table.parts.get(at, ()))]
        for at in sorted([*table.value_columns(), *unfilled])
        if at not in keys and at != _year_column(table)
    }
    if role == "persons":
        headers = {at: texts for at, texts in headers.items() if not _NO_COUNT.search(texts[0])}
    else:
        measured = [at for at in headers if not _OTHER_MEASURE.search(headers[at][0])]
        symbols = [at for at in headers if re.search(r"\bq ?[xy]\b", headers[at][0])]
        named = [at for at in measured if re.search(_MEASURES[role], "\n".join(headers[at]), re.M)]
        headers = {at: headers[at] for at in symbols or named or measured}
    sexes = {at: _sex_of(texts[0]) for at, texts in headers.items()}
    for at, texts in headers.items():  # `Mannen` over `Totaal` is all men
        sexes[at] = next((sex for sex in map(_sex_of, texts[1:]) if sex), sexes[at])
    symbol = {texts[-1].replace(" ", ""): at for at, texts in headers.items()}
    if {"qx", "qy"} <= symbol.keys():  # actuaries write x for a man's age, and y for a woman's
        sexes[symbol["qx"]] = "male"
    for name in (*_SEXES, "total"):
        sexes |= {table.roles[name][0]: name} if table.given(name) else {}
    return sexes


def _lacks_total(table: SourceTable, role: str) -> bool:
    """Whether the table has men and women, but not both together."""
    present = set(_sexes_of_rows(table))
    if not present and not table.given(role):
        sexes = _sexes_of_columns(table, role)
        of_men = [at for at in sexes if sexes[at] == "male"]
        are_groups = role == "persons" and len(of_men) > 1 and not _columns_by_year(table, of_men)
        present = set() if are_groups else set(sexes.values()) - {None}
    return present == set(_SEXES)


def _require_sex(table: SourceTable, sex: Sex, role: str, columns: Iterable[int]) -> None:
    """Where no column gives each row's sex, the header, the title or the sheet must."""
    texts = [part for column in columns for part in table.parts.get(column, ())]
    stated = {*map(_sex_of, [*texts, *table.layout.titles, table.facts.get("sheet", "")])}
    if sex in stated or sex in map(_sexes_of_columns(table, role).get, columns):
        return
    if table.source.where is not None:
        cause = f"has no figures for {sex}s alone, which {table.setting('where')} asks for"
        raise table.error(cause, "take the sex out of that key, or name it in the header")
    for other in stated & _SEXES.keys():
        table.warn(f"this is a table of {other}s, and it is used for {sex}s.")


def _keep_sex(table: SourceTable, sex: Sex | None) -> bool:
    """Keep the rows of one sex or of the total. False where the rows have no sex."""
    if not (sexes := _sexes_of_rows(table)):
        return False
    wanted = sex or (sexes[0] if len(set(sexes)) == 1 else "total")
    if wanted not in sexes:
        raise table.error(f"has no rows for sex '{wanted}'", "add them, or use a file for each sex")
    table.keep(found == wanted for found in sexes)
    table.facts["sex"] = wanted
    return True


def _value_columns(table: SourceTable, role: str, sex: Sex | None) -> dict[int, int]:
    """The column for each year in the header, or else the one column, under `NO_YEAR`."""
    if table.given(role):
        terms = table.terms.get(table.roles[role][0], [])
        if role != "persons" and len({_sex_of(table.caption(at)) for at in terms}) > 1:
            cure = f"remove that key, and set {where(table, {'sex': list(_SEXES)})}"
            raise table.error("the chances of men and women are averaged, and not added up", cure)
        return {NO_YEAR: table.take(role, table.roles[role][0])}
    sexes = _sexes_of_columns(table, role)
    columns = [at for at in sexes if sexes[at] == (sex or "total")]
    if not columns or (sex is None and not _SEXES.keys() & sexes.values()):
        columns = [at for at in sexes if sex is None or sexes[at] not in _SEXES]
    if wide := _columns_by_year(table, columns):
        for column in wide.values():
            table.take(role, column)
        table.note("columns", role, " to ".join(dict.fromkeys(map(str, (min(wide), max(wide))))))
        return wide
    if role == "persons":
        return {NO_YEAR: table.take(role, amount_column(table, role, columns))}
    if len(columns) != 1:
        raise table.undecided(role, columns)
    return {NO_YEAR: table.take(role, columns[0])}


def _columns_by_year(table: SourceTable, columns: list[int]) -> dict[int, int]:
    """The columns that a year heads. Within longer headers, each of several must have its own."""
    pairs = [(part, at) for at in columns for part in table.parts.get(at, ()) if is_year(part)]
    if len(wide := {int(part[:4]): at for part, at in pairs}) < len(pairs):
        parts = [part for part in table.parts[pairs[0][1]] if not is_year(part)]
        cure = "keep one, or one sex on each sheet"
        if parts:
            cure = f"choose by another row of the header, as in {where(table, {'head': parts[0]})}"
        raise table.error("two columns have the same year", cure)
    found = [(re.search(r"(?<!\d)(19|20|21)\d\d(?!\d)", table.caption(at)), at) for at in columns]
    within = {int(year[0]): at for year, at in found if year}
    return wide or (within if len(within) == len(columns) > 1 else {})


def _ages(table: SourceTable) -> tuple[Integers, Integers]:
    """The first and last age of each row, from `7`, `110+`, `5-9` or `5 tot 10 jaar`."""
    cells = table.columns[table.key]
    spans = {}
    for cell in dict.fromkeys(cells):
        match = _AGE.fullmatch(as_text(cell))
        first = int(match[1]) if match and not as_text(cell).startswith("-") else _OLDEST + 1
        last = int(match[3]) - (match[2] == "tot") if match and match[3] else first
        if re.match(r"<(?!=)|jonger|under", as_text(cell).lower()):
            first, last = 0, first - 1
        if not first <= last <= _OLDEST:
            cure = f"write 7, 5-9 or 100+, or set {table.setting('columns.age')}"
            raise table.error(f"{shown(cell)} is not an age", cure, cells.index(cell), table.key)
        spans[cell] = first, last
    firsts, lasts = np.array([spans[cell] for cell in cells]).T
    return firsts, lasts


def _year_column(table: SourceTable) -> int | None:
    if table.header or "year" in table.roles:
        named = table.roles.get("year", [])
        if len(named) > 1:  # a life expectancy has years as its unit
            named = [at for at in named if re.search(r"\d{4}", as_text(table.columns[at][0]))]
        if len(named) > 1:
            raise table.undecided("year", named)
        return next(iter(named), None)
    columns = table.value_columns()
    years = [at for at in columns if all(map(is_year, table.columns[at][:200]))]
    return years[0] if years and columns[1:] else None


def _drop_periods(table: SourceTable) -> None:
    """Beside single years, `2021 tot 2026` is their average."""
    for column in table.roles.get("year", [])[:1]:
        cells = dict.fromkeys(table.columns[column])
        periods = [cell for cell in cells if re.search(r"\d{4}\D+\d{4}", as_text(cell))]
        if 0 < len(periods) < len(cells):
            table.facts["totals_left_out"] = periods
            table.keep(cell not in periods for cell in table.columns[column])


def _years(table: SourceTable, columns: dict[int, int]) -> Integers:
    """Each row's year. A period such as 1995-1999 stands at its first year."""
    column = _year_column(table) if NO_YEAR in columns else None
    if column is None:
        return np.full(len(table), NO_YEAR)
    cells = table.columns[table.take("year", column)]
    years = {}
    for cell in dict.fromkeys(cells):
        found = re.search(r"\b([12])[.,\s]?(\d{3})(?!\d)", as_text(cell))
        if not found:
            raise table.error(
                f"{shown(cell)} is not a year", "correct it", cells.index(cell), column
            )
        years[cell] = int(found[1] + found[2])
    return np.array([years[cell] for cell in cells])


def _probabilities(table: SourceTable, column: int) -> Floats:
    values = rates(
        table,
        column,
        "probability",
        _judge_probabilities,
        partial(_units_by_age, table),
        blanks=True,
    )
    cure = f"correct it, or set {table.setting('unit')}"
    table.refuse((values < 0) | (values > 1), column, "is not a probability", cure)
    if np.mean(values > 0.9) > 0.5 and len(values) > 10:
        raise table.error(f"{table.name(column)} holds chances of survival", "give those of death")
    return values


def _judge_probabilities(values: Floats) -> Unit | None:
    """Above 1 they could be per thousand, or hold a slip, so the key must say percent."""
    return "fraction" if values.max() <= 1 else None


def _usual(ages: Integers) -> Floats:
    """The chance of death by Gompertz's law, roughly as it is today."""
    return np.minimum(0.0005 + np.exp((ages - 108) / 9.5), 0.6)


def _units_by_age(table: SourceTable, values: Floats) -> list[str]:
    """The units that put the highest chance near the usual one at the oldest age."""
    usual = _usual(_ages(table)[1]).max()
    units = {"fraction": 1, "percent": 100, "per_mille": 1000, "per_100000": 100_000}
    return [unit for unit, per in units.items() if 0.25 < values.max() / per / usual < 3.5]


def _persons(table: SourceTable, column: int) -> Floats:
    values = numbers(table, column, blanks=True)
    table.refuse(values < 0, column, "is a negative count", "correct it")
    from_un = "country code" in map(words, table.header)  # their tables are in thousands
    scale = table.source.scale or stated_scale(table, column) or (1000 if from_un else 1)
    table.facts["scale"] = scale
    return values * scale


def _require_complete(table: SourceTable, frame: pd.DataFrame) -> None:
    if frame.empty:
        raise table.error(f"has no {table.kind.name}", "check the file")
    full = frame.reindex(range(frame.index[0], frame.index[-1] + 1))
    if len(gaps := np.argwhere(full.isna().to_numpy())):
        age, year = full.index[gaps[0, 0]], full.columns[gaps[0, 1]]
        when = f" in {year}" * int(year != NO_YEAR)
        raise table.error(f"has no value for age {age}{when}", "add it")
