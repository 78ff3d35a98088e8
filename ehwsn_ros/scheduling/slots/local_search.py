"""A local search: a sensor takes the slots that it wants, and those it displaces choose again."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.slots.knapsack import best_links
from ehwsn_ros.scheduling.slots.links import SlotLinks

_PASSES = 3
_MIN_GAIN = 1e-9  # as a share of what the sensors that took part sent before


def improve(links: SlotLinks, chosen: Array, deadline: Deadline) -> Array:
    """Links that collect no less than `chosen`."""
    search = _SlotSearch(links, np.sort(chosen))
    waiting = np.unique(links.sensor)
    for _ in range(_PASSES):
        before = search.slot_link.copy()
        offers_bytes = search.offers_bytes()
        for sensor in waiting:
            if deadline.passed():
                return search.chosen
            search.try_taking(sensor, offers_bytes)
        waiting = np.unique(links.sensor[(search.slot_link != before)[links.slot]])
    return search.chosen


class _SlotSearch:
    def __init__(self, links: SlotLinks, chosen: Array) -> None:
        self.links = links
        self.slot_link = np.full(links.slots, -1)  # each slot's link
        self.sent_bytes = np.zeros(links.slots)
        self._give(chosen)

    @property
    def chosen(self) -> Array:
        return self.slot_link[self.slot_link >= 0]

    def offers_bytes(self) -> Array:
        """For each sensor, the most that it could add in a slot that it does not hold."""
        links = self.links
        adds_bytes = links.gain_bytes * links.max_share - self.sent_bytes[links.slot]
        adds_bytes[self.chosen] = 0.0
        best_bytes = np.zeros(len(links.energy_j))
        np.maximum.at(best_bytes, links.sensor, adds_bytes)
        return best_bytes

    def try_taking(self, sensor: int, offers_bytes: Array) -> None:
        """A slot is priced at its holder's loss, if that moves to its best other slot."""
        links = self.links
        slots = links.slot[links.starts[sensor] : links.starts[sensor + 1]]
        owners = links.sensor[self.slot_link[slots]]
        price_bytes = np.zeros(links.slots)
        # A small part of the price always stands, so that a free slot is preferred.
        loss_bytes = self.sent_bytes[slots] - 0.99 * offers_bytes[owners]
        loss_bytes = np.maximum(loss_bytes, 0.01 * self.sent_bytes[slots])
        price_bytes[slots] = np.where(owners == sensor, 0.0, loss_bytes)
        wanted = best_links(links, sensor, price_bytes)
        displaced = self.slot_link[links.slot[wanted]]
        if np.array_equal(displaced, wanted):
            return
        saved = self.slot_link.copy(), self.sent_bytes.copy()
        self._release(sensor)
        self._give(wanted)
        for other in np.setdiff1d(links.sensor[displaced[displaced >= 0]], sensor):
            self._release(other)
            self._give(best_links(links, other, self.sent_bytes))
        if (self.sent_bytes - saved[1]).sum() <= _MIN_GAIN * saved[1][slots].sum():
            self.slot_link, self.sent_bytes = saved

    def _release(self, sensor: int) -> None:
        rows = np.arange(self.links.starts[sensor], self.links.starts[sensor + 1])
        slots = self.links.slot[rows]
        slots = slots[self.slot_link[slots] == rows]
        self.slot_link[slots] = -1
        self.sent_bytes[slots] = 0.0

    def _give(self, rows: Array) -> None:
        sent_bytes = self.links.gain_bytes[rows] * self.links.shares(rows)
        rows = rows[sent_bytes > 0]
        sent_bytes = sent_bytes[sent_bytes > 0]
        self.slot_link[self.links.slot[rows]] = rows
        self.sent_bytes[self.links.slot[rows]] = sent_bytes
