"""The obstacles that a rover has seen, kept until it sees that they are gone."""

import math
from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import FOUND_SQUARE_M
from ehwsn_ros.model.motion import Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose

RANGE_M = 6.0  # farther hits are placed too roughly to keep, unless the rover needs longer to stop
_CELL_M = 0.12
_GONE_M = 0.25  # a beam must pass this far beyond a point to show that nothing is there
_MOTION_S = 0.7  # a hit where a scan this much older saw free ground has moved there
_STRIDE_M = 1.2  # about the most that a person moves in that time
_CONFIRM_S = 1.0  # what is seen for less time than this was passing by
_GLIMPSE_S = 3.0  # how long such a point is kept
_MAPPED_S = 20.0  # and how long one on a mapped obstacle is, since the pose's error changes
_ON_THE_MAP_M = 0.15
_MOST_POINTS = 50_000
_MOST_SHOWN = 300
_POINT = np.dtype(
    [
        ("cell", np.int64),
        ("place", complex),
        ("bearing", complex),  # a unit vector, from the scanner that saw it
        ("first_s", float),
        ("last_s", float),
        ("mapped", bool),  # the map, or another rover, explains it
        ("kept", bool),  # it has stopped the rover
    ]
)


class Sighting(NamedTuple):
    """The latest scan's hits in the map frame, as complex numbers, and what is known of each."""

    places: Array
    moving: Array
    mapped: Array
    first_seen_s: Array


class _Look(NamedTuple):
    """A scan in the frame of dead reckoning, where no correction looks like motion."""

    time_s: float
    scan: Scan
    pose: Pose
    places: Array


class ObstacleMap:
    """Holds one point for each small cell in which the scanner has seen something stand."""

    def __init__(self, scenario: Scenario) -> None:
        self.points = np.empty(0, _POINT)
        self._looks: deque[_Look] = deque()
        self.change(scenario)

    def change(self, scenario: Scenario) -> None:
        """Takes up an edited scenario, and keeps what has been seen."""
        self._site = scenario.site
        vars(self).pop("_edges", None)
        self._scan_height_m = scenario.interface.scan_height_m
        self._radius_m = scenario.rover.radius_m
        vehicle = scenario.rover.vehicle
        stopping_m = vehicle.speed_mps**2 / (2 * vehicle.accel_mps2) + vehicle.speed_mps
        self._range_m = max(RANGE_M, stopping_m + self._radius_m + 1)

    def hear(
        self, now_s: float, scan: Scan, pose: Pose, reckoned: Pose, error_m: float, rovers: Array
    ) -> Sighting:
        """Takes in a scan from `pose`, whose position has the standard deviation `error_m`.

        `reckoned` is that pose by dead reckoning alone. `rovers` has a row for each other rover
        of the fleet: x, y and a radius that covers it.
        """
        here = complex(*pose.point)
        local = scan.points_m @ [1, 1j]
        places = here + local[np.abs(local) < self._range_m] * np.exp(1j * pose.yaw)
        places = places[~self._is_ground(places, pose)]
        cells, first = np.unique(_cells(places), return_index=True)
        places = places[first]

        mapped = self._is_mapped(places, _ON_THE_MAP_M + 3 * error_m)
        of_rover = np.zeros(len(places), dtype=bool)
        for x, y, radius_m in rovers:
            of_rover |= np.abs(places - complex(x, y)) < radius_m + 3 * error_m
        mapped |= of_rover
        self._forget(now_s, scan, pose)
        seen = np.zeros(len(places), _POINT)
        seen["cell"] = cells
        seen["place"] = places
        seen["bearing"] = np.exp(1j * np.angle(places - here))
        seen["first_s"] = now_s
        seen["last_s"] = now_s
        seen["mapped"] = mapped
        _, old, new = np.intersect1d(self.points["cell"], cells, True, return_indices=True)
        for name in ("first_s", "kept"):
            seen[name][new] = self.points[name][old]
        turned = (places - here) * np.exp(1j * (reckoned.yaw - pose.yaw))
        look = _Look(now_s, scan, reckoned, complex(*reckoned.point) + turned)
        moving = self._has_moved(look, seen["first_s"]) & ~of_rover  # the fleet has its own rules
        self.points = np.concatenate([np.delete(self.points, old), seen[~moving]])[-_MOST_POINTS:]
        return Sighting(places, moving, mapped, seen["first_s"])

    def keep_near(self, point: Point, radius_m: float) -> None:
        """Keeps what stands around a point until it is seen gone, even if the map explains it."""
        self.points["kept"] |= np.abs(self.points["place"] - complex(*point)) < radius_m

    def has_any_near(self, point: Point, radius_m: float) -> bool:
        """Whether anything is still remembered around a point."""
        return bool((np.abs(self.points["place"] - complex(*point)) < radius_m).any())

    def found(self) -> tuple[Point, ...]:
        """The latest few hundred squares in which it has seen something unmapped stand."""
        points = self.points
        if not len(points):
            return ()
        lasting = points["last_s"] - points["first_s"] >= _CONFIRM_S
        places = points["place"][~points["mapped"] & (lasting | points["kept"])][::-1]
        squares = np.floor(places.real / FOUND_SQUARE_M) + 1j * np.floor(
            places.imag / FOUND_SQUARE_M
        )
        squares, first = np.unique(squares, return_index=True)
        middles = (squares[np.argsort(first)[:_MOST_SHOWN]] + 0.5 + 0.5j) * FOUND_SQUARE_M
        return tuple(zip(middles.real.tolist(), middles.imag.tolist(), strict=True))

    def _forget(self, now_s: float, scan: Scan, pose: Pose) -> None:
        points = self.points
        unseen_s = now_s - points["last_s"]
        glimpsed = (points["last_s"] - points["first_s"] < _CONFIRM_S) & (unseen_s > _GLIMPSE_S)
        gone = ~points["kept"] & np.where(points["mapped"], unseen_s > _MAPPED_S, glimpsed)
        apart_m = np.abs(points["place"] - complex(*pose.point))
        near = apart_m < self._range_m
        gone[near] |= _sees_through(scan, pose, points["place"][near], 0)
        self.points = points[~(gone | (apart_m < 0.8 * self._radius_m))]

    def _has_moved(self, look: _Look, first_seen_s: Array) -> Array:
        """Hits on ground that was free just now, and new ones beside ground that has come free."""
        looks = self._looks
        while len(looks) > 1 and looks[1].time_s <= look.time_s - _MOTION_S:
            looks.popleft()
        looks.append(look)
        before = looks[0]
        if not look.time_s - 3 * _MOTION_S < before.time_s < look.time_s:
            return np.zeros(len(look.places), dtype=bool)
        come = _clustered(look.places, _sees_through(before.scan, before.pose, look.places, 1))
        gone = _clustered(before.places, _sees_through(look.scan, look.pose, before.places, 1))
        beside = (np.abs(look.places[:, None] - before.places[gone]) < _STRIDE_M).any(axis=1)
        return come | beside & (first_seen_s > before.time_s)

    def _is_ground(self, places: Array, pose: Pose) -> Array:
        """Where the ground curves upwards, a level scanner sees the slope ahead."""
        terrain = self._site.terrain
        if terrain is None or not len(places):
            return np.zeros(len(places), dtype=bool)
        steps = self._radius_m * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
        east, west, north, south = terrain.height_m(pose.point + steps)
        grade = complex(east - west, north - south) / (2 * self._radius_m)
        offsets = places - complex(*pose.point)
        beam_m = (east + west) / 2 + self._scan_height_m + (offsets * grade.conjugate()).real
        doubt_m = np.minimum(0.05 + 0.04 * np.abs(offsets), 0.8 * self._scan_height_m)
        return terrain.height_m(np.column_stack([places.real, places.imag])) > beam_m - doubt_m

    def _is_mapped(self, places: Array, within_m: float) -> Array:
        mapped = np.zeros(len(places), dtype=bool)
        if len(places):
            hits = shapely.points(places.real, places.imag)
            mapped[self._edges.query(hits, predicate="dwithin", distance=within_m)[0]] = True
        return mapped

    @cached_property
    def _edges(self) -> shapely.STRtree:
        shapes = [*self._site.obstacles, *filter(None, [self._site.boundary])]
        rings = shapely.get_rings(np.array(shapes, dtype=object))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        return shapely.STRtree(shapely.linestrings(edges))


