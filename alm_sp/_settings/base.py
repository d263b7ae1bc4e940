"""What all tables of an instance file share."""

import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from alm_sp._limits import MAX_MONEY
from alm_sp._settings.documentation import with_parameters
from alm_sp._settings.validation_errors import input_error

NonNegative = Annotated[float, Field(ge=0, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Money = Annotated[float, Field(ge=0, le=MAX_MONEY, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
# The limits catch a percentage typed where a fraction belongs.
Rate = Annotated[float, Field(ge=-0.25, le=0.25, strict=True)]
Ratio = Annotated[float, Field(ge=0, le=10, strict=True)]
Count = Annotated[int, Field(ge=0, strict=True)]
Unit = Literal["fraction", "percent", "per_mille", "per_100000", "factor"]


class Section(BaseModel):
    """A frozen table of settings. Each field's docstring is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise input_error(type(self), error, type(self).__name__) from None

    # Keeps pydantic from calling it for the tables of a file, whose errors name their own place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        cls.__doc__ = with_parameters(cls)

    def gives(self, key: str) -> bool:
        """Whether the key was set, as opposed to left at its default."""
        return key in self.model_fields_set

    def with_defaults(self, **defaults: Any) -> Self:
        """Fill in the keys that were not set, for defaults that depend on the fund."""
        missing = {key: value for key, value in defaults.items() if not self.gives(key)}
        return self.model_copy(update=missing)

    def require_order(self, *keys: str) -> None:
        """Refuse values of `keys` that do not ascend."""
        for low, high in zip(keys, keys[1:], strict=False):  # noqa: RUF007
            if getattr(self, low) > getattr(self, high):
                raise ValueError(
                    f"{low} = {getattr(self, low):g} is above {high} = {getattr(self, high):g}. "
                    f"Lower {low} or raise {high}"
                )


def _one_or_list(kinds: tuple[type, ...], what: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        items = value if isinstance(value, list | tuple) else [value]
        if not items or not all(type(item) in kinds for item in items):
            raise ValueError(f"give {what}, or a list of those")
        if float not in kinds and any(type(item) is int and item < 1 for item in items):
            raise ValueError("columns are numbered from 1")
        return tuple(value) if isinstance(value, list) else value

    return BeforeValidator(check)


_Cell = str | int | float | datetime.date
_Columns = Annotated[
    str | int | tuple[str | int, ...], _one_or_list((str, int), "a header or a column's number")
]
_Values = Annotated[
    _Cell | tuple[_Cell, ...],
    _one_or_list((str, int, float, datetime.date), "text in quotes, a number or a date"),
]


class TableFile(Section):
    """A table in a file: a path, or an inline table that also settles how to read it."""

    file: Path
    """CSV, text, JSON or xlsx, relative to the instance file."""
    sheet: str | None = None
    """The sheet of a workbook."""
    columns: dict[str, _Columns] | None = None
    """Which column holds what, by header or by number: `{ rate = "Zero", maturity = 1 }`. The
    columns in a list are added up: `{ amount = ["Actieven", "Slapers"] }`."""
    where: dict[str, _Values] | None = None
    """Keep the rows with these values: `{ country = "Netherlands" }`. Cash flows and persons with
    any value in a list are added up. `block` picks one of the tables that stand under each other,
    by title or number, and `sex` picks men or women in any layout."""
    date: datetime.date | None = None
    """Which curve to take from a file with one for each date. Default: the latest."""
    unit: Unit | dict[str, Unit] | None = None
    """Whether 3% is written 0.03 (`fraction`), 3 (`percent`), 30 (`per_mille`), 3000 (`per_100000`)
    or 1.03 (`factor`). A history may give it for each column: `{ long_rate = "percent" }`."""
    period: dict[str, Literal["year", "row"]] | None = None
    """Whether a return or inflation in a history by month or quarter is measured over a `year`, or
    over the time since the last `row`: `{ price_inflation = "year" }`."""
    scale: Positive | None = None
    """Multiply amounts or persons by this: 1000 for a file in thousands."""
    missing: Literal["zero", "interpolate", "skip"] | None = None
    """What a missing year means: `zero` or `interpolate` in cash flows, `skip` in a history."""
    repeated: Literal["sum", "first", "last"] | None = None
    """What to do with rows for the same year, date or maturity. Cash flows and persons can be
    summed, which leaves out the rows that are totals."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read 01/02/2024."""
    encoding: str | None = None
    """The text encoding, such as cp1252."""
    separator: Literal[",", ";", "\t", "|", " "] | None = None
    """What stands between the columns of a text file."""
    key: str = Field(default="", exclude=True, repr=False)
    """The setting that names this file, for messages. The loader fills it in."""

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        if isinstance(value, str | Path):
            return {"file": value}
        if not isinstance(value, dict | TableFile):
            raise ValueError("this takes the path of a file. Save the table, and give its path")
        return value
