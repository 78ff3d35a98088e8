"""Runs a method, and checks its answer."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.plugins import Registry
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.slots.approximation import approximate
from ehwsn_ros.scheduling.slots.baseline import c_schedule
from ehwsn_ros.scheduling.slots.links import SlotLinks, SlotSolution, is_optimal
from ehwsn_ros.scheduling.slots.matching import match
from ehwsn_ros.scheduling.slots.online import online
from ehwsn_ros.scheduling.slots.problem import SlotAllocation, SlotProblem
from ehwsn_ros.scheduling.slots.refined import refine, solve_exactly
from ehwsn_ros.scheduling.slots.road import find_links

METHODS: Registry[Callable[[SlotLinks, Deadline], SlotSolution]] = Registry(
    "slots method",
    {
        "refined": refine,
        "exact": solve_exactly,
        "offline_approx": approximate,
        "online_approx": partial(online, approximate),
        "offline_matching": match,
        "online_matching": partial(online, match),
        "c_schedule": c_schedule,
    },
)
"""The methods by name, built-in and plug-ins alike."""
DEFAULT_METHOD = "refined"
"""The method that is used if a problem names none."""
_SLACK = 1e-6


def allocate_slots(problem: SlotProblem) -> SlotAllocation:
    """Gives each slot of a sink's pass to at most one sensor, for the most data in all.

    The problem is chapter 3 of Ren, "Quality-Aware Scheduling Algorithms in Renewable Sensor
    Networks" (2015).

    Args:
        problem: The road, and the sensors' energy and data.

    Returns:
        An allocation in which no sensor spends more than its energy or sends more than it holds.

    Raises:
        ValueError: A field is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    method = problem.method or DEFAULT_METHOD
    run = METHODS.named(method)
    deadline = Deadline(problem.time_limit_s)
    links = find_links(problem)
    solution = run(links, deadline) if len(links) else SlotSolution(np.empty(0, dtype=int))
    chosen = solution.chosen
    share = solution.shares
    if deadline.timed_out:
        chosen = _completed(links, chosen)
        share = None
    if share is None:
        chosen = np.sort(chosen)
        share = links.shares(chosen)
    chosen = chosen[share > 0]
    share = share[share > 0]
    _check(links, chosen, share)

    senders = np.full(links.slots, -1)
    send_s = np.zeros(links.slots)
    senders[links.slot[chosen]] = links.sensor[chosen]
    send_s[links.slot[chosen]] = share * problem.slot_s
    collected_bytes = links.per_sensor(chosen, share * links.gain_bytes[chosen])
    spent_j = links.per_sensor(chosen, share * links.cost_j[chosen])
    total_bytes = float(collected_bytes.sum())
    bound_bytes = max(min(solution.bound_bytes, links.bound_bytes), total_bytes)
    # So that rounding leaves no sensor a hair short of empty, or a hair past it.
    emptied = collected_bytes >= links.stored_bytes * (1 - 1e-12)
    return SlotAllocation(
        senders,
        send_s,
        np.where(emptied, links.stored_bytes, collected_bytes),
        np.minimum(spent_j, links.energy_j),
        bound_bytes,
        method,
        deadline.timed_out,
        bool(is_optimal(total_bytes, bound_bytes)),
        solution.rounds,
        solution.messages,
    )


def _completed(links: SlotLinks, chosen: Array) -> Array:
    """Gives the slots that a method had no time for to their best links."""
    left = np.flatnonzero(~np.isin(links.slot, links.slot[chosen]))
    left = left[np.argsort(-(links.gain_bytes * links.max_share)[left], kind="stable")]
    best = left[np.unique(links.slot[left], return_index=True)[1]]
    return max(chosen, np.r_[chosen, best], key=links.total_bytes)


def _check(links: SlotLinks, chosen: Array, share: Array) -> None:
    if len(np.unique(links.slot[chosen])) < len(chosen) or (share > 1 + _SLACK).any():
        raise PlanRejectedError("a slot is used more than once")
    powered = 1.0 if links.whole_slots else share
    for what, used, limit in (
        ("energy_j", powered * links.cost_j[chosen], links.energy_j),
        ("stored_bytes", share * links.gain_bytes[chosen], links.stored_bytes),
    ):
        over = np.flatnonzero(links.per_sensor(chosen, used) * (1 - _SLACK) > limit)
        if over.size:
            raise PlanRejectedError(f"sensor {over[0]} would use more than its {what}")
