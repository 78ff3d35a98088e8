"""Which sensor can watch what."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, InputError
from ehwsn_ros.model.site import outline
from ehwsn_ros.model.validation import MAX_COORDINATE_M, number, points
from ehwsn_ros.scheduling.coverage.connectivity import ROUNDING_M, Connectivity
from ehwsn_ros.scheduling.coverage.problem import CoverageProblem, require_at_most

_MAX_TARGETS = 40_000
_MAX_PAIRS = 2_000_000
_MAX_TARGET_SLOTS = 2_000_000
_MAX_CORNERS = 10_000
_MAX_WEIGHT = 1e18
_SENSING_RANGE_M = 25.0
_CELLS = 2500


class Visibility(NamedTuple):
    """Which sensor sees which target, and each target's weight."""

    sees: csr_matrix  # sensors by targets: 1 where it is in range
    weights: Array

    def merged(self) -> "Visibility":
        """Targets that the same sensors see become one, and those of no weight go.

        For an area these are the subregions of Tang et al., section II-C.
        """
        seen_by = self.sees.tocsc()
        weights = np.zeros(len(self.weights))
        firsts: dict[bytes, int] = {}
        for target in np.flatnonzero(self.weights).tolist():
            key = seen_by.indices[seen_by.indptr[target] : seen_by.indptr[target + 1]].tobytes()
            weights[firsts.setdefault(key, target)] += self.weights[target]
        kept = np.flatnonzero(weights)
        return Visibility(seen_by[:, kept].tocsr(), weights[kept])

    def require_something(self, connectivity: Connectivity, powered: Array) -> None:
        """Raises `InfeasibleError` unless the `powered` sensors can watch and report a target."""
        useful = self.sees.getnnz(axis=1) > 0
        if not useful.any():
            cause = "no target is within sensing_range_m of a sensor"
        elif not (useful & powered).any():
            cause = "no sensor that sees a target has the energy for a slot, active_w times slot_s"
        elif not (useful & connectivity.connected(powered)).any():
            cause = "no sensor that sees a target reaches the sink in hops of radio_range_m"
            cause += "" if powered.all() else ", by relays that have the energy for a slot"
        else:
            return
        raise InfeasibleError(f"nothing can be watched: {cause}")

    def coverage(self, awake: Array, detection: float) -> float:
        """The mean chance that an event is noticed. `awake` is sensors by slots."""
        noticed = 1 - (1 - detection) ** (self.sees.T @ awake)
        return float(np.average(noticed.mean(axis=1), weights=self.weights))


def visibility_of(problem: CoverageProblem, positions_m: Array, slots: int) -> Visibility:
    """Finds the targets, or the cells of the area, in each sensor's range."""
    targets_m, weights = _targets(problem, positions_m)
    require_at_most(_MAX_TARGET_SLOTS, len(weights) * slots, "target-slots")
    range_m = problem.each("sensing_range_m", _SENSING_RANGE_M, len(positions_m))
    reach_m = np.minimum(range_m, 4 * MAX_COORDINATE_M) + ROUNDING_M
    tree = KDTree(targets_m)
    counts = tree.query_ball_point(positions_m, reach_m, return_length=True)
    require_at_most(_MAX_PAIRS, counts.sum(), "pairs of a sensor and a target in its range")
    seen = np.fromiter(chain.from_iterable(tree.query_ball_point(positions_m, reach_m)), int)
    table = (np.ones(len(seen)), seen, np.concatenate([[0], np.cumsum(counts)]))
    return Visibility(csr_matrix(table, shape=(len(positions_m), len(weights))), weights)


def _targets(problem: CoverageProblem, positions_m: Array) -> tuple[Array, Array]:
    if problem.size_of("area_m"):
        for name in filter(problem.size_of, ("targets_m", "weights")):
            raise InputError(f"area_m and {name} are both given; give an area or targets")
        area = outline("area_m", points("area_m", problem.area_m, _MAX_CORNERS))
        return _cells(area, number("cell_m", problem.cell_m))
    targets_m = points("targets_m", problem.targets_m, _MAX_TARGETS)
    targets_m = targets_m if len(targets_m) else positions_m
    weights = problem.each("weights", 1, len(targets_m))
    if not 0 < weights.max() <= _MAX_WEIGHT:
        raise InputError(
            f"the largest of weights is {weights.max():g}; it must be above 0, "
            f"and at most {_MAX_WEIGHT:g}"
        )
    return targets_m, weights


def _cells(area: shapely.Polygon, cell_m: float) -> tuple[Array, Array]:
    """A point in each cell of a grid, and how much of the area lies in that cell."""
    west, south, east, north = area.bounds
    sides_m = (east - west, north - south)
    cell_m = min(cell_m, max(sides_m)) or max(
        math.sqrt(math.prod(sides_m) / _CELLS), max(sides_m) / _CELLS
    )
    across, up = (max(float(np.ceil(side_m / cell_m - 1e-9)), 1) for side_m in sides_m)
    require_at_most(_MAX_TARGETS, across * up, f"cells of {cell_m:g} m in the area")
    x, y = (cell_m * np.indices((int(across), int(up))).reshape(2, -1).T + (west, south)).T
    cells = shapely.box(x, y, x + cell_m, y + cell_m)
    shapely.prepare(area)
    cells = cells[shapely.intersects(area, cells)]
    cut = ~shapely.contains(area, cells)
    cells[cut] = shapely.intersection(cells[cut], area)
    cells = cells[shapely.area(cells) > 0]
    if not len(cells):
        raise InputError("area_m is too small to measure; give its corners in metres")
    return shapely.get_coordinates(shapely.point_on_surface(cells)), shapely.area(cells)
