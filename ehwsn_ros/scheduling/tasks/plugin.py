"""What a user's task method is given, and the check of what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array, read_only
from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.plugins import Plugin
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.plugin_arrays import checked_decision
from ehwsn_ros.scheduling.tasks.instance import ROUNDING, TaskInstance, TaskSolution


@dataclass(frozen=True, eq=False)
class TaskInput:
    """What a tasks plug-in is given. Its arrays are read-only.

    The plug-in returns `chosen`, a table of sensors by slots that holds indices into the problem's
    `plans`. In each slot the sink's shares may add up to at most 1, and every store must keep its
    floor. The score is the mean quality.

    Attributes:
        slots: How many slots to schedule.
        can_run: Sensors by plans, True where the sensor has that plan.
        quality: What a slot of each plan is worth.
        cost_j: What a slot of each plan costs the sensor.
        sink_share: The share of the sink's time that each plan takes.
        level_j: What each sensor has stored at the start.
        income_j: The harvest less any other load, as sensors by slots.
        floor_j: The least that must be stored at the end of a slot, as sensors by slots.
        feasible: `feasible(chosen)` is whether a schedule keeps every rule. It also counts each
            store's capacity and efficiency, and the sink's own energy.
    """

    slots: int
    can_run: Array
    quality: Array
    cost_j: Array
    sink_share: Array
    level_j: Array
    income_j: Array
    floor_j: Array
    feasible: Callable[[ArrayLike], bool]


def run_plugin(
    plugin: Plugin[ArrayLike], instance: TaskInstance, _deadline: Deadline, _gap: float
) -> TaskSolution:
    """Asks the plug-in. Raises `PlanRejectedError` if its answer breaks a rule."""
    plans = instance.plans
    sensors = instance.sensors
    can_run = np.zeros((sensors, plans.plan.max() + 1), dtype=bool)
    np.put_along_axis(can_run, plans.plan, True, axis=1)
    # Every plan belongs to some sensor, so each is somewhere in the tables of sensors by plans.
    places = np.unique(plans.plan.ravel(), return_index=True)[1]
    given = TaskInput(
        slots=instance.slots,
        can_run=read_only(can_run),
        quality=read_only(plans.quality.take(places)),
        cost_j=read_only(plans.cost_j.take(places)),
        sink_share=read_only(plans.sink_share.take(places)),
        level_j=read_only(instance.level_j[:sensors]),
        income_j=read_only(instance.income_j[:sensors]),
        floor_j=read_only(instance.floor_j[:sensors]),
        feasible=partial(_is_feasible, instance),
    )
    return TaskSolution(_schedule(instance, _chosen(instance, plugin(given))))


def _is_feasible(instance: TaskInstance, answer: object) -> bool:
    chosen = _chosen(instance, answer)  # a malformed answer is a mistake to report, and not a "no"
    try:
        _schedule(instance, chosen)
    except PlanRejectedError:
        return False
    return True


def _chosen(instance: TaskInstance, answer: object) -> Array:
    shape = (instance.sensors, instance.slots)
    what = "indices into plans, as sensors by slots"
    return checked_decision(answer, what, shape, 0, instance.plans.plan.max())


def _schedule(instance: TaskInstance, chosen: Array) -> Array:
    """As columns of the plan table. Raises `PlanRejectedError` if it breaks a rule."""
    matches = chosen[:, :, None] == instance.plans.plan[:, None, :]
    for sensor, slot in np.argwhere(~matches.any(axis=2)):
        raise PlanRejectedError(f"plan {chosen[sensor, slot]} is not one of sensor {sensor}'s")
    schedule = matches.argmax(axis=2)
    shares = instance.sink_share(schedule)
    for slot in np.flatnonzero(shares > 1 + ROUNDING):
        raise PlanRejectedError(f"slot {slot} takes {shares[slot]:g} of the sink's time, over 1")
    levels_j = instance.levels_j(instance.spent_j(schedule))
    for row, slot in np.argwhere(levels_j < instance.lowest_j):
        who = "the sink" if row == instance.sensors else f"sensor {row}"
        raise PlanRejectedError(
            f"{who} ends slot {slot} with {levels_j[row, slot]:g} J, below its floor of "
            f"{instance.floor_j[row, slot]:g} J"
        )
    return schedule
