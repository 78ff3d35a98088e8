"""Docks by velocity commands: forwards along the line into the dock, and backwards out of it."""

import math

import numpy as np

from ehwsn_ros.mission.control.drive import IN_ITS_WAY, DriveEnd
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.motion import Scan, Velocity
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import Rover

_PERIOD_S = 0.1
_SPEED_MPS = 0.25
_CREEP_MPS = 0.05
_SLOWING_S = 1.5  # its speed is the distance left, over this
_HEADING_GAIN = 2.0
_ALIGNED_RAD = 0.1
_LOOK_AHEAD_M = 0.3
_ARRIVED_M = 0.01
_MOST_MISS_M = 0.15  # to the side; it does not push on into the dock's edge
_CONTACT_M = 0.25  # what stops it this near to the docked pose is the dock
_STALLED_M = 0.03
_STALLED_S = 4.0
_MOST_PIVOT_S = 30.0
_MOST_WAIT_S = 30.0
_GAP_M = 0.4


class Approach:
    """A `DockDrive` that steers by the rover's pose on the site, so it is as exact as that is."""

    def __init__(self, rover: Rover) -> None:
        self._rover = rover
        self._points_m = np.empty((0, 2))
        self._docking = False
        self._from: Pose | None = None  # where the straight began; None while it lines up
        self._back_m = 0.0
        self._progress: tuple[float, Pose] | None = None
        self._clear_s = 0.0
        self._began_s = 0.0
        self.wake_s = math.inf
        self.blocked = False

    def start(self, now_s: float, action: str, rover: Rover, out: list[object]) -> None:
        self._rover = rover
        self._docking = action == "dock"
        self._from = None
        self._progress = None
        self._clear_s = now_s
        self._began_s = now_s
        self.wake_s = now_s

    def hear(self, message: object) -> None:
        if isinstance(message, Scan):
            self._points_m = message.points_m

    def halt(self, now_s: float, out: list[object]) -> None:
        self.wake_s = math.inf
        self.blocked = False
        out.append(Velocity(now_s))

    def update(self, now_s: float, pose: Pose, out: list[object]) -> DriveEnd | None:
        if not is_due(self.wake_s, now_s):
            return None
        step = self._steer(now_s, self._rover.docked_pose.inverse().then(pose))
        if isinstance(step, DriveEnd):
            self.halt(now_s, out)
            return step
        limit = self._rover.vehicle.turn_rate_radps
        out.append(Velocity(now_s, step[0], max(-limit, min(limit, step[1]))))
        self.wake_s = next_multiple(now_s, _PERIOD_S)
        return None

    def _steer(self, now_s: float, pose: Pose) -> tuple[float, float] | DriveEnd:
        """The speed and the turn rate. `pose` is in the frame of the docked rover."""
        rover = self._rover
        inwards_rad = wrap(-math.atan(pose.y / _LOOK_AHEAD_M) - pose.yaw)
        if self._from is None:
            error_rad = inwards_rad if self._docking else -pose.yaw
            # In the dock there is no room to turn, and straight back is the way out.
            if abs(error_rad) > _ALIGNED_RAD and (self._docking or -pose.x > rover.dock_range_m):
                late = now_s > self._began_s + _MOST_PIVOT_S
                return DriveEnd("it is stuck") if late else (0.0, _HEADING_GAIN * error_rad)
            self._from = pose
            self._back_m = rover.dock.approach_m + min(pose.x, 0.0)
        if not self._docking:
            left_m = self._back_m - math.dist(self._from.point, pose.point)
            return self._roll(now_s, pose, -1, left_m, wrap(self._from.yaw - pose.yaw))
        if -pose.x < _CONTACT_M and abs(pose.y) > _MOST_MISS_M:
            return DriveEnd("it could not line up with the dock")
        return self._roll(now_s, pose, 1, -pose.x, inwards_rad)

    def _roll(
        self, now_s: float, pose: Pose, sign: int, left_m: float, error_rad: float
    ) -> tuple[float, float] | DriveEnd:
        if left_m < _ARRIVED_M:
            return DriveEnd()
        self.blocked = self._is_blocked(sign, left_m)
        if self.blocked:
            self._progress = None
            return DriveEnd(IN_ITS_WAY) if now_s > self._clear_s + _MOST_WAIT_S else (0.0, 0.0)
        self._clear_s = now_s
        if self._progress is None or math.dist(self._progress[1].point, pose.point) > _STALLED_M:
            self._progress = (now_s, pose)
        elif now_s > self._progress[0] + _STALLED_S:
            return DriveEnd("" if left_m < _CONTACT_M else "it is stuck")
        speed = min(max(left_m / _SLOWING_S, _CREEP_MPS), _SPEED_MPS, self._rover.vehicle.speed_mps)
        return sign * speed * max(1 - abs(error_rad), 0.3), _HEADING_GAIN * error_rad

    def _is_blocked(self, sign: int, left_m: float) -> bool:
        """What stands where the docked rover's nose will be, or beyond, is the dock itself."""
        radius_m = self._rover.radius_m
        reach_m = min(_GAP_M, left_m - _CONTACT_M * (sign > 0))
        ahead_m = sign * self._points_m[:, 0]
        nearest_m = np.hypot(ahead_m - ahead_m.clip(0, max(reach_m, 0)), self._points_m[:, 1])
        return reach_m > 0 and bool(((ahead_m > 0) & (nearest_m < radius_m)).any())
