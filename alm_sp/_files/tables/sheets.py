"""Workbooks. python-calamine reads the values; sizes and cell formats come from the XML."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from alm_sp._errors import InputError
from alm_sp._files.tables.grid import MAX_CELLS, MAX_ROWS, Grid, column_letters, require_size
from alm_sp._files.tables.words import as_cell
from alm_sp._limits import MAX_FILE_BYTES
from alm_sp._settings.base import TableFile

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, OSError)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


class Workbook:
    """The sheets of an xlsx, xlsm, xlsb, xls or ods file."""

    def __init__(self, content: bytes, source: TableFile) -> None:
        self._source = source
        self._parts: dict[str, str] = {}
        with self._refusing_damage():
            if content.startswith(_ZIP):
                self._archive = zipfile.ZipFile(io.BytesIO(content))
                self._require_unpacked_size()
                self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def values(self, name: str, rows: int | None = None) -> list[list[Any]]:
        """The first `rows` rows of a sheet, from cell A1."""
        with self._refusing_damage():
            self._require_sheet_size(name)
            return self._book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=rows)

    def grid(self, name: str) -> Grid:
        values = self.values(name)
        for letters, line, error in self._errors(name):  # calamine gives them as empty cells
            row, column = _extent([(letters, line)])
            values[row - 1][column - 1] = error.decode()
        rows = [
            (line, [value if type(value) is float else as_cell(value) for value in row])
            for line, row in enumerate(values, start=1)
        ]
        rows = [(line, row) for line, row in rows if row.count("") < len(row)]
        return Grid(
            [row for _, row in rows],
            [line for line, _ in rows],
            {"format": "workbook", "sheet": name},
            partial(self._shows_percent, name),
        )

    def _errors(self, name: str) -> list[tuple[bytes, bytes, bytes]]:
        xml = self._archive.read(self._parts[name]) if name in self._parts else b""
        cell = rb'<c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"[^>/]*>(?:(?!</c>).)*?<v>([^<]+)'
        return re.findall(cell, xml, re.DOTALL) if b't="e"' in xml else []

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except BaseException as error:
            # A panic in calamine's Rust arrives as a BaseException that cannot be imported.
            panic = type(error).__name__ == "PanicException"
            if not (panic or isinstance(error, (*_DAMAGE, LookupError, ValueError, RuntimeError))):
                raise
            raise InputError(
                f"cannot be read as a workbook ({str(error)[:80]})",
                "save it again as xlsx or CSV, without a password",
                self._source.file,
            ) from None

    def _require_unpacked_size(self) -> None:
        if sum(part.file_size for part in self._archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than the limit of {_MAX_UNPACKED_BYTES // 2**20:,} MB",
                "remove the sheets that are not needed",
                self._source.file,
            )

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(part))

    def _sheet_parts(self) -> dict[str, str]:
        """Where each sheet's XML is in an xlsx archive."""
        if "xl/workbook.xml" not in self._archive.namelist():
            return {}
        targets = {
            link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/xl/")
            for link in self._xml("xl/_rels/workbook.xml.rels")
        }
        return {
            sheet.attrib["name"]: targets[link]
            for sheet in self._xml("xl/workbook.xml").iterfind(".//{*}sheet")
            for attribute, link in sheet.attrib.items()
            if attribute.endswith("}id") and link in targets
        }

    def _require_sheet_size(self, name: str) -> None:
        """calamine allocates the whole rectangle, so one stray cell could take all memory."""
        if name not in self._parts:
            return
        with self._archive.open(self._parts[name]) as part:
            start = part.read(2**12)
            corners = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start)
            rows, columns = _extent(corners)
            if not corners or rows > MAX_ROWS or rows * columns > MAX_CELLS:
                # The stated size also counts cells that have only a format.
                filled = rb'<c [^>]*?r="([A-Z]+)(\d+)"[^>/]*><[^/]'
                rows, columns = _extent(re.findall(filled, start + part.read()))
        require_size(rows, rows * columns, self._source, f"sheet '{name}'")

    def _shows_percent(self, name: str, line: int, column: int) -> bool:
        if name not in self._parts or "xl/styles.xml" not in self._archive.namelist():
            return False
        with self._refusing_damage():
            styles = self._xml("xl/styles.xml")
            percent = _BUILT_IN_PERCENT_FORMATS | {
                custom.attrib["numFmtId"]
                for custom in styles.iterfind("{*}numFmts/{*}numFmt")
                # A quoted or escaped % is only a label: it does not multiply by 100.
                if "%" in re.sub(r'"[^"]*"|\\.', "", custom.attrib["formatCode"])
            }
            formats = [style.get("numFmtId") for style in styles.iterfind("{*}cellXfs/{*}xf")]
            if percent.isdisjoint(formats):
                return False
            pattern = rf'<c (?=[^>]*\br="{column_letters(column)}{line}")[^>]*\bs="(\d+)"'
            style = re.search(pattern.encode(), self._archive.read(self._parts[name]))
            return style is not None and formats[int(style[1])] in percent


def _extent(cells: list[tuple[bytes, bytes]]) -> tuple[int, int]:
    rows = max((int(row) for _, row in cells), default=0)
    last = max({letters for letters, _ in cells}, key=lambda text: (len(text), text), default=b"")
    return rows, sum((letter - 64) * 26**power for power, letter in enumerate(reversed(last)))
