"""Which rover has which task, so that none is done twice and none is left to a lost rover."""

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
    """How urgently the sensors want a visit. Each array has a flag for each sensor.

    Every overdue sensor is due, and every due sensor is worthwhile.
    """

    overdue: Array  # has waited so long that any rover may come
    due: Array  # is worth a tour
    worthwhile: Array  # is worth a stop on one

    def also(self, due: Array) -> "Demand":
        """The same demand, with these sensors due as well."""
        return Demand(self.overdue, self.due | due, self.worthwhile | due)


class TaskPool:
    """The tasks of one kind, charging or collecting. There is one for each sensor.

    A task's owner is the rover in whose region the sensor lies. Its holder is the rover that has it
    on a tour now, if any. Both are places in the fleet, or `NOBODY`.
    """

    def __init__(self, positions_m: Array, round_trips_s: Sequence[Array]) -> None:
        """Each rover's round trips are infinite for the sensors that it cannot serve."""
        self._positions_m = positions_m
        self._round_trip_s = np.array(round_trips_s)
        self.shortest_trip_s = self._round_trip_s.min(axis=0)
        self.holder = np.full(len(positions_m), NOBODY)
        self._owner = owners(positions_m, self._round_trip_s)

    def share_among(self, rovers: Sequence[RoverStatus]) -> None:
        """Divides the field again, among the rovers that are not lost."""
        lost = np.array([rover.lost for rover in rovers])[:, None]
        self._owner = owners(self._positions_m, np.where(lost, np.inf, self._round_trip_s))

    def owner_of(self, row: int) -> int:
        """The rover in whose region this sensor lies."""
        return int(self._owner[row])

    def held_by(self, rover: RoverStatus) -> Array:
        """A flag for each sensor: whether this rover holds its task."""
        return self.holder == rover.index

    def assign(self, rover: RoverStatus, tasks: Array | bool) -> None:
        """Releases what the rover holds, and gives it those of `tasks` that nobody holds."""
        self.holder[self.held_by(rover)] = NOBODY
        self.holder[tasks & (self.holder == NOBODY)] = rover.index

    def own(self, rover: RoverStatus, tasks: Array | bool) -> Array:
        """Those of `tasks` that the rover holds, or that are in its region and free."""
        return tasks & (
            self.held_by(rover) | (self.holder == NOBODY) & (self._owner == rover.index)
        )

    def borrowed(self, rover: RoverStatus, overdue: Array) -> Array:
        """The nearest of the overdue tasks that nobody holds, in any region."""
        times_s = self._round_trip_s[rover.index]
        tasks = overdue & (self.holder == NOBODY) & np.isfinite(times_s)
        rows = np.flatnonzero(tasks)
        tasks[rows[np.argsort(times_s[rows])[_MOST_BORROWED:]]] = False
        return tasks


class TaskAllocation:
    """The charging tasks and the collecting tasks of a fleet."""

    def __init__(self, scenario: Scenario, reachabilities: Sequence[Reachability]) -> None:
        positions_m = scenario.sensors.positions_m
        self._is_fleet = scenario.is_fleet
        self.charging = TaskPool(positions_m, [each.charge_trip_s for each in reachabilities])
        self.collecting = TaskPool(positions_m, [each.data_trip_s for each in reachabilities])

    def share_among(self, rovers: Sequence[RoverStatus]) -> None:
        """Divides the field again, among the rovers that are not lost."""
        self.charging.share_among(rovers)
        self.collecting.share_among(rovers)

    def assign(self, rover: RoverStatus, charges: Array | bool, data: Array | bool) -> None:
        """Replaces what the rover holds. Each argument has a flag for each sensor, or is False."""
        self.charging.assign(rover, charges)
        self.collecting.assign(rover, data)

    def work_for(
        self, rover: RoverStatus, charge: Demand, data: Demand, stored_bytes: Array
    ) -> tuple[Array, Array] | None:
        """Returns flags for the sensors to charge and to collect from, or None if nothing is due.

        A rover with nothing due in its own region helps in another. A rover with a road never mixes
        a pass with charging, and alternates between them if both are due.
        """
        charges_due = self.charging.own(rover, charge.due).any()
        data_due = self.collecting.own(rover, data.due).any()
        if rover.tour or charges_due or data_due:
            promised = self.collecting.held_by(rover) & (stored_bytes > 0)
            to_charge = self.charging.own(rover, charge.worthwhile)
            to_collect = self.collecting.own(rover, data.worthwhile) | promised
        elif self._is_fleet and (charge.overdue.any() or data.overdue.any()):
            to_charge = self.charging.borrowed(rover, charge.overdue)
            to_collect = self.collecting.borrowed(rover, data.overdue)
            charges_due = to_charge.any()
            data_due = to_collect.any()
            if not (charges_due or data_due):
                return None
        else:
            return None
        if rover.reachability.road is not None:
            assert rover.state is not None
            free = rover.tour is None and rover.state.at_depot
            to_collect &= free and data_due and not (charges_due and rover.passed_last)
        return to_charge, to_collect
