"""A checked problem, as the methods see it: what each mode costs each sensor."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.speeds.tree import RelayTree

ROUNDING = 1e-9  # the share by which a sum of times may pass the deadline


@dataclass(frozen=True, eq=False)
class SpeedInstance:
    """A checked problem. A mode is a pair of a CPU frequency and a modulation level."""

    tree: RelayTree
    time_s: Array  # sensors by modes
    reserve_j: Array  # likewise, at the end of the epoch, as if no store could overflow
    capacity_j: Array
    deadline_s: float
    search_rounds: int

    @property
    def allowed_s(self) -> float:
        """The deadline, with an allowance for rounding."""
        return self.deadline_s * (1 + ROUNDING)

    @property
    def top_speed(self) -> Array:
        """The fastest mode, for each sensor."""
        return np.full(len(self.tree), self.time_s.shape[1] - 1)

    def fastest(self, min_reserve_j: float) -> tuple[Array, Array]:
        """Each sensor's quickest mode that keeps `min_reserve_j`, and its time (inf if none).

        A sensor needs only its own row for this.
        """
        time_s = np.where(self.reserve_j >= min_reserve_j, self.time_s, np.inf)
        modes = time_s.argmin(axis=1)
        return modes, in_modes(time_s, modes)

    def fastest_alive(self) -> tuple[Array, Array]:
        """As `fastest`, for a reserve just above empty."""
        return self.fastest(np.nextafter(0, 1))

    def on_time(self, time_s: Array) -> bool:
        """Whether every path meets the deadline, given each sensor's working time."""
        # The first test keeps infinities out of the sums.
        return bool(
            time_s.max() <= self.allowed_s and self.tree.along_paths(time_s).max() <= self.allowed_s
        )


class SpeedSolution(NamedTuple):
    """A method's answer: each sensor's mode."""

    modes: Array
    optimal: bool = False
    rounds: int = 0
    messages: int = 0


def in_modes(table: Array, modes: Array) -> Array:
    """Each sensor's entry in a table of sensors by modes."""
    return table[np.arange(len(modes)), modes]
