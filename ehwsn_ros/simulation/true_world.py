"""What is really on a simulated site: the mapped obstacles, the unmapped ones, and people."""

import math

import numpy as np
import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose

WALKER_RADIUS_M = 0.25
_GRAZE_M = 0.01


class TrueWorld:
    """Judges collisions, and gives a scanner its ranges. The boundary is a solid fence."""

    def __init__(self, scenario: Scenario) -> None:
        mapped = [name or "an obstacle" for name, _ in scenario.obstacles]
        posts = scenario.sensors.ids if scenario.sensor_radius_m else ()
        unmapped = scenario.simulation.obstacles
        self._names = [*mapped, *posts, *(name or "an unmapped obstacle" for name, _ in unmapped)]
        shapes = [*scenario.site.obstacles, *(shape for _, shape in unmapped)]
        if scenario.boundary is not None:
            self._names.append("the fence")
            shapes.append(scenario.boundary.boundary)
        self._shapes = np.array(shapes, dtype=object)
        self._tree = shapely.STRtree(self._shapes)
        self._unmapped = shapely.union_all([shape for _, shape in unmapped])
        self._walkers = scenario.simulation.walkers

    def solid_within(self, place: Point | shapely.LineString, radius_m: float) -> str:
        """The name of a fixed thing that is nearer than `radius_m` to a point or a line, or ""."""
        shape = shapely.Point(place) if isinstance(place, tuple) else place
        rows = self._tree.query(shape, predicate="dwithin", distance=radius_m - _GRAZE_M)
        return self._names[rows.min()] if len(rows) else ""

    def walker_within(self, point: Point, radius_m: float, time_s: float) -> bool:
        """Whether a person is nearer than `radius_m` at this time."""
        reach_m = radius_m + WALKER_RADIUS_M
        return any(math.dist(point, walker.place_at(time_s)) < reach_m for walker in self._walkers)

    def unmapped_after_m(self, line: shapely.LineString, radius_m: float) -> float:
        """How far along `line` a rover gets before it touches an unmapped obstacle."""
        if self._unmapped.is_empty or not line.dwithin(self._unmapped, radius_m):
            return math.inf
        touching = shapely.get_coordinates(line.intersection(self._unmapped.buffer(radius_m)))
        return float(shapely.line_locate_point(line, shapely.points(touching)).min(initial=np.inf))

    def ranges_m(self, pose: Pose, angles_rad: Array, most_m: float, time_s: float) -> Array:
        """The distance along each beam from `pose`; infinite where nothing is within `most_m`."""
        beams = np.exp(1j * (pose.yaw + angles_rad))
        here = complex(*pose.point)
        ranges_m = _to_edges(beams, *self._edges_near(pose.point, most_m))
        for walker in self._walkers:
            centre = (complex(*walker.place_at(time_s)) - here) / beams  # in each beam's own frame
            depth = WALKER_RADIUS_M**2 - centre.imag**2
            hit = (depth > 0) & (centre.real > 0)
            to_walker_m = np.maximum(centre.real[hit] - np.sqrt(depth[hit]), 0.0)
            ranges_m[hit] = np.minimum(ranges_m[hit], to_walker_m)
        return np.where(ranges_m < most_m, ranges_m, np.inf)

    def _edges_near(self, point: Point, reach_m: float) -> tuple[Array, Array]:
        """Both ends of each edge, as complex offsets from `point`."""
        x, y = point
        box = (x - reach_m, y - reach_m, x + reach_m, y + reach_m)
        near = self._shapes[self._tree.query(shapely.box(*box))]
        areas = shapely.get_dimensions(near) == 2
        lines = shapely.get_parts(np.concatenate([shapely.boundary(near[areas]), near[~areas]]))
        corners, owner = shapely.get_coordinates(lines, return_index=True)
        offsets = (corners - point) @ [1, 1j]
        joined = owner[:-1] == owner[1:]
        return offsets[:-1][joined], offsets[1:][joined]


def _to_edges(beams: Array, starts: Array, ends: Array) -> Array:
    """For unit beams from the origin, the distance to the first edge that each crosses."""
    start = starts / beams[:, None]
    end = ends / beams[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        along_m = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)
    crosses = (start.imag * end.imag <= 0) & (along_m > 0)
    return np.where(crosses, along_m, np.inf).min(axis=1, initial=np.inf)
