"""Schedules made slot by slot, each slot leaving enough energy for a given schedule in the rest."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.instance import TaskInstance, of_chosen
from ehwsn_ros.scheduling.tasks.integer_program import Relaxation
from ehwsn_ros.scheduling.tasks.slot_knapsack import solve_knapsack

_SINK_PRICES = (0.0, 0.25, 1.0, 4.0)  # tried in turn; 1 is the best quality for the costliest plan


def round_relaxation(
    instance: TaskInstance, relaxed: Relaxation, base: Array, feedback: float, deadline: Deadline
) -> Array:
    """Takes the plans that pay best at the relaxation's prices, while tracking its levels.

    A price rises by the share `feedback` when a level lags by a slot of the costliest plan.
    """
    plans = instance.plans
    target_j = np.column_stack([instance.level_j, instance.levels_j(relaxed.spent_j)])

    def profit(slot: int, level_j: Array) -> Array:
        lag = (target_j[:, slot] - level_j) / instance.unit_j
        price = relaxed.price[:, slot] * np.exp(np.clip(feedback * lag, -5, 5))
        paid = price[: instance.sensors, None] * plans.cost_j
        return plans.quality - paid - price[instance.sensors :].sum() * plans.sink_j

    return _sweep(instance, base, profit, deadline)


def spend_surplus(instance: TaskInstance, base: Array, deadline: Deadline) -> Array:
    """Improves the schedule `base` with the energy that it leaves over."""
    return _sweep(instance, base, lambda *_: instance.plans.quality, deadline)


def _sweep(
    instance: TaskInstance,
    base: Array,
    profit_at: Callable[[int, Array], Array],
    deadline: Deadline,
) -> Array:
    """A slot keeps the plans of `base` unless others earn more, so it stays feasible."""
    plans = instance.plans
    sensors = slice(instance.sensors)
    sink = slice(instance.sensors, None)
    schedule = base.copy()
    level_j = instance.level_j
    needed_j = _needed_j(instance, base)
    sink_cost = plans.sink_j * plans.quality.max() / (plans.sink_j.max() or 1.0)

    def after_j(slot: int, spent_j: Array, rows: slice) -> Array:
        change_j = instance.change_j(instance.income_j[rows, slot, None] - spent_j, rows)
        return np.minimum(level_j[rows, None] + change_j, instance.capacity_j[rows, None])

    @lru_cache(maxsize=2 * len(_SINK_PRICES))  # slot after slot often poses the same knapsacks
    def mix_for(profits: bytes) -> Array | None:
        return solve_knapsack(
            np.frombuffer(profits).reshape(plans.plan.shape), plans.sink_share
        ).columns

    for slot in range(instance.slots):
        if deadline.passed():
            break
        allowed = after_j(slot, plans.cost_j, sensors) >= needed_j[sensors, slot, None]
        allowed[np.arange(instance.sensors), base[:, slot]] = True
        profit = np.where(allowed, profit_at(slot, level_j), -np.inf)
        for price in _SINK_PRICES:
            columns = mix_for((profit - price * sink_cost).tobytes())
            if columns is None:
                break
            sink_j = of_chosen(plans.sink_j, columns).sum()
            if (after_j(slot, sink_j, sink) >= needed_j[sink, slot]).all():
                schedule[:, slot] = _better(instance, profit, base[:, slot], columns)
                break
        level_j = after_j(slot, instance.spent_j(schedule[:, slot, None]), slice(None))[:, 0]
    return schedule


def _better(instance: TaskInstance, profit: Array, old: Array, new: Array) -> Array:
    fits = instance.sink_share(old) <= 1
    return old if fits and of_chosen(profit, old).sum() >= of_chosen(profit, new).sum() else new


def _needed_j(instance: TaskInstance, schedule: Array) -> Array:
    """The least level at the end of each slot from which `schedule` can keep its later floors."""
    gained_j = instance.change_j(instance.income_j - instance.spent_j(schedule)).cumsum(axis=1)
    ahead_j = ((instance.floor_j + instance.lowest_j) / 2 - gained_j)[:, ::-1]
    return gained_j + np.maximum.accumulate(ahead_j, axis=1)[:, ::-1]
