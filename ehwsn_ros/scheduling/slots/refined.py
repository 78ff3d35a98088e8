"""Our two methods. Each starts from the best of the thesis's answers."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.slots.approximation import approximate
from ehwsn_ros.scheduling.slots.baseline import c_schedule
from ehwsn_ros.scheduling.slots.integer_program import solve_program
from ehwsn_ros.scheduling.slots.links import SlotLinks, SlotSolution, is_optimal
from ehwsn_ros.scheduling.slots.local_search import improve
from ehwsn_ros.scheduling.slots.matching import has_one_power, match
from ehwsn_ros.scheduling.slots.online import online

# The size of an integer program that HiGHS soon finishes.
_QUICK_LINKS = 500
_QUICK_NODES = 20
_MATCHED_LINKS = 50_000
MAX_PROGRAM_LINKS = 100_000  # past this HiGHS overruns its time limit


def refine(links: SlotLinks, deadline: Deadline) -> SlotSolution:
    """A local search, and then a short run of HiGHS if the problem is small."""
    return _search(links, deadline, _QUICK_LINKS, _QUICK_NODES)


def solve_exactly(links: SlotLinks, deadline: Deadline) -> SlotSolution:
    """The local search, and then HiGHS until it proves the optimum or the time is up."""
    return _search(links, deadline, MAX_PROGRAM_LINKS, None)


def _search(
    links: SlotLinks, deadline: Deadline, max_links: int, max_nodes: int | None
) -> SlotSolution:
    best = np.empty(0, dtype=int)
    bound_bytes = links.bound_bytes

    def exchange(links: SlotLinks, deadline: Deadline) -> SlotSolution:
        return SlotSolution(improve(links, best, deadline))

    def program(links: SlotLinks, deadline: Deadline) -> SlotSolution:
        usable = np.flatnonzero(links.max_share)
        solution = solve_program(links.subset(usable), deadline, max_nodes)
        return solution._replace(chosen=usable[solution.chosen])

    steps: list[Callable[[SlotLinks, Deadline], SlotSolution]]
    steps = [approximate, c_schedule, partial(online, approximate)]
    if has_one_power(links) or len(links) <= _QUICK_LINKS:
        steps += [match, partial(online, match)]
    elif np.isfinite(links.stored_bytes).any() and len(links) <= _MATCHED_LINKS:
        steps.append(match)  # where data ends before energy, the power levels hardly matter
    steps += [exchange, program] if len(links) <= max_links else [exchange]
    for step in steps:
        solution = step(links, deadline)
        best = max(best, solution.chosen, key=links.total_bytes)
        bound_bytes = min(bound_bytes, solution.bound_bytes)
        if is_optimal(links.total_bytes(best), bound_bytes) or deadline.timed_out:
            break
    return SlotSolution(best, bound_bytes=bound_bytes)
