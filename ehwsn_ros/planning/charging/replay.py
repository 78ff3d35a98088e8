"""Charging requests played back against a policy, as in the thesis's experiments."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import PlanRejectedError, UnknownMethodError
from ehwsn_ros.model.site import Site, as_point
from ehwsn_ros.model.validation import amounts, points
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning.charging.decision import HERE
from ehwsn_ros.planning.charging.offline import offline, recursive_greedy
from ehwsn_ros.planning.charging.tour import POLICIES, ChargingProblem, serve
from ehwsn_ros.planning.plan import PlannedStop, checked_plan
from ehwsn_ros.planning.trip import MAX_PLACES, Trip

OFFLINE = {"offline": offline, "recursive_greedy": recursive_greedy}


class Visit(NamedTuple):
    sensor: int  # a row of `positions_m`
    start_s: float


def replay_requests(
    positions_m: ArrayLike,
    release_s: ArrayLike,
    *,
    depot_m: ArrayLike = (0, 0),
    speed_mps: float = 8,
    charge_s: ArrayLike = 2,
    budget_s: float = 1800,
    policy: str | None = None,
    clusters: int = 5,
    seed: int = 1,
) -> list[Visit]:
    """The charges that one rover makes on open ground before it must be back at the depot.

    Sensor i asks at `release_s[i]`, and an online policy learns of it no sooner. The policies
    "offline" and "recursive_greedy" know every request from the start.
    """
    positions = points("positions_m", positions_m)
    releases = amounts("release_s", release_s, len(positions))
    charges = amounts("charge_s", charge_s, len(positions))
    depot = as_point(points("depot_m", [depot_m])[0])
    trip = Trip(Site(), Vehicle(speed_mps), depot, depot, budget_s)
    problem = ChargingProblem(trip, positions, charges, 0.0, policy or "", clusters, seed)
    if policy in OFFLINE:
        stops = _foreseen(problem, releases)
    elif policy and policy not in POLICIES:
        raise UnknownMethodError(
            f"no charging policy is called {policy!r}; use {', '.join([*POLICIES, *OFFLINE])}"
        )
    else:
        stops, _ = serve(problem, releases)
    _check(trip, stops, releases.tolist())
    return [Visit(stop.site, stop.arrive_s) for stop in stops]


def _foreseen(problem: ChargingProblem, release_s: Array) -> list[PlannedStop]:
    positions = points("positions_m", problem.positions_m, MAX_PLACES)
    travel_s = problem.trip.travel_s(positions)
    charge_s = problem.charge_s
    stops = []
    here = HERE
    now_s = 0.0
    planner = OFFLINE[problem.policy]
    for row in planner(travel_s, charge_s, release_s, problem.trip.budget_s, problem.seed):
        start_s = float(max(now_s + travel_s[here, row], release_s[row]))
        stops.append(PlannedStop(row, as_point(positions[row]), charge_s[row], True, True, start_s))
        here = row
        now_s = start_s + charge_s[row]
    return stops


def _check(trip: Trip, stops: list[PlannedStop], release_s: list[float]) -> None:
    """The plan's check, with the waiting put back in."""
    waited_s = 0.0
    plan = checked_plan(trip, stops)
    for stop, unhindered in zip(stops, plan.stops, strict=True):
        if stop.arrive_s < max(release_s[stop.site], unhindered.arrive_s + waited_s) - 1e-6:
            raise PlanRejectedError(f"sensor {stop.site} is charged sooner than it can be")
        waited_s = stop.arrive_s - unhindered.arrive_s
    if plan.duration_s + waited_s > trip.budget_s + 1e-6:
        raise PlanRejectedError("the tour ends after budget_s")
