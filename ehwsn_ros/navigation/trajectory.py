"""Turns a path into a leg that a vehicle can drive, and times it."""

import math
from functools import lru_cache
from itertools import pairwise

from ehwsn_ros.model.leg import Leg, Piece, Run, wrap
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.roadmap import Path

SAME_PLACE_M = 1e-3
_TIGHTEST_ARC_M = 0.25  # below this radius, stopping to turn is quicker and steadier
_SETTLE_SHARE_PER_ARC = 0.2  # slowing for an arc loses a little of what stopping does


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
