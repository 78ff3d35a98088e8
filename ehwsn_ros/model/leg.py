"""A path as a rover drives it: turns on the spot, straights and arcs, each with its speeds."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ehwsn_ros.model.roadmap import Path
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.vehicle import Vehicle

SAME_PLACE_M = 1e-3
_TIGHTEST_ARC_M = 0.25  # below this radius, stopping to turn is quicker and steadier
_SETTLE_SHARE_PER_ARC = 0.2  # slowing for an arc loses a little of what stopping does


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


@dataclass(frozen=True)
class Piece:
    """A straight, or an arc of constant curvature (1/m, positive to the left)."""

    start: Pose
    length_m: float
    curvature: float = 0.0

    def pose_at(self, along_m: float) -> Pose:
        x, y, yaw = self.start
        half = self.curvature * along_m / 2
        chord = along_m * (math.sin(half) / half if half else 1.0)
        return Pose(
            x + chord * math.cos(yaw + half), y + chord * math.sin(yaw + half), yaw + 2 * half
        )

    def top_speed_mps(self, vehicle: Vehicle) -> float:
        if not self.curvature:
            return vehicle.speed_mps
        # Some turn rate is left over for steering out errors.
        return min(vehicle.speed_mps, 0.8 * vehicle.turn_rate_radps / abs(self.curvature))


Run = tuple[Piece, ...]  # from rest to rest; a turn on the spot comes before each


@dataclass(frozen=True)
class Leg:
    end: Point
    runs: tuple[Run, ...]
    length_m: float
    run_s: tuple[float, ...]  # each run's driving and settling, without the turn before it
    turn_rate_radps: float

    def turns_s(self, yaw: float | None) -> list[float]:
        """The turn before each run. With no `yaw` to start from, the first is the worst case."""
        turns = []
        for run in self.runs:
            angle = math.pi if yaw is None else abs(wrap(run[0].start.yaw - yaw))
            turns.append(angle / self.turn_rate_radps)
            yaw = run[-1].pose_at(run[-1].length_m).yaw
        return turns

    def duration_s(self, yaw: float | None = None) -> float:
        return sum(self.turns_s(yaw)) + sum(self.run_s)

    def timetable(self, pose: Pose) -> list[tuple[float, Pose]]:
        """Seconds from the start, and the pose then, at both ends of each piece."""
        points, time_s = [(0.0, pose)], 0.0
        for run, turn_s, run_s in zip(self.runs, self.turns_s(pose.yaw), self.run_s, strict=True):
            time_s += turn_s
            points.append((time_s, run[0].start))
            length_m = sum(piece.length_m for piece in run)
            for piece in run:
                time_s += run_s * piece.length_m / length_m
                points.append((time_s, piece.pose_at(piece.length_m)))
        return points

    @property
    def end_yaw(self) -> float | None:
        return self.runs[-1][-1].pose_at(self.runs[-1][-1].length_m).yaw if self.runs else None


def corner_allowance_s(vehicle: Vehicle, angle_rad: float) -> float:
    """An upper bound on what a start, or a corner of this angle, adds to driving at full speed."""
    return (
        vehicle.speed_mps / vehicle.accel_mps2
        + angle_rad / (0.8 * vehicle.turn_rate_radps)
        + vehicle.settle_s
    )


@lru_cache(maxsize=20_000)
def leg_along(path: Path, vehicle: Vehicle) -> Leg:
    runs = _shape(path, rounded=vehicle.turn_rate_radps != math.inf)
    return Leg(
        end=path.points[-1],
        runs=runs,
        length_m=sum(piece.length_m for run in runs for piece in run),
        run_s=tuple(_run_s(run, vehicle) for run in runs),
        turn_rate_radps=vehicle.turn_rate_radps,
    )


def _shape(path: Path, *, rounded: bool) -> tuple[Run, ...]:
    points, slack = [path.points[0]], []
    for point, room in zip(path.points[1:], (*path.slack_m, 0.0), strict=True):
        if math.dist(point, points[-1]) > SAME_PLACE_M:
            points.append(point)
            slack.append(room)
    lengths = [math.dist(a, b) for a, b in pairwise(points)]
    yaws = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(points)]

    runs: list[Run] = []
    pieces: list[Piece] = []
    entered = 0.0  # how much of this segment the arc before it has used
    for i, (length, yaw) in enumerate(zip(lengths, yaws, strict=True)):
        line = Piece(Pose(*points[i], yaw), length)
        turn, cut, stops = 0.0, 0.0, True
        if i + 1 < len(lengths):
            turn = wrap(yaws[i + 1] - yaw)
            room = min(slack[i], length / 2, lengths[i + 1] / 2)
            if abs(turn) < 1e-6:
                stops = False
            elif rounded and room / math.tan(abs(turn) / 2) >= _TIGHTEST_ARC_M:
                cut, stops = room, False
        if length - entered - cut > 1e-9:
            pieces.append(Piece(line.pose_at(entered), length - entered - cut))
        if cut:
            radius = cut / math.tan(turn / 2)
            pieces.append(Piece(line.pose_at(length - cut), radius * turn, 1 / radius))
        if stops:
            runs.append(tuple(pieces))
            pieces = []
        entered = cut
    return tuple(runs)


def _run_s(run: Run, vehicle: Vehicle) -> float:
    """The quickest rest-to-rest time within the limits, and the time lost settling."""
    tops = [piece.top_speed_mps(vehicle) for piece in run]
    arcs = sum(piece.curvature != 0 for piece in run)
    total = vehicle.settle_s * (1 + _SETTLE_SHARE_PER_ARC * arcs)
    accel = vehicle.accel_mps2
    if accel == math.inf:
        return total + sum(piece.length_m / top for piece, top in zip(run, tops, strict=True))
    joints = [0.0, *(min(pair) for pair in pairwise(tops)), 0.0]
    for i, piece in enumerate(run):
        joints[i + 1] = min(joints[i + 1], math.sqrt(joints[i] ** 2 + 2 * accel * piece.length_m))
    for i, piece in reversed(list(enumerate(run))):
        joints[i] = min(joints[i], math.sqrt(joints[i + 1] ** 2 + 2 * accel * piece.length_m))
    for piece, top, (entry, leave) in zip(run, tops, pairwise(joints), strict=True):
        peak = min(top, math.sqrt(accel * piece.length_m + (entry**2 + leave**2) / 2))
        ramps_m = (2 * peak**2 - entry**2 - leave**2) / (2 * accel)
        total += (2 * peak - entry - leave) / accel + (piece.length_m - ramps_m) / peak
    return total
