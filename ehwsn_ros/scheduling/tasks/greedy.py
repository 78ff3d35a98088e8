"""Algorithms 1 to 4 of "QoS Optimization in Solar Cells-based Energy Harvesting WSN".

The paper changes one slot at a time. A sensor's next step never ranks ahead of the one before, so
its slots all take a step in turn, earliest first. Here they take it together, and bisection finds
the slot at which the paper would have stopped.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.instance import PlanTable, TaskInstance, TaskSolution, of_chosen

_NONE = -1


def greedy(instance: TaskInstance, deadline: Deadline, gap: float = 0.0) -> TaskSolution:
    """From the most efficient plans, down until all is feasible, then up until a step fails."""
    plans = instance.plans
    schedule = instance.constant_schedule(most_efficient(plans))
    # For each sensor and plan: the best of the cheaper plans, and the cheapest of the better ones.
    down, down_rank = _steps(plans.cost_j, -plans.quality)
    up, up_rank = _steps(-plans.quality, plans.cost_j)

    def keeps_floors(sensor: int) -> bool:
        return bool(
            instance.keeps_floors(
                plans.cost_j[sensor, schedule[sensor]], slice(sensor, sensor + 1)
            )[0]
        )

    def step(steps: Array, ranks: Array, sensor: int | None, done: Callable[[], bool]) -> bool:
        if sensor is None:
            sensor = int(of_chosen(ranks, schedule).min(axis=1).argmin())
        plan = schedule[sensor, ranks[sensor, schedule[sensor]].argmin()]
        if steps[sensor, plan] == _NONE or deadline.passed():
            return False
        return _replace(schedule[sensor], plan, steps[sensor, plan], done, keep_last=steps is down)

    feasible = partial(instance.feasible, schedule)
    while not feasible():
        for sensor in np.flatnonzero(
            ~instance.keeps_floors(instance.spent_j(schedule))[: instance.sensors]
        ).tolist():
            while not keeps_floors(sensor) and step(
                down, down_rank, sensor, partial(keeps_floors, sensor)
            ):
                pass
        if not feasible() and not step(down, down_rank, None, feasible):
            return TaskSolution(None)
    while step(up, up_rank, None, lambda: not feasible()):
        pass
    return TaskSolution(schedule)


def most_efficient(plans: PlanTable) -> Array:
    """Each sensor's `first` plan, or that with most quality for what it and the sink spend."""
    with np.errstate(all="ignore"):
        efficiency = np.where(plans.quality > 0, plans.quality / (plans.cost_j + plans.sink_j), 0.0)
    return np.lexsort((-plans.quality, -efficiency, ~plans.first))[:, 0]


def _steps(lower: Array, rank: Array) -> tuple[Array, Array]:
    """From each plan, the one of least `rank` among those that are `lower`; and that rank."""
    ranks = np.where(lower[:, None, :] < lower[:, :, None], rank[:, None, :], np.inf)
    least = ranks.min(axis=2)
    ties = np.where(ranks == least[:, :, None], lower[:, None, :], np.inf)
    return np.where(np.isfinite(least), ties.argmin(axis=2), _NONE), least


def _replace(row: Array, old: int, new: int, done: Callable[[], bool], keep_last: bool) -> bool:
    """Changes slots until `done`. False if the change that brought that about was taken back."""
    slots = np.flatnonzero(row == old)

    def done_after(count: int) -> bool:
        row[slots[:count]] = new
        row[slots[count:]] = old
        return done()

    if not done_after(len(slots)):
        return True
    count = bisect_left(range(len(slots)), True, lo=1, key=done_after)
    done_after(count if keep_last else count - 1)
    return keep_last
