"""The allocation as an integer program."""

import numpy as np
from scipy.optimize import LinearConstraint
from scipy.sparse import csr_matrix, vstack

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import maximise
from ehwsn_ros.scheduling.slots.links import GAP, SlotLinks, SlotSolution, slots_powered


def solve_program(
    links: SlotLinks, deadline: Deadline, max_nodes: int | None = None
) -> SlotSolution:
    """The best links that HiGHS finds, or none if it has no time. Every link must be usable.

    There is a variable for each link: is it chosen? Another, for each group of a sensor's links
    that are alike, says how many slots' worth is sent over them.
    """
    count = len(links)
    sensors = len(links.energy_j)
    # Counting only what a sensor could send over a link alone makes the relaxation much tighter.
    gain_bytes = links.gain_bytes * links.max_share
    cost_j = links.cost_j * links.max_share
    alike = np.column_stack([links.sensor, links.gain_bytes, links.cost_j])
    new = np.r_[True, (alike[1:] != alike[:-1]).any(axis=1)]
    first = np.flatnonzero(new)
    group = new.cumsum() - 1
    picks = np.arange(count)
    sends = count + np.arange(len(first))
    width = count + len(first)
    owner = links.sensor[first]

    def rows(values: Array, row: Array, column: Array, height: int) -> csr_matrix:
        return csr_matrix((values, (row, column)), (height, width))

    def shares_of(budget: Array, uses: Array) -> csr_matrix:
        return rows(uses[first] / np.where(budget > 0, budget, 1.0)[owner], owner, sends, sensors)

    sent_less_picked = rows(
        np.r_[-np.ones(count), np.ones(len(first))],
        np.r_[group, sends - count],
        np.r_[picks, sends],
        len(first),
    )
    limits = [
        (rows(np.ones(count), links.slot, picks, links.slots), np.ones(links.slots)),
        (sent_less_picked, np.zeros(len(first))),
        (shares_of(links.stored_bytes, gain_bytes), np.ones(sensors)),
    ]
    if links.whole_slots:
        limits += [
            (rows(weight, links.sensor, picks, sensors), most)
            for weight, most in _whole_slot_limits(links)
        ]
    else:
        limits.append((shares_of(links.energy_j, cost_j), np.ones(sensors)))

    unit_bytes = max(gain_bytes.min(), gain_bytes.max() * 1e-6)
    matrices, most = zip(*limits, strict=True)
    found = maximise(
        np.r_[np.zeros(count), gain_bytes[first] / unit_bytes],
        [LinearConstraint(vstack(matrices), ub=np.concatenate(most))],
        deadline,
        integer=np.arange(width) < count,
        upper=np.r_[np.ones(count), np.bincount(group)],
        gap=GAP / 2,
        max_nodes=max_nodes,
    )
    bound_bytes = found.bound * unit_bytes if found.bound >= 0 else np.inf
    chosen = picks[:0] if found.values is None else np.flatnonzero(found.values[:count])
    return SlotSolution(chosen, bound_bytes=bound_bytes)


def _whole_slot_limits(links: SlotLinks) -> list[tuple[Array, Array]]:
    """Each link's weight and each sensor's most: its energy, and that rounded at each level."""
    budget_j = np.where(links.energy_j > 0, links.energy_j, 1.0)
    limits = [(links.cost_j / budget_j[links.sensor], np.ones(len(budget_j)))]
    for level_j in np.unique(links.cost_j[links.cost_j > 0]):
        weight = slots_powered(links.cost_j, level_j, whole_slots=True)
        limits.append((weight, slots_powered(links.energy_j, level_j, whole_slots=True)))
    return limits
