"""The methods that run at the base (Zhang, Simon and Aydin, sections 5.1 and 6.1)."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.speeds.instance import SpeedInstance, SpeedSolution


def unmanaged(instance: SpeedInstance, time_limit: Deadline) -> SpeedSolution:
    """No power management: top speed everywhere."""
    return SpeedSolution(instance.top_speed)


def chass(instance: SpeedInstance, time_limit: Deadline) -> SpeedSolution:
    """Tries every reserve from the highest down, until all can keep it and still be on time."""
    for min_reserve_j in _candidate_reserves_j(instance)[::-1]:
        if time_limit.passed():
            break
        modes, time_s = instance.fastest(min_reserve_j)
        if instance.on_time(time_s):
            return SpeedSolution(modes, optimal=True)
    return SpeedSolution(instance.top_speed)


def chass_star(instance: SpeedInstance, time_limit: Deadline) -> SpeedSolution:
    """The same answer by bisection, because a higher floor never makes a sensor faster."""
    candidates_j = _candidate_reserves_j(instance)
    kept = 0
    refused = len(candidates_j)
    while refused - kept > 1 and not time_limit.passed():
        middle = (kept + refused) // 2
        if instance.on_time(instance.fastest(candidates_j[middle])[1]):
            kept = middle
        else:
            refused = middle
    return SpeedSolution(instance.fastest(candidates_j[kept])[0], optimal=refused - kept == 1)


def _candidate_reserves_j(instance: SpeedInstance) -> Array:
    """Every reserve that some sensor could end with, but for those that another cannot reach."""
    reserve_j = instance.reserve_j
    return np.unique(reserve_j[reserve_j <= reserve_j.max(axis=1).min()])
