"""Whether a scanner sees something on the path ahead."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from ehwsn_ros.model.leg import Segment
from ehwsn_ros.model.motion import Scan
from ehwsn_ros.model.vehicle import Rover

_REACTION_S = 0.5
_GAP_M = 0.5
_CLEAR_FOR_S = 0.5
_SAMPLE_M = 0.1


class CollisionMonitor:
    """Checks the latest laser scan against the path within the rover's stopping distance.

    It looks no further than the path's end, so the sensor that the rover parks at is no obstacle.
    """

    def __init__(self, rover: Rover) -> None:
        speed = rover.vehicle.speed_mps
        self._radius_m = rover.radius_m
        self._reach_m = speed**2 / (2 * rover.vehicle.accel_mps2) + speed * _REACTION_S + _GAP_M
        self._ahead_m = np.empty((0, 2))
        self._seen_s = -math.inf

    def hear(self, scan: Scan) -> None:
        """Keeps the points of a scan that are in front of the rover."""
        self._ahead_m = scan.points_m[scan.points_m[:, 0] > 0]

    def is_blocked(self, now_s: float, segments: Iterable[Segment], along_m: float) -> bool:
        """Whether an obstacle is on the path, or was within the last half second.

        The rover is `along_m` metres into the first of `segments`.
        """
        if len(self._ahead_m):
            path = []
            left_m = self._reach_m
            for segment in segments:
                end_m = max(along_m, min(segment.length_m, along_m + left_m))
                count = int((end_m - along_m) / _SAMPLE_M) + 2
                path += [segment.pose_at(m) for m in np.linspace(along_m, end_m, count)]
                left_m = left_m - (end_m - along_m)
                along_m = 0.0
                if left_m <= 0:
                    break
            back = path[0].inverse()
            if cdist([back.then(p).point for p in path], self._ahead_m).min() < self._radius_m:
                self._seen_s = now_s
        return now_s - self._seen_s < _CLEAR_FOR_S
