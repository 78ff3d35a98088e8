"""Reads heights from an ESRI ASCII grid.

GDAL reads a word as a height of 0 and lets a short row shift all that follow, so it is not used.
"""

import math
import re
from pathlib import Path

import numpy as np

from ehwsn_ros.io.files import read_text
from ehwsn_ros.io.maps.raster import Raster, coordinate_system
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError

_MAX_VALUES = 16_000_000
_MAX_LINES = 1_000_000
_USUAL_NO_DATA = -9999.0
_HEADER_LINE = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata(?:_value)?)\s+(\S+)\s*",
    re.IGNORECASE,
)


def read_ascii_grid(text: str, path: Path) -> Raster:
    """Parses a grid's text. Its coordinate system is in the `.prj` file beside `path`, if any."""
    if text.count("\n") > _MAX_LINES:
        raise TooLargeError(f"{path} has over {_MAX_LINES:,} lines, which is the limit")
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    header = _header(lines, path)
    rows = _count(header, "nrows", path)
    columns = _count(header, "ncols", path)
    if rows * columns > _MAX_VALUES:
        raise TooLargeError(
            f"{path} has {rows * columns:,} cells; the limit is {_MAX_VALUES:,}. Crop it"
        )
    transform = _transform(header, rows, path)
    values = _values(lines[len(header) :], rows, columns, path)
    values[values == header.get("nodata", _USUAL_NO_DATA)] = np.nan
    crs = None
    unit_m = None
    for beside in (path.with_suffix(".prj"), path.with_suffix(".PRJ")):
        if beside.exists():
            crs, unit_m = coordinate_system(read_text(beside), beside)
    return Raster((rows, columns), transform, crs, lambda *window: values[window].copy(), unit_m)


def _header(lines: list[tuple[int, str]], path: Path) -> dict[str, float]:
    header: dict[str, float] = {}
    for number, line in lines:
        if not (found := _HEADER_LINE.fullmatch(line)):
            if header and line.lstrip()[0].isalpha() and not _is_number(line.split(None, 1)[0]):
                raise InputError(
                    f"{path}, line {number}: {quoted(line.strip())} is not a header's key and value"
                )
            break
        key = found[1].lower().removesuffix("_value")
        if key in header:
            raise InputError(f"{path}, line {number}: {found[1]} is given twice")
        header[key] = float(_numbers(found[2], number, path)[0])
    if not header:
        raise InputError(
            f"{path} is neither a GeoTIFF nor an ESRI ASCII grid, which begins like `ncols 120`"
        )
    return header


def _entry(header: dict[str, float], path: Path, *keys: str) -> float:
    """The value of the first of the keys that the header has."""
    for key in keys:
        if key in header:
            if not math.isfinite(header[key]):
                raise InputError(f"{path}: {key} is {header[key]:g}; it must be a finite number")
            return header[key]
    raise InputError(f"{path}: the header lacks {keys[0]}")


def _count(header: dict[str, float], key: str, path: Path) -> int:
    count = _entry(header, path, key)
    if count < 1 or not count.is_integer():
        raise InputError(f"{path}: {key} is {count:g}; it must be a whole number above 0")
    return int(count)


def _transform(header: dict[str, float], rows: int, path: Path) -> Array:
    width = _entry(header, path, "cellsize", "dx")
    height = _entry(header, path, "cellsize", "dy")
    if min(width, height) <= 0:
        raise InputError(f"{path}: cellsize is {min(width, height):g}; it must be above 0")
    west = _entry(header, path, "xllcorner", "xllcenter") - width / 2 * ("xllcorner" not in header)
    south = _entry(header, path, "yllcorner", "yllcenter")
    south -= height / 2 * ("yllcorner" not in header)
    return np.array([[width, 0, west], [0, -height, south + rows * height]])


def _values(lines: list[tuple[int, str]], rows: int, columns: int, path: Path) -> Array:
    """The heights, with the northern row first. A row may be wrapped over several lines."""
    parsed = [_numbers(line, number, path) for number, line in lines]
    counts = [len(values) for values in parsed]
    if len(lines) == rows:
        for (number, _), count in zip(lines, counts, strict=True):
            if count != columns:
                raise InputError(f"{path}, line {number}: {count:,} heights; ncols is {columns:,}")
    if sum(counts) != rows * columns:
        raise InputError(
            f"{path} has {sum(counts):,} heights, and its header promises {rows:,} rows of "
            f"{columns:,}. It may be cut off"
        )
    return np.concatenate(parsed).reshape(rows, columns)


def _numbers(line: str, number: int, path: Path) -> Array:
    # Spaces part the values, so a comma is a decimal mark, as ArcGIS writes in some countries.
    words = line.replace(",", ".").split()
    try:
        return np.array(words, dtype=float)
    except ValueError:
        word = next(word for word in line.split() if not _is_number(word))
        raise InputError(
            f"{path}, line {number}: {quoted(word)} is not a number; put spaces between heights, "
            "and NODATA_value where there is none"
        ) from None


def _is_number(word: str) -> bool:
    try:
        float(word.replace(",", "."))
    except ValueError:
        return False
    return True
