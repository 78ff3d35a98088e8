"""Which rover has which job, so that none is done twice and none is left to a lost rover."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.crew import Crew
from ehwsn_ros.mission.zones import NOBODY, owners
from ehwsn_ros.model.errors import Array

_MOST_BORROWED = 100


class Demand(NamedTuple):
    """One flag a sensor; each includes the one before."""

    overdue: Array  # has waited so long that any rover may come
    due: Array  # is worth a tour
    worthwhile: Array  # is worth a stop on one


class Jobs:
    """Of one kind: charges, or data."""

    def __init__(self, positions_m: Array, round_trips_s: Sequence[Array]) -> None:
        """Each rover's round trips are infinite for the sensors that it cannot serve."""
        self._positions_m, self._round_trip_s = positions_m, np.array(round_trips_s)
        self.holder = np.full(len(positions_m), NOBODY)
        self._owner = owners(positions_m, self._round_trip_s)

    def share_among(self, crews: Sequence[Crew]) -> None:
        lost = np.array([crew.lost for crew in crews])[:, None]
        self._owner = owners(self._positions_m, np.where(lost, np.inf, self._round_trip_s))

    def owner_of(self, row: int) -> int:
        return int(self._owner[row])

    def held_by(self, crew: Crew) -> Array:
        return self.holder == crew.index

    def assign(self, crew: Crew, jobs: Array | bool) -> None:
        self.holder[self.held_by(crew)] = NOBODY
        self.holder[jobs & (self.holder == NOBODY)] = crew.index

    def own(self, crew: Crew, jobs: Array) -> Array:
        """Those that it holds, and those of its own patch that nobody does."""
        return jobs & (self.held_by(crew) | (self.holder == NOBODY) & (self._owner == crew.index))

    def borrowed(self, crew: Crew, overdue: Array) -> Array:
        """The nearest of the jobs that other rovers have not got round to."""
        times_s = self._round_trip_s[crew.index]
        jobs = overdue & (self.holder == NOBODY) & np.isfinite(times_s)
        rows = np.flatnonzero(jobs)
        jobs[rows[np.argsort(times_s[rows])[_MOST_BORROWED:]]] = False
        return jobs
