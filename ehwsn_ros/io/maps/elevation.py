"""Reads an elevation raster, and resamples the part under a site onto a grid in the map frame."""

import math
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from ehwsn_ros.io.files import decode_text, read_bytes
from ehwsn_ros.io.maps import geotiff
from ehwsn_ros.io.maps.ascii_grid import read_ascii_grid
from ehwsn_ros.io.maps.raster import MAX_CELLS, Raster
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.terrain import MAX_HEIGHTS, Terrain

MAX_FILE_BYTES = 128_000_000

_FINEST_CELL_M = 0.25  # finer detail is roughness under the wheels, not slope
_HEIGHTS_ON_EARTH_M = (-1000, 10_000)  # beyond these, a value marks a hole
_EDGE_CELLS = 1.5  # a raster that was cut along the site's edge lacks data this far inside it
_OVERHANG_CELLS = 0.501  # by which a site may pass the edge of the raster
_FAR_M = 100_000.0


class Elevation(NamedTuple):
    """A site's terrain, and which of its nodes had data. The others repeat the nearest that had."""

    terrain: Terrain
    known: Array


def read_elevation(
    path: Path,
    datum: Datum | None,
    site: shapely.Geometry,
    margin_m: float,
    notes: list[str],
    *,
    takes_metres: bool = True,
) -> Elevation:
    """Reads a GeoTIFF or an ESRI ASCII grid, and appends any assumptions to `notes`.

    The raster must have heights all over `site`, a shape in map metres. Up to `margin_m` more is
    kept on each side. Unless the frame `takes_metres`, the raster needs a coordinate system.
    """
    with _opened(path) as raster:
        if raster.crs is None and not takes_metres:
            raise InputError(
                f"{path} has no coordinate system, so it is in the site's metres, and the sensors "
                "are in degrees; set site.datum, or give the raster its coordinate system"
            )
        placement = _Placement(raster, datum, path)
        cell_m = placement.cell_m(site)
        bounds_m = _covered_bounds_m(placement, site, margin_m, cell_m, path)
        nodes, spacing_m = _grid(placement, bounds_m, cell_m)
        heights_m = _sampled_m(raster, placement.cells(nodes), path)
    if spacing_m > cell_m:
        notes.append(f"the {cell_m:g} m cells of {path.name} are sampled every {spacing_m:g} m")
    if raster.unit_m is None and raster.crs and "foot" in raster.crs.axis_info[0].unit_name.lower():
        notes.append(f"{path.name} is laid out in feet; its heights have no unit, and count as m")
    known = np.isfinite(heights_m)
    if not known.any():
        raise InputError(f"{path} has no heights on the site, only its no-data value")
    gaps, nearest = ndimage.distance_transform_edt(~known, return_indices=True)
    _check_holes(site, nodes, gaps, spacing_m, datum, path)
    origin_m = tuple(nodes[0, 0].tolist())
    return Elevation(Terrain(origin_m, spacing_m, heights_m[tuple(nearest)]), known)


def _opened(path: Path) -> AbstractContextManager[Raster]:
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(geotiff.MARKS):
        return geotiff.open_geotiff(data, path)
    return nullcontext(read_ascii_grid(decode_text(data, path), path))


class _Placement:
    """Converts between map metres and a raster's (column, row), where cells' corners are whole."""

    def __init__(self, raster: Raster, datum: Datum | None, path: Path) -> None:
        self.raster = raster
        self._matrix = raster.transform[:, :2]
        self._offset = raster.transform[:, 2]
        if not (np.abs(raster.transform) < 1e12).all() or abs(np.linalg.det(self._matrix)) < 1e-24:
            raise InputError(f"the cell size or the position of {path} is damaged; export it again")
        self._to_raster = None
        if raster.crs is None:
            return
        if datum is None:
            raise InputError(
                f"{path} is in {raster.crs.name}, and the site is in metres from an unknown "
                "place; set site.datum to the latitude and longitude of [0, 0]"
            )
        import pyproj  # slow to load

        try:
            self._to_raster = pyproj.Transformer.from_crs(datum.crs, raster.crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{path} is in {raster.crs.name}, which cannot be placed on the site; reproject it"
            ) from None

    def cells(self, places_m: Array) -> Array:
        if self._to_raster is not None:
            x, y = self._to_raster.transform(places_m[..., 0], places_m[..., 1])
            places_m = np.nan_to_num(np.stack([x, y], axis=-1), nan=1e15, posinf=1e15, neginf=1e15)
        return (places_m - self._offset) @ np.linalg.inv(self._matrix).T

    def places_m(self, cells: Array) -> Array:
        places = cells @ self._matrix.T + self._offset
        if self._to_raster is None:
            return places
        x, y = places.T
        return np.column_stack(self._to_raster.transform(x, y, direction="INVERSE"))

    def cell_m(self, site: shapely.Geometry) -> float:
        """The shorter side of a cell, near the site."""
        if self._to_raster is None:
            return float(np.hypot(*self._matrix).min())
        middle = np.reshape(site.bounds, (2, 2)).mean(axis=0)
        here, *beside = self.cells(middle + np.array([[0, 0], [1, 0], [0, 1]]))
        cells_per_m = np.hypot(*(np.array(beside) - here)).max()
        return float(f"{1 / max(cells_per_m, 1 / _FAR_M):.3g}")


