"""Ever better schedules and ever tighter bounds, ending with branch and bound if they must."""

from collections.abc import Iterator

import numpy as np

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.greedy import greedy
from ehwsn_ros.scheduling.tasks.instance import OPTIMAL_GAP, TaskInstance, TaskSolution
from ehwsn_ros.scheduling.tasks.integer_program import relax, solve_program
from ehwsn_ros.scheduling.tasks.slot_knapsack import best_mix
from ehwsn_ros.scheduling.tasks.sweep import follow, use_up

# Blocks, the steerings tried, and the share of `gap` to reach: more is asked of the cheap ones.
_ROUNDINGS = ((6, (0.1, 0.3), 0.25), (24, (0.03,), 1.0), (96, (0.1, 0.3), 1.0))
_SMALL_CHOICES = 200
_SMALL_NODES = 200  # HiGHS soon finishes these, so `gap` need not be used
MAX_PROGRAM_CHOICES = 200_000  # past this HiGHS overruns its time limit


def solve_exactly(frame: TaskInstance, deadline: Deadline, gap: float) -> TaskSolution:
    """Stops once the best schedule is proved to be within `gap` of the optimum."""
    best = None
    quality = -np.inf
    bound = np.inf
    small = frame.menu.plan.size * frame.slots <= _SMALL_CHOICES

    def attempts() -> Iterator[tuple[TaskSolution, float]]:
        """Each with the gap at which to stop after it."""
        mix = best_mix(frame.menu.quality, frame.menu.sink_share)
        steady = None if mix.columns is None else frame.steady(mix.columns)
        yield TaskSolution(steady, mix.bound / frame.sensors), 0.0
        yield TaskSolution(frame.frugal), 0.0
        yield greedy(frame, deadline), 0.0
        for most_blocks, steerings, part in _ROUNDINGS:
            blocks = min(most_blocks, frame.slots)
            if frame.menu.plan.size * blocks > MAX_PROGRAM_CHOICES:
                break
            if (relaxed := relax(frame, blocks, deadline)) is None:
                break
            base = frame.frugal if best is None or frame.feasible(frame.frugal) else best
            for steering in steerings:
                followed = follow(frame, relaxed, base, steering, deadline)
                answer = TaskSolution(use_up(frame, followed, deadline), relaxed.bound)
                yield answer, 0.0 if small else part * gap
            if blocks == frame.slots:
                break
        yield TaskSolution(None), 0.0 if small else gap
        if small:
            yield solve_program(frame, deadline, OPTIMAL_GAP / 2, _SMALL_NODES), gap
        if frame.menu.plan.size * frame.slots <= MAX_PROGRAM_CHOICES:
            yield solve_program(frame, deadline, max(gap, OPTIMAL_GAP / 2), None), gap

    for answer, enough in attempts():
        choice = answer.choice
        bound = min(bound, answer.bound)
        if choice is not None and frame.quality(choice) > quality and frame.feasible(choice):
            best = choice
            quality = frame.quality(choice)
        if quality >= bound * (1 - max(enough, OPTIMAL_GAP)) or deadline.passed():
            break
    return TaskSolution(best, bound)
