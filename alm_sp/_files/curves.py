"""Yield curves: a maturity and a rate on each row."""

import re
from itertools import compress
from typing import Literal

import numpy as np

from alm_sp._arrays import Floats
from alm_sp._errors import InputError
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.layout import is_total
from alm_sp._files.tables.numbers import numbers
from alm_sp._files.tables.rates import judge_yields, rates, require_known_unit_keys
from alm_sp._files.tables.reading import open_table
from alm_sp._files.tables.series import durations, label_values, require_one_series, rows_in_order
from alm_sp._files.tables.table import SourceTable, holds_values
from alm_sp._files.tables.words import as_text, is_number, is_value, listed, words
from alm_sp._limits import MAX_YEARS
from alm_sp._settings.base import TableFile, Unit

_NOT_NOMINAL = r"\b(real|ree?ele?|inflati\w+|break ?even)\b"
_FORWARD = r"\b(forwards?|fwds?)\b"
_CURVE = Kind(
    "a yield curve",
    {
        "maturity": r"(?!.*\b(date|period)\b)(.*\b(maturit\w+|looptijd\w*|\w*laufzeit|tenors?)"
        r"\b.*|(term|termijn|duration|duur|horizon|time|tijd|t|n|years?|jaar|jaren|months?|maanden)"
        r"( (in )?\w+)?)",
        "date": r"(\w+ )?(date|\w*datum)|(time )?period(e|en)?",
        "forward": r"(?!.*ultimate)(.*\b(forward|fwd).*|(.* ym )?if|sven1?f)",
        "discount_factor": r".*(factor|\bdf\b).*",
        "other": rf".*({_NOT_NOMINAL}|\b(shock|schok|stress|spread|change|mutatie|corporate)).*",
        "zero": r".*\b(zero|spot|nulcoupon).*|sr|sveny",
        "par": r".*\b(par\b|swap).*|(sven)?py",
        "rate": r".*(\brate|rente|yield|\brts|curve|interest|percentage).*|r|(obs )?value|waarde",
    },
    keys=("unit", "repeated", "date", "date_order"),
    sheet=r"^(?!.*\b(fwd|forward|shock|short))(.*(curve|rente|rts|rate|yield|zero|swap|spot))",
    vague=r"(nominale? )?(interest )?(rates?|rente\w*|yield|rts|curve|r|(obs )?value|waarde)",
    two_columns=True,
)
_LOWEST_RATE, _HIGHEST_RATE = -0.1, 0.3
_LONG = 10  # years, which a curve reaches and a rate in percent seldom does
_HIGH_RATE = 0.06  # about as rare in euros as a whole curve within 0.1% of zero
_LARGEST_STEP = 0.05  # between neighbouring maturities


def read_curve(source: TableFile, kind: Literal["zero", "par"] = "zero") -> tuple[Floats, Floats]:
    """Ascending maturities in years, and rates as fractions. `kind` picks between columns."""
    with open_table(source, _CURVE) as table:
        require_known_unit_keys(table, ["rate"])
        _require_maturities(table)
        column = table.take("rate", _rate_column(table, kind))
        _keep_rows_of_kind(table, kind)
        if "date" in table.facts:  # not every maturity is quoted on every date
            _drop_unquoted(table, column)
        maturities = durations(table)
        _check_maturities(table, maturities)
        require_one_series(table, maturities, "maturity")
        _check_description(table, column, kind)
        values = rates(table, column, "rate", lambda bare: _judge(bare, maturities))
        rows = rows_in_order(table, maturities, values, "maturity")
        rows = rows[maturities[rows] > 0]  # a rate over no time discounts nothing
        _require_plausible(table, column, rows.tolist(), maturities[rows], values[rows])
        return maturities[rows], values[rows]


def _rate_column(table: SourceTable, kind: str) -> int:
    if table.given("rate"):
        return table.roles["rate"][0]
    columns = [at for at in table.value_columns() if at not in table.taken]
    role_of = {at: role for role, found in table.roles.items() for at in found}
    factors = [at for at in columns if role_of.get(at) in ("forward", "discount_factor")]
    for role in (kind, "rate", "par" if kind == "zero" else "zero", None, "other", "maturity"):
        if found := [at for at in columns if role_of.get(at) == role]:
            break
    if not found and factors:
        cause = f"'{table.name(factors[0])}' holds forward rates or discount factors"
        raise table.error(cause, "give zero rates or par swap rates")
    if role in (kind, "rate") and not (len(found) == 1 and _is_plain(table.caption(found[0]))):
        # `Swiss rate` or `spot up` says no more than `Euro` beside it does.
        rivals = [at for at in columns if role_of.get(at) in (None, "rate") and at not in found]
        found += [at for at in rivals if len({*table.columns[at]}) > 1]
    if len(found) != 1:
        raise table.undecided("rate", sorted(found))
    return found[0]


