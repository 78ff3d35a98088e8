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
    """One charge that `replay_requests` made.

    Attributes:
        sensor: The sensor's row in `positions_m`.
        start_s: When its charge begins, in seconds after the tour's start.
    """

    sensor: int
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
    """Plays charging requests back against a policy, for one rover on open ground.

    An online policy learns of a request only when it is made. The policies "offline" and
    "recursive_greedy" know every request from the start.

    Args:
        positions_m: Each sensor's east and north position.
        release_s: When each sensor asks for a charge, in seconds after the tour's start.
        depot_m: Where the rover starts, and must end.
        speed_mps: The rover's speed.
        charge_s: How long a charge takes: one value for all sensors, or one for each.
        budget_s: The time by which the rover must be back at the depot.
        policy: "look_ahead" (the default), "nearest", "spt", "k_cluster", "offline",
            "recursive_greedy", or the name of a plug-in.
        clusters: The number of clusters that "k_cluster" begins with.
        seed: The same seed gives the same visits.

    Returns:
        The charges that the rover makes, in order.

    Raises:
        ValueError: An argument is wrong or too large, or no policy has this name.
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
        spot = as_point(positions[row])
        stops.append(
            PlannedStop(row, spot, charge_s[row], charging=True, committed=True, arrive_s=start_s)
        )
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
