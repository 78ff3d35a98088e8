"""DHASS (Zhang, Simon and Aydin, section 5.2).

In each round every sensor sends one message to its parent, made from its own modes and what its
children sent. The base's reply is then broadcast down, once by each node that has children.
"""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.speeds.instance import SpeedInstance, SpeedSolution
from ehwsn_ros.scheduling.speeds.tree import BASE, RelayTree


def dhass(instance: SpeedInstance, time_limit: Deadline) -> SpeedSolution:
    """After Y search rounds, short of the optimum by at most the reserves' span over 2^(Y - 1)."""
    tree = instance.tree
    heard = tree.parents == BASE
    low_j = tree.over_subtrees(instance.reserve_j.min(axis=1), min)[heard].min()
    high_j = tree.over_subtrees(instance.reserve_j.max(axis=1), max)[heard].max()
    agreed = instance.top_speed
    rounds = 1
    while rounds <= instance.search_rounds and not time_limit.passed():
        min_reserve_j = (low_j + high_j) / 2
        modes, time_s = instance.fastest(min_reserve_j)
        if _latency_at_base_s(tree, time_s) <= instance.allowed_s:
            agreed = modes
            low_j = min_reserve_j
        else:
            high_j = min_reserve_j
        rounds += 1
    broadcasts = len(np.unique(tree.parents))
    return SpeedSolution(agreed, rounds=rounds, messages=rounds * (len(tree) + broadcasts))


def _latency_at_base_s(tree: RelayTree, time_s: Array) -> float:
    """Each sensor adds its own time to the longest that its children report, and reports that."""
    own_s = time_s.tolist()
    parents = tree.parents.tolist()
    longest_s = [0.0] * (len(tree) + 1)
    for row in tree.order[::-1].tolist():
        longest_s[parents[row]] = max(longest_s[parents[row]], longest_s[row] + own_s[row])
    return longest_s[BASE]
