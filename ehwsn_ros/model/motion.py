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
    """A rover's state of charge. `share` runs from 0 (empty) to 1 (full)."""

    time_s: float
    share: float


@dataclass(frozen=True, eq=False)
class Scan:
    """What a scanner sees, in metres ahead of the rover's centre and to its left."""

    points_m: Array


@dataclass(frozen=True)
class Fault:
    """A reason for the rover to stand still.

    A `Fault` from the same source with no text clears it.
    """

    source: str
    text: str = ""


@dataclass(frozen=True)
class Velocity:
    """A velocity command: forward speed, and turn rate with left positive."""

    time_s: float
    speed_mps: float = 0.0
    turn_radps: float = 0.0


@dataclass(frozen=True)
class DriveGoal:
    """Asks a rover that steers itself to drive `leg` by `arrive_s`.

    A leg of None cancels the goal.
    """

    goal_id: int
    leg: Leg | None
    arrive_s: float = 0.0


@dataclass(frozen=True)
class DriveResult:
    """The end of a `DriveGoal`. `failure` is empty if the rover arrived."""

    goal_id: int
    failure: str = ""