def _is_plain(header: str) -> bool:
    """Whether a header names at most a kind of rate, and no market, date or shock."""
    rest = re.sub(r"\b(zero|spot|(nul)?coupon|par|swap|sr|py|sven(y|py))\b", "", words(header))
    return "usd" not in rest and any(map(_CURVE.is_vague, [rest, f"{rest} rate"]))


def _require_maturities(table: SourceTable) -> None:
    """Bare numbers could be rates or row numbers, so they must look like a curve's maturities."""
    if table.grid.key is not None or not all(map(is_number, table.columns[table.key])):
        return
    years = durations(table)
    is_round = np.abs(12 * years - np.round(12 * years)).max() < 0.05
    named = {at for columns in table.roles.values() for at in columns}
    if words(table.name(table.key)) == "n" and not table.given("maturity") and table.width > 2:
        rivals = [at for at, cells in enumerate(table.columns) if len({*cells}) == len(table)]
        if rivals := [at for at in rivals if at not in named]:  # `n` may just number the rows
            raise table.undecided("maturity", [table.key, *rivals])
    if table.key in table.roles.get("maturity", []) and (
        is_round or years.max() >= min(_LONG, 10 * years.min())
    ):
        return
    options = [at for at, cells in enumerate(table.columns) if all(map(is_number, cells))]
    options = [at for at in options if at not in named and _spans_a_curve(table, at)]
    is_short = is_round and years.min() <= 1 and (not table.header or not (years % 1).any())
    fits = table.key in options or is_short or len(years) * table.width == 2
    # Where each row has a name, that may well be what gives its maturity.
    names = any(not holds_values(c) and len({*c}) == len(c) > 2 for c in table.columns)
    if not fits or names or (table.width > 2 and set(options) - {table.key}):
        error = table.undecided("maturity", options)
        found = f". '{table.name(table.key)}' has {listed([f'{y:g}' for y in years], most=3)}"
        error.cause += f"{found}, unlike a pension curve" * (table.key not in options)
        raise error


def _spans_a_curve(table: SourceTable, column: int) -> bool:
    years = np.nan_to_num(numbers(table, column, blanks=True, small=True))
    return bool(years.max() >= max(_LONG, 3 * years.min()))


def _keep_rows_of_kind(table: SourceTable, kind: str) -> None:
    """Where a column tells zero, par and forward rates apart, as headers do in other files."""
    for column, cells in enumerate(table.columns):
        if column not in table.left_out and not holds_values(cells) and len(set(cells)) < 10:
            roles = {value: _CURVE.role(value) for value in label_values(table, column)}
            fits = [value for value, role in roles.items() if role == kind]
            if fits and len(roles) > len(fits) and {*roles.values()} <= {"zero", "par", "forward"}:
                table.keep(cell in fits for cell in cells)
                table.note("where", table.name(column), " + ".join(fits))


