"""Which code simulates, so that no work of other code joins a study."""

import hashlib
from importlib.metadata import version as installed
from pathlib import Path


def code_versions() -> dict[str, str]:
    """By package. Ours is a digest, as different code may share a number."""
    package = Path(__file__).parent.parent
    digest = hashlib.sha256()
    # Windows sorts paths in another way, and its checkouts may have other line ends.
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        if not name.startswith(".") and "/." not in name:  # an editor's own files
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    libraries = {name: installed(name) for name in ("numpy", "scipy", "highspy")}
    return {"alm_sp": digest.hexdigest(), **libraries}
