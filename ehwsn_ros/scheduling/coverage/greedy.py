"""The greedy methods of Ren, section 2.4.1, and of Tang et al., section IV."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.partial_schedule import (
    CoverageInstance,
    CoverageSolution,
    PartialSchedule,
)
from ehwsn_ros.scheduling.deadline import Deadline


def greedy(watch: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Grows a tree from the sink in each slot, by the largest gain. It wakes no mere relay."""
    roster = PartialSchedule(watch)
    fill(roster, range(watch.slots), deadline)
    return CoverageSolution(roster.awake)


def hill_climbing(watch: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Reaches half the optimum under a recharge ratio, if no relays are needed.

    Where each sensor sleeps at most once it places the sleeps, and otherwise the wakings. It takes
    no notice of the radio, so sensors that end with no path are put to sleep.
    """
    alone = replace(watch, links=watch.links.all_direct())
    if watch.slots == 1 or watch.budgets.min() < watch.slots - 1:
        return CoverageSolution(watch.connected(greedy(alone, deadline).awake))
    roster = PartialSchedule(alone, np.ones((watch.slots, len(watch.budgets)), dtype=bool))

    def savings(slot: int) -> Array:
        return np.where(roster.left < 0, -roster.gains(slot, without=1), -np.inf)

    _climb(roster, savings, -np.inf, range(watch.slots), deadline)
    late = np.flatnonzero(roster.left < 0)  # only at the time limit
    roster.awake[late % watch.slots, late] = False
    return CoverageSolution(watch.connected(roster.awake))


def fill(roster: PartialSchedule, slots: Iterable[int], deadline: Deadline) -> None:
    _climb(roster, lambda slot: roster.gains(slot) * roster.can_join(slot), 0, slots, deadline)


def _climb(
    roster: PartialSchedule,
    values: Callable[[int], Array],
    floor: float,
    slots: Iterable[int],
    deadline: Deadline,
) -> None:
    """Makes the switch of the highest value, for as long as that is above `floor`.

    A switch never raises a value in another slot, so a slot is looked at again only when its last
    best would lead.
    """
    queue = [(-np.inf, slot, 0, -1) for slot in sorted(slots)]
    while queue and not deadline.passed():
        _, slot, sensor, edition = heapq.heappop(queue)
        if edition == roster.edition and roster.left[sensor]:
            roster.switch(sensor, slot)
        found = values(slot)
        sensor = int(found.argmax())
        if found[sensor] > floor:
            heapq.heappush(queue, (-float(found[sensor]), slot, sensor, roster.edition))
