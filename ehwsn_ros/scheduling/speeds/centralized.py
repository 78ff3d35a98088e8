"""The methods that run at the base (Zhang, Simon and Aydin, sections 5.1 and 6.1)."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.speeds.instance import SpeedInstance, SpeedSolution


def unmanaged(choice: SpeedInstance, limit: Deadline) -> SpeedSolution:
    """No power management: top speed everywhere."""
    return SpeedSolution(choice.top_speed)


def chass(choice: SpeedInstance, limit: Deadline) -> SpeedSolution:
    """Tries every reserve from the highest down, until all can keep it and still be on time."""
    for floor_j in _floors_j(choice)[::-1]:
        if limit.passed():
            break
        modes, time_s = choice.fastest(floor_j)
        if choice.on_time(time_s):
            return SpeedSolution(modes, optimal=True)
    return SpeedSolution(choice.top_speed)


def chass_star(choice: SpeedInstance, limit: Deadline) -> SpeedSolution:
    """The same answer by bisection, because a higher floor never makes a sensor faster."""
    floors_j = _floors_j(choice)
    kept = 0
    refused = len(floors_j)
    while refused - kept > 1 and not limit.passed():
        middle = (kept + refused) // 2
        if choice.on_time(choice.fastest(floors_j[middle])[1]):
            kept = middle
        else:
            refused = middle
    return SpeedSolution(choice.fastest(floors_j[kept])[0], optimal=refused - kept == 1)


def _floors_j(choice: SpeedInstance) -> Array:
    """Every reserve that some sensor could end with, but for those that another cannot reach."""
    reserve_j = choice.reserve_j
    return np.unique(reserve_j[reserve_j <= reserve_j.max(axis=1).min()])
