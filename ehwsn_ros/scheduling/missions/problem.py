"""What mission assignment is asked, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S


class SensingMission(NamedTuple):
    """A task that needs sensors near a place for a time.

    Attributes:
        position: Its (x, y), in metres.
        start_s: When it begins, from the start of the first slot.
        duration_s: How long it lasts.
        profit_per_h: What it pays an hour while its demand is met in full.
        demand: The utility that it needs. A sensor on the spot gives 1.
    """

    position: tuple[float, float]
    start_s: float = 0.0
    duration_s: float = 3600.0
    profit_per_h: float = 10.0
    demand: float = 1.0


class TypicalMission(NamedTuple):
    """What sensors expect of missions yet to begin. A 0 takes the mean over the problem.

    Attributes:
        arrivals_per_h: How many begin in an hour within the range of one sensor.
        duration_s: How long one lasts.
        profit_per_h: What one pays an hour.
        demand: The utility that one needs.
        utility: What a sensor in range gives to one.
    """

    arrivals_per_h: float = 0.0
    duration_s: float = 0.0
    profit_per_h: float = 0.0
    demand: float = 0.0
    utility: float = 0.0


def _empty() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class AssignmentProblem:
    """Sensors with a supercapacitor and a battery each, and the missions that they could serve.

    A sensor serves one mission at a time, to its end. An empty array takes the default, and one
    value stands for all sensors.

    Attributes:
        positions: Each sensor's (x, y), in metres.
        missions: The missions.
        slots: How many time slots there are. Missions are cut at the end of the last.
        slot_s: The length of a slot. At most a day.
        harvest_j: Sensors by slots, or one row for all. Default 0.
        capacity_j: What the supercapacitor can hold. Default 90.
        capacitor_j: What it holds now. Default: full.
        battery_j: What the battery holds now. It never recharges. Default 2,000.
        battery_capacity_j: What it held when new, for `energy_aware`. Default: `battery_j`.
        idle_w: The draw while idle. Default 0.000006.
        serving_w: The whole draw while serving. Default 0.0135.
        charge_efficiency: Of the supercapacitor, up to 1.
        discharge_efficiency: Of the supercapacitor, up to 1.
        battery_efficiency: Of the battery, up to 1.
        leak_per_day: The share of its capacity that a supercapacitor loses in a day, at evenly
            spaced levels from empty to full. Default 0, 0.01, 0.03, 0.06, 0.12.
        sensing_range_m: How far from a mission a sensor can serve it.
        half_utility_m: A sensor in range gives a utility of `1 / (1 + (distance / this)^2)`.
        utilities: Instead of going by distance, a table of sensors by missions.
        threshold: A mission pays nothing with less than this share of its demand.
        typical: What the online methods expect of missions yet to begin.
        acceptance: The share of the missions in its range that a sensor saves for.
        forecast_j: What the online methods expect, shaped as `harvest_j`. Default: `harvest_j`.
        monthly_harvest_j: The usual harvest of each 30 days, for `en_masse`. Default: all alike.
        mission_table: Instead of `missions`, a row for each: x, y, `start_s`, `duration_s`,
            `profit_per_h` and `demand`.
        method: A name in `METHODS`. Empty is `DEFAULT_METHOD`.
        time_limit_s: How long a method may search. At most 3,600.
    """

    positions: Array
    missions: Sequence[SensingMission] = ()
    slots: int = 24
    slot_s: float = 3600.0
    harvest_j: Array = field(default_factory=_empty)
    capacity_j: Array = field(default_factory=_empty)
    capacitor_j: Array = field(default_factory=_empty)
    battery_j: Array = field(default_factory=_empty)
    battery_capacity_j: Array = field(default_factory=_empty)
    idle_w: Array = field(default_factory=_empty)
    serving_w: Array = field(default_factory=_empty)
    charge_efficiency: float = 0.95
    discharge_efficiency: float = 0.95
    battery_efficiency: float = 0.95
    leak_per_day: Array = field(default_factory=_empty)
    sensing_range_m: float = 30.0
    half_utility_m: float = 15.0
    utilities: Array = field(default_factory=_empty)
    threshold: float = 0.5
    typical: TypicalMission = field(default_factory=TypicalMission)
    acceptance: float = 0.03
    forecast_j: Array = field(default_factory=_empty)
    monthly_harvest_j: Array = field(default_factory=_empty)
    mission_table: Array = field(default_factory=_empty)
    method: str = ""
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True, eq=False)
class Assignment:
    """Who serves which mission, and what that earns.

    The first four arrays have an entry for each time that a sensor joins a mission, earliest first.

    Attributes:
        sensor: The sensor's row.
        mission: The mission's row.
        start_s: When the sensor joins.
        end_s: When it stops. That is early if a wrong forecast ran it dry, and it then earns
            nothing.
        profit: The sum over the missions.
        profits: What each mission paid.
        capacitor_j: What each sensor's supercapacitor holds at the end.
        battery_j: What each sensor's battery holds at the end.
        bound: No method earns more.
        method: The method that was used.
        timed_out: The time limit came first, and this is the best found by then.
        optimal: The profit meets the bound.
        rounds: The auctions that an online method held.
        messages: Its adverts, bids, awards and notices of a mission's end.
    """

    sensor: Array
    mission: Array
    start_s: Array
    end_s: Array
    profit: float
    profits: Array
    capacitor_j: Array
    battery_j: Array
    bound: float
    method: str
    timed_out: bool
    optimal: bool
    rounds: int
    messages: int
