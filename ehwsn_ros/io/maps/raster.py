"""A raster of heights, whichever format it came from."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

if TYPE_CHECKING:
    import pyproj

MAX_CELLS = 25_000_000  # that are read at once

# Web Mercator's `@null` grid is not a file.
_NAMES_A_FILE = re.compile(
    r'PARAMETERFILE|PROJ4_GRIDS|(grids|init|file) *=(?!@null[ "])', re.IGNORECASE
)


@dataclass(frozen=True)
class Raster:
    """Heights in rows and columns, and where they lie.

    Attributes:
        shape: The numbers of rows and columns.
        transform: A 2 by 3 matrix from (column, row, 1) to x and y. (0, 0) is the outer corner of
            the first cell.
        crs: The coordinate system of x and y, or None if they are the site's metres.
        read: Returns the values in a slice of rows and one of columns, with NaN for no data.
        unit_m: The metres in one unit of height, or None if the file does not say.
    """

    shape: tuple[int, int]
    transform: Array
    crs: "pyproj.CRS | None"
    read: Callable[[slice, slice], Array]
    unit_m: float | None


def coordinate_system(wkt: str, source: object) -> tuple["pyproj.CRS | None", float | None]:
    """Returns the horizontal system in well-known text, and the metres in its unit of height.

    Either is None if the text has none. `source` names the file in errors.
    """
    import pyproj  # slow to load

    if _NAMES_A_FILE.search(wkt):
        raise InputError(
            f"the coordinate system of {source} names another file; reproject it, such as to UTM"
        )
    try:
        crs = pyproj.CRS.from_wkt(wkt)
        unit_m = next(
            (a.unit_conversion_factor for a in crs.axis_info if a.direction == "up"), None
        )
        crs = crs.to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"cannot read the coordinate system of {source}; save the raster as a GeoTIFF again"
        ) from None
    return (None if crs.is_engineering else crs), unit_m
