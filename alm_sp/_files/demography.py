"""Mortality and population by age: a row for each age and year, or a column for each year."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from alm_sp._arrays import Floats, Integers
from alm_sp._errors import InputError
from alm_sp._files.ages import NO_YEAR, ages_of_rows, columns_by_year, drop_periods, years_of_rows
from alm_sp._files.sexes import (
    BOTH,
    MEASURES,
    SEXES,
    Sex,
    keep_sex,
    lacks_total,
    require_sex,
    sex_of,
    sexes_of_columns,
)
from alm_sp._files.tables.choices import where
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.numbers import numbers, stated_scale
from alm_sp._files.tables.rates import rates, require_known_unit_keys
from alm_sp._files.tables.reading import open_table
from alm_sp._files.tables.series import require_one_series, rows_in_order
from alm_sp._files.tables.sums import amount_column, rows_to_add
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import words
from alm_sp._settings.base import TableFile, Unit

ReadColumn = Callable[[SourceTable, int], Floats]
_ROLES = {
    "age": r"((exact|vollendetes) )?(age|ages|leeftijd\w*|lft|alter)( .*)?|x",
    "year": r"years?|\w*jaar|jahr|period(e|en)?|time( period)?",
    "sex": r"sex|gender|geslacht|geschlecht",
    "total": f".*({BOTH}).*",
    **{str(sex): f".*({pattern}).*" for sex, pattern in SEXES.items()},
}
_MORTALITY = Kind(
    "death probabilities",
    _ROLES | {"probability": f".*({MEASURES['probability']}).*"},
    keys=("unit", "repeated"),
    by_age=True,
)
_POPULATION = Kind(
    "population figures",
    _ROLES | {"persons": f".*({MEASURES['persons']}).*"},
    keys=("scale", "repeated"),
    amounts="persons",
    by_age=True,
)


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
        found = [sex_of(str(value)) for value in (given if isinstance(given, tuple) else [given])]
        if _MORTALITY.role(name) == "sex" and None not in found:
            rest = {key: value for key, value in (source.where or {}).items() if key != name}
            sexes: list[Sex | None] = [one for one in SEXES if one in found]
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
        if sex is None and lacks_total(table, "probability"):
            raise table.error(
                "has death probabilities for men and for women",
                f"set {where(table, {'sex': list(SEXES)})} for their average, or leave one out. "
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
        if sex is None and lacks_total(table, "persons"):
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
    return replace(kind, sheet=SEXES[sex]) if sex else replace(kind, sheet=BOTH, advice=advice)


def _by_age_and_year(
    table: SourceTable, role: str, sex: Sex | None, read: ReadColumn
) -> pd.DataFrame:
    """Values indexed by the first and last age of their group."""
    in_rows = keep_sex(table, sex)
    drop_periods(table)
    columns = _value_columns(table, role, sex)
    if sex and not in_rows:
        require_sex(table, sex, role, columns.values())
        table.facts["sex"] = sex
        table.facts["ignored_columns"] = []  # the other sex's, as was asked
    (first, last), years = ages_of_rows(table), years_of_rows(table, columns)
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


def _value_columns(table: SourceTable, role: str, sex: Sex | None) -> dict[int, int]:
    """The column for each year in the header, or else the one column, under `NO_YEAR`."""
    if table.given(role):
        terms = table.terms.get(table.roles[role][0], [])
        if role != "persons" and len({sex_of(table.caption(at)) for at in terms}) > 1:
            cure = f"remove that key, and set {where(table, {'sex': list(SEXES)})}"
            raise table.error("the chances of men and women are averaged, and not added up", cure)
        return {NO_YEAR: table.take(role, table.roles[role][0])}
    sexes = sexes_of_columns(table, role)
    columns = [at for at in sexes if sexes[at] == (sex or "total")]
    if not columns or (sex is None and not SEXES.keys() & sexes.values()):
        columns = [at for at in sexes if sex is None or sexes[at] not in SEXES]
    if wide := columns_by_year(table, columns):
        for column in wide.values():
            table.take(role, column)
        table.note("columns", role, " to ".join(dict.fromkeys(map(str, (min(wide), max(wide))))))
        return wide
    if role == "persons":
        return {NO_YEAR: table.take(role, amount_column(table, role, columns))}
    if len(columns) != 1:
        raise table.undecided(role, columns)
    return {NO_YEAR: table.take(role, columns[0])}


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
    usual = _usual(ages_of_rows(table)[1]).max()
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
