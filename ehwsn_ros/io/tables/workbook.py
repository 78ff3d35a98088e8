"""The sheets of an xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ehwsn_ros.model.errors import InputError, TooLargeError

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

MAX_UNPACKED_BYTES = 64_000_000
MAX_CELLS = 5_000_000
_MAX_PARTS = 2000
_LAST_ROW = 1_048_576  # the format's own
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")

Row = tuple[int, list[str]]  # its line or row number, and its cells


def sheets(data: bytes, path: Path, max_rows: int) -> list[tuple[str, Iterator[Row]]]:
    """The name and the numbered rows of each visible sheet."""
    with _reading(path):
        uncalculated = any(map(_UNCALCULATED.search, _sheet_sources(data, path, max_rows)))
    try:
        import openpyxl  # slow to load
    except ImportError:
        raise InputError(f"{path} is a workbook; install openpyxl, or save it as CSV") from None

    with _reading(path):
        books = [
            openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=values, keep_links=False
            )
            for values in ([True, False] if uncalculated else [True])
        ]
        return [
            (views[0].title, _rows(views, path))
            for views in zip(*(book.worksheets for book in books), strict=True)
            if views[0].sheet_state == "visible"
        ]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """On a damaged file, zipfile and openpyxl raise errors of every kind."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(
            f"{path} is damaged, or is not an xlsx workbook; save it as CSV or xlsx"
        ) from None


def _sheet_sources(data: bytes, path: Path, max_rows: int) -> list[bytes]:
    """Each sheet's XML, once the limits are checked: parsing it takes a hundred times as long."""
    too_large = TooLargeError(
        f"{path} unpacks to over {MAX_UNPACKED_BYTES / 1e6:g} MB or {_MAX_PARTS:,} parts, which "
        "is the limit; save the sheet as CSV"
    )
    if data.count(b"PK\x01\x02") > _MAX_PARTS:
        raise too_large
    sources = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with archive.open(part) as file:
                source = file.read(part.file_size + 1)  # the stated size may be false
            if b"<!ENTITY" in source.replace(b"\0", b""):
                raise InputError(f"{path} defines XML entities, as no workbook does")
            if b"sheetData" in source:
                sources.append(source)
    counts = [source.count(b"</row>") for source in sources if b"</c>" in source]
    filled = (len(re.findall(rb"</c>(?:<c [^<>]*/>)*</row>", source)) for source in sources)
    if counts and min(counts) > max_rows and all(n > max_rows or not n for n in filled):
        raise TooLargeError(f"{path} has over {max_rows:,} rows, which is past the limit")
    return sources


def _rows(views: tuple["ReadOnlyWorksheet", ...], path: Path) -> Iterator[Row]:
    """`views` is the sheet's saved values, then its formulas if any was never calculated."""
    for view in views:
        view.reset_dimensions()  # some programs state them wrongly
    rows = zip(range(1, _LAST_ROW + 1), *(view.iter_rows() for view in views), strict=False)
    filled = (row for row in rows if row[1])
    count = 0
    while True:
        with _reading(path):
            if (row := next(filled, None)) is None:
                return
            if (count := count + len(row[1])) > MAX_CELLS:
                raise TooLargeError(f"{path} has over {MAX_CELLS:,} cells, which is the limit")
            cells = [
                _text(formula if saved.value is None and saved.data_type == "n" else saved)
                if formula.value is not None
                else ""
                for saved, formula in zip(row[1], row[-1], strict=True)
            ]
        yield row[0], cells


def _text(cell: "ReadOnlyCell") -> str:
    """Returns a cell as text. It keeps the zeros that its format shows (007, 1.10), unrounded."""
    value = cell.value
    if type(value) not in (int, float):
        return "" if value is None else str(value)
    style = cell.number_format or ""
    if style.endswith("0%"):
        return f"{100 * value:.13g}%"
    if re.fullmatch(r"0{1,32}(\.0{1,16})?", style):
        shown = f"{value:0{len(style)}.{len(style.partition('.')[2])}f}"
        if float(shown) == value:
            return shown
    return repr(value).removesuffix(".0")
