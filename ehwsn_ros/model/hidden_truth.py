"""A scenario's `simulation` section: what is true in the simulators, and no decision may read."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Point


@dataclass(frozen=True)
class Walker:
    """A person who walks a path to its end and back, for ever, and gives way to nobody."""

    path: tuple[Point, ...]
    speed_mps: float

    @cached_property
    def times_s(self) -> Array:
        """When it first reaches each point of its path."""
        lengths_m = [math.dist(*pair) for pair in pairwise(self.path)]
        return np.cumsum([0.0, *lengths_m]) / self.speed_mps

    def place_at(self, time_s: float) -> Point:
        """Where it is, at a time on the simulator's clock."""
        one_way_s = self.times_s[-1]
        along_s = abs(math.remainder(time_s, 2 * one_way_s)) if one_way_s else 0.0
        x, y = (np.interp(along_s, self.times_s, axis) for axis in zip(*self.path, strict=True))
        return float(x), float(y)


@dataclass(frozen=True)
class HiddenTruth:
    """The names are those of the scenario's keys."""

    gnss_error_m: float = 0.0
    obstacles: tuple[tuple[str, shapely.Polygon], ...] = ()  # each with its name
    walkers: tuple[Walker, ...] = ()

    @property
    def needs_sensors(self) -> bool:
        """Whether the built-in rover must find its way as a real one does."""
        return bool(self.gnss_error_m or self.obstacles or self.walkers)
