"""Who can reach the sink through whom.

A set of sensors is an integer with a bit for each. The searches ask thousands of times about sets
that differ by one sensor, and building a sparse graph for each would take most of their time.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.validation import number, points
from ehwsn_ros.scheduling.coverage.problem import CoverageProblem

SINK = -1
ROUNDING_M = 1e-9
_ROWS_AT_ONCE = 256


def as_bitset(flags: Array) -> int:
    """The set of the sensors whose flag is true."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def members(sensors: int) -> Iterator[int]:
    """The sensors in a set, highest first."""
    while sensors:
        highest = sensors.bit_length() - 1
        sensors ^= 1 << highest
        yield highest


class Connectivity:
    """The radio graph of the sensors and the sink. `direct` flags those in the sink's range."""

    def __init__(self, problem: CoverageProblem, positions_m: Array) -> None:
        reach_m = (number("radio_range_m", problem.radio_range_m) or np.inf) + ROUNDING_M
        self.direct = cdist(points("sink_m", [problem.sink_m]), positions_m)[0] <= reach_m
        self.needs_relays = not self.direct.all()
        self._direct = as_bitset(self.direct)
        self._near = [0] * len(positions_m)
        for first in range(0, len(positions_m) if self.needs_relays else 0, _ROWS_AT_ONCE):
            heard = cdist(positions_m[first : first + _ROWS_AT_ONCE], positions_m) <= reach_m
            for sensor, row in enumerate(heard, first):
                self._near[sensor] = as_bitset(row) ^ (1 << sensor)

    def all_direct(self) -> "Connectivity":
        """For the same sensors, were the sink in range of them all."""
        return Connectivity(CoverageProblem(), np.zeros((len(self.direct), 2)))

    def flags(self, sensors: int) -> Array:
        """A set as an array with a flag for each sensor."""
        packed = np.frombuffer(sensors.to_bytes(len(self._near) // 8 + 1, "little"), np.uint8)
        return np.unpackbits(packed, count=len(self._near), bitorder="little").view(bool)

    def neighbours(self, sensor: int) -> Array:
        """Flags those in a sensor's range. None are flagged if all reach the sink directly."""
        return self.flags(self._near[sensor])

    def connected(self, awake: Array) -> Array:
        """Those of `awake` that have a path to the sink through others of them."""
        if not self.needs_relays:
            return awake
        sensors = as_bitset(awake)
        return self.flags(sensors ^ self._unreached(sensors, sensors & self._direct, sensors))

    def cut_off(self, awake: int, sensor: int) -> int:
        """Those of a connected set that would lose their path without `sensor`."""
        others = awake & ~(1 << sensor)
        dependants = self._near[sensor] & others & ~self._direct
        if not dependants:
            return 0
        # Most often its neighbours hold together without it, which a short search shows.
        around = self._near[sensor] & others
        start = others & self._direct if self.direct[sensor] else 1 << next(members(around))
        if not self._unreached(others, start, around) & around:
            return 0
        return self._unreached(others, others & self._direct, others)

    def paths(self, awake: int, usable: int) -> Iterator[tuple[int, int]]:
        """Each of `usable` that could join `awake`, nearest first, and its next hop.

        That is `SINK` if it needs no further relay.
        """
        left = usable & ~awake
        frontier = self._direct
        for sensor in members(awake if self.needs_relays else 0):
            frontier |= self._near[sensor]
        queue = [(sensor, SINK) for sensor in members(frontier & left)]
        left &= ~frontier
        for sensor, hop in queue:
            yield sensor, hop
            if found := self._near[sensor] & left:
                left ^= found
                queue += [(other, sensor) for other in members(found)]

    def _unreached(self, sensors: int, start: int, wanted: int) -> int:
        """Those that a search from `start` has not met. It ends once it has met all of `wanted`."""
        left = sensors & ~start
        frontier = start
        while frontier:
            before = left
            for sensor in members(frontier):
                if not left & wanted:
                    return left
                left &= ~self._near[sensor]
            frontier = before ^ left
        return left


def path_to(sensor: int, hops: dict[int, int]) -> list[int]:
    """The relays that lead to `sensor`, nearest the sink first, and then `sensor` itself."""
    path = []
    while sensor != SINK:
        path.append(sensor)
        sensor = hops[sensor]
    return path[::-1]
