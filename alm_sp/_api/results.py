"""What all results share: a summary and tables, which can be shown, saved and loaded."""

from __future__ import annotations

import platform
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import wraps
from importlib import import_module
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

import cloudpickle
import pandas as pd

from alm_sp._catalog import STUDIES
from alm_sp._errors import InputError
from alm_sp._files.output import write_file
from alm_sp._files.result_folder import REPORT, WORKBOOK, is_input, write_result
from alm_sp._files.stored import read_result, result_files
from alm_sp._instance.instance import Instance
from alm_sp._report.formats import amounts_in
from alm_sp._report.page import Block, Chapter, render_blocks, render_page
from alm_sp._report.terminal import render_text
from alm_sp._settings.cohort_defaults import REPLACED_KEYS
from alm_sp._settings.root import EconomySection

# The module that defines each kind of result, by the `kind` in its summary.json.
_MODULES = {
    "check": "_api.regression",
    "plan": "_api.plan",
    "study": "_api.study",
    "tree": "_api.trees",
} | {name: f"_studies.{name}.result" for name in STUDIES}
Method = TypeVar("Method", bound=Callable[..., Any])


def _in_its_unit(method: Method) -> Method:
    """Let a method that shows a result show its amounts as `amounts_in` says."""

    @wraps(method)
    def shown(self: Result, *arguments: Any, **keys: Any) -> Any:
        unit = (self.summary.get("settings") or {}).get("amounts_in")
        with amounts_in(unit if isinstance(unit, int | float) else 1.0):
            return method(self, *arguments, **keys)

    return cast(Method, shown)


class Result:
    """The outcome of a command. It prints itself in a terminal and in a notebook.

    Attributes
    ----------
    summary : dict
        The content of ``summary.json``.
    tables : dict of pandas.DataFrame
        By name, the content of each ``<name>.csv``.
    """

    kind: ClassVar[str]
    _warnings_at: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        if "plot" in vars(cls):
            cls.plot = _in_its_unit(vars(cls)["plot"])  # type: ignore[attr-defined]

    def __init__(self, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
        self.summary: dict[str, Any] = {"kind": self.kind, **summary}
        self.tables = dict(tables)

    @property
    def warnings(self) -> list[str]:
        """What the run had to say about its result."""
        return list(self.summary.get("warnings", []))

    def save(self, directory: str | PathLike[str], *, excel: bool = False) -> None:
        """Write the summary, the tables and the report, all of them or none.

        Parameters
        ----------
        directory : path
            The folder, which is made if need be.
        excel : bool, default False
            Also write ``results.xlsx``. A workbook that is there already is always renewed.

        Raises
        ------
        InputError
            If the folder cannot be written to, or a file in it is open in another program. In the
            second case the result is saved in the subfolder that the message names.
        RunError
            If the disk is full.
        """
        folder, tables = Path(directory), dict(self.tables)
        if self.kind == "plan" and is_input(folder / "tree.csv", self.summary):
            tables.pop("tree", None)  # it is there already, as the user wrote it
        files = {REPORT: self.to_html().encode()}
        if excel or (folder / WORKBOOK).is_file():
            files[WORKBOOK] = self._workbook()
        write_result(folder, self.summary, files | result_files(self.summary, tables))

    def to_excel(self, path: str | PathLike[str]) -> None:
        """Write a workbook, with a sheet for the summary and for each table.

        Parameters
        ----------
        path : str or path
            The file to write, such as ``"results.xlsx"``.
        """
        write_file(Path(path), self._workbook())

    @_in_its_unit
    def to_html(self) -> str:
        """The report, as one page that needs no network."""
        return render_page(self._title(), self._sections(), self.summary, self._warnings_at)

    @_in_its_unit
    def __repr__(self) -> str:
        return render_text(self._title(), self._overview())

    @_in_its_unit
    def _repr_html_(self) -> str:
        return render_blocks(self._title(), self._overview(), self.warnings)

    def _workbook(self) -> bytes:
        from alm_sp._files.workbook import workbook_bytes

        return workbook_bytes(self.summary, self.tables)

    def _title(self) -> str:
        raise NotImplementedError

    def _overview(self) -> Sequence[Block]:
        """The few lines for a terminal or a notebook."""
        raise NotImplementedError

    def _sections(self) -> Sequence[Chapter]:
        """The report. Warnings, settings, readings and versions are added from the summary."""
        return [Chapter("Result", self._overview())]


def load_result(directory: str | PathLike[str]) -> Any:
    """Open a result that a command or `save` wrote.

    Parameters
    ----------
    directory : path
        The folder that holds its ``summary.json``.

    Returns
    -------
    Result
        An object of the class that was saved, such as a `Plan` or a `Study`.

    Examples
    --------
    >>> alm.solvency().save("today")
    >>> type(alm.load_result("today")).__name__
    'SolvencyStudy'
    """
    summary, tables = read_result(Path(directory))
    kind = summary.get("kind")
    if not isinstance(kind, str) or kind not in _MODULES:
        raise InputError(
            f"{kind!r} is not a kind of result",
            "give a folder that alm_sp wrote",
            Path(directory) / "summary.json",
            "kind",
        )
    module = import_module(f"alm_sp.{_MODULES[kind]}")
    (saved,) = (
        each
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Result) and vars(each).get("kind") == kind
    )
    return saved(summary, tables)


def versions() -> dict[str, str]:
    packages = ("alm_sp", "pyomo", "highspy", "numpy", "scipy", "pandas", "networkx")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def provenance(instance: Instance, warnings: Sequence[str] = ()) -> dict[str, Any]:
    """The end of a summary: all that is needed to trust a result and to repeat it."""
    settings = instance.settings.model_dump()
    settings["policies"] = {name: rule.model_dump() for name, rule in instance._policies.items()}
    for table, key in REPLACED_KEYS if instance.settings.cohorts else ():
        settings[table][key] = None
    if instance._own_economy is not None:
        settings["economy"] = {key: settings["economy"][key] for key in EconomySection.model_fields}
        settings["economy"]["model"] = type(instance._own_economy).__qualname__
        settings["economy"]["crc32"] = _object_checksum(instance._own_economy)
    return {
        "warnings": list(dict.fromkeys([*instance.warnings, *warnings])),
        "versions": versions(),
        "instance": str(instance.path) if instance.path else None,
        "readings": list(instance.readings),
        "checksums": _checksums(instance.readings),
        "settings": _as_json(settings),
    }


def _checksums(readings: Sequence[Mapping[str, Any]]) -> dict[str, int]:
    """By these a study tells a copy of a file from other data."""
    checksums = {}
    for file in dict.fromkeys(str(each["file"]) for each in readings if each.get("file")):
        with suppress(OSError):
            checksums[file] = zlib.crc32(Path(file).read_bytes())
    return checksums


def _object_checksum(economy: object) -> int:
    """By this a study tells two economies of one class apart."""
    try:
        return zlib.crc32(cloudpickle.dumps(economy))
    except Exception:  # pickling runs the user's code, which may raise anything
        return id(economy)


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(inner) for inner in value]
    return value if isinstance(value, bool | int | float | None) else str(value)
