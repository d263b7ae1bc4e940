"""Putting a result in a folder that may hold an earlier one, or the run's own input."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from alm_sp._errors import InputError
from alm_sp._files.output import write_files
from alm_sp._files.stored import SUMMARY, earlier_result

REPORT, WORKBOOK, _PREVIOUS = "report.html", "results.xlsx", "previous"


def is_input(path: Path, summary: Mapping[str, Any]) -> bool:
    """Whether the run of `summary` read this file."""
    inputs = (Path(reading.get("file") or "") for reading in summary.get("readings", []))
    return path.is_file() and any(file.is_file() and file.samefile(path) for file in inputs)


def write_result(directory: Path, summary: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    """Leave no table of an earlier run beside the new summary.

    An earlier result that the new one does not replace moves to `previous`: that of another
    command, or a plan where the new solve has none.
    """
    earlier, tables = earlier_result(directory)
    stale = [name for name in tables if not is_input(directory / name, summary)]
    is_replaced = earlier.get("kind") == summary["kind"] and not _lacks_plan(summary)
    kept = {}
    if earlier and not is_replaced and not _lacks_plan(earlier):
        names = [
            name for name in (*tables, REPORT, WORKBOOK, SUMMARY) if (directory / name).is_file()
        ]
        kept = {f"{_PREVIOUS}/{name}": name for name in names}
        older = [*earlier_result(directory / _PREVIOUS)[1], WORKBOOK]
        paths = [f"{_PREVIOUS}/{name}" for name in older]
        stale += [path for path in paths if not is_input(directory / path, summary)]
    for name in (*kept, *files):
        if is_input(directory / name, summary):
            raise InputError(
                "the results would overwrite this input", "choose another folder", directory / name
            )
    write_files(directory, files, remove=stale, copies=kept)


def _lacks_plan(summary: Mapping[str, Any]) -> bool:
    return summary.get("status") in ("infeasible", "no_plan")
