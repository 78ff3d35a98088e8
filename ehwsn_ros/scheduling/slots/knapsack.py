"""The slots that are worth most to one sensor, when each has a price."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.slots.links import ROUNDING, SlotLinks, slots_powered

_MAX_PACKINGS = 256  # kept from one power level to the next
_MAX_COUNTS = 512  # tried at one power level


def best_links(links: SlotLinks, sensor: int, price_bytes: Array) -> Array:
    """The sensor's links, rising, that give most bytes less the prices of their slots.

    Links of one power level cost the same, so the only question is how many of the best to take
    from each level. That is exact for whole slots and unlimited data, up to the sizes above. Of
    equal answers it gives the one that takes least energy.
    """
    rows = np.arange(links.starts[sensor], links.starts[sensor + 1])
    profit = links.gain_bytes[rows] * links.max_share[rows] - price_bytes[links.slot[rows]]
    rows = rows[profit > ROUNDING]
    profit = profit[profit > ROUNDING]
    energy_j = links.energy_j[sensor]
    stored_bytes = links.stored_bytes[sensor]
    costs_j = links.cost_j[rows]
    if costs_j.sum() <= energy_j and links.gain_bytes[rows].sum() <= stored_bytes:
        return rows

    spent, sent, paid = np.zeros((3, 1))
    steps = []
    for cost_j in dict.fromkeys(costs_j.tolist()):
        here = costs_j == cost_j
        level = rows[here][np.argsort(-profit[here], kind="stable")]
        gains = np.concatenate(([0.0], links.gain_bytes[level].cumsum()))
        prices = np.concatenate(([0.0], price_bytes[links.slot[level]].cumsum()))
        ticks = np.arange(len(gains))
        room = np.minimum(
            slots_powered(energy_j - spent, cost_j, links.whole_slots),
            np.interp(stored_bytes - sent, gains, ticks),
        )
        most = np.ceil(room - ROUNDING).astype(int)
        counts = np.minimum(_thinned(ticks[: most.max() + 1], _MAX_COUNTS), most[:, None])
        used = np.minimum(counts, room[:, None])
        spent = (spent[:, None] + cost_j * (counts if links.whole_slots else used)).ravel()
        sent = (sent[:, None] + np.interp(used, ticks, gains)).ravel()
        sent[sent > stored_bytes * (1 - ROUNDING)] = stored_bytes  # so that full packings tie
        paid = (paid[:, None] + prices[counts]).ravel()
        kept = _pareto_front(spent, sent - paid)
        if np.isfinite(stored_bytes):
            kept = np.union1d(kept, _pareto_front(sent, sent - paid))
        spent = spent[kept]
        sent = sent[kept]
        paid = paid[kept]
        steps.append((level, counts.ravel()[kept], kept // counts.shape[1]))

    packing = np.lexsort((spent, paid - sent))[0]
    taken = []
    for level, counts, parents in reversed(steps):
        taken.append(level[: counts[packing]])
        packing = parents[packing]
    return np.sort(np.concatenate(taken))


def _pareto_front(use: Array, profit: Array) -> Array:
    """The packings that earn more than all that use less."""
    order = np.lexsort((-profit, use))
    best = np.maximum.accumulate(profit[order])
    return _thinned(order[np.concatenate(([True], best[1:] > best[:-1]))], _MAX_PACKINGS)


def _thinned(values: Array, most: int) -> Array:
    if len(values) <= most:
        return values
    return values[np.linspace(0, len(values) - 1, most).astype(int)]
