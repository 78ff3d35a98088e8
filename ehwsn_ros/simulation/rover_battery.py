"""A simulated rover's battery, drained by where the rover really goes."""

import math

import numpy as np

from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.motion import BatteryLevel
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import Rover, RoverBattery
from ehwsn_ros.simulation.rover_condition import RoverCondition

# How far off the docked pose the contacts of an `approach` dock still meet.
DOCK_TOLERANCE_M = 0.1
DOCK_TOLERANCE_RAD = 0.15


class TrueBattery(RoverBattery):
    """It starts full, on the dock. It refills there whenever the rover is at rest.

    An `approach` dock needs the rover on its contacts. Any other kind is taken to guide in a rover
    that its satellite receiver has brought near it.
    """

    def __init__(self, scenario: Scenario, condition: RoverCondition | None = None) -> None:
        super().__init__(scenario.rover)
        self._condition = condition or RoverCondition()
        self._random = np.random.default_rng([scenario.seed, 29])
        self._terrain = scenario.site.terrain
        self._dock_m = scenario.rover.dock_range_m + 4 * scenario.simulation.gnss_error_m
        self.pose = scenario.rover.docked_pose
        self.time_s = 0.0
        self.charging = False  # a sensor
        self.lowest_j = self.level_j
        self._powered = self._condition.dock_works

    def change(self, rover: Rover) -> None:
        """Takes up edited settings. The battery keeps its share of a full charge."""
        self.level_j *= rover.battery_j / self._rover.battery_j
        self._rover = rover

    def is_on_dock(self, pose: Pose) -> bool:
        """Whether a rover that stands at `pose` touches the dock's contacts."""
        docked = self._rover.docked_pose
        apart_m = math.dist(pose.point, docked.point)
        if self._rover.dock.kind != "approach":
            return apart_m <= self._dock_m
        return (
            apart_m <= DOCK_TOLERANCE_M and abs(wrap(pose.yaw - docked.yaw)) <= DOCK_TOLERANCE_RAD
        )

    def move(self, now_s: float, pose: Pose, *, moving: bool) -> None:
        """Pays for the time up to `now_s`, and for a straight drive to `pose`."""
        self._powered = not moving and self._condition.dock_works and self.is_on_dock(pose)
        distance_m = math.dist(pose.point, self.pose.point)
        climb_m = 0.0
        if self._terrain is not None and distance_m:
            rises_m = np.diff(self._terrain.profile_m(self.pose.point, pose.point))
            climb_m = float(rises_m.clip(0).sum())
        step_s = now_s - self.time_s
        docked = self._powered and not self.charging
        factor = 1.0 if docked else self._condition.drain_factor  # the drain is linear in all three
        self.advance(
            factor * step_s,
            factor * distance_m,
            charging=self.charging,
            docked=docked,
            climb_m=factor * climb_m,
        )
        self.lowest_j = min(self.lowest_j, self.level_j)
        self.time_s = now_s
        self.pose = Pose(pose.x, pose.y, wrap(pose.yaw))

    def report(self) -> list[BatteryLevel]:
        """What its gauge reads, unless that has stopped reporting."""
        condition = self._condition
        share = self.level_j / self._rover.battery_j
        if condition.battery_noise:
            share += self._random.normal(0, condition.battery_noise)
        if condition.battery_step:
            share = round(share / condition.battery_step) * condition.battery_step
        charging = self._powered if condition.tells_charging else None
        reading = BatteryLevel(self.time_s, min(max(share, 0.0), 1.0), charging)
        return [reading] if condition.battery_reports else []
