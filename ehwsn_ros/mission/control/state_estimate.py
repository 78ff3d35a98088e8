"""A controller's own idea of its rover: where it is, and what it has left."""

import math

from ehwsn_ros.mission.control.leg_planner import ON_THE_ROAD_M
from ehwsn_ros.mission.control.localization.pose_history import PoseHistory
from ehwsn_ros.model.leg import Leg, wrap
from ehwsn_ros.model.messages import Stop
from ehwsn_ros.model.motion import Odometry
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.vehicle import RoverBattery

_ON_THE_SPOT_M = 0.2
_ON_THE_SPOT_RAD = 0.4
_JUMP_M = 1.0
_STRIDE_M = 0.2  # distance is added up in strides, so that a jittery pose adds none


class StateEstimate:
    """Tracks the rover's pose, distance and battery.

    Between the rover's battery reports, or without any, the level follows the scenario's model.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._rover = scenario.rover
        self._depot = scenario.depot
        self._sensors = scenario.sensors
        self._terrain = scenario.site.terrain
        self._battery = RoverBattery(scenario.rover)
        self._time_s: float | None = None
        self._stride_from: Point | None = None
        self._uncounted_m = 0.0  # driven, but not yet taken from the battery
        self._uncounted_climb_m = 0.0
        self._moved_s = 0.0
        self.pose = Pose(*scenario.depot)
        self._planned_pose = self.pose
        self.history = PoseHistory()
        self.reckoned = PoseHistory()  # the same motion, without the corrections
        self.error_m = 0.0  # of the position, if the localizer knows it
        self.corrected_m = 0j  # the sum of the jumps that were no motion, as east + 1j * north
        self.located = False
        self.distance_m = 0.0

    @property
    def battery_j(self) -> float:
        return self._battery.level_j

    @property
    def at_depot(self) -> bool:
        return math.dist(self.pose.point, self._depot) <= self._rover.dock_range_m

    def move(self, now_s: float, odometry: Odometry) -> None:
        """Takes in a new pose on the site.

        A jump that the rover cannot have driven is a correction, and adds no distance.
        """
        pose = odometry.pose
        self.history.add(odometry.time_s, pose)
        self.reckoned.add(odometry.time_s, odometry.reckoned or pose)
        self.error_m = odometry.error_m
        if odometry.jumped:
            self.corrected_m += complex(*pose.point) - complex(*self.pose.point)
        most_m = _JUMP_M + 2 * self._rover.vehicle.speed_mps * (now_s - self._moved_s)
        if odometry.jumped or math.dist(self.pose.point, pose.point) > most_m:
            self._stride_from = None
        self._moved_s = now_s
        self.pose = pose
        self.located = True
        stride_m = math.dist(self._stride_from or pose.point, pose.point)
        if self._stride_from is None or stride_m >= _STRIDE_M:
            if self._terrain is not None and self._stride_from is not None:
                before_m, now_m = self._terrain.height_m([self._stride_from, pose.point])
                self._uncounted_climb_m += max(float(now_m - before_m), 0.0)
            self._stride_from = pose.point
            self.distance_m += stride_m
            self._uncounted_m += stride_m

    def pass_time(self, now_s: float, *, charging: bool, idle: bool) -> None:
        """Drains the modelled battery up to `now_s`, or charges it if the rover is docked."""
        step_s = 0.0 if self._time_s is None else max(0.0, now_s - self._time_s)
        docked = idle and self.at_depot
        self._battery.advance(
            step_s,
            self._uncounted_m,
            charging=charging,
            docked=docked,
            climb_m=self._uncounted_climb_m,
        )
        self._time_s = now_s
        self._uncounted_m = 0.0
        self._uncounted_climb_m = 0.0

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

    @property
    def start(self) -> Pose:
        """Where the next leg begins. A rover close to its planned pose counts as exactly there."""
        planned = self._planned_pose
        near = math.dist(self.pose.point, planned.point) <= _ON_THE_SPOT_M
        aligned = abs(wrap(self.pose.yaw - planned.yaw)) <= _ON_THE_SPOT_RAD
        return Pose(
            *(planned if near else self.pose).point, (planned if aligned else self.pose).yaw
        )

    def is_at(self, stop: Stop | None) -> bool:
        """Whether the rover is near enough to work at `stop`. None stands for the depot."""
        if stop is None:
            return self.at_depot
        if stop.sensor_id:
            sensor = self._sensors.positions_m[self._sensors.rows[stop.sensor_id]]
            return math.dist(self.pose.point, sensor) <= self._rover.charger.range_m
        most_m = max(self._rover.dock_range_m, ON_THE_ROAD_M * bool(stop.road))
        return math.dist(self.pose.point, stop.position) <= most_m
