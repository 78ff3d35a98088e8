"""Tells from a battery's readings whether the dock charges it."""

import math
from collections import deque
from enum import Enum, auto
from statistics import median

from ehwsn_ros.model.motion import BatteryLevel
from ehwsn_ros.model.vehicle import Rover

# Levels are shares of a full battery.
_FULL = 0.95
_NEARLY_FULL = 0.9  # a charger may rest until the level has fallen to this
_PLATEAU = 0.78  # and one that spares its battery may stop here
_RISE = 0.02  # more than a step of a gauge that counts in per cent
_FALL = 0.03
_NOISES = 8.0  # the smoothed level never ranges over more standard deviations than this
_SMOOTHING_S = 60.0
_LEAST_READINGS = 5
_NOISE_READINGS = 100
_SLOWEST = 0.25  # of `dock_w`; a slower dock may be taken for a dead one
_LEAST_WAIT_S = 300.0
_STATUS_WAIT_S = 20.0


class Charge(Enum):
    UNKNOWN = auto()
    CHARGING = auto()  # or full
    NOT_NEEDED = auto()  # nearly full, so the dock may be resting
    NOT_CHARGING = auto()


class ChargeMonitor:
    """Judges one stay on the dock at a time, by the driver's status and by the level.

    The status counts once it has been seen to say "charging", and until the level belies it.
    """

    def __init__(self) -> None:
        self.status_works = False
        self.status_lies = False
        self._noise = 0.0
        self._noise_count = 0
        self.begin()

    def begin(self) -> None:
        """A new stay begins."""
        self._recent: deque[float] = deque(maxlen=3)
        self._count = 0
        self._time_s = 0.0
        self._level = 0.0
        self._lowest = math.inf  # since the last rise
        self._highest = 0.0
        self._rose_s: float | None = None
        self._has_risen = False
        self._denied_s: float | None = None  # since when the status has said "not charging"

    def read(self, now_s: float, reading: BatteryLevel, rover: Rover) -> Charge:
        """What the readings of this stay show, with this one."""
        noise = self._smooth(now_s, reading.share)
        status = reading.charging if self.status_works and not self.status_lies else None
        if status is not False:
            self._denied_s = None
        elif self._denied_s is None:
            self._denied_s = now_s
        if self._count < _LEAST_READINGS or self._rose_s is None:
            self._rose_s = now_s
            return Charge.CHARGING if status else Charge.UNKNOWN
        level = self._level
        self._lowest = min(self._lowest, level)
        self._highest = max(self._highest, level)
        if level >= self._lowest + _RISE + noise:
            self._lowest = level
            self._highest = level
            self._rose_s = now_s
            self._has_risen = True
            self.status_lies = reading.charging is False and self.status_works
            return Charge.CHARGING
        if level >= _NEARLY_FULL:
            self._rose_s = now_s
            return Charge.CHARGING if status or level >= _FULL + noise / 2 else Charge.NOT_NEEDED
        if status or (self._has_risen and level >= _PLATEAU):
            if level > self._highest - _FALL - noise:
                return Charge.CHARGING if status else Charge.NOT_NEEDED
            self.status_lies |= bool(status)
        if self._denied_s is not None and now_s >= self._denied_s + _STATUS_WAIT_S:
            return Charge.NOT_CHARGING
        wait_s = (_RISE + noise) * rover.battery_j / (_SLOWEST * rover.dock_w)
        overdue = now_s >= self._rose_s + max(wait_s, _LEAST_WAIT_S)
        return Charge.NOT_CHARGING if overdue else Charge.UNKNOWN

    def _smooth(self, now_s: float, share: float) -> float:
        """Moves the smoothed level on, and returns how far noise alone could make it range."""
        recent = self._recent
        recent.append(share)
        if (
            len(recent) == 3
        ):  # a second difference is blind to a steady rise, and is twice the noise
            self._noise_count = min(self._noise_count + 1, _NOISE_READINGS)
            noise = min(abs(recent[0] - 2 * recent[1] + recent[2]) / 2, 0.05)
            self._noise += (noise - self._noise) / self._noise_count
        self._count += 1
        weight = max(min((now_s - self._time_s) / _SMOOTHING_S, 0.25), 1 / self._count)
        self._time_s = now_s
        self._level += weight * (median(recent) - self._level)
        return _NOISES * self._noise * math.sqrt(weight / 2)
