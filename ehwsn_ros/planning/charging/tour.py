"""Runs an online charging policy over a tour."""

from dataclasses import dataclass, field

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.site import as_point
from ehwsn_ros.model.validation import amounts, number, points
from ehwsn_ros.planning.charging.charge_value import SensorLifetimes
from ehwsn_ros.planning.charging.decision import (
    HERE,
    HOME,
    ChargingDecision,
    ChargingPolicy,
    SensorDetails,
)
from ehwsn_ros.planning.charging.greedy import nearest, spt
from ehwsn_ros.planning.charging.k_cluster import k_cluster
from ehwsn_ros.planning.charging.look_ahead import look_ahead
from ehwsn_ros.planning.plan import Plan, PlannedStop, checked_plan
from ehwsn_ros.planning.trip import MAX_PLACES, Trip
from ehwsn_ros.plugins import Registry

POLICIES: Registry[ChargingPolicy] = Registry(
    "charging policy",
    {"look_ahead": look_ahead, "nearest": nearest, "spt": spt, "k_cluster": k_cluster},
)
DEFAULT_POLICY = "look_ahead"
_COMMITTING = {"k_cluster"}  # these finish what they have chosen before they look again


@dataclass(frozen=True, eq=False)
class ChargingProblem:
    """Sensors that wait for a charge. `srv/PlanChargingTour.srv` describes each field."""

    trip: Trip
    positions_m: Array
    charge_s: Array
    charge_range_m: float = 0.0
    policy: str = ""
    clusters: int = 5
    seed: int = 1
    lifetimes: SensorLifetimes | None = None
    sensors: SensorDetails = field(default_factory=SensorDetails)


def plan_charging_tour(problem: ChargingProblem) -> Plan:
    """The tour that the policy makes if no further request arrives."""
    stops, unreachable = serve(problem, release_s=None)
    return checked_plan(problem.trip, stops, unreachable=unreachable)


def why_none_is_charged(problem: ChargingProblem) -> str:
    """Says which limit binds, for a problem whose tour has no stop."""
    trip = problem.trip
    spots = points("positions", problem.positions_m, MAX_PLACES)
    if not len(spots):
        return "no sensor is given"
    _, _, travel_s = _parking_and_travel(problem, spots)
    charge_s = amounts("charge_s", problem.charge_s, len(spots))
    budget = trip.budget()
    if (quickest_s := (travel_s + charge_s).min()) == np.inf:
        return "no path leads to any sensor"
    if quickest_s > trip.budget_s:
        return f"trip.budget_s is {trip.budget_s:g}; the quickest charge takes {quickest_s:,.1f} s"
    in_time = travel_s + charge_s <= trip.budget_s
    if (least_j := budget.cost_j(travel_s, charge_s, True)[in_time].min()) > trip.battery_j:
        return f"trip.battery_j is {trip.battery_j:g}; the cheapest charge takes {least_j:,.0f} J"
    return "a sensor would fit, but the policy chose none"


def _parking_and_travel(problem: ChargingProblem, spots: Array) -> tuple[Array, Array, Array]:
    """Where to park for each sensor, the table of travel times, and the time there and home."""
    trip = problem.trip
    if number("charge_range_m", problem.charge_range_m):
        spots = trip.roadmap.parking(spots, trip.depot, problem.charge_range_m)
    table_s = trip.travel_s(spots)
    return spots, table_s, table_s[HERE, :HERE] + table_s[:HERE, HOME]


def serve(
    problem: ChargingProblem, release_s: Array | None
) -> tuple[list[PlannedStop], tuple[int, ...]]:
    """Runs the policy, and returns its stops and the rows of the sensors that no path leads to.

    The policy sees a request only from its `release_s` on. With None, it sees all from the start.
    With nothing to do, the rover waits where it is for as long as the depot stays in reach.
    """
    name = problem.policy or DEFAULT_POLICY
    policy = POLICIES.named(name)
    if problem.clusters < 1:
        raise InputError(f"clusters is {problem.clusters}; it must be at least 1")
    trip = problem.trip
    spots = points("positions", problem.positions_m, MAX_PLACES)
    charge_s = amounts("charge_s", problem.charge_s, len(spots))
    sensors = problem.sensors.checked(spots)
    online = release_s is not None
    lifetimes = problem.lifetimes and problem.lifetimes.checked(len(spots))
    release_s = amounts("release_s", 0 if release_s is None else release_s, len(spots))
    spots, table_s, there_and_home_s = _parking_and_travel(problem, spots)
    pending = np.isfinite(there_and_home_s)
    unreachable = tuple(np.flatnonzero(~pending).tolist())

    stops: list[PlannedStop] = []
    intended: list[int] = []
    random = np.random.default_rng(problem.seed)
    remaining = trip.budget()
    here = HERE
    now_s = 0.0
    while pending.any():
        waiting = np.flatnonzero(pending & (release_s <= now_s))
        decision = ChargingDecision(
            trip=trip,
            elapsed_s=now_s,
            here_m=stops[-1].position if stops else trip.start,
            remaining=remaining,
            positions_m=spots[waiting],
            charge_s=charge_s[waiting],
            sensors=sensors.among(waiting),
            lifetimes=lifetimes and lifetimes.among(waiting),
            clusters=problem.clusters,
            random=random,
            more_may_come=online,
            intended=np.searchsorted(waiting, intended).tolist(),
            table_s=table_s,
            table_rows=np.append(waiting, [here, HOME]),
        )
        chosen = waiting[policy(decision)].tolist() if len(waiting) else []
        charge_s[waiting] = decision.charge_s
        if online and name not in _COMMITTING:
            intended = chosen[1:]
            chosen = chosen[:1]
        for row in chosen:
            travel_s = float(table_s[here, row])
            dwell_s = float(charge_s[row])
            spot = as_point(spots[row])
            more = name in _COMMITTING and row != chosen[-1]
            stops.append(PlannedStop(row, spot, dwell_s, True, more, now_s + travel_s))
            remaining = remaining.after(travel_s, dwell_s, charging=True)
            pending[row] = False
            here = row
            now_s = now_s + travel_s + dwell_s
        if not chosen:
            next_s = float(release_s[pending & (release_s > now_s)].min(initial=np.inf))
            if next_s > trip.budget_s:
                break
            remaining = remaining.after(0.0, next_s - now_s)
            now_s = next_s
    return stops, unreachable
