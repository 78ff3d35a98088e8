"""Finds the table of positions in a file: its sheet or separator, and its header."""

import re
from collections.abc import Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.tables.cells import SHEET_ERROR, SPACED, CellGrid, parse_number, read_grids
from ehwsn_ros.io.tables.columns import AXES, DEGREES, METRES_PER, position_columns, words
from ehwsn_ros.io.tables.workbook import Row
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_COLUMNS = 1000
HEADER_WITHIN = 100  # rows that are not empty; titles and comments may come first


class TableLocation(NamedTuple):
    """A table that was found in a file: its column names, and the rows below them."""

    names: list[str]  # with the units of a second row, if there is one
    header: list[str]  # as typed; empty if the file has none
    body: Iterator[Row]
    grid: CellGrid


def find_table(path: Path, max_rows: int, subject: str) -> TableLocation:
    """Finds the table of positions. Of several sheets, it takes the one named after `subject`."""
    tried: list[tuple[CellGrid, list[Row]]] = []
    tables = []
    grids = read_grids(path, max_rows + HEADER_WITHIN)
    for grid in grids:
        top = list(islice(grid.rows, HEADER_WITHIN))
        if any(len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]) for _, cells in top):
            if tried and grid.separator:
                continue
            raise TooLargeError(f"{path} has over {MAX_COLUMNS:,} columns, which is the limit")
        if top:
            tried.append((grid, top))
        if table := _with_header(grid, top):
            untried = grids[grids.index(grid) + 1 :] if grid.separator == SPACED[0] else []
            tables.append(_aligned(untried) or table)
        if grid.separator and (table or not tried):
            break
    if not tried:
        raise InputError(f"{path} is empty")
    if len(tables) > 1:
        named = [table for table in tables if subject in table.grid.sheet.lower()]
        if len(named) != 1:
            sheets = ", ".join(repr(table.grid.sheet) for table in tables[:6])
            raise InputError(
                f"{path} has positions on the sheets {sheets}; put {subject!r} in the name of "
                "only the one to read"
            )
        return named[0]
    return tables[0] if tables else _without_header(path, *tried[0])


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment, a code fence or a ruled line."""
    if SHEET_ERROR.fullmatch(cells[0]):
        return False
    return cells[0].startswith(("#", "//", "```")) or not "".join(cells).strip("-=+:| ")


def _aligned(grids: list[CellGrid]) -> TableLocation | None:
    """Tries splitting at two or more spaces. If every row then fits, single spaces are in names."""
    for grid in (grid for grid in grids if grid.separator == SPACED[1]):
        if table := _with_header(grid, list(islice(grid.rows, HEADER_WITHIN))):
            first = list(islice(table.body, HEADER_WITHIN))
            if {len(cells) for _, cells in first if not is_comment(cells)} == {len(table.names)}:
                return table._replace(body=chain(first, table.body))
    return None


def _with_header(grid: CellGrid, top: list[Row]) -> TableLocation | None:
    """Finds the header: the last row above the data that names a position, as a title may too."""
    start = 0
    names = list[str]()
    places = list[int]()
    for i, (_, cells) in enumerate(top):
        if any(re.match(r"[-+\u2212]?\.?\d", cells[j]) for j in places if j < len(cells)):
            break
        bare = cells[1:] if cells[0] in ("#", "%") and grid.separator.isspace() else cells
        if (columns := position_columns(bare[:MAX_COLUMNS])) and not _mostly_numbers(bare):
            start = i + 1
            names = bare[:MAX_COLUMNS]
            places = [fits[0] for fits in columns.values()]
    if not names:
        return None
    if start < len(top) and _are_units(units := top[start][1], places):
        below = units + [""] * len(names)
        with_units = [
            f"{name} {unit}"
            if (i in places or "%" in unit) and name[-len(unit) :] != unit
            else name
            for i, (name, unit) in enumerate(zip(names, below, strict=False))
        ]
        return TableLocation(with_units, names, chain(top[start + 1 :], grid.rows), grid)
    return TableLocation(names, names, chain(top[start:], grid.rows), grid)


def _mostly_numbers(cells: list[str]) -> bool:
    return sum(parse_number(cell) is not None for cell in cells) > len(cells) / 2


def _are_units(cells: list[str], places: list[int]) -> bool:
    units = [set(words(cells[i])) - {"decimal"} if i < len(cells) else set() for i in places]
    return all(len(unit) == 1 and unit <= {*METRES_PER, *DEGREES} for unit in units)


def _without_header(path: Path, grid: CellGrid, top: list[Row]) -> TableLocation:
    rows = list(dropwhile(lambda row: is_comment(row[1]), top)) or top
    while len(rows) > 1 and not re.search(r"\d$", rows[0][1][-1]) and not any(rows[0][1][1:]):
        del rows[0]  # a title
    cells = rows[0][1]
    if len(cells) not in (2, 3) or any(parse_number(cell) is None for cell in cells[-2:]):
        named = {axis for axis, known in AXES.items() for cell in cells if known & {*words(cell)}}
        only = f" It has a column for {named.pop()} only." if len(named) == 1 else ""
        raise InputError(
            f"{path} has no position columns; add a header that names them x and y (metres), or "
            f"latitude and longitude.{only} It begins {quoted(cells)}"
        )
    firsts = [cells[0] for _, cells in rows]
    if len(cells) == 3 and any(re.fullmatch(r"-\d+|-?\d+[.,]\d+", cell) for cell in firsts):
        raise InputError(f"{path} could be `id x y` or `x y z`; add a header that says which")
    return TableLocation(["id", "x", "y"][-len(cells) :], [], chain(rows, grid.rows), grid)
