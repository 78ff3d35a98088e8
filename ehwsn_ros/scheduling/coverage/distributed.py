"""Ren's distributed greedy, section 2.4.2."""

import numpy as np

from ehwsn_ros.scheduling.coverage.partial_schedule import (
    CoverageInstance,
    CoverageSolution,
    PartialSchedule,
)
from ehwsn_ros.scheduling.deadline import Deadline


def distributed(
    watch: CoverageInstance, deadline: Deadline, *, staggered: bool = True
) -> CoverageSolution:
    """In each round the sink broadcasts the trees, and every sensor asks to join its best.

    A sensor goes by its own targets and budget, and by that broadcast. It cannot know what the
    others are asking, so many may crowd into one slot. Each breaks ties from a slot of its own,
    or unless `staggered`, from the first.

    A message is one hop of a request, or one node's sending of the broadcast.
    """
    roster = PartialSchedule(watch)
    links = watch.links
    sensors = np.arange(len(watch.budgets))
    hops = np.where(links.direct, 1.0, np.inf)  # by way of the broadcast tree
    joined = np.zeros(len(sensors), dtype=bool)
    rounds = 0
    messages = 0
    while not deadline.passed():
        rounds += 1
        messages += 1 + int(joined.sum()) * links.needs_relays
        gains = np.array([roster.gains(t) * roster.can_join(t) for t in range(watch.slots)])
        order = (np.arange(watch.slots)[:, None] + sensors * staggered) % watch.slots
        wanted = order[gains[order, sensors].argmax(axis=0), sensors]
        asking = np.flatnonzero(gains.any(axis=0))
        if not asking.size:
            break
        messages += int(hops[asking].sum())
        for sensor in asking.tolist():
            roster.switch(sensor, wanted[sensor])
        newcomers = asking[~joined[asking]]
        joined[newcomers] = True
        messages += len(newcomers)  # each tells its parent in the broadcast tree
        for sensor, through in zip(newcomers.tolist(), hops[newcomers] + 1, strict=True):
            np.minimum(hops, through, out=hops, where=links.neighbours(sensor) & ~joined)
    return CoverageSolution(roster.awake, rounds=rounds, messages=messages)
