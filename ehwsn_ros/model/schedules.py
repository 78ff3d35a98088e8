"""What schedulers tell the sensors, and how well that has served."""

import math
from dataclasses import dataclass

from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.arrays import Array

DRIVE_BY = "slots"  # the one scheduler whose plan a rover announces


@dataclass(frozen=True, eq=False)
class SensorSchedules:
    """A mode for each sensor, in the scenario's order, and for each slot."""

    time_s: float
    scheduler: str
    start_s: float
    slot_s: float
    modes: Array
    rover: str = ""

    def slot_at(self, time_s: float) -> int:
        return math.floor((time_s + INSTANT_S - self.start_s) / self.slot_s)

    def modes_at(self, time_s: float) -> Array | None:
        """None before it begins, and once it has run out."""
        slot = self.slot_at(time_s)
        return self.modes[:, slot] if 0 <= slot < self.modes.shape[1] else None

    def next_change_s(self, time_s: float) -> float:
        slot = max(self.slot_at(time_s) + 1, 0)
        return self.start_s + slot * self.slot_s if slot <= self.modes.shape[1] else math.inf


@dataclass(frozen=True)
class Score:
    time_s: float
    scheduler: str
    measure: str
    mean: float
    recent: float  # the mean over the `span_s` since the score before
    span_s: float