def _drop_unquoted(table: SourceTable, column: int) -> None:
    lacks = np.isnan(numbers(table, column, blanks=True, small=True))
    if lacks.any():
        keys = compress(table.columns[table.key], lacks)
        table.facts["skipped_maturities"] = list(map(as_text, keys))
        table.keep(~lacks)
        if lacks[len(lacks) // 2 :].all():
            table.warn("the date that is read has no long rates. Check that it is complete.")


def _check_description(table: SourceTable, column: int, kind: str) -> None:
    """What the header, the labels of the rows and the sheet's name say of the rates."""
    other = "par" if kind == "zero" else "zero"
    labels = [as_text(cells[0]) for cells in table.columns if len(set(cells)) == 1]
    labels = [label for label in labels if not is_value(label)] * (len(table) > 1)
    names = [table.caption(column), *labels]
    banner = [title for title in table.layout.titles[-1:] if len(title.split()) < 4]
    names += banner * table.grid.sideways
    roles = {_CURVE.role(name) for name in [*names, table.facts.get("sheet", "")]}
    in_title = re.search(rf"(instantaneous {_FORWARD}|{_FORWARD} curve)", words(table.title))
    is_legend = re.search(r"\b(zero|spot)\b", words(table.title))  # of several kinds of rate
    if ("forward" in roles or (in_title and not is_legend)) and not roles & {"zero", "par"}:
        if not table.given("rate"):
            raise table.error("holds forward rates", "give zero rates or par swap rates")
        table.warn(
            f"'{table.name(column)}' seems to hold forward rates, but is read as {kind} rates."
        )
    if other in roles and kind not in roles:
        table.warn(
            f"'{table.name(column)}' is read as {kind} rates. If they are {other} rates, set "
            f'economy.curve_kind = "{other}".'
        )
    texts = [as_text(cells[0]) for cells in table.columns]
    if re.search(r"continu|\bcc\b", " ".join([*names, *texts, table.title]).lower()):
        table.warn("the rates seem to compound continuously, and are read as compounding yearly.")
    of_curve = re.search(rf"{_NOT_NOMINAL} (spot|zero|yield|curve)", words(table.title))
    if of_curve or re.search(_NOT_NOMINAL, words(" ".join(names))):
        table.warn(f"'{table.name(column)}' is read as nominal interest rates.")
    if "maturities" in table.facts:
        table.warn("the numbers in the columns' names are read as maturities in years.")


def _judge(values: Floats, maturities: Floats) -> Unit | None:
    if len(values) == len(maturities) and _could_be_discount_factors(values, maturities):
        return None
    if values.min() > 0.985 and 1 < values.max() < 1.1:  # growth factors, 1 + r
        return None
    unit = judge_yields(values)
    # Around 2020, whole curves in percent were as small as fractions, but far steeper.
    steep = values.max() > 0.1 or np.ptp(values) > _HIGH_RATE
    return None if unit == "fraction" and steep else unit


def _could_be_discount_factors(values: Floats, maturities: Floats) -> bool:
    """Or their inverses: what one euro grows to."""
    order = np.argsort(maturities)
    factors, years = values[order], np.maximum(maturities[order], 0.01)
    if len(factors) < 3 or factors.min() <= 0 or factors[-1] == factors[0]:
        return False
    implied = -np.log(factors) / years
    falls = factors[-1] < factors[0]
    spread = 0.03 if falls else 0.015 * (years[0] <= 2)
    return bool(np.ptp(implied) < spread and np.abs(implied).max() < 0.1)


def _require_plausible(
    table: SourceTable, column: int, rows: list[int], maturities: Floats, values: Floats
) -> None:
    if (bad := (values < _LOWEST_RATE) | (values > _HIGHEST_RATE)).any():
        at = int(bad.argmax())
        raise table.error(
            f"a rate of {values[at]:.1%} is outside {_LOWEST_RATE:.0%} to {_HIGHEST_RATE:.0%}",
            f"correct it, or set {table.setting('unit')} or {table.setting('decimal')}",
            rows[at],
            column,
        )
    sizes, steps = np.abs(values), np.abs(np.diff(values))
    small, large = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    mixed = (small > 0) & (large > 50 * small) & (steps > 0.01 * np.maximum(np.diff(maturities), 1))
    if mixed.any() and table.source.unit is None:
        raise table.error(
            "this rate and the one before differ as if only one is in percent",
            f"write all rates in one unit, or confirm them with {table.setting('unit')}",
            rows[int(mixed.argmax()) + 1],
            column,
        )
    if table.facts["units"]["rate"] == "fraction, from the values" and values.max() > _HIGH_RATE:
        table.warn(
            f"{values.max():g} is read as {values.max():.2%}. Confirm or change that with "
            f"{table.setting('unit', 'fraction', 'percent')}."
        )
    if (leap := steps > _LARGEST_STEP).any():
        at = int(leap.argmax()) + 1
        table.warn(f"the curve leaps to {values[at]:.2%} at {table.place(rows[at])}.")


def _check_maturities(table: SourceTable, maturities: Floats) -> None:
    bad = (maturities < 0) | (maturities > MAX_YEARS) | (maturities.max() == 0)
    cure = "count from today, and write months as 6m"
    table.refuse(bad, table.key, f"is no maturity up to {MAX_YEARS} years", cure)
    if (len(maturities) > 1 and (maturities % 12 == 0).all()) or maturities.max() > 150:
        table.warn(
            f"maturities are read as years, up to {maturities.max():g}. Write months as 12m."
        )
    for row in table.totals:
        if not is_total(table.grid.rows[row]):
            cause, place = "this rate has no maturity", table.grid.place(row)
            raise InputError(cause, "add it, or remove the row", table.source.file, place)
