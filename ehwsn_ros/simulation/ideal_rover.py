"""The fast simulator's rover, which follows a whole leg without being steered."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise

import shapely

from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.messages import ChargerCommand
from ehwsn_ros.model.motion import DriveGoal, DriveResult, GroundTruth, Odometry, Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.chassis import SCAN_ANGLES_RAD, SCAN_RANGE_M
from ehwsn_ros.simulation.rover_battery import TrueBattery
from ehwsn_ros.simulation.true_world import TrueWorld

_Timetable = deque[tuple[float, Pose]]

# About what a steered rover does when its scanner finds something on its path.
_STOP_SHORT_M = 1.2
_CREEP_TO_M = 0.25
_LOOK_S = 5.0


class IdealRover:
    """It follows a `DriveGoal` exactly and on time, so it needs few steps to simulate.

    It stops short of an unmapped obstacle, and sends one scan from there.
    """

    listens = (DriveGoal, ChargerCommand)

    def __init__(self, scenario: Scenario) -> None:
        self._rover = scenario.rover
        self._world = TrueWorld(scenario)
        self._has_unmapped = bool(scenario.simulation.obstacles)
        # The planners' clearance rules out any collision, unless the rover is wider than it.
        self._may_collide = scenario.site.clearance_m < scenario.rover.radius_m
        self.battery = TrueBattery(scenario)
        self.wake_s = 0.0
        self._goal_id: int | None = None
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
        elif any(isinstance(message, DriveGoal) for message in inbox):
            until_s, ahead = self._waypoints[0]
            woken = True
            share = (now_s - self.battery.time_s) / (until_s - self.battery.time_s)
            self._drive_to(now_s, _between(self.pose, ahead, share))
        out: list[object] = [*self._truths]
        self._truths = []
        if woken:
            out += [Odometry(now_s, self.pose), self.battery.report()]
        if self._goal_id is not None and not self._waypoints:
            if self._has_unmapped:
                ranges_m = self._world.ranges_m(self.pose, SCAN_ANGLES_RAD, SCAN_RANGE_M, now_s)
                out.append(Scan.of_ranges(now_s, SCAN_ANGLES_RAD, ranges_m, SCAN_RANGE_M))
            out.append(DriveResult(self._goal_id, blocked=self._blocked))
            self._goal_id = None
        for message in inbox:
            if isinstance(message, ChargerCommand):
                self.battery.charging = bool(message.sensor_id)
            elif isinstance(message, DriveGoal):
                self._take_goal(message, now_s)
        self.wake_s = self._waypoints[0][0] if self._waypoints else math.inf
        return out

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
        return deque([*points, (arrive_s, last)])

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
