"""A rover as the simulated field feels it: where it is, and what it has switched on."""

import math

import numpy as np

from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Rover


class Visitor:
    """Times are seconds since the mission began."""

    def __init__(self, scenario: Scenario, rover: Rover) -> None:
        self._scenario, self.rover = scenario, rover
        self.place: Point | None = None
        self.charging: int | None = None  # the sensor's row
        self.charging_since_s = self.charged_j = 0.0
        self.ready_s = 0.0  # when it last expected to be done
        self.collect_until_s = 0.0
        self._heard_from: Point | None = None
        self._in_range = (np.empty(0, dtype=int), np.empty(0))

    @property
    def charge_w(self) -> float:
        if self.charging is None or self.place is None:
            return 0.0
        apart_m = math.dist(self.place, self._scenario.sensors.positions_m[self.charging])
        return self.rover.charger.delivered_w * (apart_m <= self.rover.charger.range_m)

    def in_range(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the sensors that can reach it by radio, and how far off each is."""
        if self.place is not None and self.place != self._heard_from:
            apart_m = np.hypot(*(self._scenario.sensors.positions_m - self.place).T)
            rows = np.flatnonzero(apart_m <= self._scenario.radio.range_m)
            self._heard_from, self._in_range = self.place, (rows, apart_m[rows])
        return self._in_range
