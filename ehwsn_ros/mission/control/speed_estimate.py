"""Learns how fast a rover really drives, from how far it falls behind its legs' timetables."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from ehwsn_ros.mission.control.drain_estimate import steadied
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.site import Pose

_ALLOWANCE_S = 2.0  # a leg may be this late, for rounding and for gathering speed
_LEAST_S = 15.0  # lost time is spread over at least this much driving
_MEMORY_S = 300.0
_LEAST = 0.1


class SpeedEstimate:
    """`factor` is the real top speed over the scenario's. It is at most 1.

    Time spent waiting for an obstacle, or after the last progress of a leg, does not count.
    """

    def __init__(self) -> None:
        self.factor = 1.0
        # Of the past legs and of this one: the time at full speed, and the time lost beyond it.
        self._past = (0.0, 0.0)
        self._leg = (0.0, 0.0)
        self._along_m: list[float] = []
        self._due_s: list[float] = []
        self._speed_mps = 1.0
        self._began_m = 0.0
        self._driven_m = 0.0
        self._driven_s = 0.0
        self._time_s = 0.0

    def begin(self, now_s: float, leg: Leg, pose: Pose, odometer_m: float, mps: float) -> None:
        """A leg begins, which was timed for a top speed of `mps`."""
        self._past = self._totals()
        self._leg = (0.0, 0.0)
        timetable = leg.timetable(pose)
        steps_m = (math.dist(a.point, b.point) for (_, a), (_, b) in pairwise(timetable))
        self._along_m = list(accumulate(steps_m, initial=0.0))
        self._due_s = [after_s for after_s, _ in timetable]
        self._speed_mps = mps
        self._began_m = odometer_m
        self._driven_m = 0.0
        self._driven_s = 0.0
        self._time_s = now_s

    def follow(self, now_s: float, odometer_m: float, *, waiting: bool) -> None:
        """Takes in the progress along the leg."""
        self._driven_s += 0.0 if waiting else now_s - self._time_s
        self._time_s = now_s
        if odometer_m - self._began_m <= self._driven_m:
            return
        self._driven_m = odometer_m - self._began_m
        late_s = self._driven_s - float(np.interp(self._driven_m, self._along_m, self._due_s))
        self._leg = (self._driven_m / self._speed_mps, max(late_s - _ALLOWANCE_S, 0.0))
        full_speed_s, lost_s = self._totals()
        factor = 1 / (1 + lost_s / max(full_speed_s, _LEAST_S))
        self.factor = steadied(self.factor, max(factor, _LEAST))

    def doubt(self) -> None:
        """Goes half the way back to the scenario's speed."""
        self.factor = steadied(1.0, 2 / (1 + 1 / self.factor))
        self._past = (_LEAST_S, _LEAST_S * (1 / self.factor - 1))
        self._leg = (0.0, 0.0)

    def save(self) -> tuple[float, ...]:
        """Three numbers for `restore`."""
        return (self.factor, *self._totals())

    def restore(self, saved: Sequence[float]) -> None:
        self.factor = saved[0]
        self._past = (saved[1], saved[2])

    def _totals(self) -> tuple[float, float]:
        kept = math.exp(-sum(self._leg) / _MEMORY_S)
        return (kept * self._past[0] + self._leg[0], kept * self._past[1] + self._leg[1])
