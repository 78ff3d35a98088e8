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


def greedy(instance: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Grows a tree from the sink in each slot, by the largest gain. It wakes no mere relay."""
    schedule = PartialSchedule(instance)
    fill(schedule, range(instance.slots), deadline)
    return CoverageSolution(schedule.awake)


def hill_climbing(instance: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Reaches half the optimum under a recharge ratio, if no relays are needed.

    Where each sensor sleeps at most once it places the sleeps, and otherwise the wakings. It takes
    no notice of the radio, so sensors that end with no path are put to sleep.
    """
    without_relays = replace(instance, connectivity=instance.connectivity.all_direct())
    if instance.slots == 1 or instance.budgets.min() < instance.slots - 1:
        return CoverageSolution(instance.connected(greedy(without_relays, deadline).awake))
    schedule = PartialSchedule(
        without_relays, np.ones((instance.slots, len(instance.budgets)), dtype=bool)
    )

    def savings(slot: int) -> Array:
        return np.where(schedule.slots_left < 0, -schedule.gains(slot, without=1), -np.inf)

    _climb(schedule, savings, -np.inf, range(instance.slots), deadline)
    late = np.flatnonzero(schedule.slots_left < 0)  # only at the time limit
    schedule.awake[late % instance.slots, late] = False
    return CoverageSolution(instance.connected(schedule.awake))


def fill(schedule: PartialSchedule, slots: Iterable[int], deadline: Deadline) -> None:
    """Wakes sensors in these slots, largest gain first, until none that can join adds anything."""
    _climb(
        schedule, lambda slot: schedule.gains(slot) * schedule.can_join(slot), 0, slots, deadline
    )


def _climb(
    schedule: PartialSchedule,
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
        _, slot, sensor, version = heapq.heappop(queue)
        if version == schedule.version and schedule.slots_left[sensor]:
            schedule.switch(sensor, slot)
        found = values(slot)
        sensor = int(found.argmax())
        if found[sensor] > floor:
            heapq.heappush(queue, (-float(found[sensor]), slot, sensor, schedule.version))
