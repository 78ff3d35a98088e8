"""What a controller and its rover tell each other."""

from dataclasses import dataclass

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.site import Pose


@dataclass(frozen=True)
class Odometry:
    """Where the rover is, in the map frame."""

    time_s: float
    pose: Pose
    speed_mps: float = 0.0
    turn_radps: float = 0.0


@dataclass(frozen=True)
class BatteryLevel:
    time_s: float
    share: float


@dataclass(frozen=True, eq=False)
class Scan:
    """What a scanner sees, in metres ahead of the rover's centre and to its left."""

    points_m: Array


@dataclass(frozen=True)
class Fault:
    """A reason to stand still. It holds until its source sends one with no text."""

    source: str
    text: str = ""


@dataclass(frozen=True)
class Velocity:
    time_s: float
    speed_mps: float = 0.0
    turn_radps: float = 0.0


@dataclass(frozen=True)
class DriveGoal:
    """For a rover that steers itself. No leg calls the goal of this id off."""

    goal_id: int
    leg: Leg | None
    arrive_s: float = 0.0


@dataclass(frozen=True)
class DriveResult:
    goal_id: int
    failure: str = ""
