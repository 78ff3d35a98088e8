"""Gazebo's frame, which is the site's unless the site is far from its own origin."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.hidden_truth import Walker
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point

_FARTHEST_M = 10_000.0  # a renderer's floats jitter beyond it


class WorldFrame:
    """Converts between the site's metres and the world's. The first depot is at height 0."""

    def __init__(self, scenario: Scenario) -> None:
        depot = scenario.rovers[0].depot
        self.origin: Point = depot if math.hypot(*depot) > _FARTHEST_M else (0.0, 0.0)
        self.terrain = scenario.site.terrain
        self._level_m = float(self.terrain.height_m(depot)) if self.terrain else 0.0

    def on_site(self, x: float, y: float) -> Point:
        return x + self.origin[0], y + self.origin[1]

    def in_world(self, x: float, y: float) -> Point:
        return x - self.origin[0], y - self.origin[1]

    def height_m(self, places: ArrayLike) -> Array:
        """The ground's height at places in the world, whose last axis holds x and y."""
        on_site = np.add(places, self.origin)
        if self.terrain is None:
            return np.zeros(on_site.shape[:-1])
        return self.terrain.height_m(on_site) - self._level_m

    def on_ground(self, x: float, y: float) -> tuple[float, float, float]:
        """The point of the ground at a place in the world."""
        return x, y, float(self.height_m((x, y))) if self.terrain else 0.0

    def lying(self, x: float, y: float, span_m: float, yaw: float = 0.0) -> tuple[float, ...]:
        """The pose of something `span_m` across that lies on the ground and faces `yaw`."""
        cos = math.cos(yaw)
        sin = math.sin(yaw)
        offsets = np.array([(cos, sin), (-cos, -sin), (-sin, cos), (sin, -cos)]) * span_m / 2
        ahead, behind, left, right = self.height_m(np.add(offsets, (x, y))).tolist()
        pitch = -math.atan2(ahead - behind, span_m)
        roll = math.atan2((left - right) * math.cos(pitch), span_m)
        return (*self.on_ground(x, y), roll, pitch, yaw)

    def walker_pose(self, walker: Walker, time_s: float) -> tuple[float, ...]:
        """A walker's x, y, z and yaw in the world."""
        x, y = walker.place_at(time_s)
        next_x, next_y = walker.place_at(time_s + 0.05)
        return (*self.on_ground(*self.in_world(x, y)), math.atan2(next_y - y, next_x - x))
