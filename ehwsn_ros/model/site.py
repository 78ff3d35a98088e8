"""The ground: where a rover may drive."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import shapely
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import number, points

Point = tuple[float, float]


class Pose(NamedTuple):
    """East-north metres in the map frame; yaw is zero at east."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    def then(self, step: "Pose") -> "Pose":
        """Where `step`, given in this pose's own frame, leads."""
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        x = self.x + cos * step.x - sin * step.y
        y = self.y + sin * step.x + cos * step.y
        return Pose(x, y, math.remainder(self.yaw + step.yaw, math.tau))

    def inverse(self) -> "Pose":
        return Pose(0, 0, -self.yaw).then(Pose(-self.x, -self.y))


def as_point(values: Any) -> Point:
    return (float(values[0]), float(values[1]))


def outline(name: str, corners: Any) -> Polygon:
    """A simple polygon, or an error that says why the corners do not make one."""
    array = points(name, corners)
    if len({tuple(corner) for corner in array}) < 3:
        raise InputError(f"{name} needs at least 3 different corners")
    polygon = Polygon(array)
    if not polygon.is_valid:
        raise InputError(
            f"{name} is not a simple polygon ({shapely.is_valid_reason(polygon)}); "
            "list its corners in order around the edge"
        )
    return polygon


@dataclass(frozen=True)
class Site:
    """A rover's centre stays `clearance_m` inside the boundary and away from every obstacle."""

    boundary: Polygon | None = None
    obstacles: tuple[Polygon, ...] = ()
    clearance_m: float = 0.0

    def __post_init__(self) -> None:
        number("clearance_m", self.clearance_m)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Sites are keys of caches, and hashing a polygon is slow."""
        return hash((self.boundary, self.obstacles, self.clearance_m))

    @property
    def is_open(self) -> bool:
        return self.boundary is None and not self.obstacles

    def solid(self) -> BaseGeometry:
        """The obstacles, and a frame that stands for everything outside the boundary."""
        shapes = list(self.obstacles)
        if self.boundary is not None:
            frame = self.boundary.envelope.buffer(10, join_style="mitre")
            shapes.append(frame.difference(self.boundary))
        return shapely.union_all(shapes)
