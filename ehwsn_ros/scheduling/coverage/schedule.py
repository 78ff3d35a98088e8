"""From a problem to a checked schedule, by any of the methods."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, PlanRejectedError, TooLargeError, UnknownMethodError
from ehwsn_ros.model.validation import points
from ehwsn_ros.scheduling.coverage.budgets import budgets_of
from ehwsn_ros.scheduling.coverage.connectivity import Connectivity
from ehwsn_ros.scheduling.coverage.cps import cps
from ehwsn_ros.scheduling.coverage.distributed import distributed
from ehwsn_ros.scheduling.coverage.greedy import greedy, hill_climbing
from ehwsn_ros.scheduling.coverage.lp_rounding import lp_rounding
from ehwsn_ros.scheduling.coverage.partial_schedule import CLOSE, CoverageInstance, Method
from ehwsn_ros.scheduling.coverage.problem import Coverage, CoverageProblem, require_at_most
from ehwsn_ros.scheduling.coverage.refined import refined
from ehwsn_ros.scheduling.coverage.utility import utility_of
from ehwsn_ros.scheduling.coverage.visibility import visibility_of
from ehwsn_ros.scheduling.deadline import Deadline

METHODS: dict[str, Method] = {
    "refined": refined,
    "greedy": greedy,
    "distributed": distributed,
    "cps": cps,
    "hill_climbing": hill_climbing,
    "lp_rounding": lp_rounding,
}
DEFAULT_METHOD = "refined"
_MAX_SENSORS = 10_000
_MAX_SLOTS = 2000
_MAX_SENSOR_SLOTS = 1_000_000


def schedule_coverage(problem: CoverageProblem) -> Coverage:
    """The slots in which each sensor is awake, for the highest quality of coverage.

    Without `allow_empty`, raises `InfeasibleError` if no target at all can be watched.
    """
    method = problem.method or DEFAULT_METHOD
    if method not in METHODS:
        raise UnknownMethodError(
            f"no coverage method is called {method!r}; use {', '.join(METHODS)}"
        )
    return schedule_by(METHODS[method], method, problem)


def schedule_by(choose: Method, name: str, problem: CoverageProblem) -> Coverage:
    deadline = Deadline(problem.time_limit_s)
    positions_m, asked = checked_size(problem)
    sensors = len(positions_m)
    seed = problem.whole("seed", 0, 2**32 - 1)
    slots, period, each = budgets = budgets_of(problem, sensors, asked)
    utility = utility_of(problem, sensors, slots)
    targets = visibility_of(problem, positions_m, slots)
    links = Connectivity(problem, positions_m)
    sight = targets.merged()
    usable = links.connected(each > 0)
    if not problem.allow_empty:
        sight.require_something(links, each > 0)

    periodic = utility_of(problem, sensors, period, slots / period)
    watch = CoverageInstance(*sight, periodic, links, each * usable, period, seed)
    chosen = choose(watch, deadline)
    _check(watch, chosen.awake)
    awake = chosen.awake[np.arange(slots) % period]
    whole = CoverageInstance(*sight, utility, links, budgets.in_all() * usable, slots, seed)
    quality = whole.quality(awake)
    # The best period, repeated, is the best schedule if each slot counts on its own.
    carries_over = period == slots or not (slots % period or utility.per_slot.any())
    unreachable = (targets.sees.T @ usable == 0) & (not problem.size_of("area_m"))
    return Coverage(
        method=name,
        timed_out=deadline.timed_out,
        optimal=(chosen.optimal and carries_over) or quality >= whole.bound * (1 - CLOSE),
        slots=slots,
        awake=np.ascontiguousarray(awake.T, dtype=np.uint8),
        quality=quality,
        bound=max(whole.bound, quality),
        coverage=sight.coverage(awake.T, problem.share("detection")),
        budget_slots=budgets.in_all(),
        unreachable=np.flatnonzero(unreachable),
        rounds=chosen.rounds,
        messages=chosen.messages,
    )


def checked_size(problem: CoverageProblem) -> tuple[Array, int]:
    """The sensors' positions and the number of slots."""
    positions_m = points("positions_m", problem.positions_m, _MAX_SENSORS)
    if not (sensors := len(positions_m)):
        raise InputError("positions_m is empty; give at least one sensor")
    slots = problem.whole("slots", 1, _MAX_SLOTS, TooLargeError)
    require_at_most(_MAX_SENSOR_SLOTS, sensors * slots, "sensor-slots")
    return positions_m, slots


def _check(watch: CoverageInstance, awake: Array) -> None:
    for sensor in np.flatnonzero(awake.sum(axis=0) > watch.budgets):
        raise PlanRejectedError(f"sensor {sensor} is awake for more slots than it can afford")
    for slot, sensor in np.argwhere(awake != watch.connected(awake)):
        raise PlanRejectedError(f"sensor {sensor} has no path to the sink in slot {slot}")
