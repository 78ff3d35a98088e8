"""The ways in which a rover gets on and off its dock."""

import math
from typing import Protocol

from ehwsn_ros.mission.control.drive import DriveEnd
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.motion import DockGoal, DockResult
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import Rover

_SERVER_TIMEOUT_S = 300.0


class DockDrive(Protocol):
    """Does one manoeuvre at a time. Its methods add their commands for the rover to `out`."""

    wake_s: float
    blocked: bool  # it waits for something to get out of the way

    def start(self, now_s: float, action: str, rover: Rover, out: list[object]) -> None:
        """Begins to "dock" or to "undock"."""

    def hear(self, message: object) -> None:
        """Takes in a message from the rover, and ignores those that it has no use for."""

    def update(self, now_s: float, pose: Pose, out: list[object]) -> DriveEnd | None:
        """Returns how the manoeuvre ended, or None while it is under way."""

    def halt(self, now_s: float, out: list[object]) -> None:
        """Stops the rover, and abandons the manoeuvre."""


class GoalDockDrive:
    """Hands each manoeuvre to a rover that docks by itself."""

    def __init__(self) -> None:
        self._goal_id = 0
        self._ended: DriveEnd | None = None
        self.wake_s = math.inf
        self.blocked = False

    def start(self, now_s: float, action: str, rover: Rover, out: list[object]) -> None:
        self._goal_id += 1
        self._ended = None
        self.wake_s = now_s + _SERVER_TIMEOUT_S
        out.append(DockGoal(self._goal_id, action))

    def hear(self, message: object) -> None:
        if isinstance(message, DockResult) and message.goal_id == self._goal_id:
            self._ended = DriveEnd(message.failure)

    def update(self, now_s: float, pose: Pose, out: list[object]) -> DriveEnd | None:
        if self._ended is not None:
            self.wake_s = math.inf
        elif is_due(self.wake_s, now_s):
            self.halt(now_s, out)
            return DriveEnd("its docking server did not finish")
        return self._ended

    def halt(self, now_s: float, out: list[object]) -> None:
        if self.wake_s != math.inf:
            out.append(DockGoal(self._goal_id, ""))
            self.wake_s = math.inf
