"""Simulated sensors hand their readings to the rovers in range."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.radio import UPLOAD_RESERVE
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.storage import Storage
from ehwsn_ros.simulation.buffers import Buffers
from ehwsn_ros.simulation.rover_presence import RoverPresence

_PACKET_BYTES = 255


class Upload(NamedTuple):
    """Consecutive readings that one sensor sent to one rover. `taken_s` has the time of each."""

    row: int
    rover: str
    first_sequence: int
    taken_s: Array


class RadioUploads:
    """Simulates uploads. A sensor sends whole readings, oldest first, to the nearest rover.

    It stops when it runs out of readings, airtime or spare energy.
    """

    def __init__(self, scenario: Scenario, storage: Storage, buffers: Buffers) -> None:
        self._scenario = scenario
        self._storage = storage
        self._buffers = buffers
        self._sent = np.zeros(len(scenario.sensors))  # the share of each one's next reading

    def begin_contact(self, rows: Array) -> None:
        """A reading that fits in one packet starts afresh. A longer one goes on where it was."""
        self._sent[rows] *= self._scenario.sensors.reading_bytes[rows] > _PACKET_BYTES

    def send(
        self, collectors: Sequence[RoverPresence], at_s: float, awake_s: Array
    ) -> Iterator[Upload]:
        """Yields the uploads of a step whose middle is `at_s`.

        `awake_s` is each sensor's time awake.
        """
        sensors = self._scenario.sensors
        storage = self._storage
        buffers = self._buffers
        in_range = [presence.senders(at_s) for presence in collectors]
        rows, distance_m = (np.concatenate(parts) for parts in zip(*in_range, strict=True))
        receivers = np.repeat(np.arange(len(in_range)), [len(part) for part, _ in in_range])
        if len(in_range) > 1:
            order = np.argsort(distance_m, kind="stable")
            nearest = order[np.unique(rows[order], return_index=True)[1]]
            rows = rows[nearest]
            distance_m = distance_m[nearest]
            receivers = receivers[nearest]

        rates, costs = self._scenario.radio.link(distance_m)
        size = sensors.reading_bytes[rows]
        reading_j = costs * size
        readings_per_s = rates / size
        sendable = self._sent[rows] + awake_s[rows] * readings_per_s
        spare_j = np.maximum(storage.level_j[rows] - UPLOAD_RESERVE * sensors.capacity_j[rows], 0)
        affordable = np.divide(
            spare_j, reading_j, out=np.full(len(rows), np.inf), where=reading_j > 0
        )
        ready = np.minimum(buffers.held[rows], np.floor(affordable)) * ~storage.dark[rows]
        counts = np.minimum(np.floor(sendable + 1e-9), ready)
        self._sent[rows] = (sendable - counts) * (counts < ready)
        for i in np.flatnonzero(counts).tolist():
            row = int(rows[i])
            first = int(buffers.oldest[row])
            storage.spend_on_radio(row, counts[i] * reading_j[i])
            yield Upload(
                row, collectors[receivers[i]].rover.name, first, buffers.take(row, int(counts[i]))
            )
