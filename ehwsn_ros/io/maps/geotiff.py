"""Reads heights from a GeoTIFF."""

import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ehwsn_ros.io.maps.raster import MAX_CELLS, Raster, coordinate_system
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError

MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_UNITS_M = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "internationalfoot"), 0.3048),
    **dict.fromkeys(("usft", "ftus", "footus", "ussurveyfoot", "ussurveyfeet"), 1200 / 3937),
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
}
_GDAL_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GTIFF_REPORT_COMPD_CS": "YES",  # which holds the unit of height
}


@contextmanager
def open_geotiff(data: bytes, path: Path) -> Iterator[Raster]:
    """Opens a file's bytes as a GeoTIFF. `path` names it in errors.

    GDAL gets the bytes and one driver, and is never asked for overviews, which a file may say are
    elsewhere. So it opens no other file.
    """
    try:
        import rasterio  # slow to load, and only a scenario with a GeoTIFF needs it
    except ImportError:
        raise InputError(f"reading {path} needs rasterio: pip install rasterio") from None
    logging.getLogger("rasterio").setLevel(logging.CRITICAL)  # its errors are raised as well
    try:
        with warnings.catch_warnings(), rasterio.Env(**_GDAL_OPTIONS):
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.MemoryFile(data) as file, file.open(driver="GTiff") as dataset:
                yield _raster_of(dataset, path)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError, UnicodeError):
        raise InputError(f"{path} is a damaged or cut-off GeoTIFF; export it again") from None


def _raster_of(dataset: Any, path: Path) -> Raster:
    if dataset.count != 1 or "complex" in dataset.dtypes[0]:
        raise InputError(
            f"{path} has {dataset.count} bands of {dataset.dtypes[0]}; give one band of heights, "
            "not a picture of them"
        )
    if dataset.transform.is_identity:
        raise InputError(
            f"{path} does not say where it lies; save it as a GeoTIFF. A world file is not read"
        )
    if math.prod(dataset.block_shapes[0]) > MAX_CELLS:
        raise TooLargeError(
            f"{path} is stored in blocks of over {MAX_CELLS:,} cells, which is the limit; crop it"
        )
    crs, unit_m = coordinate_system(dataset.crs.to_wkt(), path) if dataset.crs else (None, None)
    if unit_m is None and (unit := dataset.units[0]):
        unit_m = _UNITS_M.get("".join(filter(str.isalpha, unit.lower())))
        if unit_m is None:
            raise InputError(f"the heights in {path} are in {quoted(unit)}; give metres or feet")
    transform = np.reshape(tuple(dataset.transform)[:6], (2, 3))
    return Raster(dataset.shape, transform, crs, partial(_read, dataset), unit_m)


def _read(dataset: Any, rows: slice, columns: slice) -> Array:
    window = ((rows.start, rows.stop), (columns.start, columns.stop))
    values = dataset.read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
    with np.errstate(all="ignore"):
        values *= dataset.scales[0]
        values += dataset.offsets[0]
    return values
