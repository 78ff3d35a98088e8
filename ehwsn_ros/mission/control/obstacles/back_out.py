"""Reversing out of a tight spot, along ground that the rover has just driven."""

import math
from collections import deque

import numpy as np

from ehwsn_ros.mission.control.obstacles.collision_monitor import CollisionMonitor
from ehwsn_ros.model.site import Pose

_MOST_M = 0.8
_LEAST_M = 0.2
_SPEED_MPS = 0.3
_STEP_M = 0.1
_ON_THE_TRAIL_M = 0.15
_TRAIL_LASTS_S = 60.0
_BERTH_M = 0.1


class BackOut:
    """It goes straight back, only where it has lately been and the scanner sees nothing now."""

    def __init__(self, monitor: CollisionMonitor, speed_mps: float) -> None:
        self._monitor = monitor
        self._speed_mps = min(speed_mps, _SPEED_MPS)
        self._trail: deque[tuple[float, complex]] = deque(maxlen=100)
        self._from: Pose | None = None
        self._length_m = 0.0
        self._until_s = 0.0

    def note(self, now_s: float, pose: Pose) -> None:
        """Adds to the trail."""
        here = complex(*pose.point)
        if not self._trail or abs(here - self._trail[-1][1]) >= _STEP_M:
            self._trail.append((now_s, here))

    def begin(self, now_s: float, pose: Pose) -> bool:
        """Returns whether there is clear ground to back onto."""
        trail = np.array([place for at_s, place in self._trail if at_s > now_s - _TRAIL_LASTS_S])
        self._length_m = 0.0
        for back_m in np.arange(_STEP_M, _MOST_M + _STEP_M / 2, _STEP_M).tolist():
            driven = np.abs(trail - _behind(pose, back_m)).min(initial=math.inf) < _ON_THE_TRAIL_M
            if not driven:
                break
            self._length_m = back_m
        self._from = pose
        self._until_s = now_s + 2 * self._length_m / self._speed_mps + 1
        return self._length_m >= _LEAST_M and self.speed_mps(now_s, pose) < 0

    def speed_mps(self, now_s: float, pose: Pose) -> float:
        """Negative while it should go on, and then 0."""
        assert self._from is not None
        done = math.dist(self._from.point, pose.point) >= self._length_m - _STEP_M
        rear = np.array([_behind(pose, 3 * _STEP_M)])
        here = np.array([complex(*pose.point)])
        crowded = self._monitor.room_m(rear) < min(_BERTH_M, self._monitor.room_m(here))
        return 0.0 if done or crowded or now_s > self._until_s else -self._speed_mps


def _behind(pose: Pose, distance_m: float) -> complex:
    return complex(*pose.then(Pose(-distance_m, 0.0)).point)
