"""The problem as the methods see it.

A schedule is a table of sensors by slots. Each entry is a column of the `PlanTable`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array

ROUNDING = 1e-6  # of the sink's time, or of a slot of the costliest plan; as tight as HiGHS goes
OPTIMAL_GAP = 1e-4


class TaskSolution(NamedTuple):
    """A method's answer."""

    schedule: Array | None  # None: the method found nothing feasible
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
    """A checked problem. Rows are the sensors, and then the sink if its energy counts."""

    plans: PlanTable
    level_j: Array
    capacity_j: Array
    efficiency: Array
    income_j: Array  # rows by slots: the harvest, less any other load
    floor_j: Array  # rows by slots: the least level at the end of each

    @property
    def sensors(self) -> int:
        return len(self.plans.plan)

    @property
    def slots(self) -> int:
        return self.income_j.shape[1]

    @property
    def has_sink(self) -> bool:
        return len(self.level_j) > self.sensors

    @cached_property
    def unit_j(self) -> Array:
        """For each row, the most that it can spend in a slot, or 1."""
        most_j = self.per_row(self.plans.cost_j.max(axis=1), self.plans.sink_j.max(axis=1))
        return np.where(most_j > 0, most_j, 1.0)

    @cached_property
    def lowest_j(self) -> Array:
        """`floor_j`, less an allowance for rounding."""
        return self.floor_j - (ROUNDING * self.unit_j + 1e-14 * self.level_j)[:, None]

    @cached_property
    def cheapest(self) -> Array:
        """The schedule that is cheapest for the sensors, and of those the easiest on the sink."""
        plans = self.plans
        return self.constant_schedule(
            np.lexsort((plans.sink_j, plans.sink_share, plans.cost_j))[:, 0]
        )

    def constant_schedule(self, columns: Array) -> Array:
        """The schedule in which each sensor keeps to one plan."""
        return np.repeat(columns[:, None], self.slots, axis=1)

    def per_row(self, own_j: Array, sink_j: Array) -> Array:
        """Each row's joules, from what each sensor spends and what it makes the sink spend."""
        return np.concatenate([own_j, [sink_j.sum(axis=0)]]) if self.has_sink else own_j

    def spent_j(self, schedule: Array) -> Array:
        """What the schedule costs, as rows by slots."""
        return self.per_row(
            of_chosen(self.plans.cost_j, schedule), of_chosen(self.plans.sink_j, schedule)
        )

    def change_j(self, surplus_j: Array, rows: slice = slice(None)) -> Array:
        """What a table of surpluses does to the stores."""
        return np.minimum(surplus_j, surplus_j * self.efficiency[rows, None])

    def levels_j(self, spent_j: Array, rows: slice = slice(None)) -> Array:
        """What each store holds at the end of each slot."""
        change_j = self.change_j(self.income_j[rows] - spent_j, rows)
        unspilled_j = self.level_j[rows, None] + change_j.cumsum(axis=1)
        over_j = np.maximum(unspilled_j - self.capacity_j[rows, None], 0)
        return unspilled_j - np.maximum.accumulate(over_j, axis=1)

    def keeps_floors(self, spent_j: Array, rows: slice = slice(None)) -> Array:
        """For each row, whether its store stays at or above its floor in every slot."""
        return np.asarray((self.levels_j(spent_j, rows) >= self.lowest_j[rows]).all(axis=1))

    def sink_share(self, schedule: Array) -> Array:
        """The share of the sink's time that the schedule takes in each slot."""
        return of_chosen(self.plans.sink_share, schedule).sum(axis=0)

    def feasible(self, schedule: Array) -> bool:
        """Whether the sink has time for the schedule, and every store keeps its floor."""
        served = (self.sink_share(schedule) <= 1 + ROUNDING).all()
        return bool(served and self.keeps_floors(self.spent_j(schedule)).all())

    def quality(self, schedule: Array) -> float:
        """The schedule's mean quality over sensors and slots."""
        return float(of_chosen(self.plans.quality, schedule).mean())


def of_chosen(table: Array, schedule: Array) -> Array:
    """The chosen entries of a table of sensors by plans, for a schedule or one slot of it."""
    return table[np.arange(len(table)), schedule.T].T
