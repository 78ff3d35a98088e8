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
    """Sensors with limited energy, and the targets or the area that they should watch.

    An empty array takes the default, and one value stands for every sensor or target. Slots, ranges
    and power default to those of Ren, "Quality-Aware Scheduling Algorithms in Renewable Sensor
    Networks", section 2.6.1.

    Attributes:
        positions_m: Each sensor's (x, y), in metres.
        sensing_range_m: How far each sensor sees. Default 25.
        slots: How many time slots to schedule.
        slot_s: The length of a slot.
        targets_m: Each target's (x, y). With no area either, the sensors' own places.
        weights: How much each target matters. Default 1.
        area_m: The corners of a polygon to watch, instead of targets. Each square metre weighs 1.
        cell_m: The side of the square cells in which the area is measured. 0 makes about 2,500.
        utility: The worth of a target that k sensors watch. `"detection"` (or empty) is `1 - (1 -
            detection)^k`, `"sqrt"` is the root of k, and `"log"` is `ln(1 + k)`.
        detection: The chance that one sensor notices an event. Above 0, and at most 1.
        time_weight: For `"sqrt"` and `"log"`, the share of the utility that goes by the number of
            slots in which a target is watched.
        radio_range_m: If above 0, a waking sensor needs a path to the sink through other waking
            sensors, in hops no longer than this.
        sink_m: The sink's (x, y).
        level_j: What each sensor has stored. Default 1,000, or the capacity if that is less.
        capacity_j: What each can store. Default: no limit.
        harvest_j: The forecast over all the slots, or a table of sensors by slots. Default 0.
        active_w: What being awake draws, beyond sleep. Default 0.0564.
        recharge_ratio: Instead of the four above, the time to recharge over the time to run down.
            At 3, a sensor wakes once in any 4 slots. 0 is not used.
        allow_empty: Answer even if nothing can be watched.
        adaptive: Schedule only the next interval, by the seven fields below.
        first_slot: How many of the slots are past.
        last_interval_slots: The last result's `slots`, or 0 for the first interval.
        last_forecast_j: The forecast harvest of each sensor that woke in that interval.
        last_harvest_j: The true harvest of each of those.
        error_threshold: At this mean relative error the interval shrinks, and below it grows.
        tuning_rate: The factor by which it shrinks. Above 0, and at most 1.
        budget_share: The share of its energy that a sensor may spend in one interval.
        method: A name in `METHODS`. Empty is `DEFAULT_METHOD`.
        seed: Seeds the methods that draw at random.
        time_limit_s: How long a method may search. At most 3,600.
    """

    positions_m: ArrayLike = ()
    sensing_range_m: ArrayLike = ()
    slots: int = 48
    slot_s: float = 1800.0
    targets_m: ArrayLike = ()
    weights: ArrayLike = ()
    area_m: ArrayLike = ()
    cell_m: float = 0.0
    utility: str = ""
    detection: float = 1.0
    time_weight: float = 0.5
    radio_range_m: float = 0.0
    sink_m: tuple[float, float] = (0.0, 0.0)
    level_j: ArrayLike = ()
    capacity_j: ArrayLike = ()
    harvest_j: ArrayLike = ()
    active_w: ArrayLike = ()
    recharge_ratio: float = 0.0
    allow_empty: bool = False
    adaptive: bool = False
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
        """How many values the field `name` has, even if it is no array at all."""
        value = getattr(self, name)
        return (value if isinstance(value, np.ndarray) else np.array(value, dtype=object)).size

    def each(self, name: str, default: Array | float, count: int) -> Array:
        """The field `name`, checked, as `count` values. An empty field takes `default`."""
        if self.size_of(name):
            return amounts(name, getattr(self, name), count)
        return np.full(count, default, dtype=float)

    def share(self, name: str, *, positive: bool = True) -> float:
        """The field `name`, checked to be at most 1."""
        if (value := number(name, getattr(self, name), positive=positive)) > 1:
            raise InputError(f"{name} is {value:g}; it cannot exceed 1")
        return value

    def whole(self, name: str, least: int, most: int, past: type = InputError) -> int:
        """The field `name`, checked to be a whole number. Above `most` it raises `past`."""
        value = number(name, getattr(self, name))
        if value < least or value % 1:
            raise InputError(f"{name} is {value:g}; it must be a whole number, at least {least}")
        if value > most:
            raise past(f"{name} is {value:,.0f}; the limit is {most:,}")
        return int(value)


@dataclass(frozen=True, eq=False)
class Coverage:
    """Who is awake in each slot. All keep their budgets and have a path to the sink.

    Attributes:
        method: The method that was used.
        timed_out: The time limit came first, and this is the best found by then.
        optimal: It is proved that no schedule is more than 0.0001% better.
        slots: How many were scheduled: those asked for, or the adaptive interval.
        awake: Sensors by slots. 1 is awake and 0 is asleep.
        quality: The utility, summed over targets and slots.
        bound: No schedule has a higher quality.
        coverage: The mean chance, 0 to 1, that an event at a target is noticed.
        budget_slots: For each sensor, the most slots that it could be awake.
        unreachable: The targets that no schedule can watch. Empty for an area.
        rounds: The rounds of the `distributed` method, and otherwise 0.
        messages: The messages of the `distributed` method, and otherwise 0.
    """

    method: str
    timed_out: bool
    optimal: bool
    slots: int
    awake: Array
    quality: float
    bound: float
    coverage: float
    budget_slots: Array
    unreachable: Array
    rounds: int
    messages: int


def require_at_most(most: int, count: float, what: str) -> None:
    """Raises `TooLargeError` if there are more than `most` of `what`."""
    if count > most:
        raise TooLargeError(f"there are {count:,.0f} {what}; the limit is {most:,}")