def _clustered(places: Array, chosen: Array) -> Array:
    """Those with a neighbour. One alone may be a thin pole, which beams can pass on either side."""
    chosen[chosen] = (np.abs(places[chosen, None] - places[chosen]) < 0.4).sum(axis=1) > 1
    return chosen


def _cells(places: Array) -> Array:
    column = np.floor(places.real / _CELL_M).astype(np.int64)
    return (column << 32) + np.floor(places.imag / _CELL_M).astype(np.int64)


def _sees_through(scan: Scan, pose: Pose, places: Array, spare_beams: int) -> Array:
    """Whether the beams on both sides of each place, and `spare_beams` more, went well past it."""
    count = len(scan.free_m)
    if count < 2 or not len(places) or not abs(scan.angles_rad[1] - scan.angles_rad[0]) > 1e-6:
        return np.zeros(len(places), dtype=bool)
    scanner = pose.then(scan.mount)
    offsets = (places - complex(*scanner.point)) * np.exp(-1j * scanner.yaw)
    step_rad = scan.angles_rad[1] - scan.angles_rad[0]
    turned_rad = (np.angle(offsets) - scan.angles_rad[0]) * math.copysign(1, step_rad) % math.tau
    side = 1 + spare_beams * math.ceil(0.03 / abs(step_rad))
    beams = (turned_rad // abs(step_rad)).astype(int)[:, None] + np.arange(1 - side, side + 1)
    if count * abs(step_rad) > math.tau - 1.5 * abs(step_rad):
        beams %= count
    in_view = ((beams >= 0) & (beams < count)).all(axis=1)
    free_m = scan.free_m[beams.clip(0, count - 1)].min(axis=1)
    return in_view & (np.abs(offsets) > scan.nearest_m) & (free_m > np.abs(offsets) + _GONE_M)
