"""Sensors with a choice of plans, and which each runs when."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S

EVERY_SENSOR = -1


class TaskPlan(NamedTuple):
    """One way for a sensor to spend a slot."""

    quality: float
    power_w: float
    sink_share: float = 0.0  # of the sink's time, to serve it
    sink_power_w: float = 0.0
    sensor: int = EVERY_SENSOR  # the row of the one that can run it
    first: bool = False  # "greedy" starts from it, and not from the most quality a watt


@dataclass(frozen=True)
class TaskProblem:
    """A row is a sensor, or the sink. An amount is one value for each row, or one for all.

    To re-optimise, give the slots that are left, the levels now, and the first `final_j`.
    """

    level_j: Array  # one for each row
    harvest_j: Array  # rows by slots
    plans: Sequence[TaskPlan]
    slot_s: float = 3600.0
    capacity_j: Array = field(default_factory=lambda: np.empty(0))  # empty: no limit
    least_j: Array = field(default_factory=lambda: np.empty(0))  # empty: 0
    final_j: Array = field(default_factory=lambda: np.empty(0))  # empty: `level_j`
    load_w: Array = field(default_factory=lambda: np.empty(0))  # beside the plans'; empty: 0
    store_efficiency: Array = field(default_factory=lambda: np.empty(0))  # empty: 1
    sink_row: bool = False  # the last row is the sink's; otherwise it has mains power
    allow_shortfall: bool = False  # a sensor that cannot keep its levels comes as near as it can
    method: str = ""
    gap: float = 0.02  # "exact" may stop once it is proved to be within this share of the best
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True)
class TaskSchedule:
    chosen: Array  # indices into `plans`, sensors by slots
    quality: float  # the mean over sensors and slots
    bound_quality: float  # no schedule has a higher mean
    sink_share: Array  # for each slot
    level_j: Array  # at the end of each slot, rows by slots; if negative, how much it lacks
    short_rows: Array  # the sensors that `allow_shortfall` excused
    method: str
    timed_out: bool
    optimal: bool  # proved to be within 0.01% of the best
    rounds: int = 0  # both methods run at the sink
    messages: int = 0
