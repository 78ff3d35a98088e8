"""Checks a problem, and makes its instance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, InputError, TooLargeError
from ehwsn_ros.model.validation import amounts, floats, number
from ehwsn_ros.scheduling.tasks.instance import ROUNDING, PlanTable, TaskInstance
from ehwsn_ros.scheduling.tasks.problem import EVERY_SENSOR, TaskPlan, TaskProblem

MAX_ROWS = 1_000
MAX_SLOTS = 10_000
MAX_PLANS = 32
MAX_DECISIONS = 2_000_000
_MAX_AMOUNT = 1e15  # so that no sum or product overflows


def task_instance(problem: TaskProblem) -> TaskInstance:
    """The problem as the methods take it. Raises `InputError` for a wrong field."""
    level_j = _table("level_j", problem.level_j, MAX_ROWS)
    if level_j.ndim > 1:
        raise InputError(f"level_j has shape {level_j.shape}; give one value a row")
    level_j = level_j.ravel()
    rows = level_j.size
    if problem.sink_row and not rows:
        raise InputError("sink_row is true, but level_j has no rows")

    def each(name: str, default: Array | float, most: float = _MAX_AMOUNT) -> Array:
        given = _table(name, getattr(problem, name), MAX_ROWS, most)
        return amounts(name, given, rows) if given.size else np.broadcast_to(default, rows)

    slot_s = number("slot_s", problem.slot_s, positive=True)
    _table("slot_s", slot_s, 1)
    harvest_j = _harvest(problem.harvest_j, rows)
    plans = _plan_table(problem.plans, rows - bool(problem.sink_row), slot_s)
    if (decisions := plans.plan.size * harvest_j.shape[1]) > MAX_DECISIONS:
        raise TooLargeError(
            f"sensors x slots x plans is {decisions:,}; the limit is {MAX_DECISIONS:,}, "
            "so raise slot_s"
        )
    capacity_j = each("capacity_j", np.inf)
    least_j = each("least_j", 0.0)
    final_j = each("final_j", level_j)
    for name, values in (("level_j", level_j), ("least_j", least_j), ("final_j", final_j)):
        for row in np.flatnonzero(values > capacity_j):
            raise InputError(
                f"{name}[{row}] is {values[row]:g}, more than its capacity_j of {capacity_j[row]:g}"
            )
    floor_j = np.repeat(least_j[:, None], harvest_j.shape[1], axis=1)
    floor_j[:, -1:] = np.maximum(least_j, final_j)[:, None]
    income_j = harvest_j - each("load_w", 0.0)[:, None] * slot_s
    return TaskInstance(
        plans, level_j, capacity_j, each("store_efficiency", 1.0, 1.0), income_j, floor_j
    )


def within_reach(instance: TaskInstance, allow_shortfall: bool) -> tuple[TaskInstance, Array]:
    """Raises `InfeasibleError` if even the cheapest plans break a limit.

    With `allow_shortfall`, it lowers the floors of the sensors that cannot keep them instead.
    Returns the instance, and the rows of those sensors.
    """
    plans = instance.plans
    if (share := plans.sink_share.min(axis=1).sum()) > 1 + ROUNDING:
        raise InfeasibleError(
            f"the sink's time binds: the plans with the least sink_share add up to {share:g}"
        )
    best_j = instance.levels_j(
        instance.per_row(plans.cost_j.min(axis=1), plans.sink_j.min(axis=1))[:, None]
    )
    short = np.flatnonzero((best_j < instance.lowest_j).any(axis=1))
    for row in short[short == instance.sensors] if allow_shortfall else short:
        slot = np.argmax(best_j[row] < instance.lowest_j[row])
        who = "the sink" if row == instance.sensors else f"sensor {row}"
        limit = "final_j or least_j" if slot == instance.slots - 1 else "least_j"
        raise InfeasibleError(
            f"the energy of {who} binds: on the cheapest plans it ends slot {slot} with "
            f"{best_j[row, slot]:g} J, and its {limit} is {instance.floor_j[row, slot]:g} J"
        )
    return replace(instance, floor_j=np.minimum(instance.floor_j, best_j)), short


def _table(name: str, values: ArrayLike, max_values: int, most: float = _MAX_AMOUNT) -> Array:
    table = floats(name, values)
    if table.size > max_values:
        raise TooLargeError(f"{name} has {table.size:,} values; the limit is {max_values:,}")
    if amounts(name, table.ravel(), table.size).max(initial=0) > most:
        raise InputError(f"{name} has the value {table.max():g}; the most is {most:g}")
    return table


def _harvest(harvest_j: Array, rows: int) -> Array:
    table = _table("harvest_j", harvest_j, MAX_DECISIONS + MAX_SLOTS)
    slots = table.size // max(rows, 1)
    shaped = table.ndim < 2 or not rows or table.shape == (rows, slots)
    if table.size != rows * slots or not shaped or (rows and not slots):
        raise InputError(
            f"harvest_j has shape {table.shape}; give one slot or more for each of the "
            f"{rows} rows of level_j"
        )
    if slots > MAX_SLOTS:
        raise TooLargeError(f"harvest_j has {slots:,} slots; the limit is {MAX_SLOTS:,}")
    return table.reshape(rows, slots)


def _plan_table(plans: Sequence[TaskPlan], sensors: int, slot_s: float) -> PlanTable:
    if len(plans) > MAX_ROWS * MAX_PLANS:
        raise TooLargeError(f"plans has {len(plans):,}; the limit is {MAX_PLANS} for a sensor")
    try:
        table = np.array([TaskPlan(*plan) for plan in plans], dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"plans is not a list of TaskPlan: {error}") from None
    columns = table.reshape(-1, len(TaskPlan._fields)).T
    quality, power_w, sink_share, sink_w, owner, first = columns
    for name, values in zip(TaskPlan._fields[:4], columns, strict=False):
        most = 1.0 if name == "sink_share" else _MAX_AMOUNT
        for i in np.flatnonzero(~((values >= 0) & (values <= most))):
            raise InputError(f"plans[{i}].{name} is {values[i]:g}; it must be from 0 to {most:g}")
    for i in np.flatnonzero(~np.isin(owner, [EVERY_SENSOR, *range(sensors)])):
        raise InputError(
            f"plans[{i}].sensor is {owner[i]:g}; give -1, or the row of one of {sensors} sensors"
        )
    own = []
    for row in range(sensors):
        own.append(np.flatnonzero((owner == row) | (owner == EVERY_SENSOR)))
        if not len(own[-1]):
            raise InputError(f"sensor {row} has no plan; give it one in plans")
        if len(own[-1]) > MAX_PLANS:
            raise TooLargeError(
                f"sensor {row} has {len(own[-1]):,} plans; the limit is {MAX_PLANS}"
            )
    places = np.arange(max(map(len, own), default=1))
    index = np.array([rows.take(places, mode="clip") for rows in own], int).reshape(-1, len(places))
    tables = (quality, power_w * slot_s, sink_share, sink_w * slot_s, first != 0)
    return PlanTable(index, *(values[index] for values in tables))
