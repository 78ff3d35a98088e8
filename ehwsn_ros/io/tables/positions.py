"""Tables of positions, as spreadsheets, loggers and people write them."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ehwsn_ros.io.tables.cells import SPACED, parse_number
from ehwsn_ros.io.tables.columns import AXES, columns_of, scale_of, unused_columns
from ehwsn_ros.io.tables.header import HEADER_WITHIN, TableLocation, find_table, is_comment
from ehwsn_ros.io.tables.values import TEXT_KEYS, ambiguous_number, value_of
from ehwsn_ros.io.tables.workbook import Row
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_ROWS = 20_000

_TOTAL = re.compile(r"((grand |sub-? ?)?total[es]?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)


class PositionTable(NamedTuple):
    """A table's rows, and notes that tell the user how it was read."""

    rows: dict[str, Document]  # by their place in the file, such as "line 3"
    notes: list[str]


def read_table(
    path: Path, extras: Sequence[str] = (), max_rows: int = MAX_ROWS, subject: str = "sensor"
) -> PositionTable:
    """Reads a table of positions from CSV, spaced text or a workbook.

    Each row has `x` and `y` in metres, or `latitude` and `longitude` in degrees. It may also have
    the keys in `extras`, and an `id` if `subject` is "sensor". `subject` also picks among the
    sheets of a workbook.
    """
    found = find_table(path, max_rows, subject)
    names = found.names
    unit = "row" if found.grid.sheet else "line"
    try:
        columns = columns_of(names, extras)
        scales = {key: scale_of(key, names[i]) for key, i in columns.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if subject != "sensor":
        columns.pop("id", None)
    body = list(islice(found.body, 2 * max_rows + HEADER_WITHIN))  # with room for comments
    records = [row for row in body if not _is_not_data(row[1], found, columns)]
    if len(records) > max_rows or next(found.body, None):
        raise TooLargeError(f"{path} has over {max_rows:,} rows, which is the limit")
    if not records:
        raise InputError(f"{path} has a header and no rows")

    rows = {}
    width = _min_width(records, found)
    for line, cells in records:
        try:
            _check_shape(cells, width, found, columns)
            cells += [""] * (len(names) - len(cells))
            rows[f"{unit} {line}"] = _row(cells, names, columns, scales)
        except InputError as error:
            raise InputError(f"{path}, {unit} {line}: {error}") from None
    amounts = [i for key, i in columns.items() if key not in (*TEXT_KEYS, "latitude", "longitude")]
    typed = [[cells[i] for _, cells in records] for i in amounts]
    if ambiguous := ambiguous_number(typed, found.grid.separator):
        column, row = ambiguous
        raise InputError(
            f"{path}, {unit} {records[row][0]}: {typed[column][row]} could be read two ways; leave "
            "out thousands separators, and use one decimal mark throughout"
        )

    sheet = f"sheet {found.grid.sheet!r}, " if found.grid.sheet else ""
    read = ", ".join(f"{key} from {names[i]!r}" for key, i in columns.items())
    notes = [f"read {sheet}{read}" if found.header else f"no header, so read as {' '.join(names)}"]
    if unused := unused_columns(names, columns, extras):
        notes.append(f"left out {unused}")
    if comments := sorted(
        {n for n, cells in body if cells[0][:1] == "#"} - {n for n, _ in records}
    ):
        notes.append(f"took {len(comments)} rows as comments, from {unit} {comments[0]}")
    return PositionTable(rows, [f"{path.name}: {note}" for note in notes])


def _is_not_data(cells: list[str], found: TableLocation, columns: dict[str, int]) -> bool:
    """Whether a row is a comment or a repeated header. An id such as #12 is not a comment."""
    if cells == found.header:
        return True
    if not is_comment(cells):
        return False
    places = [i for key, i in columns.items() if key in AXES and i < len(cells)]
    has_number = any(parse_number(cells[i]) is not None for i in places)
    return not (has_number and 0 not in places and re.match(r"#\S", cells[0]))


def _min_width(records: list[Row], found: TableLocation) -> int:
    """Spaces cannot mark an empty cell, so a row may lack only the words at its end."""
    if found.grid.separator not in SPACED:
        return 0
    numeric = (
        i + 1
        for _, cells in records
        for i, cell in enumerate(cells[: len(found.names)])
        if parse_number(cell) is not None
    )
    return max(numeric, default=0)


def _check_shape(
    cells: list[str], min_width: int, found: TableLocation, columns: dict[str, int]
) -> None:
    for label in (cells[0], *cells[columns.get("id", 0) :][:1]):
        if _TOTAL.fullmatch(label):
            raise InputError(f"{label!r} is not a place; delete that row")
    width = len(found.names)
    separator = found.grid.separator
    if not separator:
        return  # a workbook's cells cannot shift into the next column
    while width and not found.names[width - 1]:
        width -= 1
    # A spreadsheet pads the header above unnamed notes; digits there may be a number's decimals.
    split = separator == "," and any(cell.isdigit() for cell in cells[width:])
    if split or (any(cells[width:]) and len(cells) != len(found.names)):
        raise InputError(
            f"{len(cells)} values for {width} columns; name every column, and put quotes around "
            f"a value that contains {separator[0]!r}"
        )
    if len(cells) < min_width:
        raise InputError(
            f"{len(cells)} values for {width} columns, and spaces do not show which is missing; "
            "fill it in, or save the table with commas"
        )


def _row(
    cells: list[str], names: list[str], columns: dict[str, int], scales: dict[str, float]
) -> Document:
    row = {}
    for key, i in columns.items():
        if cells[i]:
            row[key] = value_of(key, names[i], cells[i], scales[key])
        elif key == "id" or key in AXES:
            raise InputError(f"{names[i]} is empty; fill it in, or delete the row")
    return row
