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


class Upload(NamedTuple):
    row: int
    rover: str
    first_sequence: int
    taken_s: Array


class RadioUploads:
    """Each sensor sends whole readings to the nearest rover, oldest first, while it can."""

    def __init__(self, scenario: Scenario, storage: Storage, buffers: Buffers) -> None:
        self._scenario = scenario
        self._storage = storage
        self._buffers = buffers
        self.airtime_s = np.zeros(len(scenario.sensors))  # left over from part of a reading

    def send(
        self, collectors: Sequence[RoverPresence], at_s: float, awake_s: Array
    ) -> Iterator[Upload]:
        """For a step whose middle is `at_s`."""
        sensors = self._scenario.sensors
        storage = self._storage
        buffers = self._buffers
        heard = [presence.senders(at_s) for presence in collectors]
        rows, apart_m = (np.concatenate(parts) for parts in zip(*heard, strict=True))
        takers = np.repeat(np.arange(len(heard)), [len(part) for part, _ in heard])
        if len(heard) > 1:
            order = np.argsort(apart_m, kind="stable")
            nearest = order[np.unique(rows[order], return_index=True)[1]]
            rows = rows[nearest]
            apart_m = apart_m[nearest]
            takers = takers[nearest]

        rates, costs = self._scenario.radio.link(apart_m)
        size = sensors.reading_bytes[rows]
        each_j = costs * size
        per_s = rates / size
        airtime_s = self.airtime_s[rows] + awake_s[rows]
        spare_j = np.maximum(storage.level_j[rows] - UPLOAD_RESERVE * sensors.capacity_j[rows], 0)
        affordable = np.divide(spare_j, each_j, out=np.full(len(rows), np.inf), where=each_j > 0)
        ready = np.minimum(buffers.held[rows], np.floor(affordable)) * ~storage.dark[rows]
        counts = np.minimum(np.floor(airtime_s * per_s + 1e-9), ready)
        self.airtime_s[rows] = (airtime_s - counts / per_s) * (counts < ready)
        for i in np.flatnonzero(counts).tolist():
            row = int(rows[i])
            first = int(buffers.oldest[row])
            storage.spend_on_radio(row, counts[i] * each_j[i])
            yield Upload(
                row, collectors[takers[i]].rover.name, first, buffers.take(row, int(counts[i]))
            )
