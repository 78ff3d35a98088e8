"""Which rover has which job, so that none is done twice and none is left to a lost rover."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.dispatch.partition import NOBODY, owners
from ehwsn_ros.mission.dispatch.reachability import Survey
from ehwsn_ros.mission.dispatch.rover_status import Crew
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario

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


class Board:
    """Both kinds of job, and whose they are."""

    def __init__(self, scenario: Scenario, surveys: Sequence[Survey]) -> None:
        positions_m, self._is_fleet = scenario.sensors.positions_m, scenario.is_fleet
        self.charging = Jobs(positions_m, [survey.charge_trip_s for survey in surveys])
        self.collecting = Jobs(positions_m, [survey.data_trip_s for survey in surveys])

    def share_among(self, crews: Sequence[Crew]) -> None:
        self.charging.share_among(crews)
        self.collecting.share_among(crews)

    def assign(self, crew: Crew, charges: Array | bool, data: Array | bool) -> None:
        self.charging.assign(crew, charges)
        self.collecting.assign(crew, data)

    def work_for(
        self, crew: Crew, charge: Demand, data: Demand, stored_bytes: Array
    ) -> tuple[Array, Array] | None:
        """The sensors to plan for. A rover with nothing due in its own patch helps in another.

        One with a road makes passes and charging tours apart, by turns if both are due.
        """
        charges_due = self.charging.own(crew, charge.due).any()
        data_due = self.collecting.own(crew, data.due).any()
        if crew.tour or charges_due or data_due:
            promised = self.collecting.held_by(crew) & (stored_bytes > 0)
            to_charge = self.charging.own(crew, charge.worthwhile)
            to_collect = self.collecting.own(crew, data.worthwhile) | promised
        elif self._is_fleet and (charge.overdue.any() or data.overdue.any()):
            to_charge = self.charging.borrowed(crew, charge.overdue)
            to_collect = self.collecting.borrowed(crew, data.overdue)
            charges_due, data_due = to_charge.any(), to_collect.any()
            if not (charges_due or data_due):
                return None
        else:
            return None
        if crew.survey.road is not None:
            assert crew.state is not None
            free = crew.tour is None and crew.state.at_depot
            to_collect &= free and data_due and not (charges_due and crew.passed_last)
        return to_charge, to_collect
