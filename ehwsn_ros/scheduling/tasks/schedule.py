"""Runs a method, and checks its answer."""

from collections.abc import Callable

import numpy as np

from ehwsn_ros.model.errors import (
    InfeasibleError,
    InputError,
    PlanRejectedError,
    UnknownMethodError,
)
from ehwsn_ros.model.validation import number
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.checks import task_instance, within_reach
from ehwsn_ros.scheduling.tasks.exact import solve_exactly
from ehwsn_ros.scheduling.tasks.greedy import greedy
from ehwsn_ros.scheduling.tasks.instance import OPTIMAL_GAP, TaskInstance, TaskSolution, picked
from ehwsn_ros.scheduling.tasks.problem import TaskProblem, TaskSchedule

METHODS: dict[str, Callable[[TaskInstance, Deadline, float], TaskSolution]] = {
    "exact": solve_exactly,
    "greedy": greedy,
}
DEFAULT_METHOD = "exact"


def schedule_tasks(problem: TaskProblem) -> TaskSchedule:
    """A plan for each sensor in each slot, for the highest mean quality.

    Every store keeps its least level and ends at its final one, and the sink has time for all.
    The problem is that of "QoS Optimization in Solar Cells-based Energy Harvesting WSN".
    """
    method = problem.method or DEFAULT_METHOD
    if method not in METHODS:
        raise UnknownMethodError(f"method is {method!r}; choose one of {', '.join(METHODS)}")
    if (gap := number("gap", problem.gap)) > 1:
        raise InputError(f"gap is {gap:g}; it must be a share from 0 to 1")
    deadline = Deadline(problem.time_limit_s)
    frame, short_rows = within_reach(task_instance(problem), problem.allow_shortfall)
    choice = frame.frugal
    quality = 0.0
    bound = 0.0
    if frame.sensors:
        answer = METHODS[method](frame, deadline, gap)
        if answer.choice is not None:
            choice = answer.choice
            if not frame.feasible(choice):
                raise PlanRejectedError(f"the {method} schedule breaks a limit")
        elif not frame.feasible(choice):
            raise InfeasibleError(_why_none(frame, answer, deadline))
        quality = frame.quality(choice)
        bound = max(min(answer.bound, frame.menu.quality.max(axis=1).mean()), quality)
    return TaskSchedule(
        picked(frame.menu.plan, choice),
        quality,
        float(bound),
        frame.sink_share(choice),
        frame.levels_j(frame.spent_j(choice)),
        short_rows,
        method,
        deadline.timed_out,
        bool(quality >= bound * (1 - OPTIMAL_GAP)),
    )


def _why_none(frame: TaskInstance, answer: TaskSolution, deadline: Deadline) -> str:
    share = frame.sink_share(frame.frugal).max()
    cause = f"take {share:g} of the sink's time" if share > 1 else "drain the sink"
    if answer.bound == -np.inf:
        outcome = "no other mix of plans is feasible"
    elif deadline.timed_out:
        outcome = "time_limit_s passed before a feasible mix was found"
    else:
        outcome = "this method found no feasible mix, though there may be one"
    return f"the sensors' energy and the sink bind: their cheapest plans {cause}, and {outcome}"
