"""Where on a site a rover's centre may be."""

import threading
from functools import lru_cache

import numpy as np
import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.shapes import as_one, grown, polygons_in
from ehwsn_ros.model.site import Point, Site

GRAZE_M = 1e-4  # paths run along the grown obstacles' edges, which must not count as hitting them
_PARKING_GAP_M = 0.02
_LINES_AT_ONCE = 20_000
_FAR_M = 1e6  # how far open ground is taken to go


class FreeSpace:
    """A site's ground, less `blocked`: whatever is out of bounds, grown by the clearance.

    Places are (n, 2) arrays of metres. Any thread may call its methods.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        # Mitred joins cost one corner where round ones cost many, and leave room to curve.
        self.blocked = grown(site.out_of_bounds, site.clearance_m, mitre_limit=1.5)
        self._solid = as_one(grown(self.blocked, -GRAZE_M))
        self._edges = self._solid.boundary
        self._inside = None if site.extent is None else site.extent.buffer(GRAZE_M)
        shapely.prepare([self._solid, self._edges, self._inside])
        self._lock = threading.Lock()  # a prepared shape is not safe to share between threads
        self._reachable_ground = lru_cache(maxsize=4)(self._find_reachable_ground)
        self._parking_areas: Array | None = None

    def is_free(self, places: Array) -> Array:
        """Whether a rover may stand at each place."""
        with self._lock:
            free = ~shapely.intersects_xy(self._solid, *places.T)
            if self._inside is not None:
                free &= shapely.intersects_xy(self._inside, *places.T)
        return free

    def is_clear(self, starts: Array, ends: Array) -> Array:
        """Whether each straight line keeps the clearance."""
        return self._misses(self._solid, starts, ends)

    def in_sight(self, starts: Array, ends: Array) -> Array:
        """As `is_clear` but quicker, for lines that are known to start at a free place."""
        return self._misses(self._edges, starts, ends)

    def _misses(self, shape: shapely.Geometry, starts: Array, ends: Array) -> Array:
        lines = np.stack(np.broadcast_arrays(starts, ends), axis=1)
        misses = np.ones(len(lines), dtype=bool)
        if self._solid.is_empty:
            return misses
        for first in range(0, len(lines), _LINES_AT_ONCE):
            batch = slice(first, first + _LINES_AT_ONCE)
            with self._lock:
                misses[batch] = ~shapely.intersects(shape, shapely.linestrings(lines[batch]))
        return misses

    def area_of(self, places: Array) -> Array:
        """Numbers the free places, so that two have the same number if a path joins them."""
        areas = polygons_in(self._world(places[0]).difference(self._solid))
        area, place = shapely.STRtree(shapely.points(places)).query(areas, predicate="intersects")
        numbers = -1 - np.arange(len(places))
        numbers[place] = area
        return numbers

    def nearest_free(self, places: Array, depot: Point) -> Array:
        """For each place, the nearest one that a rover from `depot` can reach."""
        ground, edges = self._reachable_ground(depot)
        moved = places.copy()
        with self._lock:
            off = ~shapely.intersects_xy(ground, *places.T) & np.isfinite(places).all(axis=1)
        if off.any():
            points = shapely.points(places[off])
            point, edge = edges.query_nearest(points)
            nearest = np.full(len(points), len(edges.geometries))
            np.minimum.at(nearest, point, edge)  # a tie always goes the same way
            lines = shapely.shortest_line(edges.geometries[nearest], points)
            moved[off] = shapely.get_coordinates(lines)[::2]
        return moved

    def parking(self, sensors: Array, depot: Point, range_m: float) -> Array:
        """A reachable spot within `range_m` of each sensor, NaN where there is none.

        It is half the range short of the sensor where possible, so the rover is not on top of it.
        """
        homeward = np.subtract(depot, sensors)
        heading = np.arctan2(homeward[:, 1], homeward[:, 0])
        wanted = sensors + range_m / 2 * np.column_stack([np.cos(heading), np.sin(heading)])
        spots = self.nearest_free(wanted, depot)
        far = np.hypot(*(spots - sensors).T) > range_m
        spots[far] = self.nearest_free(sensors[far], depot)
        spots[np.hypot(*(spots - sensors).T) > range_m] = np.nan
        return spots

    def _world(self, near: Point) -> shapely.Polygon:
        return self.site.extent or shapely.Point(near).buffer(_FAR_M).envelope

    def _find_reachable_ground(self, depot: Point) -> tuple[shapely.Geometry, shapely.STRtree]:
        """The connected ground at the depot, and an index of its outlines."""
        if self._parking_areas is None or self.site.extent is None:
            blocked = as_one(grown(self.blocked, _PARKING_GAP_M))
            self._parking_areas = polygons_in(self._world(depot).difference(blocked))
        areas = self._parking_areas
        if not len(areas):
            return shapely.Point(depot), shapely.STRtree([shapely.Point(depot)])
        ground = areas[np.argmin(shapely.distance(areas, shapely.Point(depot)))]
        shapely.prepare(ground)
        return ground, shapely.STRtree(shapely.get_rings(ground))


@lru_cache(maxsize=16)
def free_space_of(site: Site) -> FreeSpace:
    """Returns the site's shared `FreeSpace`."""
    return FreeSpace(site)
