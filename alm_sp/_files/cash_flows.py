"""Expected benefits: a date, calendar year or year number, and an amount, on each row."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from alm_sp._arrays import Floats, Integers
from alm_sp._errors import InputError
from alm_sp._files.tables.dates import Days, calendar_years, dates, drop_summaries
from alm_sp._files.tables.kinds import Kind
from alm_sp._files.tables.layout import cell_at, is_total
from alm_sp._files.tables.numbers import dashes_as_zeros, numbers, stated_scale, written_numbers
from alm_sp._files.tables.reading import open_table
from alm_sp._files.tables.series import durations, rows_in_order
from alm_sp._files.tables.sums import ROUNDING, amount_column, rows_to_add
from alm_sp._files.tables.table import SourceTable
from alm_sp._files.tables.words import (
    MONTHS,
    TOTAL,
    as_text,
    is_date,
    is_year,
    shown,
    words,
)
from alm_sp._limits import MAX_YEARS
from alm_sp._settings.base import TableFile

_CASH_FLOWS = Kind(
    "cash flows",
    {
        "year": r"(?!peil|geboorte|valuation|report|birth)"
        r"(\w*(jaar|jaren|datum)|(\w+ )?(years?|date)|period\w*|time|tijd\w*|t|maturity|"
        r"looptijd|tenor|ultimo)( (in )?(end|einde|ultimo|nr|number|jaren|years))?",
        "date": r"(peil|valuation|report\w*) ?(datum|date|jaar|year)",
        "month": r"maand|month|kwartaal|quarter",
        "other": r".*(cumul|contant|present value|\bdiscount|disconter|factor|\bn?pv\b|\bcw\b).*"
        r"|(?!defined).*(premies?|premiums?|contributions?)( ?(inkomsten|baten|income|received))?"
        r"|(reken)?rente|(?!flat).*\brate|(aantal|number of).*|age|leeftijd"
        r"|(geboorte|birth).*(datum|jaar|date|year)|.*(\bid|code|nr|nummer)"
        r"|scenario|groep|group|regeling|status|type|soort",
        "total": f".*{TOTAL}.*",
        "amount": r".*(amount|bedrag|cash ?flow|kasstro|uitkering|benefit|payment|betaling).*"
        r"|cf|value|waarde",
    },
    keys=("scale", "missing", "repeated", "date_order"),
    sheet=r"cash|kasstro|uitkering|benefit|\bcf\b|verplichting|liabilit",
    amounts="amount",
    advice=", if it has all the benefits. If each has a group, put them under each other on one",
    two_columns=True,
)
_YEAR_NUMBER = re.compile(r"\D*\d{1,3}([.,]\d\d?)?\D*")
# A header that says that the amounts are more, or less, than the benefits on today's rights.
_NOT_TODAYS = re.compile(
    r"^(?!.*\b(ex|excl\w*|no[tn]?|niet|without|zonder|ohne|0)\b)"
    r".*\b((ge)?index|toeslag|accrual|opbouw|(real|reee?le?|net|netto|saldo)\b)"
)
_RISING = 50  # years, by which the benefits of the youngest members have peaked
_LIFETIME = 130  # years, which no right that exists today outlasts

Payments = tuple[Floats, Floats]


@dataclass(frozen=True)
class _YearCount:
    """How a file counts its years."""

    next_year: int | None = None
    """The calendar year that falls one year from today, where no valuation date says so."""
    from_zero: bool = False
    """Whether year number 0 falls one year from today."""


def read_cash_flows(source: TableFile, valuation_date: date | None = None) -> Payments:
    """Ascending times in years from today, all positive, and the amounts paid then."""
    return _read(source, valuation_date)[0]


def read_with_accrual(
    benefits: TableFile, accrual: TableFile, valuation_date: date | None
) -> tuple[Payments, Payments]:
    """Both on the calendar of the `benefits`, as new rights often start to pay years later."""
    granted, count = _read(benefits, valuation_date)
    return granted, _read(accrual, valuation_date, count)[0]


def _read(
    source: TableFile, today: date | None, of_benefits: _YearCount | None = None
) -> tuple[Payments, _YearCount]:
    with open_table(source, _CASH_FLOWS) as table:
        column = table.take("amount", _amount_column(table))
        drop_summaries(table, future=True)
        _drop_blanks(table, column)
        amounts = _amounts(table, column)
        years, times, moments, next_year = _when(table, column, today, of_benefits)
        kept, adds = rows_to_add(table, years, moments, amounts, "year")
        table.keep(kept)
        years, times, moments, amounts = years[kept], times[kept], moments[kept], amounts[kept]
        _check_total(table, column, float(amounts.sum()))
        amounts = _as_paid(table, column, amounts)
        rows, times, amounts = _by_year(table, years, times, moments, amounts, adds)
        if adds and next_year is not None:
            _check_whole_first_year(table, years, moments)
        _check_shape(table, rows, amounts)
        times, amounts = _without_gaps(table, rows, years[rows], times, amounts)
        from_zero = table.facts["times"] == "years from today" and bool(
            (of_benefits and of_benefits.from_zero) or (times[0] == 0 and amounts[0] != 0)
        )
        return _in_the_future(table, times, amounts, today, from_zero), _YearCount(
            next_year, from_zero
        )


def _amount_column(table: SourceTable) -> int:
    if table.given("amount"):
        return table.roles["amount"][0]
    columns = [at for at in table.value_columns() if at not in table.roles.get("year", [])]
    if not columns and table.key not in table.roles.get("year", []):
        return table.key  # a single column: amounts without years
    others = [at for role in ("other", "month", "date") for at in table.roles.get(role, [])]
    columns = [at for at in columns if at not in others]
    money = [at for at in columns if _holds_money(table, at)]
    return amount_column(table, "amount", money or columns)


def _holds_money(table: SourceTable, column: int) -> bool:
    """As opposed to percentages, dates, ranges of ages, or codes such as Q1."""
    in_percent = re.search(r"(?<!\d)(?<!\d )%", table.caption(column))  # not `0% indexation`
    return not (in_percent or re.search(r"^[a-zA-Z]\d|\d-\d|%", as_text(table.columns[column][0])))


def _drop_blanks(table: SourceTable, column: int) -> None:
    """A year without an amount is a missing year."""
    cells, keys = list(table.columns[column]), table.columns[table.key]
    if "" not in cells:
        return
    blank = [row for row, cell in enumerate(cells) if cell == ""]
    # At either end there is nothing to interpolate between, and a first year sets the clock.
    in_between = not {0, len(cells) - 1} & set(blank)
    is_whole_year = column not in table.terms and len(set(keys)) == len(keys)
    choices = ["zero", "interpolate"][: 2 if in_between and is_whole_year else 1]
    if table.source.missing not in choices:
        cure = f"fill it in, or set {table.setting('missing', *choices)}"
        terms = table.terms.get(column, [column])
        empty = next((at for at in terms if table.columns[at][blank[0]] == ""), column)
        raise table.error("the amount is empty", cure, blank[0], empty)
    if table.source.missing == "zero":
        table.columns[column] = [cell or 0.0 for cell in cells]
    else:
        table.keep(cell != "" for cell in cells)


def _amounts(table: SourceTable, column: int) -> Floats:
    written = written_numbers(table, column, cells=dashes_as_zeros(table.columns[column]))
    table.refuse(written.places > 0, column, "is a percentage, and no amount", "give money")
    return written.values


def _as_paid(table: SourceTable, column: int, amounts: Floats) -> Floats:
    """Positive amounts, in the unit of the holdings."""
    if (amounts <= 0).all() and amounts.any():
        table.warn("all amounts are negative, and are read as benefits paid.")
        amounts = np.abs(amounts)
    fault = "is negative, and other amounts are positive"
    table.refuse(amounts < 0, column, fault, "give benefits only, without contributions")
    if table.source.scale is None and (scale := stated_scale(table, column)):
        table.warn(
            f"the amounts seem to be in units of {scale:,.0f}, and are read as they stand. Set "
            f"{table.setting('scale')} = {scale:.0f}, or 1 if the holdings are in that unit too."
        )
    is_chosen = table.given("amount") or table.source.key.endswith("accrual")
    if not is_chosen and _NOT_TODAYS.search(words(table.caption(column))):
        rights = "without later indexation, accrual or contributions"
        table.warn(f"'{table.name(column)}' is read as benefits {rights}.")
    table.facts["scale"] = table.source.scale or 1
    return amounts * table.facts["scale"]


def _by_year(
    table: SourceTable, years: Integers, times: Floats, moments: Floats, amounts: Floats, adds: bool
) -> tuple[Integers, Floats, Floats]:
    """A row, a time and an amount for each year."""
    if not adds:
        repeats = len(years) - len(set(years.tolist()))
        copies = len(years) - len(set(zip(moments.tolist(), amounts.tolist(), strict=True)))
        choices = ["sum", "first", "last"]
        if len(set(moments.tolist())) > len(years) - repeats + 1:
            choices = ["sum"]  # months, of which none may be lost
        elif 3 * repeats > len(years) and table.source.repeated is None:
            choices = ["first"] if copies == repeats > 1 else ["sum"]
        rows = rows_in_order(table, years, None, "year", choices)
        return rows, times[rows], amounts[rows]
    _, rows, group = np.unique(years, return_index=True, return_inverse=True)
    if len(rows) < len(years):
        table.facts["repeated_rows"] = f"{len(years) - len(rows)}, sum"
    return rows, _mean_times(times, amounts, group), np.bincount(group, amounts).astype(np.float64)


def _check_shape(table: SourceTable, rows: Integers, amounts: Floats) -> None:
    """Benefits change smoothly, and die out."""
    steps = np.diff(amounts)
    if len(steps) >= _RISING and steps.min() >= 0 and amounts[-1] > 2 * amounts[0]:
        table.warn("the amounts never fall, as a running total's do. Give each year's payments.")
    before, own, after = amounts[:-2], amounts[1:-1], amounts[2:]
    low, high = np.minimum(before, after), np.maximum(before, after)
    if (odd := (low > 0) & ((own > 8 * high) | ((own > 0) & (8 * own < low)))).any():
        place = table.place(int(rows[odd.argmax() + 1]))
        table.warn(f"the amount in {place} is far from those of the years beside it. Check it.")


def _check_total(table: SourceTable, column: int, expected: float) -> None:
    """A total that is not the sum points at a lost row or a misread number."""
    if not table.totals:
        return
    at = max(table.totals)
    row = table.grid.rows[at]
    try:
        total = sum(
            numbers(table, at, blanks=True, cells=[*table.columns[at][1:], cell_at(row, at)])[-1]
            for at in table.terms.get(column, [column])
        )
    except InputError:
        total = np.nan
    if np.isclose(total, expected, rtol=ROUNDING):
        return
    place = table.grid.place(at)
    if not is_total(row):
        cause = "this amount has no year, and is not the total"
        raise InputError(cause, "give its year, or remove it", table.source.file, place)
    if len(table.totals) == 1 and not np.isnan(total):
        table.warn(f"the total in {place} is {total:,.2f}, but the rows sum to {expected:,.2f}.")


def _when(
    table: SourceTable, column: int, today: date | None, of_benefits: _YearCount | None
) -> tuple[Integers, Floats, Floats, int | None]:
    """Each row's year, time from today and exact moment, and the calendar year that comes next."""
    if table.key in table.roles.get("other", []) and not table.grid.sideways:
        raise table.undecided("year", [])
    if column == table.key:
        _require_no_years(table)
        table.facts["times"] = "row numbers"
        del table.facts["columns"]["year"]
        times = np.arange(1.0, len(table) + 1)
        return times.astype(np.int64), times, times, None
    # A column of months or dates beside the years tells the rows of one year apart.
    within = [at for at in table.roles.get("month", []) if not is_total(table.columns[at])]
    within += table.roles.get("year", [])
    parts = zip(*(table.columns[at] for at in (table.key, *within)), strict=True)
    numbered: dict[object, float] = {}
    moments = np.array([numbered.setdefault(part, len(numbered)) for part in parts])
    table.taken |= set(within)
    if all(_is_year_number(as_text(cell)) for cell in table.columns[table.key]):
        table.facts["times"] = "years from today"
        times = durations(table)
        table.refuse(times < 0, table.key, "is a negative year", "count from 1")
        return np.ceil(times).astype(np.int64), times, moments, None
    days = dates(table, future=True, years_only=today is None)
    years = _years(days)
    if today is not None:
        table.facts["times"] = f"from {today}"
        return years, _years_from(today, days), moments, None
    next_year = _next_year(table, years, of_benefits)
    table.facts["times"] = f"{next_year} falls one year from today"
    return years, (years - next_year + 1).astype(np.float64), moments, next_year


