"""Turns a path into a leg that a vehicle can drive, and times it."""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.leg import Leg, Segment, Stretch, wrap
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.polyline import Polyline

SAME_PLACE_M = 1e-3
_MIN_ARC_RADIUS_M = 0.25  # below this radius, stopping to turn is quicker and steadier
_DELAY_STEP_M = 5.0  # how finely a leg records where its climbs are
_SETTLE_SHARE_PER_ARC = 0.2  # slowing for an arc loses a little of what stopping does

_Angle = TypeVar("_Angle", float, Array)


def corner_allowance_s(vehicle: Vehicle, angle_rad: _Angle) -> _Angle:
    """An upper bound on what a start, or a corner of this angle, adds to driving at full speed."""
    return (
        vehicle.speed_mps / vehicle.accel_mps2
        + angle_rad / (0.8 * vehicle.turn_rate_radps)
        + vehicle.settle_s
    )


def corner_loss_s(vehicle: Vehicle, turn_rad: Array, room_m: Array) -> Array:
    """A closer bound than `corner_allowance_s`, for turns with `room_m` to be rounded in."""
    stopping_s = corner_allowance_s(vehicle, turn_rad)
    if vehicle.turn_rate_radps == math.inf:
        return stopping_s
    radius_m = room_m / np.tan(np.maximum(turn_rad, 1e-9) / 2)
    is_rounded = radius_m > 1.001 * _MIN_ARC_RADIUS_M
    radius_m = np.maximum(radius_m, _MIN_ARC_RADIUS_M)
    full_mps = vehicle.speed_mps
    arc_mps = np.minimum(full_mps, 0.8 * vehicle.turn_rate_radps * radius_m)
    rounding_s = (
        radius_m * turn_rad * (1 / arc_mps - 1 / full_mps)
        + (full_mps - arc_mps) ** 2 / (vehicle.accel_mps2 * full_mps)
        + _SETTLE_SHARE_PER_ARC * vehicle.settle_s
    )
    return np.where(is_rounded, rounding_s, stopping_s)


@lru_cache(maxsize=4096)
def leg_along(path: Polyline, vehicle: Vehicle, terrain: Terrain | None = None) -> Leg:
    """Returns the timed leg along `path`. It rounds a corner if there is room, or stops to turn.

    On a `terrain`, each rise takes as much longer as it does at `Vehicle.climb_speed_mps`.
    """
    stretches = _stretches(path, rounded=vehicle.turn_rate_radps != math.inf)
    leg = Leg(
        end=path.points[-1],
        stretches=stretches,
        length_m=sum(segment.length_m for stretch in stretches for segment in stretch),
        stretch_s=tuple(_stretch_s(stretch, vehicle) for stretch in stretches),
        turn_rate_radps=vehicle.turn_rate_radps,
    )
    if terrain is None or not stretches:
        return leg
    return _with_climbs(leg, path, vehicle, terrain)


def _with_climbs(leg: Leg, path: Polyline, vehicle: Vehicle, terrain: Terrain) -> Leg:
    """Adds the climbs to a flat leg. They are measured as if no corner were rounded."""
    steps_m = [np.zeros(1)]
    rises_m = [np.zeros(1)]
    for start, end in pairwise(path.points):
        rises = np.diff(terrain.profile_m(start, end)).clip(min=0)
        rises_m.append(rises)
        steps_m.append(np.full(len(rises), math.dist(start, end) / len(rises)))
    along_m = np.cumsum(np.concatenate(steps_m))
    along_m *= leg.length_m / along_m[-1]
    climbed_m = np.cumsum(np.concatenate(rises_m))
    delays_s = vehicle.climb_s_per_m * climbed_m
    ends_m = np.cumsum([0, *(sum(s.length_m for s in stretch) for stretch in leg.stretches)])
    stretch_s = leg.stretch_s + np.diff(np.interp(ends_m, along_m, delays_s))
    marks_m = np.linspace(0, leg.length_m, math.ceil(leg.length_m / _DELAY_STEP_M) + 1)
    marks_m = np.union1d(marks_m, ends_m)
    delays = zip(marks_m.tolist(), np.interp(marks_m, along_m, delays_s).tolist(), strict=True)
    return replace(
        leg,
        stretch_s=tuple(stretch_s.tolist()),
        climb_m=float(climbed_m[-1]),
        climb_delays=tuple(delays),
    )


def _stretches(path: Polyline, *, rounded: bool) -> tuple[Stretch, ...]:
    points = [path.points[0]]
    slack = []
    for point, room in zip(path.points[1:], (*path.slack_m, 0.0), strict=True):
        if math.dist(point, points[-1]) > SAME_PLACE_M:
            points.append(point)
            slack.append(room)
    lengths = [math.dist(a, b) for a, b in pairwise(points)]
    yaws = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(points)]

    stretches: list[Stretch] = []
    segments: list[Segment] = []
    entered = 0.0  # how much of this segment the arc before it has used
    for i, (length, yaw) in enumerate(zip(lengths, yaws, strict=True)):
        line = Segment(Pose(*points[i], yaw), length)
        turn = 0.0
        cut = 0.0
        stops = True
        if i + 1 < len(lengths):
            turn = wrap(yaws[i + 1] - yaw)
            room = min(slack[i], length / 2, lengths[i + 1] / 2)
            if abs(turn) < 1e-6:
                stops = False
            elif rounded and room / math.tan(abs(turn) / 2) >= _MIN_ARC_RADIUS_M:
                cut = room
                stops = False
        if length - entered - cut > 1e-9:
            segments.append(Segment(line.pose_at(entered), length - entered - cut))
        if cut:
            radius = cut / math.tan(turn / 2)
            segments.append(Segment(line.pose_at(length - cut), radius * turn, 1 / radius))
        if stops:
            stretches.append(tuple(segments))
            segments = []
        entered = cut
    return tuple(stretches)


def _stretch_s(stretch: Stretch, vehicle: Vehicle) -> float:
    """The quickest rest-to-rest time within the limits, and the time lost settling."""
    top_speeds = [segment.top_speed_mps(vehicle) for segment in stretch]
    arcs = sum(segment.curvature != 0 for segment in stretch)
    total = vehicle.settle_s * (1 + _SETTLE_SHARE_PER_ARC * arcs)
    accel = vehicle.accel_mps2
    if accel == math.inf:
        return total + sum(
            segment.length_m / top for segment, top in zip(stretch, top_speeds, strict=True)
        )
    joint_speeds = [0.0, *(min(pair) for pair in pairwise(top_speeds)), 0.0]
    for i, segment in enumerate(stretch):
        joint_speeds[i + 1] = min(
            joint_speeds[i + 1], math.sqrt(joint_speeds[i] ** 2 + 2 * accel * segment.length_m)
        )
    for i, segment in reversed(list(enumerate(stretch))):
        joint_speeds[i] = min(
            joint_speeds[i], math.sqrt(joint_speeds[i + 1] ** 2 + 2 * accel * segment.length_m)
        )
    for segment, top, (entry, leave) in zip(
        stretch, top_speeds, pairwise(joint_speeds), strict=True
    ):
        peak = min(top, math.sqrt(accel * segment.length_m + (entry**2 + leave**2) / 2))
        ramps_m = (2 * peak**2 - entry**2 - leave**2) / (2 * accel)
        total += (2 * peak - entry - leave) / accel + (segment.length_m - ramps_m) / peak
    return total
