"""Which rover has which job, so that none is done twice and none is left to a lost rover."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.dispatch.partition import NOBODY, owners
from ehwsn_ros.mission.dispatch.reachability import Reachability
from ehwsn_ros.mission.dispatch.rover_status import RoverStatus
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario

_MOST_BORROWED = 100


class Demand(NamedTuple):
    """One flag a sensor; each includes the one before."""

    overdue: Array  # has waited so long that any rover may come
    due: Array  # is worth a tour
    worthwhile: Array  # is worth a stop on one


class TaskPool:
    """Of one kind: charges, or data."""

    def __init__(self, positions_m: Array, round_trips_s: Sequence[Array]) -> None:
        """Each rover's round trips are infinite for the sensors that it cannot serve."""
        self._positions_m = positions_m
        self._round_trip_s = np.array(round_trips_s)
        self.holder = np.full(len(positions_m), NOBODY)
        self._owner = owners(positions_m, self._round_trip_s)

    def share_among(self, statuses: Sequence[RoverStatus]) -> None:
        lost = np.array([status.lost for status in statuses])[:, None]
        self._owner = owners(self._positions_m, np.where(lost, np.inf, self._round_trip_s))

    def owner_of(self, row: int) -> int:
        return int(self._owner[row])

    def held_by(self, status: RoverStatus) -> Array:
        return self.holder == status.index

    def assign(self, status: RoverStatus, tasks: Array | bool) -> None:
        self.holder[self.held_by(status)] = NOBODY
        self.holder[tasks & (self.holder == NOBODY)] = status.index

    def own(self, status: RoverStatus, tasks: Array) -> Array:
        """Those that it holds, and those of its own patch that nobody does."""
        return tasks & (
            self.held_by(status) | (self.holder == NOBODY) & (self._owner == status.index)
        )

    def borrowed(self, status: RoverStatus, overdue: Array) -> Array:
        """The nearest of the jobs that other rovers have not got round to."""
        times_s = self._round_trip_s[status.index]
        tasks = overdue & (self.holder == NOBODY) & np.isfinite(times_s)
        rows = np.flatnonzero(tasks)
        tasks[rows[np.argsort(times_s[rows])[_MOST_BORROWED:]]] = False
        return tasks


class TaskAllocation:
    """Both kinds of job, and whose they are."""

    def __init__(self, scenario: Scenario, reachabilities: Sequence[Reachability]) -> None:
        positions_m = scenario.sensors.positions_m
        self._is_fleet = scenario.is_fleet
        self.charging = TaskPool(
            positions_m, [reachability.charge_trip_s for reachability in reachabilities]
        )
        self.collecting = TaskPool(
            positions_m, [reachability.data_trip_s for reachability in reachabilities]
        )

    def share_among(self, statuses: Sequence[RoverStatus]) -> None:
        self.charging.share_among(statuses)
        self.collecting.share_among(statuses)

    def assign(self, status: RoverStatus, charges: Array | bool, data: Array | bool) -> None:
        self.charging.assign(status, charges)
        self.collecting.assign(status, data)

    def work_for(
        self, status: RoverStatus, charge: Demand, data: Demand, stored_bytes: Array
    ) -> tuple[Array, Array] | None:
        """The sensors to plan for. A rover with nothing due in its own patch helps in another.

        One with a road makes passes and charging tours apart, by turns if both are due.
        """
        charges_due = self.charging.own(status, charge.due).any()
        data_due = self.collecting.own(status, data.due).any()
        if status.tour or charges_due or data_due:
            promised = self.collecting.held_by(status) & (stored_bytes > 0)
            to_charge = self.charging.own(status, charge.worthwhile)
            to_collect = self.collecting.own(status, data.worthwhile) | promised
        elif self._is_fleet and (charge.overdue.any() or data.overdue.any()):
            to_charge = self.charging.borrowed(status, charge.overdue)
            to_collect = self.collecting.borrowed(status, data.overdue)
            charges_due = to_charge.any()
            data_due = to_collect.any()
            if not (charges_due or data_due):
                return None
        else:
            return None
        if status.reachability.road is not None:
            assert status.state is not None
            free = status.tour is None and status.state.at_depot
            to_collect &= free and data_due and not (charges_due and status.passed_last)
        return to_charge, to_collect
