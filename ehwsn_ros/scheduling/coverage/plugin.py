"""What a user's coverage method is given, and the check of what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array, read_only
from ehwsn_ros.plugins import Plugin
from ehwsn_ros.scheduling.coverage.partial_schedule import CoverageInstance, CoverageSolution
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.plugin_arrays import checked_decision


@dataclass(frozen=True, eq=False)
class CoverageInput:
    """What a coverage plug-in is given. Its arrays are read-only.

    The plug-in returns `awake`, a table of sensors by slots in which 1 or True is awake. No sensor
    may exceed its budget, and each that is awake must have a path to the sink.

    Attributes:
        slots: How many slots to schedule. Under a `recharge_ratio` it is one cycle, which is then
            repeated.
        budget_slots: For each sensor, the most slots in which it may be awake. It is 0 for a
            sensor that can never reach the sink.
        sees: Sensors by targets, True where the target is in range. Targets that the same sensors
            see are merged into one, and those of no weight are left out.
        weights: How much each of those targets matters.
        quality: `quality(awake)` is the score to maximise. It checks no budget or path.
        connected: `connected(awake)` is a copy of `awake` in which each sensor that has no path
            to the sink is asleep.
    """

    slots: int
    budget_slots: Array
    sees: Array
    weights: Array
    quality: Callable[[ArrayLike], float]
    connected: Callable[[ArrayLike], Array]


def run_plugin(
    plugin: Plugin[ArrayLike], instance: CoverageInstance, _deadline: Deadline
) -> CoverageSolution:
    """Asks the plug-in. Raises `PlanRejectedError` if its answer breaks a rule."""
    given = CoverageInput(
        slots=instance.slots,
        budget_slots=read_only(instance.budgets),
        sees=read_only(instance.sees.astype(bool).toarray()),
        weights=read_only(instance.weights),
        quality=lambda awake: instance.quality(_by_slot(instance, awake)),
        connected=lambda awake: instance.connected(_by_slot(instance, awake)).T,
    )
    awake = _by_slot(instance, plugin(given))
    instance.check(awake)
    return CoverageSolution(awake)


def _by_slot(instance: CoverageInstance, awake: object) -> Array:
    """A plug-in's table has a row for each sensor, as the result has. Ours have one a slot."""
    shape = (len(instance.budgets), instance.slots)
    return checked_decision(awake, "who is awake, as sensors by slots", shape, 0, 1).T > 0
