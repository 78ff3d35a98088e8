"""The fast simulator's rover, which follows a whole leg without being steered."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import accumulate, pairwise

import shapely

from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.messages import ChargerCommand
from ehwsn_ros.model.motion import (
    DockGoal,
    DockResult,
    DriveGoal,
    DriveResult,
    GroundTruth,
    Odometry,
    Scan,
)
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.chassis import SCAN_ANGLES_RAD, SCAN_RANGE_M
from ehwsn_ros.simulation.rover_battery import TrueBattery
from ehwsn_ros.simulation.rover_condition import RoverCondition
from ehwsn_ros.simulation.true_world import TrueWorld

_Timetable = deque[tuple[float, Pose]]

# About what a steered rover does when its scanner finds something on its path.
_STOP_SHORT_M = 1.2
_CREEP_TO_M = 0.25
_LOOK_S = 5.0
_DOCKING_MPS = 0.15
_CHARGE_REPORT_S = 60.0
_DRIVE_REPORT_S = 10.0


class IdealRover:
    """It follows a `DriveGoal` exactly and on time, so it needs few steps to simulate.

    It stops short of an unmapped obstacle, and sends one scan from there. It docks by itself.
    """

    listens = (DriveGoal, DockGoal, ChargerCommand, ScenarioChange)

    def __init__(self, scenario: Scenario, *, condition: RoverCondition | None = None) -> None:
        """With a `condition` it also reports every 10 s along a leg, and every minute at rest."""
        self.condition = condition or RoverCondition()
        self._reports_often = condition is not None
        self._scenario = scenario
        self._rover = scenario.rover
        self._world = TrueWorld(scenario)
        self._has_unmapped = bool(scenario.simulation.obstacles)
        # The planners' clearance rules out any collision, unless the rover is wider than it.
        self._may_collide = scenario.site.clearance_m < scenario.rover.radius_m
        self.battery = TrueBattery(scenario, self.condition)
        self.wake_s = 0.0
        self._goal_id: int | None = None
        self._dock_goal_id: int | None = None
        self._blocked = False
        self._waypoints: _Timetable = deque()
        self._truths = [GroundTruth(0.0, self._rover.name, self.pose, known_to_rover=True)]

    @property
    def pose(self) -> Pose:
        return self.battery.pose

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Moves up to `now_s`, then takes new goals. It reports after each turn and segment."""
        woken = is_due(self.wake_s, now_s)
        while self._waypoints and is_due(self._waypoints[0][0], now_s):
            self._drive_to(*self._waypoints.popleft())
        if not self._waypoints:
            self.battery.move(now_s, self.pose, moving=False)
        elif woken or any(isinstance(message, DriveGoal | DockGoal) for message in inbox):
            until_s, ahead = self._waypoints[0]
            woken = True
            share = (now_s - self.battery.time_s) / (until_s - self.battery.time_s)
            if not is_due(now_s, self.battery.time_s):
                self._drive_to(now_s, _between(self.pose, ahead, share))
        out: list[object] = [*self._truths]
        self._truths = []
        if woken:
            out += [Odometry(now_s, self.pose), *self.battery.report()]
        if self._goal_id is not None and not self._waypoints:
            if self._has_unmapped:
                ranges_m = self._world.ranges_m(self.pose, SCAN_ANGLES_RAD, SCAN_RANGE_M, now_s)
                out.append(Scan.of_ranges(now_s, SCAN_ANGLES_RAD, ranges_m, SCAN_RANGE_M))
            out.append(DriveResult(self._goal_id, blocked=self._blocked))
            self._goal_id = None
        if self._dock_goal_id is not None and not self._waypoints:
            out.append(DockResult(self._dock_goal_id))
            self._dock_goal_id = None
        for message in inbox:
            if isinstance(message, ChargerCommand):
                self.battery.charging = bool(message.sensor_id)
            elif isinstance(message, DriveGoal):
                self._take_goal(message, now_s)
            elif isinstance(message, DockGoal):
                self._take_dock_goal(message, now_s)
            elif isinstance(message, ScenarioChange):
                self._rover = self._scenario.with_edits(message.scenario).rover
                self.battery.change(self._rover)
        self.wake_s = self._next_report_s(now_s)
        return out

    def catch_up(self, now_s: float) -> list[object]:
        """Reports from the middle of a leg, unless it has done so already at `now_s`."""
        if not self._waypoints or is_due(now_s, self.battery.time_s):
            return []
        self.wake_s = now_s
        return self.step(now_s, [])

    def _next_report_s(self, now_s: float) -> float:
        often = self._reports_often
        if self._waypoints:
            report_s = next_multiple(now_s, _DRIVE_REPORT_S) if often else math.inf
            return min(self._waypoints[0][0], report_s)
        filling = self.battery.level_j < self._rover.battery_j and self.battery.is_on_dock(
            self.pose
        )
        return next_multiple(now_s, _CHARGE_REPORT_S) if often or filling else math.inf

    def _take_dock_goal(self, goal: DockGoal, now_s: float) -> None:
        self._dock_goal_id = goal.goal_id if goal.action else None
        self._waypoints = deque()
        if goal.action:
            docked = self._rover.docked_pose
            end = docked if goal.action == "dock" else Pose(*self._rover.home, docked.yaw)
            time_s = math.ceil(math.dist(self.pose.point, end.point) / _DOCKING_MPS) + 1
            self._waypoints.append((now_s + time_s, end))

    def _drive_to(self, time_s: float, pose: Pose) -> None:
        if self._may_collide and pose.point != self.pose.point:
            radius_m = self._rover.radius_m
            hit = self._world.solid_within(shapely.LineString([self.pose[:2], pose[:2]]), radius_m)
            if hit and not self._world.solid_within(self.pose.point, radius_m):
                self._truths.append(GroundTruth(time_s, self._rover.name, pose, True, hit))
        self.battery.move(time_s, pose, moving=True)

    def _take_goal(self, goal: DriveGoal, now_s: float) -> None:
        self._goal_id = None if goal.leg is None else goal.goal_id
        self._blocked = False
        self._waypoints = deque()
        if goal.leg is not None:
            self._waypoints = self._timetable(goal.leg, now_s, goal.arrive_s)
            if self._has_unmapped:
                self._stop_short(now_s)

    def _timetable(self, leg: Leg, now_s: float, arrive_s: float) -> _Timetable:
        *on_the_way, (_, last) = leg.timetable(self.pose)
        points = [(min(now_s + after_s, arrive_s), pose) for after_s, pose in on_the_way[1:]]
        points.append((arrive_s, last))
        # A slow rover loses time in proportion to the distance.
        lost_s_per_m = (1 / self.condition.speed_factor - 1) / self._rover.vehicle.speed_mps
        places = [self.pose.point, *(pose.point for _, pose in points)]
        along_m = accumulate(math.dist(*pair) for pair in pairwise(places))
        return deque(
            (time_s + lost_s_per_m * driven_m, pose)
            for (time_s, pose), driven_m in zip(points, along_m, strict=True)
        )

    def _stop_short(self, now_s: float) -> None:
        """Cuts the timetable off before the first unmapped obstacle on it."""
        whole = [(now_s, self.pose), *self._waypoints]
        line = shapely.LineString([pose.point for _, pose in whole])
        contact_m = self._world.unmapped_after_m(line, self._rover.radius_m)
        if contact_m == math.inf:
            return
        near = contact_m < 2 * _STOP_SHORT_M  # it must get far enough to see what it would touch
        left_m = max(contact_m - (_CREEP_TO_M if near else _STOP_SHORT_M), 0.0)
        self._blocked = True
        self._waypoints = deque()
        for (from_s, start), (to_s, end) in pairwise(whole):
            length_m = math.dist(start.point, end.point)
            if length_m > left_m:
                share = left_m / length_m
                stop_s = from_s + share * (to_s - from_s)
                self._waypoints.append((stop_s + _LOOK_S, _between(start, end, share)))
                return
            self._waypoints.append((to_s, end))
            left_m -= length_m


def _between(start: Pose, end: Pose, share: float) -> Pose:
    return Pose(start.x + share * (end.x - start.x), start.y + share * (end.y - start.y), end.yaw)
