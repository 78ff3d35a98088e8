"""Our default: the best of the published methods, improved by local search and then by HiGHS."""

from collections.abc import Iterator

from ehwsn_ros.scheduling.coverage.cps import cps
from ehwsn_ros.scheduling.coverage.distributed import distributed
from ehwsn_ros.scheduling.coverage.greedy import greedy, hill_climbing
from ehwsn_ros.scheduling.coverage.integer_program import solve_program
from ehwsn_ros.scheduling.coverage.local_search import CoverageSearch
from ehwsn_ros.scheduling.coverage.lp_rounding import lp_rounding
from ehwsn_ros.scheduling.coverage.partial_schedule import (
    OPTIMAL_GAP,
    CoverageInstance,
    CoverageSolution,
    Method,
)
from ehwsn_ros.scheduling.deadline import Deadline

# A sensor-slot is one sensor in one slot, and a pair is a sensor and a target that it sees.
_EFFORT_PER_SENSOR_SLOT = 4
_MAX_EFFORT = 6000
_MANY_SENSOR_SLOTS = 10_000
_GAP_FOR_MANY = 2e-4
_MAX_SENSOR_SLOTS_FOR_HIGHS = 48
_MAX_SENSOR_SLOTS_WITH_RELAYS = 24
_MAX_PAIRS_FOR_HIGHS = 250
_MAX_SLOTS_FOR_LP = 8
_MAX_PAIRS_FOR_LP = 10_000


def refined(instance: CoverageInstance, deadline: Deadline) -> CoverageSolution:
    """Given the time, no worse than `greedy`, `distributed` or `cps`, unless it is near the bound.

    The same goes for `hill_climbing` where no relays are needed.
    """
    sensor_slots = instance.slots * len(instance.budgets)
    target_quality = instance.bound * (
        1 - (OPTIMAL_GAP if sensor_slots < _MANY_SENSOR_SLOTS else _GAP_FOR_MANY)
    )
    starts = []
    for method in _starts(instance, sensor_slots):
        starts.append(method(instance, deadline).awake)
        if instance.quality(starts[-1]) >= target_quality:
            break
        if deadline.passed():
            # With no time left, rounding staggers the sensors at random, which is quick and fair.
            return CoverageSolution(
                max(*starts, lp_rounding(instance, deadline).awake, key=instance.quality)
            )
    search = CoverageSearch(instance, max(starts, key=instance.quality), deadline)
    optimal = False
    if search.quality() < target_quality:
        search.descend()
        effort = min(_EFFORT_PER_SENSOR_SLOT * sensor_slots, _MAX_EFFORT - int(search.awake.sum()))
        search.explore(effort, target_quality)
    most = (
        _MAX_SENSOR_SLOTS_WITH_RELAYS
        if instance.connectivity.needs_relays
        else _MAX_SENSOR_SLOTS_FOR_HIGHS
    )
    small = sensor_slots <= most and instance.sees.nnz <= _MAX_PAIRS_FOR_HIGHS
    if small and search.quality() < target_quality and (exact := solve_program(instance, deadline)):
        optimal = exact.optimal
        if instance.quality(exact.awake) > search.quality():
            search = CoverageSearch(instance, exact.awake, deadline)
    search.trim()
    return CoverageSolution(search.awake, optimal)


def _starts(instance: CoverageInstance, sensor_slots: int) -> Iterator[Method]:
    # On a large field the quicker method goes first, in case the time runs out.
    yield from (greedy, distributed) if sensor_slots < _MANY_SENSOR_SLOTS else (distributed, greedy)
    yield cps
    if instance.connectivity.needs_relays:
        return
    if instance.budgets.min() >= instance.slots - 1:
        yield hill_climbing
    if instance.slots <= _MAX_SLOTS_FOR_LP and instance.sees.nnz <= _MAX_PAIRS_FOR_LP:
        yield lp_rounding
