"""One slot: a plan for each sensor, for the most profit that the sink has time for."""

from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.tasks.instance import ROUNDING, of_chosen

_SINK_CAPACITY = 1 + ROUNDING / 2
_CORE = 12  # the answer is exact up to this many sensors
_MAX_MIXES = 2000  # and up to this many mixes worth keeping
_HALVINGS = 24


class KnapsackSolution(NamedTuple):
    """Each sensor's plan in one slot."""

    columns: Array | None  # None: nothing fits
    bound: float  # on the sum of the profits


def solve_knapsack(profit: Array, sink_share: Array) -> KnapsackSolution:
    """A multiple-choice knapsack, on tables of sensors by plans. A profit of -inf bars a plan."""
    columns = profit.argmax(axis=1)
    if of_chosen(sink_share, columns).sum() <= _SINK_CAPACITY:
        return KnapsackSolution(columns, of_chosen(profit, columns).sum())
    sink_share = np.where(np.isfinite(profit), sink_share, 2 * _SINK_CAPACITY)
    if sink_share.min(axis=1).sum() > _SINK_CAPACITY:
        return KnapsackSolution(None, np.inf)
    if len(profit) <= _CORE:
        return _enumerate(profit, sink_share, _SINK_CAPACITY)

    # At the price of time that makes the plans fit, all but the nearest to changing are settled.
    price = _clearing_price(profit, sink_share)
    net = profit - price * sink_share
    columns = net.argmax(axis=1)
    if of_chosen(sink_share, columns).sum() > _SINK_CAPACITY:
        columns = sink_share.argmin(axis=1)
    better = profit > of_chosen(profit, columns)[:, None]
    margin = of_chosen(net, columns) - np.where(better, net, -np.inf).max(axis=1)
    core = np.argsort(margin, kind="stable")[:_CORE]
    columns = _topped_up(columns, profit, sink_share, net, margin)
    room = _SINK_CAPACITY - np.delete(of_chosen(sink_share, columns), core).sum()
    if (found := _enumerate(profit[core], sink_share[core], room).columns) is not None:
        columns[core] = found
    return KnapsackSolution(columns, net.max(axis=1).sum() + price * _SINK_CAPACITY)


def _clearing_price(profit: Array, sink_share: Array) -> float:
    scale = float(np.ptp(profit[np.isfinite(profit)]))
    # The price lies between these powers of two, times the scale.
    low = -20.0
    high = 40.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        columns = (profit - scale * 2**middle * sink_share).argmax(axis=1)
        if of_chosen(sink_share, columns).sum() <= _SINK_CAPACITY:
            high = middle
        else:
            low = middle
    return scale * 2**high


def _topped_up(
    columns: Array, profit: Array, sink_share: Array, net: Array, margin: Array
) -> Array:
    """Sensors that are alike change at the same price, which can leave much of the time unused."""
    order = np.argsort(margin, kind="stable")[: np.isfinite(margin).sum()]
    raised = np.where(profit > of_chosen(profit, columns)[:, None], net, -np.inf).argmax(axis=1)
    used = of_chosen(sink_share, columns)
    fits = used.sum() + (of_chosen(sink_share, raised) - used)[order].cumsum() <= _SINK_CAPACITY
    taken = order[np.logical_and.accumulate(fits)]
    columns[taken] = raised[taken]
    return columns


def _enumerate(profit: Array, sink_share: Array, room: float) -> KnapsackSolution:
    """Adds a sensor at a time, keeping each mix that earns more than all that take less time."""
    least = sink_share.min(axis=1)
    room -= least.sum()
    used = np.zeros(1)
    earned = np.zeros(1)
    steps = []
    complete = True
    for profits, shares in zip(profit, sink_share - least[:, None], strict=True):
        used = (shares[:, None] + used).ravel()
        earned = (profits[:, None] + earned).ravel()
        kept = used.argsort(kind="stable")[: np.count_nonzero(used <= room)]
        if not len(kept):
            return KnapsackSolution(None, np.inf)
        best = np.maximum.accumulate(earned[kept])
        kept = kept[np.concatenate(([True], best[1:] > best[:-1]))]
        if len(kept) > _MAX_MIXES:
            kept = kept[np.linspace(0, len(kept) - 1, _MAX_MIXES, dtype=int)]
            complete = False
        steps.append((kept, len(used) // len(shares)))
        used = used[kept]
        earned = earned[kept]
    columns = []
    mix = -1
    for kept, before in reversed(steps):
        column, mix = divmod(kept[mix], before)
        columns.append(column)
    return KnapsackSolution(np.array(columns[::-1]), earned[-1] if complete else np.inf)
