"""Validation of the tables of a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from alm_sp._settings.complaints import input_error

Model = TypeVar("Model", bound=BaseModel)


def validated(
    cls: type[Model], table: Mapping[str, Any], place: str = "", file: str | Path | None = None
) -> Model:
    """Build `cls` from a table that stands at the dotted key `place` of `file`."""
    try:
        return cls.model_validate(table)
    except ValidationError as error:
        raise input_error(cls, error, place, file) from None
