"""Shortest paths that keep a rover's clearance, on a visibility graph."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.model.site import Point, Site, as_point

MAX_CORNERS = 4000
GRAZE_M = 1e-4  # paths run along the grown obstacles' edges, which must not count as hitting them
_PARKING_GAP_M = 0.02


class Polyline(NamedTuple):
    """A path's points in metres. Each inner point may be rounded over `slack_m` to either side."""

    points: tuple[Point, ...]
    slack_m: tuple[float, ...]


class Roadmap:
    """A site's visibility graph, with the shortest path between every two of its nodes.

    The nodes are the convex `corners` of the obstacles, after growing those by the clearance.
    `between_m` holds the path lengths, and `previous` the predecessors. `path(start, end)` returns
    the shortest `Polyline`, or None. Places are (n, 2) arrays of metres.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        # Mitred joins cost one corner where round ones cost many, and leave room to curve.
        self._grown = site.solid().buffer(site.clearance_m, join_style="mitre", mitre_limit=1.5)
        self._solid = self._grown.buffer(-GRAZE_M, join_style="mitre")
        shapely.prepare(self._solid)

        corners, before, after = _convex_corners(self._grown)
        usable = self.is_free(corners)
        self.corners = corners[usable]
        self._before = before[usable]
        self._after = after[usable]
        if len(self.corners) > MAX_CORNERS:
            raise TooLargeError(
                f"the site has {len(self.corners):,} corners; the limit is {MAX_CORNERS:,}. "
                "Simplify the obstacles. With sensor_radius_m set, each sensor adds four"
            )
        dot = -(self._before * self._after).sum(axis=1)
        self.bend_rad = np.arccos(np.clip(dot, -1, 1))  # the most a path can turn at each
        self.between_m, self.previous = self._all_pairs_paths()
        self.sight_m = lru_cache(maxsize=4096)(self._sight_m)
        self._cached_path = lru_cache(maxsize=20_000)(self._path)
        self._reachable_ground = lru_cache(maxsize=4)(self._find_reachable_ground)

    def is_free(self, places: Array) -> Array:
        """Whether a rover may stand at each place."""
        free = ~shapely.intersects_xy(self._solid, places[:, 0], places[:, 1])
        if self.site.boundary is not None:
            free &= shapely.intersects_xy(self.site.boundary.buffer(GRAZE_M), *places.T)
        return free

    def is_clear(self, starts: Array, ends: Array) -> Array:
        """Whether each straight line keeps the clearance."""
        starts, ends = np.broadcast_arrays(starts, ends)
        if self._solid.is_empty or not len(starts):
            return np.ones(len(starts), dtype=bool)
        return ~shapely.intersects(self._solid, shapely.linestrings(np.stack([starts, ends], 1)))

    def nearest_free(self, places: Array, depot: Point) -> Array:
        """For each place, the nearest one that a rover from `depot` can reach."""
        ground = self._reachable_ground(depot)
        moved = places.copy()
        off = ~shapely.intersects_xy(ground, *places.T)
        if off.any():
            lines = shapely.shortest_line(ground, shapely.points(places[off]))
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

    def _find_reachable_ground(self, depot: Point) -> BaseGeometry:
        world = self.site.boundary or shapely.Point(depot).buffer(1e6).envelope
        free = world.difference(self._grown.buffer(_PARKING_GAP_M, join_style="mitre"))
        if free.is_empty:
            return shapely.Point(depot)
        parts = shapely.get_parts(free)
        ground = parts[np.argmin(shapely.distance(parts, shapely.Point(depot)))]
        shapely.prepare(ground)
        return ground

    def _is_tangent(self, corners: Array | int, offsets: Array) -> Array:
        """Whether lines in these directions are tangent at their corner, as shortest paths are."""
        return (
            _cross(offsets, self._before[corners]) * _cross(offsets, self._after[corners]) > -1e-6
        )

    def _all_pairs_paths(self) -> tuple[Array, Array]:
        count = len(self.corners)
        self._links = np.empty((0, 2), dtype=int)
        if not count:
            return np.empty((0, 0)), np.empty((0, 0), dtype=int)
        links = []
        for corner in range(count):
            others = np.arange(corner + 1, count)
            offsets = self.corners[others] - self.corners[corner]
            others = others[self._is_tangent(corner, offsets) & self._is_tangent(others, offsets)]
            others = others[self.is_clear(self.corners[[corner]], self.corners[others])]
            links.append(np.column_stack([np.full(len(others), corner), others]))
        rows, columns = np.concatenate(links).T
        self._links = np.column_stack([rows, columns])
        lengths = np.hypot(*(self.corners[rows] - self.corners[columns]).T)
        graph = coo_matrix((lengths, (rows, columns)), shape=(count, count)).tocsr()
        return dijkstra(graph, directed=False, return_predecessors=True)

    def _sight_m(self, place: Point) -> Array:
        """The distance to each corner that a shortest path could head for; infinite otherwise."""
        offsets = self.corners - place
        useful = np.flatnonzero(self._is_tangent(np.arange(len(offsets)), offsets))
        useful = useful[self.is_clear(np.array([place]), self.corners[useful])]
        sight = np.full(len(offsets), np.inf)
        sight[useful] = np.hypot(*offsets[useful].T)
        return sight

    def reach_m(self, place: Point) -> tuple[Array, Array]:
        """The shortest distance from `place` to every corner, and the first corner on the way."""
        sight = self.sight_m(place)
        seen = np.flatnonzero(np.isfinite(sight))
        if not len(seen):
            return sight, np.zeros(len(sight), dtype=int)
        lengths = sight[seen, None] + self.between_m[seen]
        return lengths.min(axis=0), seen[lengths.argmin(axis=0)]

    def path(self, start: Point, end: Point, avoid: BaseGeometry | None = None) -> Polyline | None:
        """Returns the shortest path between two free places, or None if there is none.

        `avoid` holds more areas to keep out of, already grown by whatever room the rover needs.
        No path starts or ends inside one.
        """
        if avoid is None or avoid.is_empty:
            return self._cached_path(start, end)
        inside = avoid.buffer(-GRAZE_M, join_style="mitre")
        shapely.prepare(inside)
        extra = _convex_corners(avoid)[0]
        nodes = np.vstack([self.corners, extra[self.is_free(extra)], [start, end]])
        new = np.column_stack(np.tril_indices(len(nodes), -1))
        new = new[new[:, 0] >= len(self.corners)]
        links = np.vstack([self._links, new[self.is_clear(nodes[new[:, 0]], nodes[new[:, 1]])]])
        links = links[~shapely.intersects(inside, shapely.linestrings(nodes[links]))]
        lengths = np.hypot(*(nodes[links[:, 0]] - nodes[links[:, 1]]).T) + 1e-9
        graph = coo_matrix((lengths, tuple(links.T)), shape=(len(nodes),) * 2).tocsr()
        _, following = dijkstra(graph, False, len(nodes) - 1, return_predecessors=True)
        chain = [following[-2]]
        if chain[0] < 0:
            return None
        while chain[-1] != len(nodes) - 1:
            chain.append(following[chain[-1]])
        chain.pop()
        slack = np.zeros(len(nodes))
        slack[: len(self.corners)] = self.site.clearance_m * np.tan(self.bend_rad / 2)
        slack = np.minimum(slack[chain], shapely.distance(avoid, shapely.points(nodes[chain])))
        return Polyline((start, *map(as_point, nodes[chain]), end), tuple(slack.tolist()))

    def _path(self, start: Point, end: Point) -> Polyline | None:
        """The shortest path between two free places, or None if there is none."""
        if self.is_clear(np.array([start]), np.array([end]))[0]:
            return Polyline((start, end), ())
        reach, first = self.reach_m(start)
        lengths = reach + self.sight_m(end)
        if not np.isfinite(lengths).any():
            return None
        chain = [int(lengths.argmin())]
        while chain[-1] != first[chain[0]]:
            chain.append(int(self.previous[first[chain[0]], chain[-1]]))
        chain.reverse()
        # A mitre overshoots the true, round clearance by this much along each of its edges.
        slack = (self.site.clearance_m * math.tan(self.bend_rad[c] / 2) for c in chain)
        return Polyline((start, *(as_point(self.corners[c]) for c in chain), end), tuple(slack))


@lru_cache(maxsize=16)
def roadmap_of(site: Site) -> Roadmap:
    """Returns the site's roadmap. It is cached, because building one is slow."""
    return Roadmap(site)


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _convex_corners(shape: BaseGeometry) -> tuple[Array, Array, Array]:
    """The corners that jut into free ground, with unit vectors along their two edges."""
    found = [np.empty((3, 0, 2))]
    for polygon in shapely.get_parts(shape):
        if polygon.is_empty:
            continue
        polygon = orient(polygon.simplify(0))  # the solid is now to the left of every edge
        for ring in (polygon.exterior, *polygon.interiors):
            corners = np.array(ring.coords)[:-1]
            after = np.roll(corners, -1, axis=0) - corners
            after /= np.hypot(*after.T)[:, None]
            before = -np.roll(after, 1, axis=0)
            found.append(np.stack([corners, before, after])[:, _cross(after, before) > 0])
    corners, before, after = np.concatenate(found, axis=1)
    return corners, before, after
