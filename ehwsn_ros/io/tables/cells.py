"""The cells of a table, whether it was saved as CSV, TSV, spaced text or xlsx."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ehwsn_ros.io.files import ZIP_MARK, decode_text, read_bytes
from ehwsn_ros.io.tables import workbook
from ehwsn_ros.io.tables.workbook import MAX_CELLS, Row
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_LINES = 1_100_000  # a spreadsheet may save all its empty rows
MAX_LINE_LENGTH = 100_000
SHEET_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]{3,9}[!?])")  # such as #DIV/0!
SPACED = (" ", "  ")  # any run of spaces, or only a run of two or more

_SEPARATORS = ("\t", ";", "|", ",", *SPACED)  # of two that fit as well, the earlier is meant
_SAMPLE_LINES = 200
_SAMPLE_LENGTH = 1000
_MEASURE = re.compile(r"[-+\u2212]?[\d.,]*\d([eE][-+]?\d+)? ?(°.*|[A-Za-z%]{0,2})")
_TWO_NUMBERS = re.compile(r"-?[\d.]+\s+-?[\d.]+")
_GROUP_GAP = re.compile(
    r"(?<=\d)(?<![.,]\d)(?<![.,]\d\d)(?<![.,\d]\d{3})[ '\u2019\xa0\u202f](?=\d{3}\b)"
)
_SIGNS = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c", "---.,")


class CellGrid(NamedTuple):
    """One way to read a file: a sheet of a workbook, or text split at one separator."""

    rows: Iterator[Row]
    separator: str = ""
    sheet: str = ""


def read_cells(path: Path) -> list[Row]:
    """Each row that is not empty, with its line number; rows may differ in length.

    Of a workbook it is the first sheet that has a number, with dates as `2013-01-31 23:00:00`.
    """
    rows: list[Row] = []
    for grid in read_grids(path):
        rows = list(grid.rows) or rows
        if grid.separator or any(_count_numbers(cells) for _, cells in rows):
            break
    if not rows:
        raise InputError(f"{path} is empty")
    return rows


def read_grids(path: Path, max_rows: int = MAX_LINES) -> list[CellGrid]:
    """Returns the ways to read a file as a table, the likeliest first.

    A workbook is refused if every sheet has more than `max_rows` rows.
    """
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        sheets = workbook.sheets(data, path, max_rows)
        return [CellGrid(_cleaned(rows), sheet=name) for name, rows in sheets]
    text = decode_text(data, path)
    if text.count("\n") > MAX_LINES:
        raise TooLargeError(f"{path} has over {MAX_LINES:,} lines, which is the limit")
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise TooLargeError(f"{path} has a line past the limit of {MAX_LINE_LENGTH:,} characters")
    if stated := re.match(r'"?sep=([^\w"])', lines[0], re.IGNORECASE):
        lines[0] = ""
        separators = [stated[1]]
    else:
        filled = (line[:_SAMPLE_LENGTH] for line in lines if line.strip(" \t,;"))
        sample = list(islice(filled, _SAMPLE_LINES))
        separators = sorted(
            _SEPARATORS, key=lambda mark: _separator_score(sample, mark), reverse=True
        )
    return [CellGrid(_cleaned(_records(path, lines, mark)), mark) for mark in separators]


def parse_number(text: str) -> float | None:
    """Parses a finite number in any common notation, or returns None.

    With both a point and a comma, the later one is the decimal mark. A lone comma is a decimal mark
    too, so 1,250 is one and a quarter.
    """
    try:
        value = float(text)
    except ValueError:
        text = _GROUP_GAP.sub("", text.strip().translate(_SIGNS))
        if re.fullmatch(r"[-+]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})", text):
            text = text.replace(",", "")
        elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d*", text):
            text = text.replace(".", "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            return None
    return value if math.isfinite(value) and "_" not in text else None


def plain_text(text: str) -> str:
    """Normalises accents and unusual spaces, so that text that looks the same is equal."""
    return unicodedata.normalize("NFC", text.replace("\u200b", "").replace("\xa0", " "))


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator in SPACED:
        gap = re.compile(r"\s+" if separator == " " else r"\s{2,}|\t")
        # Quoted text keeps its spaces, and a unit in brackets stays with its name.
        kept = re.compile(rf'("[^"]*"| [(\[][^\s\d]{{1,12}}[)\]])|{gap.pattern}')
        lines = (kept.sub(lambda found: found[1] or "\t", line.strip()) for line in lines)
        separator = "\t"
    return csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _count_numbers(cells: list[str]) -> int:
    """How many of the cells are numbers, up to two. None are if two numbers share a cell."""
    cells = [_GROUP_GAP.sub("", cell.strip()[:40]) for cell in cells]
    if len(cells) < 2 or any(map(_TWO_NUMBERS.fullmatch, cells)):
        return 0
    return min(2, sum(_MEASURE.fullmatch(cell) is not None for cell in cells))


def _separator_score(sample: list[str], separator: str) -> tuple[float, int]:
    """Scores a separator by how many numbers it sets apart. Spaces score less: names have them."""
    rows = [next(_reader([line], separator), []) for line in sample]
    numbers = sum(map(_count_numbers, rows))
    even = max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
    if separator in SPACED:
        return 0.6 * numbers, even if numbers else 0
    return numbers, 0 if numbers else even


def _records(path: Path, lines: list[str], separator: str) -> Iterator[Row]:
    reader = _reader(lines, separator)
    line = 1
    count = 0
    try:
        for cells in reader:
            if (count := count + len(cells)) > MAX_CELLS:
                raise TooLargeError(f"{path} has over {MAX_CELLS:,} cells, which is the limit")
            within = "".join(cells).count("\n")
            if within and _holds_rows(cells, separator):
                raise csv.Error
            yield line, cells
            line += within + 1
    except csv.Error:
        raise InputError(f'{path}, line {line}: a quote (") is never closed') from None


def _holds_rows(cells: list[str], separator: str) -> bool:
    """A quoted cell may span lines, but one that a stray quote opened swallows the rows below."""
    inner = (line for cell in cells for line in cell.split("\n")[1:])
    mark = "\t" if separator in SPACED else separator
    return any(_count_numbers(line.split(mark)) > (len(cells) > 2) for line in inner)


def _cleaned(rows: Iterator[Row]) -> Iterator[Row]:
    for line, cells in rows:
        whole = "".join(cells)
        if not whole.isascii():
            cells = [plain_text(cell) for cell in cells]
        if '="' in whole:  # how exports keep a spreadsheet from dropping the zeros of 007
            cells = [re.sub(r'^="([^"]*)"$', r"\1", cell) for cell in cells]
        if whole and any(cells := [cell.strip() for cell in cells]):
            yield line, cells
