"""Users' own charging policies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ehwsn_ros.model.site import Point, as_point
from ehwsn_ros.planning.charging.decision import HERE, ChargingDecision
from ehwsn_ros.planning.charging.tour import POLICIES
from ehwsn_ros.plugins import Plugin


@dataclass(frozen=True)
class ChargingCandidate:
    """A sensor that the rover could charge next, and still get home.

    In a call to the planner's service, an amount that the request left out is NaN.

    Attributes:
        id: The sensor's id.
        position_m: Its east and north position.
        level_j: The energy that it last reported.
        capacity_j: The energy that it can hold.
        lifetime_s: How long it is forecast to last after `state.time_s`. It is 0 if the sensor
            is dark by then.
        travel_s: The drive to it, from `state.position_m`.
        charge_s: How long the rover would stay to charge it.
    """

    id: str
    position_m: Point
    level_j: float
    capacity_j: float
    lifetime_s: float
    travel_s: float
    charge_s: float


@dataclass(frozen=True)
class ChargingState:
    """The rover as it will be once it has made the charges picked so far.

    Attributes:
        time_s: Seconds since the mission began.
        position_m: Its east and north position.
        battery_j: The energy in its battery, the reserve included.
        candidates: The sensors to choose from, with the shortest lifetime first. It is never empty.
    """

    time_s: float
    position_m: Point
    battery_j: float
    candidates: tuple[ChargingCandidate, ...]


_Function = Callable[[ChargingState], ChargingCandidate | None]


def charging_policy(name: str) -> Callable[[_Function], _Function]:
    """A decorator that registers a function as a charging policy.

    The function takes a `ChargingState`. It returns one of `state.candidates`, or None to charge
    no more on this tour. It is called again for each stop while a tour is planned, and a tour may
    be planned several times, so it should keep no state of its own.

    Args:
        name: What scenarios, `ehwsn compare` and service requests call the policy.

    Raises:
        PluginError: The name is not valid, or another file has taken it.
    """
    return POLICIES.decorator(name, lambda plugin: partial(_decide, plugin))


def _decide(plugin: Plugin[ChargingCandidate | None], decision: ChargingDecision) -> list[int]:
    rows = np.flatnonzero(decision.feasible_alone())
    if not len(rows):
        return []
    life_s = np.full(len(decision.charge_s), np.nan)
    if decision.lifetimes is not None:
        life_s = decision.lifetimes.life_s - decision.elapsed_s
    rows = rows[np.argsort(life_s[rows], kind="stable")]
    sensors = decision.sensors.among(rows)
    candidates = tuple(
        map(
            ChargingCandidate,
            sensors.ids.tolist(),
            map(as_point, sensors.positions_m),
            sensors.level_j.tolist(),
            sensors.capacity_j.tolist(),
            np.maximum(life_s[rows], 0).tolist(),
            decision.travel_s(HERE, rows).tolist(),
            decision.charge_s[rows].tolist(),
        )
    )
    trip = decision.trip
    battery_j = float(decision.remaining.energy_j + trip.reserve_j)
    time_s = trip.start_s + decision.elapsed_s
    answer = plugin(ChargingState(time_s, decision.here_m, battery_j, candidates))
    if answer is None:
        return []
    if not isinstance(answer, ChargingCandidate) or answer not in candidates:
        raise plugin.bad_answer(answer, "one of state.candidates, or None")
    return [int(rows[candidates.index(answer)])]
