"""C_Schedule, the baseline of Ren's section 3.7."""

import numpy as np

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.slots.links import ROUNDING, SlotLinks, SlotSolution, slots_powered


def c_schedule(links: SlotLinks, deadline: Deadline) -> SlotSolution:
    """Each slot in turn goes to the sensor that can send most in it."""
    energy_j = links.energy_j.copy()
    stored_bytes = links.stored_bytes.copy()
    by_slot = np.argsort(links.slot, kind="stable")
    chosen = []
    shares = []
    for rows in np.split(by_slot, np.flatnonzero(np.diff(links.slot[by_slot])) + 1):
        if not len(rows) or deadline.passed():
            break
        sensors = links.sensor[rows]
        gain_bytes = links.gain_bytes[rows]
        cost_j = links.cost_j[rows]
        powered = np.minimum(slots_powered(energy_j[sensors], cost_j, links.whole_slots), 1.0)
        sent_bytes = np.minimum(gain_bytes * powered, stored_bytes[sensors])
        best = sent_bytes.argmax()
        if (share := sent_bytes[best] / gain_bytes[best]) > ROUNDING:
            chosen.append(rows[best])
            shares.append(share)
            energy_j[sensors[best]] -= cost_j[best] * share
            stored_bytes[sensors[best]] -= sent_bytes[best]
    return SlotSolution(np.array(chosen, dtype=int), np.array(shares))
