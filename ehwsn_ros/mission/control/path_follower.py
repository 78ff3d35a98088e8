"""Follows a leg with velocity commands, from the rover's reported pose."""

import math
from collections import deque

import numpy as np

from ehwsn_ros.mission.control.drive import IN_ITS_WAY, DriveEnd
from ehwsn_ros.mission.control.obstacles.back_out import BackOut
from ehwsn_ros.mission.control.obstacles.collision_monitor import Blocker, CollisionMonitor
from ehwsn_ros.mission.control.obstacles.obstacle_map import Sighting
from ehwsn_ros.mission.control.obstacles.waiting import Waiting
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.leg import Leg, Segment, Stretch, wrap
from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose

_HEADING_GAIN = 2.5  # 1/s; steady with a quarter of a second of delay
_ALIGNED_RAD = 0.15
_BRAKE_LEAD_S = 0.5  # braking starts this early, which absorbs delay and softens the stop
_ARRIVED_M = 0.05
_OFF_PATH_M = 1.0
_STUCK_S = 10.0
_MOST_SWERVE_M = 0.6
_ROOM_TO_TURN_M = 0.35
_COMING_TO_REST_S = 0.5


class PathFollower:
    """A `Drive` that steers by velocity commands, one every `period_s` seconds.

    It turns on the spot to face each stretch, then tracks its straights and arcs. It never reports
    an early arrival, so a tour keeps the timetable that the dispatcher planned with. It waits for
    what is in its way, and gives the leg up if that stays.
    """

    needs_scans = True

    def __init__(self, scenario: Scenario, period_s: float = 0.1) -> None:
        self._set_up(scenario)
        self._backed_out: DriveEnd | None = None  # how the leg ends, once it has backed out
        self._period_s = period_s
        self._stretches: deque[Stretch] = deque()
        self._segments: deque[Segment] = deque()  # of the current stretch; empty while turning
        self._along_m = 0.0
        self._arrive_s = 0.0
        self._command = Velocity(0.0)
        self._progress: tuple[float, Pose] | None = None
        self.wake_s = math.inf
        self.blocked = False

    def _set_up(self, scenario: Scenario) -> None:
        rover = scenario.rover
        self._settings = (rover, scenario.site.clearance_m)
        self._vehicle = rover.vehicle
        self._monitor = CollisionMonitor(
            rover, min(_MOST_SWERVE_M, 0.8 * scenario.site.clearance_m)
        )
        self._waiting = Waiting(rover.vehicle)
        self._can_reverse = scenario.interface.can_reverse
        self._back_out = BackOut(self._monitor, rover.vehicle.speed_mps)

    def change(self, scenario: Scenario) -> None:
        if self._settings != (scenario.rover, scenario.site.clearance_m):
            sighting = self._monitor.sighting
            self._set_up(scenario)
            self._monitor.sighting = sighting

    def start(self, now_s: float, leg: Leg, arrive_s: float, out: list[object]) -> None:
        self._stretches = deque(leg.stretches)
        self._segments = deque()
        self._arrive_s = arrive_s
        self._progress = None
        self._waiting.reset()
        self._monitor.swerve_m = 0.0
        self.wake_s = now_s

    def hear(self, message: object) -> None:
        if isinstance(message, Sighting):
            self._monitor.sighting = message

    def halt(self, now_s: float, out: list[object]) -> None:
        self._command = Velocity(now_s)
        self.wake_s = math.inf
        self.blocked = False
        self._backed_out = None
        out.append(self._command)

    def update(self, now_s: float, pose: Pose, out: list[object]) -> DriveEnd | None:
        if not is_due(self.wake_s, now_s):
            return None
        if self._backed_out is not None:
            return self._keep_backing(now_s, pose, self._backed_out, out)
        self._back_out.note(now_s, pose)
        if not self._stretches and not self._segments:
            if is_due(self._arrive_s, now_s):
                self.halt(now_s, out)
                return DriveEnd()
            self.wake_s = self._arrive_s
            return None
        if not self._segments and abs(self._pivot_rad(pose)) < _ALIGNED_RAD:
            self._segments = deque(self._stretches.popleft())
            self._along_m = 0.0

        speed, turn, off_m = self._track(pose) if self._segments else self._pivot(pose)
        self.blocked = self._waiting.update(now_s, self._blocker(now_s, pose))
        if ended := self._reason_to_give_up(now_s, pose, off_m):
            return self._give_up(now_s, pose, ended, out)
        if self.blocked:
            speed = 0.0
            turn = 0.0
        if not (self._stretches or self._segments):
            self._arrive_s = max(self._arrive_s, now_s + _COMING_TO_REST_S)
        step_s = min(now_s - self._command.time_s, 2 * self._period_s)
        speed = min(speed, self._command.speed_mps + self._vehicle.accel_mps2 * max(step_s, 1e-3))
        limit = self._vehicle.turn_rate_radps
        self._command = Velocity(now_s, speed, max(-limit, min(limit, turn)))
        out.append(self._command)
        self.wake_s = next_multiple(now_s, self._period_s)
        return None

    def _blocker(self, now_s: float, pose: Pose) -> Blocker | None:
        if not self._segments:  # a turn on the spot needs no room
            self._monitor.swerve_m = 0.0
            return None
        wary = self._waiting.is_wary(now_s)
        return self._monitor.check(
            self._segments, self._along_m, pose, self._command.speed_mps, wary
        )

    def _reason_to_give_up(self, now_s: float, pose: Pose, off_m: float) -> DriveEnd | None:
        if off_m > _OFF_PATH_M:
            return DriveEnd("it strayed from its path")
        if self.blocked:
            self._progress = None
            place = self._waiting.lasting_blocker(now_s)
            return None if place is None else DriveEnd(IN_ITS_WAY, True, place)
        return DriveEnd("it is stuck") if self._is_stuck(now_s, pose) else None

    def _give_up(
        self, now_s: float, pose: Pose, ended: DriveEnd, out: list[object]
    ) -> DriveEnd | None:
        """A rover that may reverse first backs away from what holds it or crowds it."""
        crowded = self._monitor.room_m(np.array([complex(*pose.point)])) < _ROOM_TO_TURN_M
        wedged = ended.failure == "it is stuck" or (ended.blocked and crowded)
        if self._can_reverse and wedged and self._back_out.begin(now_s, pose):
            self._backed_out = ended
            self.blocked = False
            return self._keep_backing(now_s, pose, ended, out)
        self.halt(now_s, out)
        return ended

    def _keep_backing(
        self, now_s: float, pose: Pose, ended: DriveEnd, out: list[object]
    ) -> DriveEnd | None:
        if not (speed := self._back_out.speed_mps(now_s, pose)):
            self.halt(now_s, out)
            return ended
        out.append(Velocity(now_s, speed))
        self.wake_s = next_multiple(now_s, self._period_s)
        return None

    def _pivot_rad(self, pose: Pose) -> float:
        return wrap(self._stretches[0][0].start.yaw - pose.yaw)

    def _pivot(self, pose: Pose) -> tuple[float, float, float]:
        return 0.0, _HEADING_GAIN * self._pivot_rad(pose), 0.0

    def _track(self, pose: Pose) -> tuple[float, float, float]:
        """The speed and turn rate wanted, and the distance from the path."""
        segments = self._segments
        while True:
            self._along_m += segments[0].pose_at(self._along_m).inverse().then(pose).x
            if len(segments) == 1 or self._along_m < segments[0].length_m:
                break
            self._along_m -= segments.popleft().length_m
        nearest = segments[0].pose_at(self._along_m)
        left_m = nearest.inverse().then(pose).y - self._monitor.swerve_m

        speed = segments[0].top_speed_mps(self._vehicle)
        ahead_m = -self._along_m
        curvature = segments[0].curvature
        now_mps = self._command.speed_mps
        for segment in segments:
            if ahead_m > 0:
                speed = min(speed, self._braking_mps(ahead_m, segment.top_speed_mps(self._vehicle)))
                if ahead_m < now_mps * self._period_s / 2:
                    curvature = segment.curvature
            ahead_m += segment.length_m
        if ahead_m < _ARRIVED_M:
            segments.clear()
            return 0.0, 0.0, abs(left_m)
        speed = min(speed, self._braking_mps(ahead_m, 0.0))

        error = wrap(nearest.yaw - math.atan(left_m / max(0.5, now_mps)) - pose.yaw)
        speed *= max(0.0, min(1.0, 1.5 - 1.5 * abs(error)))
        return speed, min(speed, now_mps) * curvature + _HEADING_GAIN * error, abs(left_m)

    def _braking_mps(self, distance_m: float, end_mps: float) -> float:
        accel = min(self._vehicle.accel_mps2, 1e3)
        lead = accel * _BRAKE_LEAD_S
        return math.sqrt((lead + end_mps) ** 2 + 2 * accel * distance_m) - lead

    def _is_stuck(self, now_s: float, pose: Pose) -> bool:
        if self._progress is not None:
            since_s, was = self._progress
            if math.dist(was.point, pose.point) < 0.1 and abs(wrap(was.yaw - pose.yaw)) < 0.2:
                return now_s - since_s > _STUCK_S
        self._progress = (now_s, pose)
        return False
