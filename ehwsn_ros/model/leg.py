"""A path as a rover drives it: turns on the spot, straights and arcs, each with its speeds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.vehicle import Vehicle

_PIECE_M = 10.0  # the longest step of a timetable on terrain


def wrap(angle: float) -> float:
    """Returns the same angle between -pi and pi radians."""
    return math.remainder(angle, math.tau)


@dataclass(frozen=True)
class Segment:
    """A straight, or an arc of constant curvature (1/m, positive to the left)."""

    start: Pose
    length_m: float
    curvature: float = 0.0

    def pose_at(self, along_m: float) -> Pose:
        """Returns the pose `along_m` metres from the start."""
        x, y, yaw = self.start
        half = self.curvature * along_m / 2
        chord = along_m * (math.sin(half) / half if half else 1.0)
        return Pose(
            x + chord * math.cos(yaw + half), y + chord * math.sin(yaw + half), yaw + 2 * half
        )

    def top_speed_mps(self, vehicle: Vehicle) -> float:
        """Returns the highest speed at which the vehicle can follow this segment."""
        if not self.curvature:
            return vehicle.speed_mps
        # Some turn rate is left over for steering out errors.
        return min(vehicle.speed_mps, 0.8 * vehicle.turn_rate_radps / abs(self.curvature))


Stretch = tuple[Segment, ...]  # from rest to rest; a turn on the spot comes before each


@dataclass(frozen=True)
class Leg:
    """The drive from one stop to the next, as stretches with a turn on the spot before each."""

    end: Point
    stretches: tuple[Stretch, ...]
    length_m: float
    stretch_s: tuple[float, ...]  # driving, climbing and settling time of each, without its turn
    turn_rate_radps: float
    climb_m: float = 0.0  # the sum of its rises
    # Metres from the start, and the seconds that climbing has added by there. Empty on the flat.
    climb_delays: tuple[tuple[float, float], ...] = ()

    def turns_s(self, yaw: float | None) -> list[float]:
        """Returns the seconds spent turning before each stretch.

        `yaw` is the heading at the start, in radians. If it is None, the first turn is a half
        circle.
        """
        turns = []
        for stretch in self.stretches:
            angle = math.pi if yaw is None else abs(wrap(stretch[0].start.yaw - yaw))
            turns.append(angle / self.turn_rate_radps)
            yaw = stretch[-1].pose_at(stretch[-1].length_m).yaw
        return turns

    def duration_s(self, yaw: float | None = None) -> float:
        """Returns the seconds for the whole leg, from the heading `yaw` as in `turns_s`."""
        return sum(self.turns_s(yaw)) + sum(self.stretch_s)

    def timetable(self, pose: Pose) -> list[tuple[float, Pose]]:
        """Returns (seconds from the start, pose) at both ends of each turn and segment.

        On terrain there are points within segments too, so the pace between two is nearly even.
        """
        points = [(0.0, pose)]
        time_s = 0.0
        along_m = 0.0
        for stretch, turn_s, stretch_s in zip(
            self.stretches, self.turns_s(pose.yaw), self.stretch_s, strict=True
        ):
            time_s += turn_s
            points.append((time_s, stretch[0].start))
            length_m = sum(segment.length_m for segment in stretch)
            flat_s = stretch_s - self._climb_s(along_m, length_m)
            for segment in stretch:
                pieces = math.ceil(segment.length_m / _PIECE_M) if self.climb_delays else 1
                piece_m = segment.length_m / pieces
                for piece in range(1, pieces + 1):
                    time_s += flat_s * piece_m / length_m + self._climb_s(along_m, piece_m)
                    along_m += piece_m
                    points.append((time_s, segment.pose_at(piece * piece_m)))
        return points

    def _climb_s(self, from_m: float, length_m: float) -> float:
        """The seconds that climbing adds to this part of the leg."""
        if not self.climb_delays:
            return 0.0
        before_s, after_s = np.interp([from_m, from_m + length_m], *self._delay_columns)
        return float(after_s - before_s)

    @cached_property
    def _delay_columns(self) -> Array:
        return np.array(self.climb_delays).T.copy()

    @property
    def end_yaw(self) -> float | None:
        """The heading on arrival in radians, or None if the leg has no length."""
        return (
            self.stretches[-1][-1].pose_at(self.stretches[-1][-1].length_m).yaw
            if self.stretches
            else None
        )
