"""The height of the ground, as a regular grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.shapes import cell_polygons
from ehwsn_ros.model.validation import floats, number, points

MAX_HEIGHTS = 1_000_000
_USUAL_STEP_M = 1.0
_SAMPLES_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights in metres at the nodes of a square grid, in the map frame.

    `heights_m[row, column]` is the height at `origin_m + cell_m * (column, row)`, so row 0 is the
    southern edge. The ground is bilinear between nodes, and keeps its edge's height beyond them.
    """

    origin_m: tuple[float, float]
    cell_m: float
    heights_m: Array

    def __post_init__(self) -> None:
        x, y = points("the terrain's origin_m", [self.origin_m])[0]
        cell_m = number("the terrain's cell_m", self.cell_m, positive=True)
        heights_m = floats("the terrain's heights_m", self.heights_m).copy()
        if heights_m.ndim != 2 or min(heights_m.shape) < 2:
            raise InputError(
                f"the terrain's heights_m has shape {heights_m.shape}; "
                "give at least 2 rows and 2 columns"
            )
        if heights_m.size > MAX_HEIGHTS:
            raise TooLargeError(
                f"the terrain has {heights_m.size:,} heights; the limit is {MAX_HEIGHTS:,}"
            )
        if not np.isfinite(heights_m).all():
            raise InputError("the terrain's heights_m must all be finite metres")
        heights_m.flags.writeable = False
        object.__setattr__(self, "origin_m", (float(x), float(y)))
        object.__setattr__(self, "cell_m", cell_m)
        object.__setattr__(self, "heights_m", heights_m)
        points("the terrain's far corner", [self.bounds_m[2:]])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terrain) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[object, ...]:
        return (self.origin_m, self.cell_m, self.heights_m.shape, self.heights_m.tobytes())

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        """The west, south, east and north edges of the grid."""
        rows, columns = self.heights_m.shape
        west, south = self.origin_m
        return (west, south, west + (columns - 1) * self.cell_m, south + (rows - 1) * self.cell_m)

    def height_m(self, places: ArrayLike) -> Array:
        """Returns the height at each place. The last axis of `places` holds x and y in metres."""
        cells = (np.asarray(places, dtype=float) - self.origin_m) / self.cell_m
        rows, columns = self.heights_m.shape
        x = np.clip(cells[..., 0], 0, columns - 1)
        y = np.clip(cells[..., 1], 0, rows - 1)
        column = np.minimum(x.astype(int), columns - 2)
        row = np.minimum(y.astype(int), rows - 2)
        x = x - column
        heights = self.heights_m.ravel()
        node = row * columns + column
        south = heights[node] * (1 - x) + heights[node + 1] * x
        north = heights[node + columns] * (1 - x) + heights[node + columns + 1] * x
        return south + (north - south) * (y - row)

    def slopes_deg(self) -> Array:
        """Returns the steepest slope within each cell: one row and column fewer than the nodes."""
        # A bilinear patch is steepest at one of its corners.
        east = np.abs(np.diff(self.heights_m, axis=1))
        north = np.abs(np.diff(self.heights_m, axis=0))
        rise = np.hypot(np.maximum(east[:-1], east[1:]), np.maximum(north[:, :-1], north[:, 1:]))
        return np.degrees(np.arctan(rise / self.cell_m))

    def steeper_than(self, slope_deg: float) -> Array:
        """Returns polygons that cover exactly the cells with a slope above `slope_deg`."""
        return cell_polygons(self.slopes_deg() > slope_deg + 1e-9, self.origin_m, self.cell_m)

    def profile_m(self, start: ArrayLike, end: ArrayLike) -> Array:
        """Returns the heights along a straight line, at equal steps well short of a cell."""
        ends = np.array([start, end], dtype=float)
        (steps,) = self._steps(ends[:1], ends[1:])
        return self.height_m(np.linspace(ends[0], ends[1], steps + 1))

    def climbs_m(self, starts: Array, ends: Array) -> Array:
        """Returns the sum of the rises in `profile_m`, for each straight line."""
        starts, ends = np.broadcast_arrays(starts, ends)
        batch = self._steps(starts, ends).cumsum() // _SAMPLES_AT_ONCE
        batches = np.split(np.arange(len(starts)), np.flatnonzero(np.diff(batch)) + 1)
        return np.concatenate(
            [np.bincount(*self._rises_m(starts[rows], ends[rows])) for rows in batches]
        )

    def _steps(self, starts: Array, ends: Array) -> Array:
        """How many steps each line is sampled in. Longer ones would cut the tops off ridges."""
        step_m = min(max(_USUAL_STEP_M, self.cell_m / 16), self.cell_m / 2)
        steps = np.ceil(np.hypot(*(ends - starts).T) / step_m)
        return steps.clip(1, 16 * sum(self.heights_m.shape)).astype(int)

    def _rises_m(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """For each sample along the lines: its line, and the height gained since the last."""
        steps = self._steps(starts, ends)
        line = np.arange(len(steps)).repeat(steps + 1)
        firsts = (steps + 1).cumsum() - steps - 1
        share = (np.arange(len(line)) - firsts[line]) / steps[line]
        heights_m = self.height_m(starts[line] + share[:, None] * (ends - starts)[line])
        rises_m = np.diff(heights_m, prepend=0.0).clip(min=0)
        rises_m[firsts] = 0.0
        return line, rises_m
