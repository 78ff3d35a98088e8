"""Ren's baseline, CPS_Cover: a connected sensor cover in each slot in turn."""

import numpy as np

from ehwsn_ros.scheduling.coverage.connectivity import SINK, as_bitset, path_to
from ehwsn_ros.scheduling.coverage.partial_schedule import CoverageInstance, CoverageSolution
from ehwsn_ros.scheduling.deadline import Deadline


def cps(instance: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Each cover watches all that it can, with no thought for later slots or a second watcher."""
    sees = [as_bitset(np.bincount(targets)) for targets in instance.targets_of]
    awake = np.zeros((instance.slots, len(sees)), dtype=bool)
    slots_left = instance.budgets.copy()
    slot = 0
    while slot < instance.slots:
        cover = instance.connectivity.flags(
            _cover(instance, sees, as_bitset(slots_left > 0), deadline)
        )
        if not cover.any():
            break
        # The same cover would be chosen until one of its sensors is spent.
        lasts = slots_left[cover].min()
        awake[slot : slot + lasts] = cover
        slots_left = slots_left - lasts * cover
        slot = slot + lasts
    return CoverageSolution(awake)


def _cover(instance: CoverageInstance, sees: list[int], usable: int, deadline: Deadline) -> int:
    """Adds the path that brings the most new targets for each sensor on it."""
    cover = 0
    seen = 0
    while not deadline.passed():
        hops = {}
        along = {SINK: (0, 0)}  # a path's new targets, and its length
        best = SINK
        best_rate = 0.0
        unseen = ~seen
        for sensor, hop in instance.connectivity.paths(cover, usable):
            targets, length = along[hop]
            targets = targets | (sees[sensor] & unseen)
            length = length + 1
            hops[sensor] = hop
            along[sensor] = (targets, length)
            if (rate := targets.bit_count() / length) > best_rate:
                best = sensor
                best_rate = rate
        if best == SINK:
            break
        seen |= along[best][0]
        cover |= sum(1 << sensor for sensor in path_to(best, hops))
    return cover
