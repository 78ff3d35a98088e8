"""The ways in which the tour executor gets a leg driven."""

import math
from typing import NamedTuple, Protocol

from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.motion import DriveGoal, DriveResult
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose

IN_ITS_WAY = "something is in its way"
_TIMEOUT_FACTOR = 3.0  # times the planned duration


class DriveEnd(NamedTuple):
    """How a leg ended. `failure` is empty if the rover arrived."""

    failure: str = ""
    blocked: bool = False  # by something that a new path may get round
    blocked_at: Point | None = None


class Drive(Protocol):
    """Drives one leg at a time. Its methods add their commands for the rover to `out`."""

    wake_s: float
    blocked: bool  # it waits for something to get out of the way
    needs_scans: bool  # False if the rover gets round obstacles by itself

    def start(self, now_s: float, leg: Leg, arrive_s: float, out: list[object]) -> None:
        """Begins a leg, which is planned to end at `arrive_s`."""

    def hear(self, message: object) -> None:
        """Takes in a message from the rover, and ignores those that it has no use for."""

    def update(self, now_s: float, pose: Pose, out: list[object]) -> DriveEnd | None:
        """Drives on from `pose`. Returns how the leg ended, or None while it is under way."""

    def halt(self, now_s: float, out: list[object]) -> None:
        """Stops the rover, and abandons the leg."""

    def change(self, scenario: Scenario) -> None:
        """Takes up an edited scenario."""


class GoalDrive:
    """Hands each leg to a rover that steers itself, and gives up if it takes far too long."""

    def __init__(self, grace_s: float = 60.0, *, needs_scans: bool = True) -> None:
        self.needs_scans = needs_scans
        self._grace_s = grace_s
        self._goal_id = 0
        self._ended: DriveEnd | None = None
        self.wake_s = math.inf
        self.blocked = False

    def start(self, now_s: float, leg: Leg, arrive_s: float, out: list[object]) -> None:
        self._goal_id += 1
        self._ended = None
        self.wake_s = now_s + _TIMEOUT_FACTOR * (arrive_s - now_s) + self._grace_s
        out.append(DriveGoal(self._goal_id, leg, arrive_s))

    def hear(self, message: object) -> None:
        if isinstance(message, DriveResult) and message.goal_id == self._goal_id:
            self._ended = (
                DriveEnd(IN_ITS_WAY, True) if message.blocked else DriveEnd(message.failure)
            )

    def update(self, now_s: float, pose: Pose, out: list[object]) -> DriveEnd | None:
        if self._ended is not None:
            self.wake_s = math.inf
        elif is_due(self.wake_s, now_s):
            self.halt(now_s, out)
            return DriveEnd("the drive timed out")
        return self._ended

    def halt(self, now_s: float, out: list[object]) -> None:
        if self.wake_s != math.inf:
            out.append(DriveGoal(self._goal_id, None))
            self.wake_s = math.inf

    def change(self, scenario: Scenario) -> None:
        """The rover keeps its own settings."""
