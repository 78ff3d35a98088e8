"""Schedules made slot by slot, each slot leaving enough energy for a given choice in the rest."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.tasks.instance import TaskInstance, picked
from ehwsn_ros.scheduling.tasks.integer_program import Relaxation
from ehwsn_ros.scheduling.tasks.slot_knapsack import best_mix

_SINK_PRICES = (0.0, 0.25, 1.0, 4.0)  # tried in turn; 1 is the best quality for the dearest plan


def follow(
    frame: TaskInstance, relaxed: Relaxation, base: Array, steering: float, deadline: Deadline
) -> Array:
    """Takes the plans that pay best at the relaxation's prices, steered to keep to its levels.

    A price rises by the share `steering` when a level lags by a slot of the dearest plan.
    """
    menu = frame.menu
    course_j = np.column_stack([frame.level_j, frame.levels_j(relaxed.spent_j)])

    def profit(slot: int, level_j: Array) -> Array:
        lag = (course_j[:, slot] - level_j) / frame.unit_j
        price = relaxed.price[:, slot] * np.exp(np.clip(steering * lag, -5, 5))
        paid = price[: frame.sensors, None] * menu.cost_j
        return menu.quality - paid - price[frame.sensors :].sum() * menu.sink_j

    return _sweep(frame, base, profit, deadline)


def use_up(frame: TaskInstance, base: Array, deadline: Deadline) -> Array:
    """Spends what `base` leaves over."""
    return _sweep(frame, base, lambda *_: frame.menu.quality, deadline)


def _sweep(
    frame: TaskInstance, base: Array, profit_at: Callable[[int, Array], Array], deadline: Deadline
) -> Array:
    """A slot keeps the plans of `base` unless others earn more, so a feasible choice stays so."""
    menu = frame.menu
    sensors = slice(frame.sensors)
    sink = slice(frame.sensors, None)
    choice = base.copy()
    level_j = frame.level_j
    needed_j = _needed_j(frame, base)
    sink_cost = menu.sink_j * menu.quality.max() / (menu.sink_j.max() or 1.0)

    def after_j(slot: int, spent_j: Array, rows: slice) -> Array:
        change_j = frame.change_j(frame.income_j[rows, slot, None] - spent_j, rows)
        return np.minimum(level_j[rows, None] + change_j, frame.capacity_j[rows, None])

    @lru_cache(maxsize=2 * len(_SINK_PRICES))  # slot after slot often poses the same knapsacks
    def mix_for(profits: bytes) -> Array | None:
        return best_mix(np.frombuffer(profits).reshape(menu.plan.shape), menu.sink_share).columns

    for slot in range(frame.slots):
        if deadline.passed():
            break
        allowed = after_j(slot, menu.cost_j, sensors) >= needed_j[sensors, slot, None]
        allowed[np.arange(frame.sensors), base[:, slot]] = True
        profit = np.where(allowed, profit_at(slot, level_j), -np.inf)
        for price in _SINK_PRICES:
            columns = mix_for((profit - price * sink_cost).tobytes())
            if columns is None:
                break
            sink_j = picked(menu.sink_j, columns).sum()
            if (after_j(slot, sink_j, sink) >= needed_j[sink, slot]).all():
                choice[:, slot] = _better(frame, profit, base[:, slot], columns)
                break
        level_j = after_j(slot, frame.spent_j(choice[:, slot, None]), slice(None))[:, 0]
    return choice


def _better(frame: TaskInstance, profit: Array, old: Array, new: Array) -> Array:
    fits = frame.sink_share(old) <= 1
    return old if fits and picked(profit, old).sum() >= picked(profit, new).sum() else new


def _needed_j(frame: TaskInstance, choice: Array) -> Array:
    """The least level at the end of each slot from which the rest of `choice` keeps its floors."""
    gained_j = frame.change_j(frame.income_j - frame.spent_j(choice)).cumsum(axis=1)
    ahead_j = ((frame.floor_j + frame.lowest_j) / 2 - gained_j)[:, ::-1]
    return gained_j + np.maximum.accumulate(ahead_j, axis=1)[:, ::-1]
