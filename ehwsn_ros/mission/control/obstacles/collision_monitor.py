"""Checks what the scanner sees against the path just ahead."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.control.obstacles.obstacle_map import Sighting
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import Segment
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.vehicle import Rover

_REACTION_S = 0.5
_GAP_M = 0.5  # left between the stopped rover and what stopped it
_BERTH_M = 0.05  # beyond the rover's radius: anything nearer to the path stops it
_SWERVE_BERTH_M = 0.25  # it swerves to keep this much from a mapped obstacle
_MOVING_BERTH_M = 1.7  # and stops for anything this near that moves
_SWERVE_AHEAD_M = 1.5  # it swerves for what lies this much beyond its stopping distance
_SETTING_OFF_MPS = 0.5
_SAMPLE_M = 0.15
_NOTHING = Sighting(np.empty(0, complex), np.empty(0, bool), np.empty(0, bool), np.empty(0))


class Blocker(NamedTuple):
    """What the rover must stop for."""

    place: Point
    moving: bool
    mapped: bool
    first_seen_s: float


class CollisionMonitor:
    """Looks as far along the path as the rover needs to stop, and no further than the path's end.

    A path keeps its clearance from mapped obstacles only as well as the rover knows its place. So
    where one is seen too close, the monitor first asks for a shift to the side, `swerve_m`.
    """

    def __init__(self, rover: Rover, most_swerve_m: float) -> None:
        speed = rover.vehicle.speed_mps
        self._radius_m = rover.radius_m
        self._reach_m = speed**2 / (2 * rover.vehicle.accel_mps2) + speed * _REACTION_S + _GAP_M
        self._most_swerve_m = most_swerve_m
        self.sighting = _NOTHING
        self.swerve_m = 0.0  # to the left of the path

    def check(
        self, segments: Iterable[Segment], along_m: float, pose: Pose, speed_mps: float, wary: bool
    ) -> Blocker | None:
        """The rover is at `pose`, `along_m` into the first of `segments`.

        Unless it is `wary`, what moves beside the path does not stop it.
        """
        ahead_m = self._reach_m + _SWERVE_AHEAD_M
        here = complex(*pose.point)
        near = np.abs(self.sighting.places - here) < ahead_m + self._radius_m + _MOVING_BERTH_M
        if not near.any():
            self.swerve_m = 0.0
            return None
        places, moving, mapped, first_seen_s = (column[near] for column in self.sighting)
        distances_m, path, headings = _sampled(segments, along_m, ahead_m)
        self.swerve_m = self._swerve_m(places[mapped & ~moving], path, headings)
        if distances_m[-1] < ahead_m - _SAMPLE_M:  # it must end on the path
            self.swerve_m *= min(distances_m[-1] / 2, 1.0)

        # The rover closes on its shifted path over about the distance of a second's driving.
        left_m = ((here - path[0]) / headings[0]).imag
        fading = np.exp(-distances_m / max(0.5, 1.3 * speed_mps))
        course = path + 1j * headings * (self.swerve_m + (left_m - self.swerve_m) * fading)
        gaps_m = np.abs(places[:, None] - course[distances_m <= self._reach_m + 1e-6])
        least_m = gaps_m.min(axis=1)
        closing = least_m < gaps_m[:, 0] - 0.01
        in_front = ((places - here) * np.exp(-1j * pose.yaw)).real > 0
        touching = in_front & (gaps_m[:, 0] < self._radius_m)
        blocking = (least_m < self._radius_m + _BERTH_M) & (closing | touching)
        if wary:
            # Under way, it does better to leave behind what it has passed than to brake beside it.
            heeded = in_front | (speed_mps < _SETTING_OFF_MPS)
            blocking |= moving & heeded & (least_m < self._radius_m + _MOVING_BERTH_M)
        if not blocking.any():
            return None
        nearest = places[blocking][np.abs(places[blocking] - here).argmin()]
        return Blocker(
            (float(nearest.real), float(nearest.imag)),
            bool(moving[blocking].any()),
            bool(mapped[blocking].all()),
            float(first_seen_s[blocking].min()),
        )

    def room_m(self, points: Array) -> float:
        """The gap between the nearest hit and a rover at any of these complex points."""
        apart_m = np.abs(self.sighting.places[:, None] - points)
        return float(apart_m.min(initial=math.inf)) - self._radius_m

    def _swerve_m(self, places: Array, path: Array, headings: Array) -> float:
        """The least shift that keeps a berth on both sides, or 0 if there is none."""
        if not len(places):
            return 0.0
        nearest = np.abs(places[:, None] - path).argmin(axis=1)
        offsets = (places - path[nearest]) / headings[nearest]
        beside_m = offsets.imag[np.abs(offsets.real) < self._radius_m]
        berth_m = self._radius_m + _SWERVE_BERTH_M
        least_m = (beside_m[beside_m < self.swerve_m] + berth_m).max(initial=-math.inf)
        most_m = (beside_m[beside_m >= self.swerve_m] - berth_m).min(initial=math.inf)
        if least_m - most_m > 2 * (_SWERVE_BERTH_M - _BERTH_M):
            return 0.0
        shift_m = min(max(0.0, least_m), most_m) if least_m <= most_m else (least_m + most_m) / 2
        return float(np.clip(shift_m, -self._most_swerve_m, self._most_swerve_m))


def _sampled(
    segments: Iterable[Segment], along_m: float, length_m: float
) -> tuple[Array, Array, Array]:
    """Distances along the path from `along_m`, with the point and the unit heading at each."""
    rows = []
    done_m = 0.0
    for segment in segments:
        part_m = max(0.0, min(segment.length_m - along_m, length_m - done_m))
        for step_m in np.linspace(0, part_m, int(part_m / _SAMPLE_M) + 2).tolist():
            rows.append((done_m + step_m, *segment.pose_at(along_m + step_m)))
        done_m += part_m
        along_m = 0.0
        if done_m >= length_m:
            break
    distances_m, x, y, yaw = np.array(rows).T
    return distances_m, x + 1j * y, np.exp(1j * yaw)
