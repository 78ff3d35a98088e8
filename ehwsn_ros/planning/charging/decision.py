"""What an online charging policy may know when it decides. Every policy gets the same."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.validation import amounts, points
from ehwsn_ros.planning.charging.charge_value import SensorLifetimes
from ehwsn_ros.planning.trip import Budget, Trip

# Rows of a table of travel times, after those of the requests.
HERE = -2
HOME = -1


class SensorDetails(NamedTuple):
    """Who is behind each request. Any of the four may be empty, where it is unknown."""

    ids: Array = np.empty(0, dtype=object)
    positions_m: Array = np.empty((0, 2))
    level_j: Array = np.empty(0)
    capacity_j: Array = np.empty(0)

    def checked(self, positions_m: Array) -> "SensorDetails":
        """With an entry for each of these positions. An unknown amount is NaN."""
        count = len(positions_m)
        for name, given in (("ids", self.ids), ("sensor_positions", self.positions_m)):
            if len(given) not in (0, count):
                raise InputError(f"{name} has {len(given)} values; give none, or {count}")
        unknown = np.full(count, np.nan)
        return SensorDetails(
            self.ids if len(self.ids) else np.arange(count).astype(str),
            points("sensor_positions", self.positions_m) if len(self.positions_m) else positions_m,
            amounts("level_j", self.level_j, count) if len(self.level_j) else unknown,
            amounts("capacity_j", self.capacity_j, count) if len(self.capacity_j) else unknown,
        )

    def among(self, rows: Array) -> "SensorDetails":
        """Of these rows alone."""
        return SensorDetails(*(column[rows] for column in self))


@dataclass(frozen=True, eq=False)
class ChargingDecision:
    """The requests that wait now, and no others. Arrays have one entry a request."""

    trip: Trip
    elapsed_s: float  # since the trip began
    here_m: Point
    remaining: Budget  # the time and energy that are left
    positions_m: Array  # where the rover would park
    charge_s: Array
    sensors: SensorDetails
    lifetimes: SensorLifetimes | None
    clusters: int
    random: np.random.Generator
    more_may_come: bool
    intended: list[int]  # what the policy returned last time, less what has been served
    table_s: Array  # travel times between all the places of the trip
    table_rows: Array  # the table's row for each request, then for HERE, then for HOME

    def travel_s(self, starts: Array | int, ends: Array | int) -> Array:
        """Seconds between requests, which may also be `HERE` or `HOME`."""
        return self.table_s[self.table_rows[starts], self.table_rows[ends]]

    @property
    def requests(self) -> Array:
        """The row of each request."""
        return np.arange(len(self.charge_s))

    def feasible_alone(self) -> Array:
        """Whether each request can be served next with the depot still in reach."""
        travel_s = self.travel_s(HERE, self.requests) + self.travel_s(self.requests, HOME)
        return self.remaining.covers(travel_s, self.charge_s, charging=True)


# Returns the requests that it would serve next, in order. An empty list ends the charging.
ChargingPolicy = Callable[[ChargingDecision], list[int]]
