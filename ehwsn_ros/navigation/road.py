"""A road that a rover drives from end to end, rounding its corners where there is room."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.roadmap import Polyline, Roadmap

_CUTS = np.linspace(1, 0.1, 10)  # the cuts to try, as shares of the widest


def road_path(
    roadmap: Roadmap,
    vehicle: Vehicle,
    corners: Sequence[Point],
    detour: Callable[[Polyline], Polyline] = lambda path: path,
) -> Polyline | None:
    """Returns the path through the road's `corners`, or None if two of them cannot be joined.

    The path goes round any obstacle between two corners. `detour` may replace each of those pieces.
    """
    points = [corners[0]]
    slack_m = list[float]()
    joints = list[int]()
    for start, end in pairwise(corners):
        stretch = roadmap.path(start, end)
        if stretch is None:
            return None
        stretch = detour(stretch)
        points += stretch.points[1:]
        slack_m += [*stretch.slack_m, 0.0]
        joints.append(len(points) - 1)
    widest_m = max(2 * vehicle.speed_mps / vehicle.turn_rate_radps, 0.5)
    for at in joints[:-1]:
        slack_m[at - 1] = _corner_slack_m(roadmap, points[at - 1 : at + 2], widest_m)
    return Polyline(tuple(points), tuple(slack_m[:-1]))


def _corner_slack_m(roadmap: Roadmap, bend: Sequence[Point], widest_m: float) -> float:
    """How far to either side of a corner it may be cut."""
    before, corner, after = np.array(bend)
    arms_m = (math.dist(before, corner), math.dist(after, corner))
    if not min(arms_m):
        return 0.0
    cuts_m = _CUTS[:, None] * min(widest_m, min(arms_m) / 2)
    clear = roadmap.is_clear(
        corner + cuts_m * (before - corner) / arms_m[0],
        corner + cuts_m * (after - corner) / arms_m[1],
    )
    usable = np.logical_and.accumulate(clear[::-1])[::-1]
    return float(cuts_m[usable].max(initial=0.0))


def still_ahead(corners: Sequence[Point], share: float) -> tuple[Point, ...]:
    """Returns the corners left after `share` (0 to 1) of the road's length.

    The last is always left.
    """
    along_m = np.cumsum([math.dist(*pair) for pair in pairwise(corners)])
    passed = int(np.searchsorted(along_m[:-1], share * along_m[-1], side="right"))
    return tuple(corners[passed + 1 :])
