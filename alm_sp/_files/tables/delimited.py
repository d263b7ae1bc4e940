"""Text files with any usual separator."""

import csv
import re
from collections.abc import Iterator
from itertools import pairwise

from alm_sp._errors import InputError
from alm_sp._files.tables.grid import MAX_ROWS, Grid, require_size, setting
from alm_sp._files.tables.words import CURRENCY, PERIODS, is_value
from alm_sp._settings.base import TableFile

_ALIGNED = "  "  # columns that stand two or more spaces apart, whose cells may hold a space
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[;,\t ]*$', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060]|\x1b\\[[0-9;]*m")  # and a terminal's colours
_PERIOD = "|".join(PERIODS)
_SPACED_CELL = re.compile(
    rf'"[^"]*"|(?:(?:{CURRENCY}) +(?=[-\d]))?\S+(?:(?<=\d) (?:%|€(?! ?[-\d])|{_PERIOD})(?!\S))?',
    re.IGNORECASE,
)
_ALIGNED_CELL = re.compile(r"\S+(?:\s\S+)*")
# Lines whose comma is a decimal mark: `10 jaar 3,2`, and a lone amount such as `1.250,50`.
_SPACE_THEN_COMMA = re.compile(rf"[\d-]+ ?(?:{_PERIOD})? +(?:€ ?)?-?[\d.]+,[-\d]", re.I)
_LONE_AMOUNT = re.compile(r"[€ ]*[\d.]+(,\d\d?)?")
_NO_KEY = re.compile(r"[€ ]*([1-9]\d*(\.\d{3})+|\d{6,7}|\d{9,})(,|$)")
_TWO_NAMES = re.compile(r'(# ?)?"?[^\W\d][^,]*,"?[^\W\d][^,]*')
_SAMPLE_LINES = 100
_MOST_THOUSANDS_MARKS = 4


def text_grid(text: str, encoding: str, source: TableFile) -> Grid:
    if (count := text.count("\n")) > MAX_ROWS:  # Excel pads a sheet with empty rows
        count = sum(1 for _ in re.finditer(r"\w[^\n]*", text))
    require_size(count, max(map(text.count, ",;\t|")), source)
    lines = _INVISIBLE.sub("", text).split("\n")
    if hint := _EXCEL_HINT.match(lines[0]):
        lines[0] = ""
    sample = _sample(lines)
    if sample and all(re.fullmatch(r'"([^"]|"")*"[;,]*', line) for line in sample):
        # A CSV file that Excel opened into one column, and saved again.
        lines = [re.sub(r'^"(.*)"[;,]*$', r"\1", line).replace('""', '"') for line in lines]
        sample = _sample(lines)
    separator = source.separator or (hint[1] if hint else _separator(sample, lines[:20], source))
    rows, numbers = [], []
    try:
        for number, row in _split(lines, separator):
            if any(cells := [cell.strip() for cell in row]):
                rows.append(cells)
                numbers.append(number)
    except csv.Error:
        raise InputError(
            "has a quote that is never closed, or a very long cell",
            f"check the quotes, or set {setting(source, 'separator')}",
            source.file,
            f"after line {numbers[-1]}" if numbers else "",
        ) from None
    return Grid(rows, numbers, {"format": "text", "encoding": encoding, "separator": separator})


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator in (" ", _ALIGNED):
        pattern = _SPACED_CELL if separator == " " else _ALIGNED_CELL
        yield from enumerate(_in_place([list(pattern.finditer(line)) for line in lines]), start=1)
        return
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    start = 1
    for row in reader:
        if reader.line_num == len(lines) and row and "\n" in row[-1]:
            raise csv.Error  # an open quote has swallowed the rest of the file
        yield start, row
        start = reader.line_num + 1


def _in_place(rows: list[list[re.Match[str]]]) -> Iterator[list[str]]:
    """Cells between spaces. Where one is blank, the others are placed by where they stand."""
    data = [row for row in rows[:5000] if 2 * sum(is_value(cell[0]) for cell in row) > len(row)]
    width = max(map(len, data), default=0)
    spans = [
        (min(cell.start() for cell in column), max(cell.end() for cell in column))
        for column in zip(*(row for row in data if len(row) == width), strict=True)
    ]
    aligned = all(left[1] + 1 < right[0] for left, right in pairwise(spans))
    for row in rows:
        cells = [cell[0].strip('"') for cell in row]
        if aligned and len(row) < width:
            fits = [
                [c[0] for c in row if c.start() < end and c.end() > start] for start, end in spans
            ]
            if max(map(len, fits)) == 1 and sum(map(len, fits)) == len(row):
                cells = ["".join(fit).strip('"') for fit in fits]
        yield cells


def _sample(lines: list[str]) -> list[str]:
    """Lines that are likely to be data: titles and notes have few digits."""
    step = len(lines) // _SAMPLE_LINES + 1
    spread = [line[:2000].strip(" ") for line in lines[::step] if not line.startswith("#")]
    numeric = [line for line in spread if re.search(r"\d", line)]
    data = [line for line in numeric if len(re.findall(r"[^\W\d]", line)) < len(line) / 2]
    return data or numeric


def _separator(sample: list[str], top: list[str], source: TableFile) -> str:
    """Tabs, semicolons and bars occur in no number, so they settle it. Commas and spaces do."""
    shares = {mark: _share_split(sample, mark) for mark in "\t;|"}
    best = max(shares, key=lambda mark: shares[mark])
    if shares[best] >= 0.5:
        return best
    candidates = [",", _ALIGNED, " "]
    has_header = any(map(_TWO_NAMES.fullmatch, top))
    if _commas_are_decimal(sample, source, has_header):
        candidates.remove(",")
    scores = {mark: _share_split(sample, mark, tidy=True) for mark in candidates}
    best = max(scores, key=lambda mark: scores[mark])
    return best if scores[best] >= 0.5 else "," if "," in candidates else ";"


def _commas_are_decimal(sample: list[str], source: TableFile, has_header: bool) -> bool:
    if any('"' in line for line in sample):
        return False
    with_comma = [line for line in sample if re.search(r"\d,[-\d]", line)]
    lone = all(map(_LONE_AMOUNT.fullmatch, sample)) and any(map(_NO_KEY.match, sample))
    return (
        source.decimal == ","
        or (bool(with_comma) and all(map(_SPACE_THEN_COMMA.match, with_comma)))
        or (lone and not has_header)
    )


def _share_split(sample: list[str], separator: str, *, tidy: bool = False) -> float:
    """The share of lines that fall apart. `tidy` also asks for values that are whole."""
    count = 0
    for line in sample:
        try:
            cells = [cell.strip() for _, row in _split([line, ""], separator) for cell in row]
        except csv.Error:
            continue
        whole = all(cell.count(",") <= _MOST_THOUSANDS_MARKS for cell in cells if " " not in cell)
        cells = [cell for cell in cells if cell]
        if tidy:
            broken = r"\s{2}|[.,]\d+\s|%.*\d" if separator == "," else r",$|^,"
            cells = [cell for cell in cells if is_value(cell) and not re.search(broken, cell)]
        count += len(cells) >= 2 and whole
    return count / max(len(sample), 1)
