"""Online_K_Cluster (Ren, algorithm 12)."""

import numpy as np
from scipy.cluster.vq import kmeans, vq
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.charging.decision import HERE, HOME, ChargingDecision


def k_cluster(decision: ChargingDecision) -> list[int]:
    """The feasible cluster with most sensors per added second. K doubles until there is one."""
    if not decision.feasible_alone().any():
        return []
    count = len(decision.charge_s)
    clusters = min(decision.clusters, count)
    while True:
        best: list[int] = []
        best_gain = 0.0
        for members in _partition(decision, clusters):
            order = _tree_order(decision, members)
            route = np.array([HERE, *order, HOME])
            travel_s = decision.travel_s(route[:-1], route[1:]).sum()
            charge_s = decision.charge_s[order].sum()
            gain = len(order) / max(travel_s - decision.travel_s(HERE, HOME) + charge_s, 1e-9)
            if gain > best_gain and decision.remaining.covers(travel_s, charge_s, charging=True):
                best = order
                best_gain = gain
        if best or clusters == count:
            return best
        clusters = min(2 * clusters, count)


def _partition(decision: ChargingDecision, clusters: int) -> list[Array]:
    """Lloyd's algorithm, from distinct sensors picked at random."""
    if clusters == len(decision.charge_s):
        return list(decision.requests[:, None])
    positions = decision.positions_m - decision.positions_m.mean(axis=0)
    distinct = np.unique(positions, axis=0)
    seeds = decision.random.choice(distinct, min(clusters, len(distinct)), replace=False)
    labels, _ = vq(positions, kmeans(positions, seeds)[0])
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _tree_order(decision: ChargingDecision, members: Array) -> list[int]:
    """A walk of the minimum spanning tree, from where the rover is."""
    if len(members) == 1:
        return [int(members[0])]
    places = np.array([HERE, *members])
    travel_s = decision.travel_s(places[:, None], places[None, :])
    either_way_s = (travel_s + travel_s.T) / 2  # a tree's edges have no direction
    # SciPy reads 0 as no edge. Adding the same to every edge leaves the tree as it is.
    tree = minimum_spanning_tree(either_way_s + 1)
    walk = depth_first_order(tree, 0, directed=False, return_predecessors=False)
    return [int(place) for place in places[walk[1:]]]
