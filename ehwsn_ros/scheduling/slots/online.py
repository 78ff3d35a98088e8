"""Ren's online protocol (algorithms 6 to 8): the sink knows only who answers its probes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.slots.links import SlotLinks, SlotSolution


def online(
    allocate: Callable[[SlotLinks, Deadline], SlotSolution], links: SlotLinks, deadline: Deadline
) -> SlotSolution:
    """At each probe, `allocate` shares the slots up to the next among the sensors that heard it."""
    energy_j = links.energy_j.copy()
    stored_bytes = links.stored_bytes.copy()
    interval = links.slot // links.probe_slots
    rounds = -(-links.slots // links.probe_slots)
    order = np.argsort(interval, kind="stable")
    chosen = [np.empty(0, dtype=int)]
    shares = [np.empty(0)]
    messages = rounds
    for rows in np.split(order, np.flatnonzero(np.diff(interval[order])) + 1):
        if deadline.passed():
            break
        heard = links.sensor[rows[links.slot[rows] % links.probe_slots == 0]]
        if not len(heard):
            continue
        messages += len(heard) + 2  # their replies, the schedule and the closing message
        rows = rows[np.isin(links.sensor[rows], heard)]
        known = replace(
            links.subset(rows),
            sensor=np.searchsorted(heard, links.sensor[rows]),
            slot=links.slot[rows] % links.probe_slots,
            energy_j=energy_j[heard].clip(0),
            stored_bytes=stored_bytes[heard].clip(0),
            slots=links.probe_slots,
        )
        taken = np.sort(allocate(known, deadline).chosen)
        share = known.shares(taken)
        energy_j[heard] -= known.per_sensor(taken, share * known.cost_j[taken])
        stored_bytes[heard] -= known.per_sensor(taken, share * known.gain_bytes[taken])
        chosen.append(rows[taken])
        shares.append(share)
    return SlotSolution(
        np.concatenate(chosen), np.concatenate(shares), rounds=rounds, messages=messages
    )
