"""A simulated rover's battery, drained by where the rover really goes."""

import math

import numpy as np

from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.motion import BatteryLevel
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import RoverBattery


class TrueBattery(RoverBattery):
    """It starts full, on the dock. It refills there whenever the rover is at rest.

    The dock is taken to guide in a rover that its satellite receiver has brought near it.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.rover)
        self._depot = scenario.depot
        self._terrain = scenario.site.terrain
        self._dock_m = scenario.rover.dock_range_m + 4 * scenario.simulation.gnss_error_m
        self.pose = Pose(*scenario.depot)
        self.time_s = 0.0
        self.charging = False  # a sensor

    def move(self, now_s: float, pose: Pose, *, moving: bool) -> None:
        """Pays for the time up to `now_s`, and for a straight drive to `pose`."""
        docked = not moving and math.dist(pose.point, self._depot) <= self._dock_m
        distance_m = math.dist(pose.point, self.pose.point)
        climb_m = 0.0
        if self._terrain is not None and distance_m:
            rises_m = np.diff(self._terrain.profile_m(self.pose.point, pose.point))
            climb_m = float(rises_m.clip(0).sum())
        step_s = now_s - self.time_s
        self.advance(step_s, distance_m, charging=self.charging, docked=docked, climb_m=climb_m)
        self.time_s = now_s
        self.pose = Pose(pose.x, pose.y, wrap(pose.yaw))

    def report(self) -> BatteryLevel:
        return BatteryLevel(self.time_s, self.level_j / self._rover.battery_j)
