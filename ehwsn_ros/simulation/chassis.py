"""The body of a simulated rover: what moves when it is commanded, and what its sensors feel."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import Segment, wrap
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.simulation.true_world import TrueWorld

# The scanner of every simulated rover. It is at the rover's centre, and sees all round.
SCAN_ANGLES_RAD = np.linspace(-math.pi, math.pi, 180, endpoint=False)
SCAN_RANGE_M = 10.0
SCAN_PERIOD_S = 0.2


class ChassisState(NamedTuple):
    """A body at one instant, with no sensor noise."""

    pose: Pose  # the true one, in the map frame
    wheel_pose: Pose  # by the wheels' own turning, in a frame that is fixed at the start
    speed_mps: float  # as the wheels turn
    turn_radps: float
    ranges_m: Array | None = None  # a new scan along SCAN_ANGLES_RAD; infinite for no hit
    scanned_s: float = 0.0  # when that scan was taken
    touching: str = ""  # what has stopped it, if the body itself knows
    others: Sequence[tuple[str, Point]] = ()  # the fleet's other rovers, if it knows


class Chassis(Protocol):
    """The built-in rover's kinematics, or a model in Gazebo."""

    def advance(self, now_s: float) -> ChassisState:
        """Moves under the last command until `now_s`. Each scan is returned only once."""

    def command(self, speed_mps: float, turn_radps: float) -> None:
        """Holds until the next command. The body keeps to its own acceleration limit."""


class KinematicChassis:
    """A differential drive that does not slip. It cannot drive through a fixed obstacle."""

    def __init__(self, scenario: Scenario, world: TrueWorld, *, scanner: bool) -> None:
        self._rover = scenario.rover
        self._world = world
        self.pose = scenario.rover.docked_pose
        self.time_s = 0.0
        self._wheel_pose = Pose(0.0, 0.0)
        self._commanded_mps = 0.0
        self._speed_mps = 0.0
        self._turn_radps = 0.0
        self._scan_s = 0.0 if scanner else math.inf

    def command(self, speed_mps: float, turn_radps: float) -> None:
        self._commanded_mps = speed_mps
        self._turn_radps = turn_radps

    def advance(self, now_s: float) -> ChassisState:
        touching = self._roll(now_s - self.time_s) if now_s > self.time_s else ""
        self.time_s = max(self.time_s, now_s)
        ranges_m = None
        if now_s >= self._scan_s:
            self._scan_s = now_s + 0.99 * SCAN_PERIOD_S
            ranges_m = self._world.ranges_m(self.pose, SCAN_ANGLES_RAD, SCAN_RANGE_M, now_s)
        motion = (self._speed_mps, self._turn_radps)
        return ChassisState(self.pose, self._wheel_pose, *motion, ranges_m, now_s, touching)

    def _roll(self, step_s: float) -> str:
        """Returns the name of what is in the way, if it could not move."""
        before_mps = self._speed_mps
        most_mps = self._rover.vehicle.accel_mps2 * step_s
        gap_mps = self._commanded_mps - before_mps
        if abs(gap_mps) <= most_mps:
            self._speed_mps = self._commanded_mps
        else:
            self._speed_mps += math.copysign(most_mps, gap_mps)
        length_m = (before_mps + self._speed_mps) / 2 * step_s
        turn = self._turn_radps * step_s
        moved = _after(self.pose, length_m, turn)
        radius_m = self._rover.radius_m
        touching = self._world.solid_within(moved.point, radius_m) if length_m else ""
        # A rover with no scanner could not get round what stopped it, so it only notes the touch.
        solid = touching and self._scan_s != math.inf
        if solid and not self._world.solid_within(self.pose.point, radius_m):
            self._speed_mps = 0.0
            length_m = 0.0
            moved = _after(self.pose, 0.0, turn)
        self.pose = moved
        self._wheel_pose = _after(self._wheel_pose, length_m, turn)
        return touching


def _after(pose: Pose, length_m: float, turn_rad: float) -> Pose:
    x, y, _ = Segment(pose, length_m, turn_rad / length_m if length_m else 0).pose_at(length_m)
    return Pose(x, y, wrap(pose.yaw + turn_rad))
