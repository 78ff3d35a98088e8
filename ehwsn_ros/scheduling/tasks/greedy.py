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
from ehwsn_ros.scheduling.tasks.instance import PlanTable, TaskInstance, TaskSolution, picked

_NONE = -1


def greedy(frame: TaskInstance, deadline: Deadline, gap: float = 0.0) -> TaskSolution:
    """From the most efficient plans, down until all is feasible, then up until a step fails."""
    menu = frame.menu
    choice = frame.steady(most_efficient(menu))
    # For each sensor and plan: the best of the cheaper plans, and the cheapest of the better ones.
    down, down_rank = _steps(menu.cost_j, -menu.quality)
    up, up_rank = _steps(-menu.quality, menu.cost_j)

    def lasts(sensor: int) -> bool:
        return bool(frame.lasts(menu.cost_j[sensor, choice[sensor]], slice(sensor, sensor + 1))[0])

    def step(steps: Array, ranks: Array, sensor: int | None, done: Callable[[], bool]) -> bool:
        if sensor is None:
            sensor = int(picked(ranks, choice).min(axis=1).argmin())
        plan = choice[sensor, ranks[sensor, choice[sensor]].argmin()]
        if steps[sensor, plan] == _NONE or deadline.passed():
            return False
        return _replace(choice[sensor], plan, steps[sensor, plan], done, keep_last=steps is down)

    feasible = partial(frame.feasible, choice)
    while not feasible():
        for sensor in np.flatnonzero(~frame.lasts(frame.spent_j(choice))[: frame.sensors]).tolist():
            while not lasts(sensor) and step(down, down_rank, sensor, partial(lasts, sensor)):
                pass
        if not feasible() and not step(down, down_rank, None, feasible):
            return TaskSolution(None)
    while step(up, up_rank, None, lambda: not feasible()):
        pass
    return TaskSolution(choice)


def most_efficient(menu: PlanTable) -> Array:
    """Each sensor's `first` plan, or that with most quality for what it and the sink spend."""
    with np.errstate(all="ignore"):
        efficiency = np.where(menu.quality > 0, menu.quality / (menu.cost_j + menu.sink_j), 0.0)
    return np.lexsort((-menu.quality, -efficiency, ~menu.first))[:, 0]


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
