"""Ever better schedules and ever tighter bounds, ending with branch and bound if they must."""

from collections.abc import Iterator

import numpy as np

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.greedy import greedy
from ehwsn_ros.scheduling.tasks.instance import OPTIMAL_GAP, TaskInstance, TaskSolution
from ehwsn_ros.scheduling.tasks.integer_program import relax, solve_program
from ehwsn_ros.scheduling.tasks.slot_knapsack import solve_knapsack
from ehwsn_ros.scheduling.tasks.sweep import round_relaxation, spend_surplus

# Blocks, the feedbacks tried, and the share of `gap` to reach: more is asked of the cheap ones.
_ROUNDINGS = ((6, (0.1, 0.3), 0.25), (24, (0.03,), 1.0), (96, (0.1, 0.3), 1.0))
# HiGHS soon finishes a program of this size, so `gap` need not be used.
_SMALL_DECISIONS = 200
_SMALL_NODES = 200
MAX_PROGRAM_DECISIONS = 200_000  # past this HiGHS overruns its time limit


def solve_exactly(instance: TaskInstance, deadline: Deadline, gap: float) -> TaskSolution:
    """Stops once the best schedule is proved to be within `gap` of the optimum."""
    best = None
    quality = -np.inf
    bound = np.inf
    small = instance.plans.plan.size * instance.slots <= _SMALL_DECISIONS

    def attempts() -> Iterator[tuple[TaskSolution, float]]:
        """Each with the gap at which to stop after it."""
        mix = solve_knapsack(instance.plans.quality, instance.plans.sink_share)
        constant_schedule = None if mix.columns is None else instance.constant_schedule(mix.columns)
        yield TaskSolution(constant_schedule, mix.bound / instance.sensors), 0.0
        yield TaskSolution(instance.cheapest), 0.0
        yield greedy(instance, deadline), 0.0
        for max_blocks, feedbacks, part in _ROUNDINGS:
            blocks = min(max_blocks, instance.slots)
            if instance.plans.plan.size * blocks > MAX_PROGRAM_DECISIONS:
                break
            if (relaxed := relax(instance, blocks, deadline)) is None:
                break
            base = (
                instance.cheapest if best is None or instance.feasible(instance.cheapest) else best
            )
            for feedback in feedbacks:
                rounded = round_relaxation(instance, relaxed, base, feedback, deadline)
                solution = TaskSolution(spend_surplus(instance, rounded, deadline), relaxed.bound)
                yield solution, 0.0 if small else part * gap
            if blocks == instance.slots:
                break
        yield TaskSolution(None), 0.0 if small else gap
        if small:
            yield solve_program(instance, deadline, OPTIMAL_GAP / 2, _SMALL_NODES), gap
        if instance.plans.plan.size * instance.slots <= MAX_PROGRAM_DECISIONS:
            yield solve_program(instance, deadline, max(gap, OPTIMAL_GAP / 2), None), gap

    for solution, enough in attempts():
        schedule = solution.schedule
        bound = min(bound, solution.bound)
        if (
            schedule is not None
            and instance.quality(schedule) > quality
            and instance.feasible(schedule)
        ):
            best = schedule
            quality = instance.quality(schedule)
        if quality >= bound * (1 - max(enough, OPTIMAL_GAP)) or deadline.passed():
            break
    return TaskSolution(best, bound)
