"""Ren's Offline_MaxMatch (section 3.6), for radios that have one power level."""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_matrix

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise
from ehwsn_ros.scheduling.slots.links import ROUNDING, SlotLinks, SlotSolution, slots_powered


def match(links: SlotLinks, deadline: Deadline) -> SlotSolution:
    """A maximum-weight matching of slots to sensors, each of which can take so many slots.

    It is exact with one power level and unlimited data. Otherwise a sensor is allowed the slots
    that it can power at its highest level, and no more than its data fills at its best rate.
    """
    max_cost_j, best_bytes = np.zeros((2, len(links.energy_j)))
    np.maximum.at(max_cost_j, links.sensor, links.cost_j)
    np.maximum.at(best_bytes, links.sensor, links.gain_bytes)
    powered = slots_powered(links.energy_j, max_cost_j, links.whole_slots)
    powered = np.minimum(powered, links.slots)[links.sensor]
    stored_bytes = links.stored_bytes[links.sensor]
    best_bytes = best_bytes[links.sensor]
    whole = np.floor(np.minimum(powered, stored_bytes / best_bytes) + ROUNDING)
    # A sensor is two nodes: one for its whole slots, and one for a last slot that it part fills.
    last_bytes = np.minimum(
        links.gain_bytes * np.minimum(powered - whole, 1.0), stored_bytes - whole * best_bytes
    )
    weight = np.r_[links.gain_bytes * (whole > 0), last_bytes]
    edges = np.flatnonzero(weight > ROUNDING)
    if not len(edges):
        return SlotSolution(edges)
    last, link = np.divmod(edges, len(links))
    node = links.slots + 2 * links.sensor[link] + last
    degree = np.ones(links.slots + 2 * len(max_cost_j))
    degree[node] = np.where(last, 1, whole[link])
    ends = (np.r_[links.slot[link], node], np.tile(np.arange(len(edges)), 2))
    incidence = csr_matrix((np.ones(2 * len(edges)), ends), (len(degree), len(edges)))
    # The graph is bipartite, so every corner of the linear program is a matching.
    found = maximise(
        weight[edges] / weight[edges].min().clip(weight.max() * 1e-6),
        [LinearConstraint(incidence, ub=degree)],
        deadline,
        integer=False,
    )
    if found.values is None or not found.optimal:
        return SlotSolution(edges[:0])
    chosen = link[found.values > 0.5]
    exact = has_one_power(links) and np.isinf(links.stored_bytes).all()
    return SlotSolution(chosen, bound_bytes=links.total_bytes(chosen) if exact else np.inf)


def has_one_power(links: SlotLinks) -> bool:
    """Whether each sensor spends the same on every one of its links."""
    return bool((links.cost_j == links.cost_j[links.starts[links.sensor]]).all())
