"""A rover as the simulated field feels it: where it is, and what it has switched on."""

import math

import numpy as np

from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Rover


class RoverPresence:
    """Times are seconds since the mission began."""

    def __init__(self, scenario: Scenario, rover: Rover) -> None:
        self._scenario = scenario
        self.rover = rover
        self.place: Point | None = None
        self.placed_s = 0.0
        self.way = np.empty((0, 3))
        self.charging: int | None = None  # the sensor's row
        self.charging_since_s = 0.0
        self.charged_j = 0.0
        self.ready_s = 0.0  # when it last expected to be done
        self.collect_until_s = 0.0
        self._pass: SensorSchedules | None = None
        self._slot_ends_s = math.inf
        self._heard_from: Point | None = None
        self._in_range = (np.empty(0, dtype=int), np.empty(0))

    @property
    def charge_w(self) -> float:
        if self.charging is None or self.place is None:
            return 0.0
        apart_m = math.dist(self.place, self._scenario.sensors.positions_m[self.charging])
        return self.rover.charger.delivered_w * (apart_m <= self.rover.charger.range_m)

    @property
    def next_change_s(self) -> float:
        return min(self.collect_until_s, self._slot_ends_s)

    def begin_pass(self, schedules: SensorSchedules, now_s: float) -> None:
        self._pass = schedules
        self.keep_time(now_s)

    def collect(self, since_s: float, until_s: float) -> None:
        """A pass and its command may come in either order. A later command ends the pass."""
        self.collect_until_s = until_s
        if self._pass is not None and not is_due(since_s, self._pass.start_s):
            self._pass = None

    def keep_time(self, now_s: float) -> None:
        self._slot_ends_s = self._pass.next_change_s(now_s) if self._pass else math.inf

    def senders(self, time_s: float) -> tuple[Array, Array]:
        """The rows of the sensors that may send to it, and how far off each is."""
        positions_m = self._scenario.sensors.positions_m
        range_m = self._scenario.radio.range_m
        if self._pass is not None and self.place is not None:
            modes = self._pass.modes_at(time_s)
            rows = np.flatnonzero(0 if modes is None else modes)
            apart_m = np.hypot(*(positions_m[rows] - self._place_at(time_s)).T)
            return rows[apart_m <= range_m], apart_m[apart_m <= range_m]
        if self.place is not None and self.place != self._heard_from:
            apart_m = np.hypot(*(positions_m - self.place).T)
            rows = np.flatnonzero(apart_m <= range_m)
            self._heard_from = self.place
            self._in_range = (rows, apart_m[rows])
        return self._in_range

    def _place_at(self, time_s: float) -> Array:
        """Between its reports, it moves as its announced way does."""
        if not len(self.way):
            return np.array(self.place)
        times_s, *axes = self.way.T
        then, now = np.array([np.interp([self.placed_s, time_s], times_s, axis) for axis in axes]).T
        return self.place + now - then