def _next_year(table: SourceTable, years: Integers, of_benefits: _YearCount | None) -> int:
    own = int(years.min())
    if of_benefits is None:
        return own
    if of_benefits.next_year is None:
        table.warn(
            f"{own} is taken to fall one year from today, as the expected benefits have no "
            "calendar years. If it is later, set liabilities.valuation_date."
        )
        return own
    if own < of_benefits.next_year:
        raise table.error(
            f"the accrual starts in {own}, and the expected benefits only in "
            f"{of_benefits.next_year}",
            "start it no earlier than those, or set liabilities.valuation_date",
            int(years.argmin()),
        )
    return of_benefits.next_year


def _check_whole_first_year(table: SourceTable, years: Integers, moments: Floats) -> None:
    """Monthly rows that start in October would put all later years nine months late."""
    found, rows = np.unique(years[np.unique(moments, return_index=True)[1]], return_counts=True)
    if len(found) > 1 and rows[0] < rows[1]:
        table.warn(
            f"{found[0]} has fewer rows than {found[1]}, but counts as a whole year. If today is "
            "within it, set liabilities.valuation_date."
        )


def _is_year_number(text: str) -> bool:
    """`jaar 25` is one, and `dec 25` is a date."""
    names_month = any(word in MONTHS for word in re.findall("[a-z]+", text.lower()))
    return bool(_YEAR_NUMBER.fullmatch(text)) and not names_month


