"""What the simulated field knows of a rover: its position, its charger and its radio."""

import math

import numpy as np

from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Rover


class RoverPresence:
    """One rover's effect on the field. Times are seconds since the mission began."""

    def __init__(self, scenario: Scenario, rover: Rover) -> None:
        self._scenario = scenario
        self.rover = rover
        self.position: Point | None = None
        self.position_s = 0.0
        self.has_truth = False  # if so, the position is the true one, and not its own estimate
        self.way = np.empty((0, 3))
        self.charging: int | None = None  # the sensor's row
        self.charging_since_s = 0.0
        self.charged_j = 0.0
        self.ready_s = 0.0  # when it last expected to be done
        self.collect_until_s = 0.0
        self._pass: SensorSchedules | None = None
        self._slot_ends_s = math.inf
        self._in_range_of: Point | None = None
        self._in_range = (np.empty(0, dtype=int), np.empty(0))

    def change(self, scenario: Scenario, rover: Rover) -> None:
        """Goes on under an edited scenario."""
        self._scenario = scenario
        self.rover = rover
        self._in_range_of = None

    @property
    def charge_w(self) -> float:
        """The power that reaches the sensor being charged, which is zero out of range."""
        if self.charging is None or self.position is None:
            return 0.0
        distance_m = math.dist(self.position, self._scenario.sensors.positions_m[self.charging])
        return self.rover.charger.delivered_w * (distance_m <= self.rover.charger.range_m)

    @property
    def next_change_s(self) -> float:
        """When the collection or the current drive-by slot ends."""
        return min(self.collect_until_s, self._slot_ends_s)

    def begin_pass(self, schedules: SensorSchedules, now_s: float) -> None:
        """Starts a drive-by pass, in which each sensor sends only in its own slots."""
        self._pass = schedules
        self.update_slot(now_s)

    def collect(self, since_s: float, until_s: float) -> None:
        """Listens for uploads until `until_s`.

        A pass and its collect command may arrive in either order. A later command ends the pass.
        """
        self.collect_until_s = until_s
        if self._pass is not None and not is_due(since_s, self._pass.start_s):
            self._pass = None

    def update_slot(self, now_s: float) -> None:
        """Finds when the drive-by slot at `now_s` ends."""
        self._slot_ends_s = self._pass.next_change_s(now_s) if self._pass else math.inf

    def senders(self, time_s: float) -> tuple[Array, Array]:
        """Returns the rows of the sensors that may send to it, and their distances in metres."""
        positions_m = self._scenario.sensors.positions_m
        range_m = self._scenario.radio.range_m
        if self._pass is not None and self.position is not None:
            modes = self._pass.modes_at(time_s)
            rows = np.flatnonzero(0 if modes is None else modes)
            distance_m = np.hypot(*(positions_m[rows] - self._position_at(time_s)).T)
            return rows[distance_m <= range_m], distance_m[distance_m <= range_m]
        if self.position is not None and self.position != self._in_range_of:
            distance_m = np.hypot(*(positions_m - self.position).T)
            rows = np.flatnonzero(distance_m <= range_m)
            self._in_range_of = self.position
            self._in_range = (rows, distance_m[rows])
        return self._in_range

    def _position_at(self, time_s: float) -> Array:
        """Estimates its position between reports, by moving it along its announced path."""
        if not len(self.way):
            return np.array(self.position)
        times_s, *axes = self.way.T
        then, now = np.array(
            [np.interp([self.position_s, time_s], times_s, axis) for axis in axes]
        ).T
        return self.position + now - then
