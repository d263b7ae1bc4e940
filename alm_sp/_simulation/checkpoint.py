"""Finished blocks of paths on disk, so that an interrupted study can go on.

A block's file is named after a digest of everything that went into it, the code included. So
changed inputs never find the paths of the old ones. A user's own policy or economy may call any
module, so its blocks also list all that were loaded, and count only while those are unchanged.
"""

import hashlib
import inspect
import json
import re
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import cloudpickle
import numpy as np
from pydantic import BaseModel

from alm_sp._errors import RunError, warn
from alm_sp._files.output import move
from alm_sp._simulation.engine import Trace
from alm_sp._simulation.workers import CODE, BlockOutcome, PathBlock, module_files

_PACKAGE = Path(__file__).parent.parent
_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_USERS_CODE = b"code of the user"
_OUR_FILE = re.compile(r"[0-9a-f]{32,64}\.(npz|part)")


class Checkpoint:
    """A folder of numpy archives. Nothing in it is ever unpickled."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._names: dict[int, str] = {}
        self._with_users_code: set[int] = set()
        self._stamps: dict[str, str] = {}

    def load(self, block: PathBlock) -> BlockOutcome | None:
        # The name is fixed before the block runs, as running may fill caches in its objects.
        parts = list(_parts(block))
        self._names[id(block)] = _digest(parts)
        if _USERS_CODE in parts:
            self._with_users_code.add(id(block))
            self._stamped(module_files())  # as they are before the run
        file = self._file(block)
        if not file.is_file():
            return None
        try:
            with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
                index = json.loads(archive["index"].item())
                if self._stamped(index["code"]) != index["code"]:
                    return None
                traces: dict[str, Trace] = {}
                for number, (policy, part, key) in enumerate(index["arrays"]):
                    vars(traces.setdefault(policy, Trace()))[part][key] = archive[f"arr_{number}"]
                return BlockOutcome(traces, index["warnings"])
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            warn("A saved block of paths was damaged. It was run again.")
            return None

    def save(self, block: PathBlock, outcome: BlockOutcome) -> None:
        arrays = {
            (policy, part, key): values
            for policy, trace in outcome.traces.items()
            for part, table in vars(trace).items()
            for key, values in table.items()
        }
        used = [*outcome.code, *module_files()] if id(block) in self._with_users_code else []
        code = self._stamped(used)
        index = json.dumps({"arrays": list(arrays), "warnings": outcome.warnings, "code": code})
        partial = self._file(block).with_suffix(".part")
        try:
            self._directory.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as stream:
                np.savez(stream, *arrays.values(), index=np.array(index.encode()))
            move(partial, self._file(block))
        except OSError as error:
            with suppress(OSError):
                partial.unlink()
            raise RunError(
                f"Finished paths could not be saved in {self._directory}: {error.strerror}. "
                "Make room or choose another folder, and run the study again."
            ) from error

    def _stamped(self, files: Iterable[str]) -> dict[str, str]:
        """Each file's stamp when this run first saw it."""
        for file in set(files) - self._stamps.keys():
            self._stamps[file] = _stamp(Path(file))
        return {file: self._stamps[file] for file in files}

    def _file(self, block: PathBlock) -> Path:
        return self._directory / f"{self._names[id(block)]}.npz"


def discard_checkpoint(directory: Path) -> None:
    """Remove the saved blocks, and the folder if that empties it."""
    with suppress(OSError):
        for file in directory.iterdir():
            if _OUR_FILE.fullmatch(file.name):
                file.unlink()
        directory.rmdir()


def _stamp(file: Path) -> str:
    """An installed library's size and date, and any other file's content."""
    try:
        if str(file).startswith(_LIBRARIES):
            facts = file.stat()
            return f"{facts.st_size} {facts.st_mtime_ns}"
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:  # such as a module that only a cluster's workers have
        return ""


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256(repr(CODE).encode())
    for part in parts:
        digest.update(len(part).to_bytes(8) + part)
    return digest.hexdigest()[:32]  # a whole path has at most 260 characters on Windows


def _parts(value: Any) -> Iterator[bytes]:
    """Bytes that differ whenever two values do, and that are the same in every run."""
    yield type(value).__qualname__.encode()
    if value is None or isinstance(value, str | int | float | range | Path | Enum | np.generic):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield repr((value.dtype, value.shape)).encode() + value.tobytes()
    elif isinstance(value, Mapping | list | tuple):
        yield str(len(value)).encode()
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _parts(item)
    elif type(value).__module__.startswith(f"{_PACKAGE.name}."):
        contents = {key: item for key, item in vars(value).items() if key != "workers"}
        if isinstance(value, BaseModel):
            contents["given"] = sorted(value.model_fields_set - {"workers"})
            contents["private"] = value.__pydantic_private__
        yield from _parts(contents)
    else:
        yield from _foreign_parts(value)


def _foreign_parts(value: Any) -> Iterator[bytes]:
    """A user's own policy or economy, and the file that it comes from."""
    yield _USERS_CODE
    try:
        yield cloudpickle.dumps(value)
    except Exception as error:  # pickling runs the user's code, which may raise anything
        raise RunError(f"A study with {value!r} cannot be resumed: {error}") from error
    with suppress(OSError, TypeError):
        owner = value if inspect.isroutine(value) else type(value)
        yield Path(inspect.getfile(owner)).read_bytes()
