"""Sensors with a choice of plans, and which each runs when."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S

EVERY_SENSOR = -1


class TaskPlan(NamedTuple):
    """One way for a sensor to spend a slot.

    Attributes:
        quality: What a slot of it is worth, in any one unit.
        power_w: What the sensor draws while it runs.
        sink_share: The share, 0 to 1, of the sink's time that serving it takes.
        sink_power_w: What the sink draws to serve it.
        sensor: The row of the one sensor that can run it, or -1 for every sensor.
        first: The `greedy` method starts from it, and not from the most quality a watt.
    """

    quality: float
    power_w: float
    sink_share: float = 0.0
    sink_power_w: float = 0.0
    sensor: int = EVERY_SENSOR
    first: bool = False


@dataclass(frozen=True)
class TaskProblem:
    """Sensors that each run one of several plans in each slot, on the energy that they harvest.

    A row is a sensor, or the sink. An amount is one value for each row, or one for all. To
    re-optimise, give the slots that are left, the levels now, and the first `final_j`.

    Attributes:
        level_j: What each row has stored. This sets the number of rows.
        harvest_j: The expected harvest, as rows by slots.
        plans: The plans to choose from. At most 32 for a sensor.
        slot_s: The length of a slot.
        capacity_j: What a store can hold. Empty is no limit.
        least_j: The level that it must never go below. Empty is 0.
        final_j: The least that it must hold at the end. Empty is `level_j`.
        load_w: Any draw beside the plans'. Empty is 0.
        store_efficiency: The share of a slot's surplus that is stored. Empty is 1.
        sink_row: The last row is the sink's. Otherwise the sink has mains power.
        allow_shortfall: A sensor that cannot keep its levels comes as near as it can.
        method: A name in `METHODS`. Empty is `DEFAULT_METHOD`.
        gap: `exact` may stop once it is proved to be within this share of the best.
        time_limit_s: How long a method may search. At most 3,600.
    """

    level_j: Array
    harvest_j: Array
    plans: Sequence[TaskPlan]
    slot_s: float = 3600.0
    capacity_j: Array = field(default_factory=lambda: np.empty(0))
    least_j: Array = field(default_factory=lambda: np.empty(0))
    final_j: Array = field(default_factory=lambda: np.empty(0))
    load_w: Array = field(default_factory=lambda: np.empty(0))
    store_efficiency: Array = field(default_factory=lambda: np.empty(0))
    sink_row: bool = False
    allow_shortfall: bool = False
    method: str = ""
    gap: float = 0.02
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True)
class TaskSchedule:
    """The plan that each sensor runs in each slot.

    Attributes:
        chosen: Indices into the problem's `plans`, as sensors by slots.
        quality: The mean over sensors and slots.
        bound_quality: No schedule has a higher mean.
        sink_share: The share of the sink's time that each slot takes.
        level_j: The level at the end of each slot, as rows by slots. If negative, how much it
            lacks.
        short_rows: The sensors that `allow_shortfall` excused.
        method: The method that was used.
        timed_out: The time limit came first, and this is the best found by then.
        optimal: It is proved to be within 0.01% of the best.
        rounds: Always 0, since the methods run at the sink.
        messages: Always 0, likewise.
    """

    chosen: Array
    quality: float
    bound_quality: float
    sink_share: Array
    level_j: Array
    short_rows: Array
    method: str
    timed_out: bool
    optimal: bool
    rounds: int = 0
    messages: int = 0
