"""What a controller and its rover tell each other."""

from dataclasses import dataclass, field

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.site import Point, Pose

_CENTRE = Pose(0.0, 0.0)


@dataclass(frozen=True)
class Odometry:
    """Where the rover is, in the map frame."""

    time_s: float
    pose: Pose
    speed_mps: float = 0.0
    turn_radps: float = 0.0
    error_m: float = 0.0  # the position's standard deviation on each axis, if it is known
    jumped: bool = False  # the step from the last pose was a correction, and no motion
    reckoned: Pose | None = None  # by dead reckoning alone, in a frame of its own


@dataclass(frozen=True)
class BatteryLevel:
    """A rover's state of charge. `share` runs from 0 (empty) to 1 (full)."""

    time_s: float
    share: float
    charging: bool | None = None  # None if its driver does not say


@dataclass(frozen=True)
class ChargerPower:
    """The power that reaches a sensor, as the charger's own driver measures it."""

    power_w: float


@dataclass(frozen=True, eq=False)
class Scan:
    """What a scanner sees, in metres ahead of the rover's centre and to its left."""

    points_m: Array
    time_s: float = 0.0  # when it was taken
    mount: Pose = _CENTRE  # of the scanner, on the rover
    angles_rad: Array = field(default_factory=lambda: np.empty(0))  # of the beams, evenly spaced
    free_m: Array = field(default_factory=lambda: np.empty(0))  # how far each met nothing
    nearest_m: float = 0.0  # it is blind to what is nearer

    @classmethod
    def of_ranges(
        cls,
        time_s: float,
        angles_rad: Array,
        ranges_m: Array,
        most_m: float,
        least_m: float = 0.0,
        mount: Pose = _CENTRE,
    ) -> "Scan":
        """A range of `most_m` or more met nothing. NaN, and one below `least_m`, says nothing."""
        valid = (ranges_m > 0) & (ranges_m >= least_m)
        hit = valid & (ranges_m < most_m)
        yaws = mount.yaw + angles_rad[hit]
        points_m = mount.point + ranges_m[hit, None] * np.column_stack([np.cos(yaws), np.sin(yaws)])
        free_m = np.where(valid, np.minimum(ranges_m, most_m), 0.0)
        return cls(points_m, time_s, mount, angles_rad, free_m, least_m)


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
    blocked: bool = False  # it stopped short of something that its latest scan shows


@dataclass(frozen=True)
class DockGoal:
    """Asks a rover that docks by itself to "dock" or "undock". An empty `action` cancels."""

    goal_id: int
    action: str


@dataclass(frozen=True)
class DockResult:
    """The end of a `DockGoal`. `failure` is empty if it succeeded."""

    goal_id: int
    failure: str = ""


@dataclass(frozen=True)
class WheelOdometry:
    """Where the rover's wheels say that it is, in its own `odom` frame. It drifts."""

    time_s: float
    pose: Pose
    speed_mps: float = 0.0
    turn_radps: float = 0.0
    turn_variance: float = 0.0  # of `turn_radps`; 0 if the driver states none


@dataclass(frozen=True)
class GyroReading:
    """An IMU's turn rate about the vertical, with left positive."""

    time_s: float
    turn_radps: float
    turn_variance: float = 0.0  # 0 if the driver states none


@dataclass(frozen=True)
class SatelliteFix:
    """A valid fix, in the map frame."""

    time_s: float
    point: Point
    error_m: float = 0.0  # the standard deviation on each axis; 0 if the receiver states none


@dataclass(frozen=True)
class MapPose:
    """A pose from someone else's localization, such as AMCL, in the map frame."""

    time_s: float
    pose: Pose
    error_m: float = 0.0  # standard deviations; 0 takes the pose as exact
    error_rad: float = 0.0


@dataclass(frozen=True)
class GroundTruth:
    """Where a simulated rover really is. The field and the record hear it; no decision does."""

    time_s: float
    rover: str
    pose: Pose
    known_to_rover: bool = False  # if so, it is sent only at the start and at a collision
    collision: str = ""  # what the rover has just run into, if anything
