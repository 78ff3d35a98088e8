"""Tables of positions, as spreadsheets, loggers and people write them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ehwsn_ros.io.text import read_text
from ehwsn_ros.model.errors import InputError

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN = 50  # lines; titles and comments may come first
_WORDS = {
    "latitude": {"latitude", "lat"},
    "longitude": {"longitude", "lon", "lng", "long"},
    "x": {"x", "east", "easting", "eastings"},
    "y": {"y", "north", "northing", "northings"},
}
_ID_NAMES = (r"(sensor|node|mote|device|source|station|logger)?_?id", r"name|label", r".*(id|name)")
_ID_WORDS = r"sensor|node|mote|device|station|logger|site|tag"
_TOTALS = ("total", "totals", "grand total", "sum", "average")
_METRES_PER = {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}


class Table(NamedTuple):
    rows: dict[int, dict[str, Any]]  # by line number
    notes: list[str]


class _Layout(NamedTuple):
    separator: str
    first_line: int  # of the data, from 0
    names: list[str]
    columns: dict[str, int]


def read_table(path: Path, extras: Sequence[str] = ()) -> Table:
    """Each row has `x` and `y`, or `latitude` and `longitude`; it may have `id` and `extras`."""
    lines = read_text(path).split("\n")
    layout = _with_header(path, lines, extras) or _without_header(lines)
    if layout is None:
        start = next(line for line in lines if line.strip())[:80]
        raise InputError(
            f"{path} has no position columns; name them x and y (metres), or latitude and "
            f"longitude. It begins {start!r}"
        )
    rows, records = {}, list(_records(path, lines, layout))
    _refuse_unclear_commas(path, records, layout)
    for line, cells in records:
        if cells[0].lower().rstrip(":") in _TOTALS:
            raise InputError(f"{path}, line {line}: {cells[0]!r} is not a place; delete that row")
        try:
            rows[line] = _row(cells, layout)
        except InputError as error:
            if not cells[0].startswith("#"):
                raise InputError(f"{path}, line {line}: {error}") from None
    if not rows:
        raise InputError(f"{path} has a header and no rows")
    read = ", ".join(f"{key} from {layout.names[i]!r}" for key, i in layout.columns.items())
    notes = [f"{path.name}: read {read}"]
    if unused := [n for i, n in enumerate(layout.names) if n and i not in layout.columns.values()]:
        notes.append(f"{path.name}: left out {', '.join(map(repr, unused))}")
    return Table(rows, notes)


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " ").replace("\xa0", " "))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _split(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(_reader(line[:100_000], separator), [])]


def _with_header(path: Path, lines: list[str], extras: Sequence[str]) -> _Layout | None:
    """The last line before the data that names a position; a title may well mention one."""
    found = None
    for number, line in enumerate(lines[:_HEADER_WITHIN]):
        for separator in _SEPARATORS:
            names = _split(line.lstrip("#%"), separator)
            if found and separator == found.separator and _is_data(_split(line, separator)):
                return _distinct(path, found)
            if (columns := _columns(names, extras)) and not _is_data(names):
                found = _Layout(separator, number + 1, names, columns)
                break
    return found and _distinct(path, found)


def _distinct(path: Path, layout: _Layout) -> _Layout:
    for column in layout.columns.values():
        if layout.names.count(layout.names[column]) > 1:
            raise InputError(f"{path} has two columns called {layout.names[column]!r}")
    return layout


def _without_header(lines: list[str]) -> _Layout | None:
    number, line = next(
        ((n, line) for n, line in enumerate(lines) if line.strip() and line[0] != "#"), (0, "")
    )
    for separator in (";", "\t", ",", " "):
        cells = _split(line, separator)
        if len(cells) in (2, 3) and _is_data(cells[-2:]):
            keys = ["id", "x", "y"][-len(cells) :]
            names = [f"column {i + 1}" for i in range(len(keys))]
            return _Layout(separator, number, names, {key: i for i, key in enumerate(keys)})
    return None


def _is_data(cells: list[str]) -> bool:
    return sum(_number(cell) is not None for cell in cells) >= 2


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _columns(names: list[str], extras: Sequence[str]) -> dict[str, int]:
    words = [_words(name) for name in names]
    plain = ["_".join(parts) for parts in words]
    places = {}
    for key, known in _WORDS.items():
        if fits := [i for i, parts in enumerate(words) if known.intersection(parts)]:
            places[key] = min(fits, key=lambda i: len(words[i]))
    for first, second in (("latitude", "longitude"), ("x", "y")):
        if first in places and second in places and places[first] != places[second]:
            columns = {first: places[first], second: places[second]}
            break
    else:
        return {}
    columns |= {key: plain.index(key) for key in extras if key in plain}
    free = [i for i in range(len(names)) if i not in {*columns.values(), *places.values()}]
    ids = [
        i for pattern in (*_ID_NAMES, _ID_WORDS) for i in free if re.fullmatch(pattern, plain[i])
    ]
    return {"id": ids[0], **columns} if ids else columns


def _records(path: Path, lines: list[str], layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    reader = _reader("\n".join(lines[layout.first_line :]), layout.separator)
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells) and cells != layout.names:
                yield layout.first_line + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {layout.first_line + reader.line_num}: {error}") from None


def _refuse_unclear_commas(
    path: Path, records: list[tuple[int, list[str]]], layout: _Layout
) -> None:
    """1,250 is one and a quarter only beside semicolons, degrees, or a plainer decimal comma."""
    columns = [i for key, i in layout.columns.items() if key not in ("id", "latitude", "longitude")]
    commas = [
        (line, cells[i])
        for line, cells in records
        for i in columns
        if i < len(cells) and re.fullmatch(r"[-+]?\d+,\d+", cells[i])
    ]
    unclear = all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
    if commas and unclear and layout.separator != ";":
        line, cell = commas[0]
        raise InputError(f"{path}, line {line}: {cell} could be read two ways; leave out the comma")


def _row(cells: list[str], layout: _Layout) -> dict[str, Any]:
    width = len(layout.names)
    if any(cells[width:]):
        raise InputError(
            f"{len(cells)} values for {width} columns; put quotes around a value that contains "
            f"{layout.separator!r}"
        )
    cells = cells + [""] * (width - len(cells))
    row: dict[str, Any] = {}
    for key, column in layout.columns.items():
        cell, name = cells[column], layout.names[column]
        if not cell and (key == "id" or key in _WORDS):
            raise InputError(f"{name} is empty")
        if key == "id":
            row[key] = cell
        elif cell:
            value = _degrees(cell, key) if key in ("latitude", "longitude") else _number(cell)
            if value is None:
                raise InputError(f"{name} is {cell[:40]!r}; give a finite number")
            row[key] = value * (_METRES_PER.get(_words(name)[-1], 1) if key in ("x", "y") else 1)
    return row


def _degrees(cell: str, key: str) -> float | None:
    plus, minus = "NS" if key == "latitude" else "EW"
    value = _number(cell.rstrip(f"{plus}{minus}° "))
    return -abs(value) if value is not None and cell.endswith(minus) else value


def _number(cell: str) -> float | None:
    """With both a point and a comma, the later is the decimal mark; a lone comma is one too."""
    text = re.sub(r"(?<=\d)[ '\xa0\u202f](?=\d{3}\b)", "", cell.replace("\u2212", "-"))
    if re.fullmatch(r"[-+]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})", text):
        text = text.replace(",", "")
    elif re.fullmatch(r"[-+]?\d{1,3}(\.\d{3})+,\d*", text):
        text = text.replace(".", "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in text else None
