"""The version that stored formats carry, and that of the code itself."""

import hashlib
from collections.abc import Mapping
from importlib.metadata import version as installed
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


def code_versions() -> dict[str, str]:
    """Of the code that simulates. Ours is a digest, as different code may share a number."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    # Windows sorts paths in another way, and its checkouts may have other line ends.
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        if not name.startswith(".") and "/." not in name:  # an editor's own files
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    libraries = {name: installed(name) for name in ("numpy", "scipy", "highspy")}
    return {"alm_sp": digest.hexdigest(), **libraries}
