"""Sojourn sites made from radio coverage."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.roadmap import Roadmap
from ehwsn_ros.model.site import Point

_STAND_OFF_M = 1.0


def coverage_sites(
    positions_m: Array, radio: Radio, roadmap: Roadmap, depot: Point, error_m: float = 0.0
) -> Array:
    """For each radio band, few reachable sites that bring every sensor within it, if any can.

    A greedy set cover over spots beside the sensors and between neighbours. `error_m` is how far
    from a site the rover may really park.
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
        sites.extend(spots[_cover([set(rows) for rows in tree.query_ball_point(spots, reach_m)])])
    return np.array(list(dict.fromkeys(map(tuple, sites)))).reshape(-1, 2)


def _cover(heard: list[set[int]]) -> list[int]:
    queue = [(-len(sensors), spot) for spot, sensors in enumerate(heard) if sensors]
    heapq.heapify(queue)
    chosen: list[int] = []
    covered: set[int] = set()
    while queue:
        claimed, spot = heapq.heappop(queue)
        heard[spot] -= covered
        if len(heard[spot]) == -claimed:
            chosen.append(spot)
            covered |= heard[spot]
        elif heard[spot]:
            heapq.heappush(queue, (-len(heard[spot]), spot))
    return chosen
