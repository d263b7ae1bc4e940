"""What the text in a cell looks like: a word, a number, a date or a maturity."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from numbers import Real

Cell = str | float | date

MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januari",
            "feb febr february februari",
            "mar mrt maa march maart",
            "apr april",
            "may mei",
            "jun june juni",
            "jul july juli",
            "aug august augustus",
            "sep sept september",
            "oct okt october oktober",
            "nov november",
            "dec december",
        ),
        start=1,
    )
    for name in names.split()
}
# Periods in a year, by the spellings of each period.
PERIODS = {
    name: per_year
    for per_year, names in (
        (1.0, "y yr yrs year years j jr jaar jaars jaren jahr jahre"),
        (2.0, "halfjaar halfjaren semester semesters"),
        (4.0, "qtr quarter quarters kwartaal kwartalen"),
        (12.0, "m mo mth mths month months mnd maand maands maanden monat monate"),
        (365 / 7, "w wk week weeks weken"),
        (365.0, "d day days dag dagen"),
    )
    for name in names.split()
}
CURRENCY = r"[€$£¤]|â‚¬|euro?s?|usd|gbp"  # â‚¬ is how Excel opens a € in UTF-8
WEEKDAY = r"(?:(?:mon|tues?|wed|wednes|thu|thurs|fri|sat|satur|sun)(?:day)?|[a-z]{3,6}dag)"
TOTAL = (
    r"\b((sub|eind|grand )?tota(a?l|le|len|ls)|som|sum|insgesamt|cumulat\w+"
    r"|all ages|alle leeftijden)\b"
)

# What a spreadsheet shows for a formula that failed, in any language.
NOT_AVAILABLE = ("#N/A", "#N/B", "#NB", "#NV")
ERROR = re.compile(rf"#[A-Z][A-Z/0]*[!?]|Err:\d{{3}}|{'|'.join(NOT_AVAILABLE)}")

_WORD = re.compile(r"[^\W\d_]+")
_VALUE_WORD = re.compile(
    "|".join([*MONTHS, *PERIODS, CURRENCY, WEEKDAY])
    + "|â|fy|e|t|z|q|kw?|jj|mm|am|pm|utc|st|nd|rd|th|ultimo|bps?|pct|procent|percent"
    + "|of|en|met|ouder|meer|tot|to|and|or|over|older|under|jonger|dan|age|und|mehr"  # ages
)
_DIGITS = re.compile(r"[-+]?\d[\d.,:/-]*")
_YEAR = re.compile(r"(1[5-9]|2[0-4])\d\d(\.0)?\*{0,2}")
_NUMBER = re.compile(
    rf"(?:{CURRENCY})? ?[-+−(]?[.,]?\d[\d., ]*(e[-+]?\d+|-)?\)? ?(%|‰|bps?)?"
    rf"|{ERROR.pattern}",
    re.I,
)
_DATE = re.compile(
    r"\d{4}[-/]\d\d?([-/]\d\d?([ t].*)?)?|\d\d?([-/.])\d\d?\3(\d\d){1,2}( .*)?|\d\d?[-/]\d{4}"
    r"|(19|20)\d\d(0\d|1[0-2])([0-3]\d)?|\d{4}[- ]?(q|kw?|mm?)\d\d?"
    rf"|(?=.*\d\d)([a-z]+day,? )?[\d ./-]*({'|'.join(MONTHS)})[-\d ./,':]*",
    re.IGNORECASE,
)
_COUNT, _MONTH = r"(\d+(?:[.,]\d+)?)[ -]?", "(?:m|mo|months?|maands?|monate?)"
# 1Y6M is one maturity, but 5Y5Y is a forward rate and 10Y-3M a spread.
TENOR = re.compile(
    r"(?<![a-z\d])(?:"
    rf"[py]?(?:{_COUNT}(?:y|yrs?|years?|j|jaars?|jahre?)(?: ?(\d+) ?{_MONTH})?|{_COUNT}{_MONTH})"
    r"|y(\d\d?)(?:_?m(\d\d?))?|m(\d\d?)"  # Eurostat's Y1_M6
    r"|r(\d\d)(?:x|(\d))x"  # the Bundesbank's R10XX, and R005X for half a year
    r")(?![a-z\d])",
    re.IGNORECASE,
)
_MONTHS_PER_GROUP = (12, 1, 1, 12, 1, 1, 12, 1.2)


def is_value(cell: Cell) -> bool:
    """Whether a cell is a number, date, age or maturity, or an error in the place of one."""
    if not isinstance(cell, str) or _DIGITS.fullmatch(cell) or ERROR.fullmatch(cell):
        return True
    return any(map(str.isdigit, cell)) and all(
        _VALUE_WORD.fullmatch(word) for word in _WORD.findall(cell.lower())
    )


def is_year(cell: Cell) -> bool:
    return bool(_YEAR.fullmatch(as_text(cell)))


def is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(as_text(cell)))


def is_date(cell: Cell) -> bool:
    """Whether a cell names a day, a month or a quarter."""
    return bool(_DATE.fullmatch(as_text(cell)))


def is_when(cell: Cell) -> bool:
    """Whether a cell is a year or a date, if need be as Excel's day number."""
    return is_year(cell) or is_date(cell) or bool(re.fullmatch(r"[345]\d{4}", as_text(cell)))


def tenor_months(text: str) -> float:
    """The first maturity in a text that has one, such as `SR_1Y6M`."""
    spans = zip(TENOR.findall(text)[0], _MONTHS_PER_GROUP, strict=True)
    return sum(float(count.replace(",", ".")) * months for count, months in spans if count)


def as_cell(value: object) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else str(value).strip()


def as_text(cell: Cell) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell if isinstance(cell, str) else cell.isoformat()[:10]


def words(cell: Cell) -> str:
    """A label in lower case without accents or punctuation: `Reële_Rente (%)` is `reele rente`."""
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(cell)))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[\u0300-\u036f]", "", text).lower()))


def listed(names: Sequence[str], between: str = ", ", most: int = 8) -> str:
    """The first names of a list, for a message."""
    return between.join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def shown(cell: Cell) -> str:
    """A cell for a message."""
    text = as_text(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...") if text else "an empty cell"