def _require_no_years(table: SourceTable) -> None:
    """A lone column must hold the amounts, and not the years of amounts that are missing."""
    for column, cells in enumerate(table.columns):
        if column != table.key and len({*filter(is_year, cells)}) > 1:
            cure = "give each its own column. For a pivot table, choose the tabular form"
            raise table.error("years and groups stand in one column", cure, 0, column)
    values = numbers(table, table.key, blanks=True)
    if len(values) > 1 and any((abs(np.diff(values)) == step).all() for step in (1, 10_000)):
        raise table.undecided("amount", [])
    # Without years, one line that is no payment would move all the others.
    first, cure = table.columns[table.key][0], "remove that line, or give each amount its year"
    if len(values) > 3 and abs(values[0] - values[1]) > 3 * abs(values[1] - values[2]):
        is_count = values[0] in (len(values), len(values) - 1)
        is_count |= bool(values[0] % 1 == 0 < values[0] and (values[1:4] % 1).all())
        is_odd = 0 < 100 * values[0] < values[1] or 0 < 8 * values[1] < values[0]
        if is_count or is_year(first) or is_date(first) or is_odd:
            raise table.error(f"{shown(first)} looks like a count, a date or a total", cure, 0)
    if len(values) > 3 and np.isclose(values[-1], values[:-1].sum()):
        raise table.error("this amount is the sum of those above it", cure, -1)


