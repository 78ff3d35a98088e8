"""A relay tree from the sensors' positions."""

from contextlib import suppress

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, TooLargeError
from ehwsn_ros.model.validation import number, points
from ehwsn_ros.scheduling.speeds.tree import BASE, MAX_HOPS, MAX_SENSORS

_ROUNDING_M = 1e-6
_FEWEST_TO_TRIANGULATE = 4


def fewest_hops(positions_m: Array, base_m: tuple[float, float], range_m: float) -> Array:
    """Each sensor's parent: the nearest of the neighbours that are one hop closer to the base.

    A range of 0 stands for the shortest that connects them all, doubled while that takes more hops
    than the limit.
    """
    places = np.vstack(
        [points("positions_m", positions_m, MAX_SENSORS), points("base_m", [base_m])]
    )
    if given_m := number("range_m", range_m):
        return _parents(places, given_m)
    range_m = _connecting_range_m(places)
    while True:
        with suppress(TooLargeError):
            return _parents(places, range_m)
        range_m *= 2


def _parents(places: Array, range_m: float) -> Array:
    """Ring by ring, outwards from the base, which is the last place."""
    reach_m = range_m + _ROUNDING_M
    parents = np.full(len(places) - 1, BASE)
    waiting = np.ones(len(parents), dtype=bool)
    frontier = np.array([BASE])
    east, north = places[:BASE].T.copy()
    for _ in range(MAX_HOPS):
        low = places[frontier].min(axis=0) - reach_m
        high = places[frontier].max(axis=0) + reach_m
        near = np.flatnonzero(
            waiting & (east >= low[0]) & (east <= high[0]) & (north >= low[1]) & (north <= high[1])
        )
        gap_m, nearest = KDTree(places[frontier]).query(places[near], distance_upper_bound=reach_m)
        heard = np.isfinite(gap_m)
        if not heard.any():
            raise InfeasibleError(
                f"range_m is {range_m:g}, which leaves sensor {waiting.argmax()} with no path to "
                f"the base; give at least {_connecting_range_m(places):.6f}, or 0 for just that"
            )
        parents[near[heard]] = frontier[nearest[heard]]
        frontier = near[heard]
        waiting[frontier] = False
        if not waiting.any():
            return parents
    raise TooLargeError(
        f"at a range of {range_m:g} m, sensor {waiting.argmax()} is past the limit of "
        f"{MAX_HOPS:,} hops from the base; give a longer range_m"
    )


def _connecting_range_m(places: Array) -> float:
    """The longest link of the minimum spanning tree, which lies in the Delaunay triangulation."""
    places = np.unique(places - places[BASE], axis=0)
    if len(places) < _FEWEST_TO_TRIANGULATE:
        starts, ends = np.triu_indices(len(places), 1)
    else:
        # Joggled, because sensors often stand in a line.
        offsets, ends = Delaunay(places, qhull_options="QJ Qbb").vertex_neighbor_vertices
        starts = np.repeat(np.arange(len(places)), np.diff(offsets))
    lengths_m = np.linalg.norm(places[starts] - places[ends], axis=1)
    links = csr_matrix((lengths_m, (starts, ends)), shape=(len(places), len(places)))
    return float(minimum_spanning_tree(links).max())
