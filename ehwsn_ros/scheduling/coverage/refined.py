"""Our default: the best of the published methods, improved by local search and then by HiGHS."""

from collections.abc import Iterator

from ehwsn_ros.scheduling.coverage.cps import cps
from ehwsn_ros.scheduling.coverage.distributed import distributed
from ehwsn_ros.scheduling.coverage.greedy import greedy, hill_climbing
from ehwsn_ros.scheduling.coverage.integer_program import solve_program
from ehwsn_ros.scheduling.coverage.local_search import CoverageSearch
from ehwsn_ros.scheduling.coverage.lp_rounding import lp_rounding
from ehwsn_ros.scheduling.coverage.partial_schedule import (
    CLOSE,
    CoverageInstance,
    CoverageSolution,
    Method,
)
from ehwsn_ros.scheduling.deadline import Deadline

# A choice is a sensor in a slot, and a pair is a sensor and a target that it sees.
_EFFORT_PER_CHOICE = 4
_MOST_EFFORT = 6000
_MANY_CHOICES = 10_000
_CLOSE_FOR_MANY = 2e-4
_MOST_CHOICES_FOR_HIGHS = 48
_MOST_CHOICES_WITH_RELAYS = 24
_MOST_PAIRS_FOR_HIGHS = 250
_MOST_SLOTS_FOR_LP = 8
_MOST_PAIRS_FOR_LP = 10_000


def refined(watch: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Given the time, no worse than `greedy`, `distributed` or `cps`, unless it is near the bound.

    The same goes for `hill_climbing` where no relays are needed.
    """
    choices = watch.slots * len(watch.budgets)
    enough = watch.bound * (1 - (CLOSE if choices < _MANY_CHOICES else _CLOSE_FOR_MANY))
    starts = []
    for method in _starts(watch, choices):
        starts.append(method(watch, deadline).awake)
        if watch.quality(starts[-1]) >= enough:
            break
        if deadline.passed():
            # With no time left, rounding staggers the sensors at random, which is quick and fair.
            return CoverageSolution(
                max(*starts, lp_rounding(watch, deadline).awake, key=watch.quality)
            )
    search = CoverageSearch(watch, max(starts, key=watch.quality), deadline)
    optimal = False
    if search.quality() < enough:
        search.descend()
        effort = min(_EFFORT_PER_CHOICE * choices, _MOST_EFFORT - int(search.awake.sum()))
        search.explore(effort, enough)
    most = _MOST_CHOICES_WITH_RELAYS if watch.links.needs_relays else _MOST_CHOICES_FOR_HIGHS
    small = choices <= most and watch.sees.nnz <= _MOST_PAIRS_FOR_HIGHS
    if small and search.quality() < enough and (exact := solve_program(watch, deadline)):
        optimal = exact.optimal
        if watch.quality(exact.awake) > search.quality():
            search = CoverageSearch(watch, exact.awake, deadline)
    search.trim()
    return CoverageSolution(search.awake, optimal)


def _starts(watch: CoverageInstance, choices: int) -> Iterator[Method]:
    # On a large field the quicker method goes first, in case the time runs out.
    yield from (greedy, distributed) if choices < _MANY_CHOICES else (distributed, greedy)
    yield cps
    if watch.links.needs_relays:
        return
    if watch.budgets.min() >= watch.slots - 1:
        yield hill_climbing
    if watch.slots <= _MOST_SLOTS_FOR_LP and watch.sees.nnz <= _MOST_PAIRS_FOR_LP:
        yield lp_rounding
