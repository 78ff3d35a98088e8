"""From a problem to an assignment, by any of the methods."""

from collections.abc import Callable
from functools import partial

from ehwsn_ros.plugins import Registry
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.auctions import run_auctions
from ehwsn_ros.scheduling.missions.instance import MissionInstance
from ehwsn_ros.scheduling.missions.planned import MissionSolution, mip, planned
from ehwsn_ros.scheduling.missions.problem import Assignment, AssignmentProblem


def _online(method: str, instance: MissionInstance, deadline: Deadline) -> MissionSolution:
    record = run_auctions(instance, deadline, method)
    return MissionSolution(record, instance.workload.reach_bound(), record.rounds, record.messages)


METHODS: Registry[Callable[[MissionInstance, Deadline], MissionSolution]] = Registry(
    "missions method",
    {
        "planned": planned,
        "mip": mip,
        **{
            method: partial(_online, method)
            for method in ("paced", "en_masse", "lifetime_aware", "energy_aware", "basic")
        },
    },
)
"""The methods by name, built-in and plug-ins alike."""
DEFAULT_METHOD = "planned"
"""The method that is used if a problem names none."""
_ROUNDING = 1e-9  # so that a profit summed in another order is still within the bound


def assign_missions(problem: AssignmentProblem) -> Assignment:
    """Chooses which sensor serves which mission and when, for the most profit.

    No problem is infeasible, since a mission may go unserved.

    Args:
        problem: The sensors, their energy and the missions.

    Returns:
        The assignment, its profit, and a bound on any method's profit.

    Raises:
        ValueError: A field is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    deadline = Deadline(problem.time_limit_s)
    method = problem.method or DEFAULT_METHOD
    run = METHODS.named(method)
    instance = MissionInstance(problem)
    solution = run(instance, deadline)
    record = solution.record
    return Assignment(
        sensor=instance.workload.sensor[record.pairs],
        mission=instance.workload.mission[record.pairs],
        start_s=record.starts_s,
        end_s=record.ends_s,
        profit=record.profit,
        profits=record.profits,
        capacitor_j=record.capacitor_j / instance.hardware.discharge_efficiency,
        battery_j=record.battery_j / instance.hardware.battery_efficiency,
        bound=solution.bound * (1 + _ROUNDING),
        method=method,
        timed_out=deadline.timed_out,
        optimal=solution.is_optimal,
        rounds=solution.rounds,
        messages=solution.messages,
    )