def _years(days: Days) -> Integers:
    """Calendar years, unless dates a year apart fall on both sides of New Year."""
    elapsed = (days - days.min()).astype(float) / 365.25
    if np.abs(elapsed - np.round(elapsed)).max() < 0.04:
        return calendar_years(days).min() + np.round(elapsed).astype(np.int64)
    return calendar_years(days)


def _years_from(today: date, days: Days) -> Floats:
    """Whole months count as twelfths, so that an anniversary is a whole number of years."""
    both = np.append(days, np.datetime64(today))
    months = both.astype("datetime64[M]")
    length = ((months + 1).astype("datetime64[D]") - months).astype(float)
    day = (both - months).astype(float) + 1
    share = day / length
    part = np.where(day == day[-1], 0.0, share - share[-1])
    return (((months - months[-1]).astype(float) + part) / 12)[:-1]


def _mean_times(times: Floats, amounts: Floats, group: Integers) -> Floats:
    """When each year's payments fall on average."""
    weights = np.where(np.bincount(group, amounts)[group] > 0, amounts, 1.0)
    return np.round(np.bincount(group, weights * times) / np.bincount(group, weights), 12)


def _without_gaps(
    table: SourceTable, rows: Integers, years: Integers, times: Floats, amounts: Floats
) -> tuple[Floats, Floats]:
    missing, choices = table.source.missing, table.setting("missing", "zero", "interpolate")
    if missing == "skip":
        raise table.error("a year of cash flows cannot be skipped", f"set {choices}")
    if times[-1] > MAX_YEARS:
        cause = f"this cash flow is {times[-1]:,.0f} years away, and the limit is {MAX_YEARS}"
        raise table.error(cause, "correct the year", int(rows[-1]))
    every = np.arange(years[0], years[-1] + 1)
    if len(gaps := np.setdiff1d(every, years)) == 0:
        return times, amounts
    if missing is None:
        more = f" and {len(gaps) - 1} more" * (len(gaps) > 1)
        row = int(rows[np.searchsorted(years, gaps[0])])
        raise table.error(f"year {gaps[0]}{more} is missing", f"add it, or set {choices}", row)
    table.facts["missing_years"] = {missing: gaps.tolist()}
    filled = np.interp(every, years, amounts)
    kept = np.isin(every, years) | (missing == "interpolate")
    return np.interp(every, years, times), filled * kept


def _in_the_future(
    table: SourceTable, times: Floats, amounts: Floats, today: date | None, from_zero: bool
) -> Payments:
    if table.facts["times"] == "years from today":
        if from_zero:
            table.warn("years count from 0. The cash flow of year 0 is taken to fall in one year.")
            times = times + 1
        elif times[0] > 1:
            table.warn(f"the first cash flow is read as {times[0]:g} years from today.")
    past = times <= 0
    if not amounts[~past].any():
        when = f" after liabilities.valuation_date = {today}" if past.any() and today else ""
        raise table.error(f"has no benefits{when}", "give the benefits that are still to be paid")
    if amounts[past].any():
        table.warn(f"{past.sum()} cash flows on or before {today} are left out.")
    if amounts[times > _LIFETIME].sum() > ROUNDING * amounts.sum():
        table.warn(
            f"the benefits are read as running for {times[-1]:g} years. If the rows are months or "
            "quarters, say so in the header of their column."
        )
    return times[~past], amounts[~past]
