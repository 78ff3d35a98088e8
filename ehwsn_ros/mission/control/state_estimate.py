"""A controller's own idea of its rover: where it is, and what it has left."""

import math
from collections.abc import Sequence

from ehwsn_ros.mission.control.battery_estimate import BatteryEstimate
from ehwsn_ros.mission.control.leg_planner import ON_THE_ROAD_M
from ehwsn_ros.mission.control.localization.pose_history import PoseHistory
from ehwsn_ros.mission.control.sensor_search import believed_place
from ehwsn_ros.mission.control.speed_estimate import SpeedEstimate
from ehwsn_ros.model.leg import Leg, wrap
from ehwsn_ros.model.messages import Stop
from ehwsn_ros.model.motion import Odometry
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose

_ON_THE_SPOT_M = 0.2
_ON_THE_SPOT_RAD = 0.4
_JUMP_M = 1.0
_HOUR_S = 3600.0
# One muddy day must not put the far sensors out of reach for good, with no tour to learn from.
_DOUBT_AFTER_S = 72 * _HOUR_S
_STRIDE_M = 0.2  # distance is added up in strides, so that a jittery pose adds none


class StateEstimate:
    """Tracks the rover's pose, distance, battery and speed. `scenario` is the latest one."""

    def __init__(self, scenario: Scenario, battery_timeout_s: float = math.inf) -> None:
        self.scenario = scenario
        self.rover = scenario.rover
        self.battery = BatteryEstimate(scenario.rover, battery_timeout_s)
        self.speed = SpeedEstimate()
        self._stride_from: Point | None = None
        self._uncounted_m = 0.0  # driven, but not yet taken from the battery
        self._uncounted_climb_m = 0.0
        self._moved_s = 0.0
        self._time_s: float | None = None
        self._rested_s = 0.0
        self.pose = scenario.rover.docked_pose
        self._planned_pose = self.pose
        self.history = PoseHistory()
        self.reckoned = PoseHistory()  # the same motion, without the corrections
        self.error_m = 0.0  # of the position, if the localizer knows it
        self.corrected_m = 0j  # the sum of the jumps that were no motion, as east + 1j * north
        self.located = False
        self.on_dock = False  # as docking has left it, whatever the pose has wandered to since
        self.distance_m = 0.0

    @property
    def battery_j(self) -> float:
        return self.battery.level_j

    @property
    def at_depot(self) -> bool:
        """Whether it is at the depot, or on the line that leads into the dock there."""
        rover = self.rover
        if rover.dock.kind == "none":
            return math.dist(self.pose.point, rover.depot) <= rover.dock_range_m
        if self.on_dock:
            return True
        x, y, _ = rover.docked_pose.inverse().then(self.pose)
        return math.hypot(max(x, -rover.dock.approach_m - x, 0.0), y) <= rover.dock_range_m

    def change(self, scenario: Scenario) -> None:
        """Takes up an edited scenario."""
        if scenario.rover.vehicle.speed_mps != self.rover.vehicle.speed_mps:
            self.speed = SpeedEstimate()
        self.battery.change(scenario.rover)
        self.scenario = scenario
        self.rover = scenario.rover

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
        most_m = _JUMP_M + 2 * self.rover.vehicle.speed_mps * (now_s - self._moved_s)
        if odometry.jumped or math.dist(self.pose.point, pose.point) > most_m:
            self._stride_from = None
        self._moved_s = now_s
        self.pose = pose
        self.located = True
        stride_m = math.dist(self._stride_from or pose.point, pose.point)
        if self._stride_from is None or stride_m >= _STRIDE_M:
            terrain = self.scenario.site.terrain
            if terrain is not None and self._stride_from is not None:
                before_m, now_m = terrain.height_m([self._stride_from, pose.point])
                self._uncounted_climb_m += max(float(now_m - before_m), 0.0)
            self._stride_from = pose.point
            self.distance_m += stride_m
            self._uncounted_m += stride_m

    def pass_time(self, now_s: float, doing: str, *, idle: bool) -> None:
        """Moves the battery on to `now_s`. `doing` is as for `BatteryEstimate.advance`."""
        driven = (self._uncounted_m, self._uncounted_climb_m)
        self.battery.advance(now_s, *driven, doing=doing, docked=idle and self.at_depot)
        step_s = 0.0 if self._time_s is None else now_s - self._time_s
        self._time_s = now_s
        self._rested_s = 0.0 if doing and not self.at_depot else self._rested_s + step_s
        if self._rested_s > _DOUBT_AFTER_S and idle:
            self._rested_s = 0.0
            self.battery.drain.doubt()
            self.speed.doubt()
        self._uncounted_m = 0.0
        self._uncounted_climb_m = 0.0

    def save(self) -> tuple[float, ...]:
        """Fourteen numbers: what it has learned of the battery and the speed."""
        return (*self.battery.save(), *self.speed.save(), self._rested_s // _HOUR_S)

    def restore(self, battery_j: float, distance_m: float, saved: Sequence[float] = ()) -> None:
        """Takes up the battery level, the odometer and what `save` gave, from a checkpoint."""
        self.battery.level_j = battery_j
        self.distance_m = distance_m
        if saved:
            self.battery.restore(saved[:10])
            self.speed.restore(saved[10:13])
            self._rested_s = saved[13] * _HOUR_S

    def expect(self, now_s: float, leg: Leg) -> None:
        """Notes that `leg` begins, and the pose in which the rover should be at its end."""
        self.speed.begin(now_s, leg, self.pose, self.distance_m, self.rover.vehicle.speed_mps)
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
            sensor = believed_place(self.scenario, stop)
            return math.dist(self.pose.point, sensor) <= self.rover.charger.range_m
        most_m = max(self.rover.dock_range_m, ON_THE_ROAD_M * bool(stop.road))
        return math.dist(self.pose.point, stop.position) <= most_m
