"""Paths and parking spots that keep clear of the obstacles that a rover has found."""

import math
from itertools import pairwise

import numpy as np
import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.site import Point, as_point
from ehwsn_ros.navigation.roadmap import Polyline, Roadmap

# Beyond the rover's radius. The wide berth is taken where there is room for it.
_WIDE_BERTH_M = 0.35
_TIGHT_BERTH_M = 0.14
_UNSEEN_DEPTH_M = 0.5  # an obstacle is guessed to go on this far behind its visible face
_CORNER_CUT_M = 0.12  # how far into the wide berth a rounded corner may come
_OUTLINE_M = 0.03  # the tolerance of a keep-out area's outline


class FoundObstacles:
    """A copy of an `ObstacleMap`'s points, which a path search can use in another thread.

    They were seen from the rover itself, so they need less clearance than the map's obstacles.
    """

    def __init__(self, points: Array, radius_m: float, recent_s: float, *, all_seen: bool) -> None:
        """Points last seen before `recent_s` may be gone. Those on mapped obstacles count only
        if they have stopped the rover, or with `all_seen`.
        """
        self._points = points[all_seen | points["kept"] | ~points["mapped"]]
        self._radius_m = radius_m
        self._recent_s = recent_s

    def __bool__(self) -> bool:
        return len(self._points) > 0

    def vacant(self, spots_m: Array) -> Array:
        """Whether a rover could park at each spot."""
        apart_m = np.abs((spots_m @ [1, 1j])[:, None] - self._points["place"])
        return apart_m.min(axis=1, initial=math.inf) > self._radius_m + _WIDE_BERTH_M - 0.1

    def first_on(self, path: Polyline) -> Point | None:
        """The obstacle that a rover on this path would meet first, if any."""
        if not self:
            return None
        line = shapely.LineString(path.points)
        places = self._points["place"]
        hits = shapely.points(places.real, places.imag)
        from_start_m = np.abs(places - complex(*path.points[0]))
        berth_m = np.minimum(self._radius_m + _TIGHT_BERTH_M, from_start_m - 0.02)
        hits = hits[shapely.distance(line, hits) < berth_m]
        if not len(hits):
            return None
        return as_point(hits[shapely.line_locate_point(line, hits).argmin()].coords[0])

    def around(self, roadmap: Roadmap, path: Polyline) -> Polyline | None:
        """The path, or the shortest detour. None only if what was seen lately shuts the way.

        If only older points shut it, the rover goes to look whether they are still there.
        """
        if self.first_on(path) is None:
            return path
        points = self._points
        solid = points[~points["mapped"]]
        behind = solid["place"] + _UNSEEN_DEPTH_M * solid["bearing"]
        recent = points["place"][points["last_s"] >= self._recent_s]
        attempts = [
            (np.append(points["place"], behind), _WIDE_BERTH_M),
            (points["place"], _TIGHT_BERTH_M + _OUTLINE_M),
        ]
        start = path.points[0]
        end = path.points[-1]
        detours = [self._search(roadmap, start, end, *attempt) for attempt in attempts]
        wide, tight = detours
        if wide and (not tight or _length_m(wide) < _length_m(tight) + 5):
            return _rounded(wide)
        if tight or len(recent) == len(points):
            return tight
        return self._search(roadmap, start, end, recent, _TIGHT_BERTH_M + _OUTLINE_M)

    def _search(
        self, roadmap: Roadmap, start: Point, end: Point, places: Array, berth_m: float
    ) -> Polyline | None:
        """Around either end, the berth shrinks to what the rover has there."""
        to_start_m, to_end_m = (np.abs(places - complex(*point)) for point in (start, end))
        if to_end_m.min(initial=math.inf) < self._radius_m + _TIGHT_BERTH_M / 2:
            return None
        at_ends_m = np.minimum(to_start_m, to_end_m) - 2 * _OUTLINE_M
        radii_m = np.minimum(self._radius_m + berth_m, at_ends_m)
        discs = shapely.buffer(shapely.points(places.real, places.imag), radii_m, quad_segs=3)
        return roadmap.path(start, end, shapely.union_all(discs).simplify(_OUTLINE_M))


def _length_m(path: Polyline) -> float:
    return sum(math.dist(*pair) for pair in pairwise(path.points))


def _rounded(path: Polyline) -> Polyline:
    """Lets the rover curve round the corners that had no slack, so that it need not stop there."""
    yaws = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(path.points)]
    slack_m = tuple(
        slack or min(1.0, _CORNER_CUT_M / math.tan(max(abs(wrap(after - before)), 1e-3) / 4))
        for slack, (before, after) in zip(path.slack_m, pairwise(yaws), strict=True)
    )
    return Polyline(path.points, slack_m)
