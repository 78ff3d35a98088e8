"""Sojourn sites made from radio coverage."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.site import Point
from ehwsn_ros.navigation.roadmap import Roadmap

_STAND_OFF_M = 1.0


def coverage_sites(
    positions_m: Array, radio: Radio, roadmap: Roadmap, depot: Point, error_m: float = 0.0
) -> Array:
    """For each radio band, returns a few reachable sites that bring the sensors within its range.

    It is a greedy set cover over spots beside the sensors and between neighbours. `error_m` is how
    far from a site the rover may really park.
    """
    if not len(positions_m):
        return np.empty((0, 2))
    tree = KDTree(positions_m)
    sites: list[Array] = []
    for band in reversed(radio.bands):
        reach_m = max(band.range_m - error_m, band.range_m / 2)
        _, near = tree.query(positions_m, k=list(range(1, min(4, len(positions_m)) + 1)))
        middles = (positions_m[:, None] + positions_m[near[:, 1:]]) / 2
        beside = positions_m + np.array([min(_STAND_OFF_M, reach_m / 2), 0])
        spots = roadmap.nearest_free(np.vstack([beside, middles.reshape(-1, 2)]), depot)
        sites.extend(spots[_cover(tree, spots, reach_m)])
    return np.array(list(dict.fromkeys(map(tuple, sites)))).reshape(-1, 2)


def _cover(tree: KDTree, spots: Array, reach_m: float) -> list[int]:
    """Who a spot hears is looked up each time, as a dense field's lists would take gigabytes."""
    counts = tree.query_ball_point(spots, reach_m, return_length=True).tolist()
    queue = [(-count, spot) for spot, count in enumerate(counts) if count]
    heapq.heapify(queue)
    chosen: list[int] = []
    east, north = tree.data.T.copy()  # of the sensors that no chosen spot hears
    while queue and len(east):
        claimed, spot = heapq.heappop(queue)
        heard = (east - spots[spot, 0]) ** 2 + (north - spots[spot, 1]) ** 2 <= reach_m**2
        if (count := int(np.count_nonzero(heard))) == -claimed:
            chosen.append(spot)
            east = east[~heard]
            north = north[~heard]
        elif count:
            heapq.heappush(queue, (-count, spot))
    return chosen
