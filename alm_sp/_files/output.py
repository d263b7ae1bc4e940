"""Writing files whole or not at all, and the CSV and JSON that go into them."""

import csv
import errno
import json
import math
import os
import re
import shutil
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm_sp._errors import InputError, RunError

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_BAD_PLACE = (
    FileExistsError,
    FileNotFoundError,
    NotADirectoryError,
    IsADirectoryError,
    PermissionError,
)
_BAD_NAME = (errno.EINVAL, errno.ENAMETOOLONG)
# Seconds between tries. On Windows a virus scanner holds each new file for a moment.
_PAUSES = (0.02, 0.1, 0.4)
# What a spreadsheet would run as a formula, also behind quotes, so that escaping can be undone.
_FORMULA = re.compile(r"'*(?:[=@\t\r]|[-+](?![\d.]*(?:[eE][-+]?\d+)?\Z|inf\Z))")


class RescuedError(InputError):
    """The new files could not take the place of the old ones, and are whole in another folder."""


def write_file(path: Path, content: bytes) -> None:
    write_files(path.parent, {path.name: content})


def write_files(
    directory: Path,
    files: Mapping[str, bytes],
    remove: Collection[str] = (),
    copies: Mapping[str, str] | None = None,
) -> None:
    """Put all files in place and delete those in `remove`, or else change none that is there.

    `copies` maps further names to the present files that they get the content of. The new files
    are first written to a folder `rescued-N`, where they stay if an old one will not make way.
    """
    with _reported(directory), _created(directory):
        for name in (*remove, *(copies or ()), *files):
            if (directory / name).exists() and not (directory / name).is_file():
                raise IsADirectoryError(errno.EISDIR, f"{name} is not an ordinary file")
        staging, rescued = numbered_folder(directory, "rescued"), False
        try:
            for name, content in files.items():
                _write_through(staging / name, content)
            try:
                _swap(directory, {name: staging / name for name in files}, remove, copies or {})
            except OSError as error:
                rescued = True
                raise _rescue(error, directory, staging) from None
        finally:
            if not rescued:
                shutil.rmtree(staging, ignore_errors=True)


def require_writable(directory: Path) -> None:
    """Refuse, before a long run, a folder that its results could not go into."""
    with _reported(directory):
        whole = Path(os.path.realpath(directory))
        existing = next((path for path in (whole, *whole.parents) if path.exists()), whole)
        scratch = numbered_folder(existing, ".alm_sp")
        try:  # the system says which names it allows
            _write_through(scratch / whole.relative_to(existing) / "summary.json", b"")
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def numbered_folder(parent: Path, stem: str, mode: int = 0o777) -> Path:
    """A new folder, with the first number that is free.

    Not from `tempfile`. On Windows, files that move out of its folders stay closed to all but
    their owner, and it tries two billion names where access is denied.
    """
    numbers = count(1)
    while True:
        folder = parent / f"{stem}-{next(numbers)}"
        with suppress(FileExistsError):
            folder.mkdir(mode)
            return folder


def move(source: Path, target: Path) -> None:
    """Rename a file, and wait a little for a program that holds it."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


@contextmanager
def _reported(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kept = "Earlier results are as they were"
        if error.errno in _NO_ROOM:
            raise RunError(
                f"{directory}: the disk is full ({error.strerror}). {kept}. Free some space, or "
                "choose another folder."
            ) from None
        cause = f"cannot be written to: {error.strerror}. {kept}"
        if error.errno in _BAD_NAME:
            cure = 'choose a shorter name, and on Windows one without < > : " | ? or *'
            raise InputError(cause, cure, directory) from None
        if isinstance(error, _BAD_PLACE) or error.errno == errno.EROFS:
            raise InputError(cause, "choose another folder", directory) from None
        raise RunError(f"{directory}: {cause}.") from None


def _rescue(error: OSError, directory: Path, staging: Path) -> RescuedError:
    state = " ".join(getattr(error, "__notes__", ["The earlier files are as they were."]))
    cure = "use them from there"
    if isinstance(error, PermissionError):
        cure += ", or close the program that has this file open, such as Excel, and run again"
    return RescuedError(
        f"cannot be replaced: {error.strerror}. {state} The new ones are saved in {staging}",
        cure,
        error.filename or directory,
    )


@contextmanager
def _created(directory: Path) -> Iterator[None]:
    """Make a folder, and take it away again if the block fails."""
    new = [path for path in (directory, *directory.parents) if not path.exists()]
    try:
        directory.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise


def _write_through(path: Path, content: bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # network drives report a full disk only here
    return path


def _swap(
    directory: Path, new: Mapping[str, Path], remove: Collection[str], copies: Mapping[str, str]
) -> None:
    """Every old file leaves before a new one comes, so that even a crash cannot mix two runs.

    On any failure, Ctrl-C too, all go back.
    """
    if len(new) == 1 and not remove and not copies:  # one step, which needs no undoing
        ((name, source),) = new.items()
        _move_for(directory / name, source, directory / name)
        return
    aside = numbered_folder(directory, "replaced")
    begun: list[tuple[Path, Path]] = []
    try:
        coming = {
            name: _write_through(aside / f"copy{number}", (directory / source).read_bytes())
            for number, (name, source) in enumerate(copies.items())
        } | dict(new)
        leaving = dict.fromkeys([*reversed(coming), *remove])
        moves = [(n, directory / n, aside / n) for n in leaving if (directory / n).exists()]
        moves += [(name, source, directory / name) for name, source in coming.items()]
        for name, source, target in moves:
            begun.append((source, target))
            _move_for(directory / name, source, target)
    except BaseException as error:
        if _undone(begun):
            shutil.rmtree(aside, ignore_errors=True)
        else:
            error.add_note(f"Not all files could be moved back: look in {directory} and {aside}.")
        raise
    shutil.rmtree(aside, ignore_errors=True)


def _move_for(place: Path, source: Path, target: Path) -> None:
    """An error names the file by the `place` that the user knows."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        move(source, target)
    except OSError as error:
        error.filename = place
        raise


def _undone(moves: Sequence[tuple[Path, Path]]) -> bool:
    try:
        for source, target in reversed(moves):
            if not source.exists():
                move(target, source)
    except OSError:
        return False
    return True


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with every digit. Text that a spreadsheet would run gets an apostrophe in front."""
    table = flat(table).rename(columns=_escaped)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            table.isetitem(
                position, table.iloc[:, position].astype(object).map(_escaped).to_numpy()
            )
    text = table.to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # the csv module would leave it unquoted, and it would end the row
        text = table.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    return text.encode(errors="backslashreplace")


def _escaped(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unescaped(text: str) -> str:
    """Undo `csv_bytes`'s apostrophe."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """The table with a named index as its first columns."""
    return table.reset_index(drop=all(name is None for name in table.index.names))


def json_bytes(content: Any) -> bytes:
    """Strict JSON: infinity is written as "inf", and NaN as null."""
    text = json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False)
    return f"{text}\n".encode(errors="backslashreplace")


def plain(value: Any, *, finite: bool = True) -> Any:
    """A value in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping | pd.Series):
        return {str(key): plain(item, finite=finite) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, finite=finite) for item in value]
    if finite and isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return str(value) if isinstance(value, Path | date) else value
