"""The problem as the methods see it: a link for each sensor and slot that are in range."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array

ROUNDING = 1e-9  # as a share of a slot: 0.9 J must pay for three slots of 0.3 J
GAP = 1e-4  # an answer within this share of a bound counts as optimal


class SlotSolution(NamedTuple):
    """A method's answer."""

    chosen: Array  # link numbers, at most one in each slot
    shares: Array | None = None  # of those slots, where the method fixes them as it goes
    bound_bytes: float = np.inf
    rounds: int = 0
    messages: int = 0


@dataclass(frozen=True)
class SlotLinks:
    """A checked problem. The first four arrays have an entry for each link.

    Links are sorted by sensor, and then from most bytes a joule to fewest, which is the order to
    use them in.
    """

    sensor: Array
    slot: Array
    gain_bytes: Array  # that arrive in a whole slot; above 0
    cost_j: Array  # of a whole slot
    energy_j: Array  # for each sensor
    stored_bytes: Array  # for each sensor; may be inf
    slots: int
    whole_slots: bool
    probe_slots: int  # how long the sink takes to drive one radio range

    def __len__(self) -> int:
        return len(self.sensor)

    @cached_property
    def starts(self) -> Array:
        """Sensor i has the links from `starts[i]` up to `starts[i + 1]`."""
        return np.searchsorted(self.sensor, np.arange(len(self.energy_j) + 1))

    @cached_property
    def max_share(self) -> Array:
        """How much of each link's slot its sensor could fill, if it used no other."""
        return self._shares(np.arange(len(self)), 0.0, 0.0)

    @cached_property
    def bound_bytes(self) -> float:
        """The most to be had if sensors never wanted the same slot, or never ran out."""
        every = np.arange(len(self))
        unshared = replace(self, whole_slots=False).total_bytes(every[self.max_share > 0])
        best_bytes = np.zeros(self.slots)
        np.maximum.at(best_bytes, self.slot, self.gain_bytes * self.max_share)
        return min(unshared, float(best_bytes.sum()))

    def subset(self, rows: Array) -> "SlotLinks":
        """The same problem with only these links. `rows` must rise."""
        return replace(
            self,
            sensor=self.sensor[rows],
            slot=self.slot[rows],
            gain_bytes=self.gain_bytes[rows],
            cost_j=self.cost_j[rows],
        )

    def shares(self, chosen: Array) -> Array:
        """How much of each chosen slot is used, for the most data. `chosen` must rise."""
        sensor = self.sensor[chosen]
        spent_j = sum_before(self.cost_j[chosen], sensor)
        return self._shares(chosen, spent_j, sum_before(self.gain_bytes[chosen], sensor))

    def total_bytes(self, chosen: Array) -> float:
        """The most data that these links can carry together."""
        chosen = np.sort(chosen)
        return float(self.shares(chosen) @ self.gain_bytes[chosen])

    def per_sensor(self, rows: Array, values: Array) -> Array:
        """For each sensor, the sum of `values`, which has one entry for each link in `rows`."""
        return np.bincount(self.sensor[rows], values, len(self.energy_j)).astype(float)

    def _shares(self, rows: Array, spent_j: Array | float, sent_bytes: Array | float) -> Array:
        sensor = self.sensor[rows]
        powered = slots_powered(
            self.energy_j[sensor] - spent_j, self.cost_j[rows], self.whole_slots
        )
        filled = (self.stored_bytes[sensor] - sent_bytes) / self.gain_bytes[rows]
        share = np.minimum(np.minimum(powered, filled), 1.0)
        return np.where(share > ROUNDING, share, 0.0)


def is_optimal(total_bytes: float, bound_bytes: float) -> bool:
    """Whether the total is within `GAP` of the bound."""
    return total_bytes >= bound_bytes * (1 - GAP)


def slots_powered(energy_j: Array, cost_j: Array | float, whole_slots: bool) -> Array:
    """For how many slots the energy lasts: inf if they cost nothing."""
    with np.errstate(all="ignore"):
        slots = np.where(cost_j > 0, np.maximum(energy_j, 0.0) / cost_j, np.inf)
    return np.floor(slots + ROUNDING) if whole_slots else slots


def sum_before(values: Array, groups: Array) -> Array:
    """For each value, the sum of the earlier ones in its group. `groups` must be sorted."""
    # In extended precision, so that one sensor's large sums do not blur the next one's.
    before = np.cumsum(values, dtype=np.longdouble) - values
    return (before - before[np.searchsorted(groups, groups)]).astype(float)