def _covered_bounds_m(
    placement: _Placement, site: shapely.Geometry, margin_m: float, cell_m: float, path: Path
) -> Array:
    """The two corners of the ground to keep. Raises unless the raster's rectangle has the site."""
    size = np.array(placement.raster.shape[::-1])
    outline_m = shapely.get_coordinates(site)
    cells = placement.cells(outline_m)
    beyond = np.maximum(-cells, cells - size).max(axis=1)
    if beyond.max() > _OVERHANG_CELLS:
        corners_m = placement.places_m(size * np.array([[0, 0], [0, 1], [1, 0], [1, 1]]))
        x, y = outline_m[beyond.argmax()]
        advice = "give a raster that covers it, or a smaller site.boundary"
        if beyond.min() > 0:
            advice = (
                "check site.datum, and that the raster is of this site"
                if placement.raster.crs
                else "with no coordinate system (an ASCII grid's is its .prj file), a raster is "
                "taken to be in the site's metres"
            )
        raise InputError(
            f"{path} does not cover the site at ({x:.0f}, {y:.0f}). It spans {_span(corners_m)}, "
            f"and the site {_span(outline_m)}; {advice}"
        )
    west, south, east, north = site.bounds
    reach_m = margin_m + cell_m
    wanted = shapely.box(west - reach_m, south - reach_m, east + reach_m, north + reach_m)
    cells = placement.cells(shapely.get_coordinates(wanted.segmentize(wanted.length / 64)))
    left, top = cells.min(axis=0).clip(0, size)
    right, bottom = cells.max(axis=0).clip(0, size)
    window = np.array([[left, top], [left, bottom], [right, top], [right, bottom]])
    corners_m = placement.places_m(window)
    bounds_m = np.array([corners_m.min(axis=0), corners_m.max(axis=0)])
    return np.nan_to_num(bounds_m).clip(wanted.bounds[:2], wanted.bounds[2:])


def _span(places_m: Array) -> str:
    west, south = places_m.min(axis=0)
    east, north = places_m.max(axis=0)
    return f"x {west:,.0f} to {east:,.0f} m and y {south:,.0f} to {north:,.0f} m"


def _grid(placement: _Placement, bounds_m: Array, cell_m: float) -> tuple[Array, float]:
    """The nodes' places, by row and column, and their spacing.

    For a raster in the site's metres they are its cells' centres, so its heights are kept exactly.
    """
    spans_m = bounds_m[1] - bounds_m[0]
    least_m = max(_FINEST_CELL_M, math.sqrt(spans_m.prod() / MAX_HEIGHTS))
    stride = math.ceil(least_m / cell_m - 1e-9)
    while (spans_m / (stride * cell_m) + 2).prod() > MAX_HEIGHTS:
        stride = math.ceil(1.01 * stride)
    spacing_m = stride * cell_m
    anchor_m = np.zeros(2)
    if placement.raster.crs is None:
        anchor_m = placement.places_m(np.array([[0.5, 0.5]]))[0]
    first = np.ceil((bounds_m[0] - anchor_m) / spacing_m)
    last = np.maximum(np.floor((bounds_m[1] - anchor_m) / spacing_m), first + 1)
    axes = (anchor_m[i] + spacing_m * np.arange(first[i], last[i] + 1) for i in range(2))
    return np.dstack(np.meshgrid(*axes)), spacing_m


def _sampled_m(raster: Raster, cells: Array, path: Path) -> Array:
    """The heights at these (column, row), bilinear among the cells that have one; else NaN."""
    size = np.array(raster.shape[::-1])
    centres = (cells - 0.5).round(6).clip(0, size - 1)
    low = np.floor(centres.min(axis=(0, 1))).astype(int)
    high = np.ceil(centres.max(axis=(0, 1))).astype(int) + 1
    if (count := math.prod((high - low).tolist())) > MAX_CELLS:
        raise TooLargeError(
            f"{path} has {count:,} cells around the site; the limit is {MAX_CELLS:,}. Resample it "
            "to larger cells, or give a site.boundary"
        )
    values = raster.read(slice(low[1], high[1]), slice(low[0], high[0]))
    values *= raster.unit_m or 1.0
    has_data = (values > _HEIGHTS_ON_EARTH_M[0]) & (values < _HEIGHTS_ON_EARTH_M[1])
    values[~has_data] = 0
    at = np.moveaxis((centres - low)[..., ::-1], -1, 0)
    weights = ndimage.map_coordinates(has_data.view(np.uint8), at, float, 1, "nearest")
    sums = ndimage.map_coordinates(values, at, float, 1, "nearest")
    known = has_data[tuple(at.round().astype(int))]
    known &= (np.abs(cells - size / 2) <= size / 2 + _OVERHANG_CELLS).all(axis=-1)
    return np.divide(sums, weights, out=np.full(known.shape, np.nan), where=known)


def _check_holes(
    site: shapely.Geometry,
    nodes: Array,
    gaps: Array,
    spacing_m: float,
    datum: Datum | None,
    path: Path,
) -> None:
    """Raises if a node on the site has no data. `gaps` counts cells to the nearest that has."""
    missing = gaps > 0
    if not missing.any():
        return
    enclosed = ndimage.binary_fill_holes(~missing)[missing]
    places_m = nodes[missing]
    # The site may be just a line or a point, which no node falls on.
    on_site = site if site.area else site.buffer(spacing_m / math.sqrt(2))
    holes = shapely.intersects_xy(on_site, *places_m.T) & (enclosed | (gaps[missing] > _EDGE_CELLS))
    holes |= shapely.intersects_xy(site.buffer(-_EDGE_CELLS * spacing_m), *places_m.T)
    if not holes.any():
        return
    x, y = places_m[holes][gaps[missing][holes].argmax()]
    degrees = ", which is {:.6f}, {:.6f}".format(*datum.to_degrees(x, y)) if datum else ""
    raise InputError(
        f"{path} has holes on the site: no height in {holes.sum():,} of its cells, such as at "
        f"({x:.1f}, {y:.1f}){degrees}. Fill them, for instance with gdal_fillnodata, or shut them "
        "out with site.boundary or an obstacle"
    )
