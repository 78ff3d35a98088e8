"""The schedules that sensors are sent, and the scores that they achieve."""

import math
from dataclasses import dataclass

from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.arrays import Array

DRIVE_BY = "slots"  # the one scheduler whose plan a rover announces


@dataclass(frozen=True, eq=False)
class SensorSchedules:
    """One scheduler's plan: `modes` has a row for each sensor and a column for each slot.

    Rows are in the scenario's order. The first slot begins at `start_s`, and each lasts `slot_s`.
    """

    time_s: float
    scheduler: str
    start_s: float
    slot_s: float
    modes: Array
    rover: str = ""

    def slot_at(self, time_s: float) -> int:
        """Returns the index of the slot at `time_s`, which may lie outside the schedule."""
        return math.floor((time_s + INSTANT_S - self.start_s) / self.slot_s)

    def modes_at(self, time_s: float) -> Array | None:
        """Returns each sensor's mode at `time_s`, or None before the start and after the end."""
        slot = self.slot_at(time_s)
        return self.modes[:, slot] if 0 <= slot < self.modes.shape[1] else None

    def next_change_s(self, time_s: float) -> float:
        """Returns the time of the next slot boundary, or infinity once the schedule has ended."""
        slot = max(self.slot_at(time_s) + 1, 0)
        return self.start_s + slot * self.slot_s if slot <= self.modes.shape[1] else math.inf


@dataclass(frozen=True)
class Score:
    """How well a scheduler is doing by its own `measure`. `mean` covers the mission so far."""

    time_s: float
    scheduler: str
    measure: str
    mean: float
    recent: float  # the mean over the `span_s` since the score before
    span_s: float
