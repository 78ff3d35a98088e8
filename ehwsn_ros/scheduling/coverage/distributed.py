"""Ren's distributed greedy, section 2.4.2."""

import numpy as np

from ehwsn_ros.scheduling.coverage.partial_schedule import (
    CoverageInstance,
    CoverageSolution,
    PartialSchedule,
)
from ehwsn_ros.scheduling.deadline import Deadline


def distributed(
    instance: CoverageInstance, deadline: Deadline, *, staggered: bool = True
) -> CoverageSolution:
    """In each round the sink broadcasts the trees, and every sensor asks to join its best.

    A sensor goes by its own targets and budget, and by that broadcast. It cannot know what the
    others are asking, so many may crowd into one slot. Each breaks ties from a slot of its own,
    or unless `staggered`, from the first.

    A message is one hop of a request, or one node's sending of the broadcast.
    """
    schedule = PartialSchedule(instance)
    connectivity = instance.connectivity
    sensors = np.arange(len(instance.budgets))
    hops = np.where(connectivity.direct, 1.0, np.inf)  # by way of the broadcast tree
    joined = np.zeros(len(sensors), dtype=bool)
    rounds = 0
    messages = 0
    while not deadline.passed():
        rounds += 1
        messages += 1 + int(joined.sum()) * connectivity.needs_relays
        gains = np.array([schedule.gains(t) * schedule.can_join(t) for t in range(instance.slots)])
        order = (np.arange(instance.slots)[:, None] + sensors * staggered) % instance.slots
        wanted = order[gains[order, sensors].argmax(axis=0), sensors]
        asking = np.flatnonzero(gains.any(axis=0))
        if not asking.size:
            break
        messages += int(hops[asking].sum())
        for sensor in asking.tolist():
            schedule.switch(sensor, wanted[sensor])
        newcomers = asking[~joined[asking]]
        joined[newcomers] = True
        messages += len(newcomers)  # each tells its parent in the broadcast tree
        for sensor, through in zip(newcomers.tolist(), hops[newcomers] + 1, strict=True):
            np.minimum(hops, through, out=hops, where=connectivity.neighbours(sensor) & ~joined)
    return CoverageSolution(schedule.awake, rounds=rounds, messages=messages)
