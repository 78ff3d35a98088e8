"""The ground: where a rover may drive."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import shapely
from numpy.typing import ArrayLike
from shapely import Polygon
from shapely.geometry.base import BaseGeometry

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.shapes import as_one, merged
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.validation import number, points

Point = tuple[float, float]  # metres east and north, in the map frame


class Pose(NamedTuple):
    """A position in metres east and north, and a yaw in radians anticlockwise from east."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def point(self) -> Point:
        return (self.x, self.y)

    def then(self, step: "Pose") -> "Pose":
        """Composes two poses: returns `step`, given in this pose's frame, in the outer frame."""
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        x = self.x + cos * step.x - sin * step.y
        y = self.y + sin * step.x + cos * step.y
        return Pose(x, y, math.remainder(self.yaw + step.yaw, math.tau))

    def inverse(self) -> "Pose":
        """Returns the pose that undoes this one, so that `pose.then(pose.inverse())` is zero."""
        return Pose(0, 0, -self.yaw).then(Pose(-self.x, -self.y))


def as_point(values: Sequence[float] | Array) -> Point:
    """Returns the first two values as a `Point` of plain floats, which can be hashed."""
    return (float(values[0]), float(values[1]))


def outline(name: str, corners: ArrayLike) -> Polygon:
    """Returns the simple polygon with these corners, or raises an `InputError` about `name`."""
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


@dataclass(frozen=True, eq=False)
class Site:
    """The ground on which a rover drives, in metres.

    A rover's centre stays `clearance_m` inside the boundary, and as far from every obstacle. With
    a `terrain`, it keeps as far from ground steeper than `max_slope_deg`.
    """

    boundary: Polygon | None = None
    obstacles: tuple[Polygon, ...] = ()
    clearance_m: float = 0.0
    terrain: Terrain | None = None  # None is flat ground
    max_slope_deg: float = 90.0

    def __post_init__(self) -> None:
        number("clearance_m", self.clearance_m)
        number("max_slope_deg", self.max_slope_deg, positive=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Site) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[object, ...]:
        """Sites are keys of caches, and hashing or comparing polygons one by one is slow."""
        shapes = b"".join(filter(None, shapely.to_wkb([self.boundary, *self.obstacles])))
        return (self.boundary is None, shapes, self.clearance_m, self.terrain, self.max_slope_deg)

    @property
    def is_open(self) -> bool:
        """Whether the ground is flat, with no boundary or obstacle, so every path is straight."""
        return self.boundary is None and not self.obstacles and self.terrain is None

    @cached_property
    def extent(self) -> Polygon | None:
        """The edge that a rover stays within: the boundary, or else that of the terrain's grid."""
        if self.boundary is None and self.terrain is not None:
            # A node stands for the cell around it, as in the raster that it came from.
            half_m = self.terrain.cell_m / 2
            return shapely.box(*self.terrain.bounds_m).buffer(half_m, join_style="mitre")
        return self.boundary

    def solid(self) -> BaseGeometry:
        """The obstacles, and a frame that stands for everything outside the boundary."""
        return as_one(merged([*self.obstacles, *_frame(self.boundary)]))

    @cached_property
    def steep_ground(self) -> Array:
        """Polygons of the ground that is steeper than `max_slope_deg`."""
        if self.terrain is None:
            return merged([])
        return self.terrain.steeper_than(self.max_slope_deg)

    @cached_property
    def out_of_bounds(self) -> Array:
        """Separate polygons of all that a rover keeps clear of: what is solid, steep or outside."""
        return merged([*self.obstacles, *_frame(self.extent), *self.steep_ground])


def _frame(edge: Polygon | None) -> list[BaseGeometry]:
    if edge is None:
        return []
    return [edge.envelope.buffer(10, join_style="mitre").difference(edge)]
