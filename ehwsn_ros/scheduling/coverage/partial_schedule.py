"""A schedule in the making, and what each change to it would be worth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.coverage.connectivity import Connectivity
from ehwsn_ros.scheduling.coverage.utility import Utility
from ehwsn_ros.scheduling.deadline import Deadline

CLOSE = 1e-6  # a schedule within this share of a bound is optimal


@dataclass(frozen=True, eq=False)
class CoverageInstance:
    """A checked problem, as the methods see it."""

    sees: csr_matrix
    weights: Array
    utility: Utility
    links: Connectivity
    budgets: Array  # 0 for a sensor that can never reach the sink
    slots: int
    seed: int

    @cached_property
    def targets_of(self) -> list[Array]:
        return np.split(self.sees.indices.astype(np.intp), self.sees.indptr[1:-1])

    @cached_property
    def turns(self) -> Array:
        """For each target, the budgets of all that see it."""
        return (self.sees.T @ self.budgets).astype(int)

    @cached_property
    def bound(self) -> float:
        return self.utility.bound(self.turns, self.slots, self.weights)

    def quality(self, awake: Array) -> float:
        return self.utility.total((awake @ self.sees).astype(int), self.weights)

    def connected(self, awake: Array) -> Array:
        return np.array([self.links.connected(slot) for slot in awake])


class CoverageSolution(NamedTuple):
    awake: Array  # slots by sensors
    optimal: bool = False
    rounds: int = 0
    messages: int = 0


Method = Callable[[CoverageInstance, Deadline], CoverageSolution]


class PartialSchedule:
    """Tables have a row for each slot. `switch` checks neither budgets nor paths."""

    def __init__(self, watch: CoverageInstance, awake: Array | None = None) -> None:
        self.watch = watch
        links = watch.links
        shape = (watch.slots, len(watch.budgets))
        self.awake = np.zeros(shape, dtype=bool) if awake is None else awake.copy()
        self.left = watch.budgets - self.awake.sum(axis=0)
        self._watchers = np.ascontiguousarray(self.awake @ watch.sees, dtype=np.intp)
        self._watched = (self._watchers > 0).sum(axis=0)  # slots, for each target
        self._counts_slots = bool(watch.utility.per_slot.any())
        self.edition = 0  # rises when a switch alters the gains in other slots
        # How many could relay for each sensor, counting the sink.
        self.relays = np.tile(links.direct.astype(np.int16), (watch.slots, 1))
        for sensor in np.flatnonzero(self.awake.any(axis=0) & links.needs_relays).tolist():
            self.relays[self.awake[:, sensor]] += links.neighbours(sensor)

    def can_join(self, slot: int) -> Array:
        return np.logical_and(self.relays[slot], self.left) > self.awake[slot]

    def gains(self, slot: int, without: int = 0) -> Array:
        """Of waking each sensor: Ren's equation 2.14. With `without` 1, the loss if each slept."""
        steps = self._steps(self._watchers[slot] - without, self._watched - without)
        return self.watch.sees @ (self.watch.weights * steps)

    def worth(self, sensor: int) -> Array:
        """In each slot: the loss if it slept, or where it is asleep, the gain if it woke."""
        targets = self.watch.targets_of[sensor]
        own = self.awake[:, sensor, None]
        steps = self._steps(self._watchers[:, targets] - own, self._watched[targets] - own)
        return steps @ self.watch.weights[targets]

    def switch(self, sensor: int, slot: int) -> None:
        waking = not self.awake[slot, sensor]
        self.awake[slot, sensor] = not self.awake[slot, sensor]
        change = 1 if waking else -1
        targets = self.watch.targets_of[sensor]
        self.left[sensor] -= change
        watchers = self._watchers[slot]
        before = watchers[targets]
        watchers[targets] = before + change
        if self._counts_slots:
            self._count_slots(targets[before == (not waking)], change)
        if self.watch.links.needs_relays:
            relays = self.relays[slot]
            (np.add if waking else np.subtract)(relays, self.watch.links.neighbours(sensor), relays)

    def quality(self) -> float:
        return self.watch.utility.total(self._watchers, self.watch.weights)

    def _count_slots(self, targets: Array, change: int) -> None:
        if targets.size:
            self._watched[targets] += change
            self.edition += 1

    def _steps(self, others: Array, other_slots: Array) -> Array:
        steps = self.watch.utility.per_sensor[others]
        if self._counts_slots:
            steps += self.watch.utility.per_slot[other_slots] * (others == 0)
        return steps
