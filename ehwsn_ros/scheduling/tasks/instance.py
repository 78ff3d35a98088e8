"""The problem as the methods see it. A choice is a table of plan columns, sensors by slots."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array

ROUNDING = 1e-6  # of the sink's time, or of a slot of the dearest plan; as tight as HiGHS goes
OPTIMAL_GAP = 1e-4


class TaskSolution(NamedTuple):
    choice: Array | None  # None: the method found nothing feasible
    bound: float = np.inf  # on the mean quality; -inf if nothing is feasible


class PlanTable(NamedTuple):
    """Sensors by plans. A sensor with fewer plans than another has its last one repeated."""

    plan: Array  # an index into the problem's plans
    quality: Array
    cost_j: Array  # of a slot
    sink_share: Array
    sink_j: Array
    first: Array


@dataclass(frozen=True)
class TaskInstance:
    """Rows are the sensors, and then the sink if its energy counts."""

    menu: PlanTable
    level_j: Array
    capacity_j: Array
    efficiency: Array
    income_j: Array  # rows by slots: the harvest, less any other load
    floor_j: Array  # rows by slots: the least level at the end of each

    @property
    def sensors(self) -> int:
        return len(self.menu.plan)

    @property
    def slots(self) -> int:
        return self.income_j.shape[1]

    @property
    def has_sink(self) -> bool:
        return len(self.level_j) > self.sensors

    @cached_property
    def unit_j(self) -> Array:
        """For each row, the most that it can spend in a slot, or 1."""
        most_j = self.per_row(self.menu.cost_j.max(axis=1), self.menu.sink_j.max(axis=1))
        return np.where(most_j > 0, most_j, 1.0)

    @cached_property
    def lowest_j(self) -> Array:
        """`floor_j`, less an allowance for rounding."""
        return self.floor_j - (ROUNDING * self.unit_j + 1e-14 * self.level_j)[:, None]

    @cached_property
    def frugal(self) -> Array:
        """The choice that is cheapest for the sensors, and of those the easiest on the sink."""
        menu = self.menu
        return self.steady(np.lexsort((menu.sink_j, menu.sink_share, menu.cost_j))[:, 0])

    def steady(self, columns: Array) -> Array:
        return np.repeat(columns[:, None], self.slots, axis=1)

    def per_row(self, own_j: Array, sink_j: Array) -> Array:
        """From what each sensor spends, and what it makes the sink spend."""
        return np.concatenate([own_j, [sink_j.sum(axis=0)]]) if self.has_sink else own_j

    def spent_j(self, choice: Array) -> Array:
        return self.per_row(picked(self.menu.cost_j, choice), picked(self.menu.sink_j, choice))

    def change_j(self, surplus_j: Array, rows: slice = slice(None)) -> Array:
        """What a table of surpluses does to the stores."""
        return np.minimum(surplus_j, surplus_j * self.efficiency[rows, None])

    def levels_j(self, spent_j: Array, rows: slice = slice(None)) -> Array:
        """At the end of each slot."""
        change_j = self.change_j(self.income_j[rows] - spent_j, rows)
        unspilled_j = self.level_j[rows, None] + change_j.cumsum(axis=1)
        over_j = np.maximum(unspilled_j - self.capacity_j[rows, None], 0)
        return unspilled_j - np.maximum.accumulate(over_j, axis=1)

    def lasts(self, spent_j: Array, rows: slice = slice(None)) -> Array:
        return np.asarray((self.levels_j(spent_j, rows) >= self.lowest_j[rows]).all(axis=1))

    def sink_share(self, choice: Array) -> Array:
        return picked(self.menu.sink_share, choice).sum(axis=0)

    def feasible(self, choice: Array) -> bool:
        served = (self.sink_share(choice) <= 1 + ROUNDING).all()
        return bool(served and self.lasts(self.spent_j(choice)).all())

    def quality(self, choice: Array) -> float:
        return float(picked(self.menu.quality, choice).mean())


def picked(table: Array, choice: Array) -> Array:
    """From a table of sensors by plans, for a choice or for one slot of it."""
    return table[np.arange(len(table)), choice.T].T
