"""The version that stored formats carry."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm_sp._errors import InputError

VERSION_KEY = "format_version"


def require_known_version(content: Mapping[str, Any], newest: int, file: Path | None) -> None:
    """Refuse a file from a later release. A file without a version is version 1."""
    version = content.get(VERSION_KEY, 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{version!r} is not a version", f"write {newest}", file, VERSION_KEY)
    if version > newest:
        raise InputError(
            f"the file has format version {version}, and this release reads up to version {newest}",
            "upgrade alm_sp",
            file,
            VERSION_KEY,
        )
