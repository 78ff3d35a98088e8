"""From a problem to an assignment, by any of the methods."""

from collections.abc import Callable
from functools import partial

from ehwsn_ros.model.errors import UnknownMethodError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.auctions import auctioned
from ehwsn_ros.scheduling.missions.instance import MissionInstance
from ehwsn_ros.scheduling.missions.planned import MissionSolution, mip, planned
from ehwsn_ros.scheduling.missions.problem import Assignment, AssignmentProblem


def _online(method: str, case: MissionInstance, deadline: Deadline) -> MissionSolution:
    roster = auctioned(case, deadline, method)
    return MissionSolution(roster, case.workload.reach_bound(), roster.rounds, roster.messages)


METHODS: dict[str, Callable[[MissionInstance, Deadline], MissionSolution]] = {
    "planned": planned,
    "mip": mip,
    **{
        method: partial(_online, method)
        for method in ("paced", "en_masse", "lifetime_aware", "energy_aware", "basic")
    },
}
DEFAULT_METHOD = "planned"
_ROUNDING = 1e-9  # so that a profit summed in another order is still within the bound


def assign_missions(problem: AssignmentProblem) -> Assignment:
    """Who serves which mission and when, for the most profit, and a bound on that profit.

    No problem is infeasible, since a mission may go unserved.
    """
    deadline = Deadline(problem.time_limit_s)
    method = problem.method or DEFAULT_METHOD
    if method not in METHODS:
        raise UnknownMethodError(
            f"no mission method is called {method!r}; use {', '.join(METHODS)}"
        )
    case = MissionInstance(problem)
    outcome = METHODS[method](case, deadline)
    roster = outcome.roster
    return Assignment(
        sensor=case.workload.sensor[roster.pairs],
        mission=case.workload.mission[roster.pairs],
        start_s=roster.starts_s,
        end_s=roster.ends_s,
        profit=roster.profit,
        profits=roster.profits,
        capacitor_j=roster.capacitor_j / case.hardware.discharge_efficiency,
        battery_j=roster.battery_j / case.hardware.battery_efficiency,
        bound=outcome.bound * (1 + _ROUNDING),
        method=method,
        timed_out=deadline.timed_out,
        optimal=outcome.is_optimal,
        rounds=outcome.rounds,
        messages=outcome.messages,
    )
