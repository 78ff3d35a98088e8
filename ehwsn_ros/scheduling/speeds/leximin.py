"""Our default: the best reserve for the poorest sensor, then for the next poorest, and so on."""

from dataclasses import replace

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.speeds.centralized import chass_star
from ehwsn_ros.scheduling.speeds.instance import SpeedInstance, SpeedSolution, in_modes


def leximin(instance: SpeedInstance, time_limit: Deadline) -> SpeedSolution:
    """CHASS leaves each sensor as fast as the floor allows, so most waste energy and finish early.

    From its answer, the poorest sensor that can slow down does so by one step, until none can. That
    is the lexicographic optimum unless two sensors tie for a step; then the one with fewer
    descendants, which delays fewer paths, goes first.
    """
    # What a full store would spill is worth no time.
    instance = replace(
        instance, reserve_j=np.minimum(instance.reserve_j, instance.capacity_j[:, None])
    )
    start = chass_star(instance, time_limit)
    if time_limit.timed_out:
        return start
    tree = instance.tree
    modes = start.modes.copy()
    slack_s = (instance.allowed_s - tree.along_paths(in_modes(instance.time_s, modes)))[tree.order]
    paths_through = [slack_s[first:last] for first, last in zip(tree.first, tree.last, strict=True)]
    settled = [False] * len(tree)
    for row, mode, delay_s in zip(
        *(part.tolist() for part in _steps(instance, modes)), strict=True
    ):
        if settled[row]:
            continue
        if time_limit.passed():
            break
        if paths_through[row].min() < delay_s:
            settled[row] = True  # slack only shrinks
        else:
            paths_through[row] -= delay_s
            modes[row] = mode
    return SpeedSolution(modes, start.optimal)


def _steps(instance: SpeedInstance, start: Array) -> tuple[Array, Array, Array]:
    """The row, new mode and added time of each step that saves energy, by the reserve before it."""
    by_time = np.argsort(instance.time_s, axis=1, kind="stable")
    reserve_j = np.take_along_axis(instance.reserve_j, by_time, axis=1)
    best_j = np.maximum.accumulate(reserve_j, axis=1)
    saves = (best_j[:, 1:] > best_j[:, :-1]) & (
        best_j[:, 1:] > in_modes(instance.reserve_j, start)[:, None]
    )
    rows, ranks = np.nonzero(saves)
    modes = by_time[rows, ranks + 1]
    before = np.where(np.diff(rows, prepend=-1) > 0, start[rows], np.roll(modes, 1))
    delay_s = instance.time_s[rows, modes] - instance.time_s[rows, before]
    order = np.lexsort((instance.tree.sizes[rows], instance.reserve_j[rows, before]))
    return rows[order], modes[order], delay_s[order]
