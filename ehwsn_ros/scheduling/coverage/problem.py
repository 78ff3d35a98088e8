"""What coverage scheduling is asked, and what it answers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import amounts, number
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True, eq=False)
class CoverageProblem:
    """An empty array means the default, and one value stands for every sensor or target.

    Slots, ranges and power default to those of Ren, "Quality-Aware Scheduling Algorithms in
    Renewable Sensor Networks", section 2.6.1. ScheduleCoverage.srv describes every field.
    """

    positions_m: ArrayLike = ()
    sensing_range_m: ArrayLike = ()
    slots: int = 48
    slot_s: float = 1800.0
    targets_m: ArrayLike = ()  # with no area either, the sensors' own places
    weights: ArrayLike = ()
    area_m: ArrayLike = ()  # the corners of a polygon
    cell_m: float = 0.0
    utility: str = ""  # "detection", "sqrt" or "log"
    detection: float = 1.0
    time_weight: float = 0.5  # for "sqrt" and "log"
    radio_range_m: float = 0.0  # 0: no sensor needs a path to the sink
    sink_m: tuple[float, float] = (0.0, 0.0)
    level_j: ArrayLike = ()
    capacity_j: ArrayLike = ()
    harvest_j: ArrayLike = ()  # over all the slots, or sensors by slots
    active_w: ArrayLike = ()
    recharge_ratio: float = 0.0  # instead of the four above
    allow_empty: bool = False  # answer even if nothing can be watched
    adaptive: bool = False  # schedule only the next interval, by the seven fields below
    first_slot: int = 0
    last_interval_slots: int = 0
    last_forecast_j: ArrayLike = ()
    last_harvest_j: ArrayLike = ()
    error_threshold: float = 0.2
    tuning_rate: float = 0.5
    budget_share: float = 0.5
    method: str = ""
    seed: int = 1
    time_limit_s: float = DEFAULT_TIME_LIMIT_S

    def size_of(self, name: str) -> int:
        """Of a field, even if it is no array at all: later checks name the fault."""
        value = getattr(self, name)
        return (value if isinstance(value, np.ndarray) else np.array(value, dtype=object)).size

    def each(self, name: str, default: Array | float, count: int) -> Array:
        if self.size_of(name):
            return amounts(name, getattr(self, name), count)
        return np.full(count, default, dtype=float)

    def share(self, name: str, *, positive: bool = True) -> float:
        if (value := number(name, getattr(self, name), positive=positive)) > 1:
            raise InputError(f"{name} is {value:g}; it cannot exceed 1")
        return value

    def whole(self, name: str, least: int, most: int, past: type = InputError) -> int:
        value = number(name, getattr(self, name))
        if value < least or value % 1:
            raise InputError(f"{name} is {value:g}; it must be a whole number, at least {least}")
        if value > most:
            raise past(f"{name} is {value:,.0f}; the limit is {most:,}")
        return int(value)


@dataclass(frozen=True, eq=False)
class Coverage:
    """No sensor exceeds its budget, and in each slot all that are awake can reach the sink."""

    method: str
    timed_out: bool
    optimal: bool
    slots: int  # those asked for, or the adaptive interval
    awake: Array  # sensors by slots: 1 or 0
    quality: float  # the utility, summed over targets and slots
    bound: float  # no schedule has a higher quality
    coverage: float  # the mean chance that an event at a target is noticed
    budget_slots: Array
    unreachable: Array  # the targets that no schedule can watch
    rounds: int
    messages: int


def require_at_most(most: int, count: float, what: str) -> None:
    if count > most:
        raise TooLargeError(f"there are {count:,.0f} {what}; the limit is {most:,}")
