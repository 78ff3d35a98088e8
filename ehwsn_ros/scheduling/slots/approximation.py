"""Ren's Offline_Appro (algorithm 5), after Cohen, Katzir and Raz's local-ratio method."""

import numpy as np

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.slots.knapsack import best_links
from ehwsn_ros.scheduling.slots.links import SlotLinks, SlotSolution


def approximate(links: SlotLinks, deadline: Deadline) -> SlotSolution:
    """Each sensor in turn takes the slots where it adds most. At least half the optimum.

    The thesis's profit decomposition comes to this: a slot costs what its last taker sent in it.
    """
    sensors, starts = np.unique(links.sensor, return_index=True)
    first, last = (end.reduceat(links.slot, starts) for end in (np.minimum, np.maximum))
    slot_link = np.full(links.slots, -1)
    price_bytes = np.zeros(links.slots)
    for sensor in sensors[np.lexsort((last, first))]:
        if deadline.passed():
            break
        taken = best_links(links, sensor, price_bytes)
        slots = links.slot[taken]
        slot_link[slots] = taken
        sent_bytes = links.gain_bytes[taken] * links.shares(taken)
        price_bytes[slots] = np.maximum(price_bytes[slots], sent_bytes)
    return SlotSolution(slot_link[slot_link >= 0])
