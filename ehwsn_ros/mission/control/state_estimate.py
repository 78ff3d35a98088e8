"""A controller's own idea of its rover: where it is, what it has left and what a leg takes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.leg import Leg, wrap
from ehwsn_ros.model.messages import Stop
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose, as_point
from ehwsn_ros.model.vehicle import RoverBattery
from ehwsn_ros.navigation.road import road_path
from ehwsn_ros.navigation.roadmap import Polyline, roadmap_of
from ehwsn_ros.navigation.trajectory import leg_along

_ON_THE_SPOT_M = 0.2
_ON_THE_SPOT_RAD = 0.4
_JUMP_M = 1.0
_STRIDE_M = 0.2  # distance is added up in strides, so that a jittery pose adds none

Detour = Callable[[Polyline], Polyline]


def whole_seconds(time_s: float) -> float:
    """Rounds a duration up to a whole second."""
    return float(math.ceil(time_s - INSTANT_S))


class LegEstimate(NamedTuple):
    """A leg, with the time and energy that driving it takes."""

    leg: Leg
    time_s: float  # whole seconds
    energy_j: float


class StopEstimate(NamedTuple):
    """What it takes to drive to a stop, work there, and drive home from it."""

    there: LegEstimate
    work_s: float
    work_j: float
    home: LegEstimate


class StateEstimate:
    """Tracks the rover's pose, distance and battery, and estimates legs from there.

    Between the rover's battery reports, or without any, the level follows the scenario's model.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._rover = scenario.rover
        self._depot = scenario.depot
        self._sensors = scenario.sensors
        self._roadmap = roadmap_of(scenario.site)
        self._battery = RoverBattery(scenario.rover)
        self._time_s: float | None = None
        self._stride_from: Point | None = None
        self._uncounted_m = 0.0  # driven, but not yet taken from the battery
        self._moved_s = 0.0
        self.pose = Pose(*scenario.depot)
        self._planned_pose = self.pose
        self.located = False
        self.distance_m = 0.0

    @property
    def battery_j(self) -> float:
        return self._battery.level_j

    @property
    def at_depot(self) -> bool:
        return math.dist(self.pose.point, self._depot) <= self._rover.dock_range_m

    def move(self, now_s: float, pose: Pose) -> None:
        """Takes in a new pose on the site.

        A jump that the rover cannot have driven is a correction, and adds no distance.
        """
        most_m = _JUMP_M + 2 * self._rover.vehicle.speed_mps * (now_s - self._moved_s)
        if math.dist(self.pose.point, pose.point) > most_m:
            self._stride_from = None
        self._moved_s = now_s
        self.pose = pose
        self.located = True
        stride_m = math.dist(self._stride_from or pose.point, pose.point)
        if self._stride_from is None or stride_m >= _STRIDE_M:
            self._stride_from = pose.point
            self.distance_m += stride_m
            self._uncounted_m += stride_m

    def pass_time(self, now_s: float, *, charging: bool, idle: bool) -> None:
        """Drains the modelled battery up to `now_s`, or charges it if the rover is docked."""
        step_s = 0.0 if self._time_s is None else max(0.0, now_s - self._time_s)
        docked = idle and self.at_depot
        self._battery.advance(step_s, self._uncounted_m, charging=charging, docked=docked)
        self._time_s = now_s
        self._uncounted_m = 0.0

    def restore(self, battery_j: float, distance_m: float) -> None:
        """Takes up the battery level and the odometer from a checkpoint."""
        self._battery.level_j = battery_j
        self.distance_m = distance_m

    def read_battery(self, share: float) -> None:
        """Takes in a measured battery level, from 0 to 1."""
        self._battery.level_j = share * self._rover.battery_j

    def expect(self, leg: Leg) -> None:
        """Notes the pose in which the rover should be at the end of `leg`."""
        self._planned_pose = Pose(
            *leg.end, self._planned_pose.yaw if leg.end_yaw is None else leg.end_yaw
        )

    def to(self, goal: Point, detour: Detour = lambda path: path) -> LegEstimate | None:
        """The leg from the rover to `goal`, or None if no path leads there.

        A rover that is parked close to its planned pose counts as exactly there.
        """
        near = math.dist(self.pose.point, self._planned_pose.point) <= _ON_THE_SPOT_M
        aligned = abs(wrap(self.pose.yaw - self._planned_pose.yaw)) <= _ON_THE_SPOT_RAD
        start = self._planned_pose.point if near else self.pose.point
        return self.between(
            start, self._planned_pose.yaw if aligned else self.pose.yaw, goal, detour
        )

    def between(
        self, start: Point, yaw: float | None, goal: Point, detour: Detour = lambda path: path
    ) -> LegEstimate | None:
        """The leg from `start` to `goal`, or None if no path leads there.

        If `start` is too close to an obstacle, the leg first moves clear of it.
        """
        start_free, goal_free = self._roadmap.is_free(np.array([start, goal]))
        clear = start
        if not start_free:
            clear = as_point(self._roadmap.nearest_free(np.array([start]), self._depot)[0])
        path = self._roadmap.path(clear, goal) if goal_free else None
        if path is None:
            return None
        path = detour(path)
        if not start_free:
            path = Polyline((start, *path.points), (0.0, *path.slack_m))
        return self._estimate(path, yaw)

    def along(self, stop: Stop, yaw: float | None, detour: Detour) -> LegEstimate | None:
        """The leg along a drive-by stop's road, or None if it cannot be driven.

        A pass that was interrupted may begin a little off the road.
        """
        start = np.array([stop.position])
        if not self._roadmap.is_free(start)[0]:
            start = self._roadmap.nearest_free(start, self._depot)
        corners = (as_point(start[0]), *stop.road)
        path = road_path(self._roadmap, self._rover.vehicle, corners, detour)
        return path and self._estimate(path, yaw)

    def stop_estimate(self, stop: Stop, detour: Detour) -> StopEstimate | None:
        """What the stop takes from here. None if no path leads there, along its road, or home."""
        if stop.road and math.dist(self.pose.point, stop.position) <= _JUMP_M:
            there: LegEstimate | None = self._estimate(Polyline((self.pose.point,) * 2, ()), None)
        else:
            there = self.to(stop.position, detour)
        last = there and self.along(stop, there.leg.end_yaw, detour) if stop.road else there
        home = last and self.between(last.leg.end, last.leg.end_yaw, self._depot)
        if there is None or last is None or home is None:
            return None
        if stop.road:
            return StopEstimate(there, last.time_s, last.energy_j, home)
        dwell_s = whole_seconds(stop.dwell_s)
        work_j = self._rover.vehicle.energy_j(dwell_s, 0.0, dwell_s * bool(stop.sensor_id))
        return StopEstimate(there, dwell_s, work_j, home)

    def is_at(self, stop: Stop | None) -> bool:
        """Whether the rover is near enough to work at `stop`. None stands for the depot."""
        if stop is None:
            return self.at_depot
        if stop.sensor_id:
            sensor = self._sensors.positions_m[self._sensors.rows[stop.sensor_id]]
            return math.dist(self.pose.point, sensor) <= self._rover.charger.range_m
        most_m = max(self._rover.dock_range_m, _JUMP_M * bool(stop.road))
        return math.dist(self.pose.point, stop.position) <= most_m

    def _estimate(self, path: Polyline, yaw: float | None) -> LegEstimate:
        leg = leg_along(path, self._rover.vehicle)
        time_s = whole_seconds(leg.duration_s(yaw))
        return LegEstimate(leg, time_s, self._rover.vehicle.energy_j(time_s, leg.length_m))
