"""From a problem to a checked schedule, by any of the methods."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import points
from ehwsn_ros.plugins import Registry
from ehwsn_ros.scheduling.coverage.budgets import budgets_of
from ehwsn_ros.scheduling.coverage.connectivity import Connectivity
from ehwsn_ros.scheduling.coverage.cps import cps
from ehwsn_ros.scheduling.coverage.distributed import distributed
from ehwsn_ros.scheduling.coverage.greedy import greedy, hill_climbing
from ehwsn_ros.scheduling.coverage.lp_rounding import lp_rounding
from ehwsn_ros.scheduling.coverage.partial_schedule import OPTIMAL_GAP, CoverageInstance, Method
from ehwsn_ros.scheduling.coverage.problem import Coverage, CoverageProblem, require_at_most
from ehwsn_ros.scheduling.coverage.refined import refined
from ehwsn_ros.scheduling.coverage.utility import utility_of
from ehwsn_ros.scheduling.coverage.visibility import visibility_of
from ehwsn_ros.scheduling.deadline import Deadline

METHODS: Registry[Method] = Registry(
    "coverage method",
    {
        "refined": refined,
        "greedy": greedy,
        "distributed": distributed,
        "cps": cps,
        "hill_climbing": hill_climbing,
        "lp_rounding": lp_rounding,
    },
)
"""The methods by name, built-in and plug-ins alike."""
DEFAULT_METHOD = "refined"
"""The method that is used if a problem names none."""
_MAX_SENSORS = 10_000
_MAX_SLOTS = 2000
_MAX_SENSOR_SLOTS = 1_000_000


def schedule_coverage(problem: CoverageProblem) -> Coverage:
    """Chooses the slots in which each sensor is awake, for the highest quality of coverage.

    Args:
        problem: The sensors, their energy and what they should watch.

    Returns:
        A schedule that has been checked against every budget and for paths to the sink.

    Raises:
        InfeasibleError: No target can be watched, and `allow_empty` is false.
        ValueError: A field is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    method = problem.method or DEFAULT_METHOD
    return schedule_by(METHODS.named(method), method, problem)


def schedule_by(method: Method, name: str, problem: CoverageProblem) -> Coverage:
    """As `schedule_coverage`, by a method that need not be in `METHODS`."""
    deadline = Deadline(problem.time_limit_s)
    positions_m, slots_asked = checked_size(problem)
    sensors = len(positions_m)
    seed = problem.whole("seed", 0, 2**32 - 1)
    budgets = budgets_of(problem, sensors, slots_asked)
    slots, period, per_period = budgets
    utility = utility_of(problem, sensors, slots)
    targets = visibility_of(problem, positions_m, slots)
    connectivity = Connectivity(problem, positions_m)
    visibility = targets.merged()
    usable = connectivity.connected(per_period > 0)
    if not problem.allow_empty:
        visibility.require_something(connectivity, per_period > 0)

    periodic = utility_of(problem, sensors, period, slots / period)
    instance = CoverageInstance(
        *visibility, periodic, connectivity, per_period * usable, period, seed
    )
    solution = method(instance, deadline)
    instance.check(solution.awake)
    awake = solution.awake[np.arange(slots) % period]
    all_slots = CoverageInstance(
        *visibility, utility, connectivity, budgets.total() * usable, slots, seed
    )
    quality = all_slots.quality(awake)
    # The best period, repeated, is the best schedule if each slot counts on its own.
    carries_over = period == slots or not (slots % period or utility.per_slot.any())
    unreachable = (targets.sees.T @ usable == 0) & (not problem.size_of("area_m"))
    return Coverage(
        method=name,
        timed_out=deadline.timed_out,
        optimal=(solution.optimal and carries_over)
        or quality >= all_slots.bound * (1 - OPTIMAL_GAP),
        slots=slots,
        awake=np.ascontiguousarray(awake.T, dtype=np.uint8),
        quality=quality,
        bound=max(all_slots.bound, quality),
        coverage=visibility.coverage(awake.T, problem.share("detection")),
        budget_slots=budgets.total(),
        unreachable=np.flatnonzero(unreachable),
        rounds=solution.rounds,
        messages=solution.messages,
    )


def checked_size(problem: CoverageProblem) -> tuple[Array, int]:
    """The sensors' positions in metres and the number of slots, checked against the limits."""
    positions_m = points("positions_m", problem.positions_m, _MAX_SENSORS)
    if not (sensors := len(positions_m)):
        raise InputError("positions_m is empty; give at least one sensor")
    slots = problem.whole("slots", 1, _MAX_SLOTS, TooLargeError)
    require_at_most(_MAX_SENSOR_SLOTS, sensors * slots, "sensor-slots")
    return positions_m, slots
