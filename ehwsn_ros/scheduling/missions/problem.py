"""What is asked and what is answered. `srv/AssignMissions.srv` describes each field."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S


class SensingMission(NamedTuple):
    position: tuple[float, float]
    start_s: float = 0.0
    duration_s: float = 3600.0
    profit_per_h: float = 10.0  # while its demand is met in full
    demand: float = 1.0  # a sensor on the spot gives 1


class TypicalMission(NamedTuple):
    """What sensors expect of missions yet to begin. A 0 takes the mean over the problem."""

    arrivals_per_h: float = 0.0  # within the range of one sensor
    duration_s: float = 0.0
    profit_per_h: float = 0.0
    demand: float = 0.0
    utility: float = 0.0


def _empty() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class AssignmentProblem:
    """An empty array takes the default, and one value stands for all sensors."""

    positions: Array
    missions: Sequence[SensingMission] = ()
    slots: int = 24
    slot_s: float = 3600.0
    harvest_j: Array = field(default_factory=_empty)  # sensors by slots, or one row for all
    capacity_j: Array = field(default_factory=_empty)
    capacitor_j: Array = field(default_factory=_empty)
    battery_j: Array = field(default_factory=_empty)
    battery_capacity_j: Array = field(default_factory=_empty)
    idle_w: Array = field(default_factory=_empty)
    serving_w: Array = field(default_factory=_empty)
    charge_efficiency: float = 0.95
    discharge_efficiency: float = 0.95
    battery_efficiency: float = 0.95
    leak_per_day: Array = field(default_factory=_empty)  # of capacity, at levels from empty to full
    sensing_range_m: float = 30.0
    half_utility_m: float = 15.0
    utilities: Array = field(default_factory=_empty)  # sensors by missions; empty: by distance
    threshold: float = 0.5
    typical: TypicalMission = field(default_factory=TypicalMission)
    acceptance: float = 0.03
    forecast_j: Array = field(default_factory=_empty)
    monthly_harvest_j: Array = field(default_factory=_empty)
    mission_table: Array = field(default_factory=_empty)  # instead of missions: x, y and the rest
    method: str = ""
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True, eq=False)
class Assignment:
    """The first four arrays have an entry for each time that a sensor joins a mission."""

    sensor: Array
    mission: Array
    start_s: Array
    end_s: Array  # before the mission's if a wrong forecast ran it dry; it then earns nothing
    profit: float
    profits: Array  # of each mission
    capacitor_j: Array  # of each sensor, at the end
    battery_j: Array
    bound: float  # no method earns more
    method: str
    timed_out: bool
    optimal: bool
    rounds: int
    messages: int
