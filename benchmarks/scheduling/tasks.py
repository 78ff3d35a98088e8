"""A day in which energy and the sink's time both bind. A larger one has more sensors."""

import numpy as np

from ehwsn_ros.scheduling import tasks

METHODS = tasks.METHODS
SOLVE = tasks.schedule_tasks
SIZE = "9 sensors and a sink, 6 plans each, 300 slots"
_PLANS = 6
_SLOTS = 300
_DAY_S = 86_400


def problem(scale: int, seed: int = 1) -> tasks.TaskProblem:
    random = np.random.default_rng(seed)
    count = 9 * scale
    quality, power_w, share = (
        np.sort(random.uniform(low, high, (count, _PLANS)))
        for low, high in ((20, 100), (0.05, 0.25), (0.03 / scale, 0.24 / scale))
    )
    sun = np.maximum(-np.cos(2 * np.pi * (np.arange(_SLOTS) + 0.5) / _SLOTS), 0)
    day_j = _DAY_S * random.uniform(power_w[:, 1], power_w[:, -1])
    return tasks.TaskProblem(
        level_j=np.r_[np.full(count, 80_000.0), 80_000.0 * count],
        harvest_j=np.outer(np.r_[day_j, 1.5 * day_j.sum()], sun / sun.sum()),
        plans=[
            tasks.TaskPlan(worth, watts, part, 1.5 * watts, row)
            for row in range(count)
            for worth, watts, part in zip(quality[row], power_w[row], share[row], strict=True)
        ],
        slot_s=_DAY_S / _SLOTS,
        capacity_j=np.r_[np.full(count, 88_000.0), 88_000.0 * count],
        sink_row=True,
    )


def value(result: tasks.TaskSchedule) -> float:
    return result.quality
