"""A schedule in the making, and what each change to it would be worth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.scheduling.coverage.connectivity import Connectivity
from ehwsn_ros.scheduling.coverage.utility import Utility
from ehwsn_ros.scheduling.deadline import Deadline

OPTIMAL_GAP = 1e-6  # a schedule within this share of a bound is optimal


@dataclass(frozen=True, eq=False)
class CoverageInstance:
    """A checked problem, as the methods see it."""

    sees: csr_matrix
    weights: Array
    utility: Utility
    connectivity: Connectivity
    budgets: Array  # 0 for a sensor that can never reach the sink
    slots: int
    seed: int

    @cached_property
    def targets_of(self) -> list[Array]:
        """For each sensor, the targets that it sees."""
        return np.split(self.sees.indices.astype(np.intp), self.sees.indptr[1:-1])

    @cached_property
    def target_budgets(self) -> Array:
        """For each target, the budgets of all that see it."""
        return (self.sees.T @ self.budgets).astype(int)

    @cached_property
    def bound(self) -> float:
        """No schedule has a higher quality."""
        return self.utility.bound(self.target_budgets, self.slots, self.weights)

    def quality(self, awake: Array) -> float:
        """The utility of a table of slots by sensors, summed over targets and slots."""
        return self.utility.total((awake @ self.sees).astype(int), self.weights)

    def connected(self, awake: Array) -> Array:
        """A table of slots by sensors, less the sensors that have no path to the sink."""
        return np.array([self.connectivity.connected(slot) for slot in awake])

    def check(self, awake: Array) -> None:
        """Raises `PlanRejectedError` if a table of slots by sensors breaks a path or a budget."""
        for slot, sensor in np.argwhere(awake != self.connected(awake)):
            raise PlanRejectedError(f"sensor {sensor} has no path to the sink in slot {slot}")
        used = awake.sum(axis=0)
        for sensor in np.flatnonzero(used > self.budgets):
            raise PlanRejectedError(
                f"sensor {sensor} is awake for {used[sensor]} slots, and can afford "
                f"{self.budgets[sensor]}"
            )


class CoverageSolution(NamedTuple):
    """A method's answer."""

    awake: Array  # slots by sensors
    optimal: bool = False
    rounds: int = 0
    messages: int = 0


Method = Callable[[CoverageInstance, Deadline], CoverageSolution]


class PartialSchedule:
    """A schedule that a method changes one switch at a time. Tables have a row for each slot."""

    def __init__(self, instance: CoverageInstance, awake: Array | None = None) -> None:
        self.instance = instance
        connectivity = instance.connectivity
        shape = (instance.slots, len(instance.budgets))
        self.awake = np.zeros(shape, dtype=bool) if awake is None else awake.copy()
        self.slots_left = instance.budgets - self.awake.sum(axis=0)
        self._watchers = np.ascontiguousarray(self.awake @ instance.sees, dtype=np.intp)
        self._watched = (self._watchers > 0).sum(axis=0)  # slots, for each target
        self._counts_slots = bool(instance.utility.per_slot.any())
        self.version = 0  # rises when a switch alters the gains in other slots
        # How many could relay for each sensor, counting the sink.
        self.relays = np.tile(connectivity.direct.astype(np.int16), (instance.slots, 1))
        for sensor in np.flatnonzero(self.awake.any(axis=0) & connectivity.needs_relays).tolist():
            self.relays[self.awake[:, sensor]] += connectivity.neighbours(sensor)

    def can_join(self, slot: int) -> Array:
        """Flags the sleeping sensors that have budget left and a path to the sink in this slot."""
        return np.logical_and(self.relays[slot], self.slots_left) > self.awake[slot]

    def gains(self, slot: int, without: int = 0) -> Array:
        """Of waking each sensor: Ren's equation 2.14. With `without` 1, the loss if each slept."""
        steps = self._steps(self._watchers[slot] - without, self._watched - without)
        return self.instance.sees @ (self.instance.weights * steps)

    def marginal_gains(self, sensor: int) -> Array:
        """In each slot: the loss if it slept, or where it is asleep, the gain if it woke."""
        targets = self.instance.targets_of[sensor]
        own = self.awake[:, sensor, None]
        steps = self._steps(self._watchers[:, targets] - own, self._watched[targets] - own)
        return steps @ self.instance.weights[targets]

    def switch(self, sensor: int, slot: int) -> None:
        """Wakes a sleeping sensor, or puts a waking one to sleep. Checks no budget or path."""
        waking = not self.awake[slot, sensor]
        self.awake[slot, sensor] = not self.awake[slot, sensor]
        change = 1 if waking else -1
        targets = self.instance.targets_of[sensor]
        self.slots_left[sensor] -= change
        watchers = self._watchers[slot]
        before = watchers[targets]
        watchers[targets] = before + change
        if self._counts_slots:
            self._count_slots(targets[before == (not waking)], change)
        if self.instance.connectivity.needs_relays:
            relays = self.relays[slot]
            (np.add if waking else np.subtract)(
                relays, self.instance.connectivity.neighbours(sensor), relays
            )

    def quality(self) -> float:
        """The utility of the schedule as it stands."""
        return self.instance.utility.total(self._watchers, self.instance.weights)

    def _count_slots(self, targets: Array, change: int) -> None:
        if targets.size:
            self._watched[targets] += change
            self.version += 1

    def _steps(self, others: Array, other_slots: Array) -> Array:
        steps = self.instance.utility.per_sensor[others]
        if self._counts_slots:
            steps += self.instance.utility.per_slot[other_slots] * (others == 0)
        return steps
