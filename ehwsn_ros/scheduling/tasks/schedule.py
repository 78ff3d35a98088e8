"""Runs a method, and checks its answer."""

from collections.abc import Callable

import numpy as np

from ehwsn_ros.model.errors import (
    InfeasibleError,
    InputError,
    PlanRejectedError,
)
from ehwsn_ros.model.validation import number
from ehwsn_ros.plugins import Registry
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.checks import task_instance, within_reach
from ehwsn_ros.scheduling.tasks.exact import solve_exactly
from ehwsn_ros.scheduling.tasks.greedy import greedy
from ehwsn_ros.scheduling.tasks.instance import OPTIMAL_GAP, TaskInstance, TaskSolution, of_chosen
from ehwsn_ros.scheduling.tasks.problem import TaskProblem, TaskSchedule

METHODS: Registry[Callable[[TaskInstance, Deadline, float], TaskSolution]] = Registry(
    "tasks method",
    {
        "exact": solve_exactly,
        "greedy": greedy,
    },
)
"""The methods by name, built-in and plug-ins alike."""
DEFAULT_METHOD = "exact"
"""The method that is used if a problem names none."""


def schedule_tasks(problem: TaskProblem) -> TaskSchedule:
    """Chooses a plan for each sensor in each slot, for the highest mean quality.

    The problem is that of "QoS Optimization in Solar Cells-based Energy Harvesting WSN".

    Args:
        problem: The plans, the stores and the harvest.

    Returns:
        A schedule in which every store keeps its least level and ends at its final one, and the
        sink has time for all.

    Raises:
        InfeasibleError: No schedule keeps those limits, or the method found none.
        ValueError: A field is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    method = problem.method or DEFAULT_METHOD
    run = METHODS.named(method)
    if (gap := number("gap", problem.gap)) > 1:
        raise InputError(f"gap is {gap:g}; it must be a share from 0 to 1")
    deadline = Deadline(problem.time_limit_s)
    instance, short_rows = within_reach(task_instance(problem), problem.allow_shortfall)
    schedule = instance.cheapest
    quality = 0.0
    bound = 0.0
    if instance.sensors:
        solution = run(instance, deadline, gap)
        if solution.schedule is not None:
            schedule = solution.schedule
            if not instance.feasible(schedule):
                raise PlanRejectedError(f"the {method} schedule breaks a limit")
        elif not instance.feasible(schedule):
            raise InfeasibleError(_why_none(instance, solution, deadline))
        quality = instance.quality(schedule)
        bound = max(min(solution.bound, instance.plans.quality.max(axis=1).mean()), quality)
    return TaskSchedule(
        of_chosen(instance.plans.plan, schedule),
        quality,
        float(bound),
        instance.sink_share(schedule),
        instance.levels_j(instance.spent_j(schedule)),
        short_rows,
        method,
        deadline.timed_out,
        bool(quality >= bound * (1 - OPTIMAL_GAP)),
    )


def _why_none(instance: TaskInstance, solution: TaskSolution, deadline: Deadline) -> str:
    share = instance.sink_share(instance.cheapest).max()
    cause = f"take {share:g} of the sink's time" if share > 1 else "drain the sink"
    if solution.bound == -np.inf:
        outcome = "no other mix of plans is feasible"
    elif deadline.timed_out:
        outcome = "time_limit_s passed before a feasible mix was found"
    else:
        outcome = "this method found no feasible mix, though there may be one"
    return f"the sensors' energy and the sink bind: their cheapest plans {cause}, and {outcome}"
