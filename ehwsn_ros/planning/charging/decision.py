"""What an online charging policy may know when it decides."""

from dataclasses import dataclass

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.charging.charge_value import SensorLifetimes
from ehwsn_ros.planning.trip import Budget

HERE = -2
HOME = -1


@dataclass(frozen=True, eq=False)
class ChargingDecision:
    """The requests that wait now, and no others. A policy returns the rows that it would serve."""

    positions_m: Array
    charge_s: Array
    budget: Budget
    clusters: int
    random: np.random.Generator
    more_may_come: bool
    lifetimes: SensorLifetimes | None
    intended: list[int]  # what the policy returned last time, less what has been served
    _table_s: Array
    _rows: Array  # of the table, for each request, then HERE, then HOME

    def travel_s(self, starts: Array | int, ends: Array | int) -> Array:
        return self._table_s[self._rows[starts], self._rows[ends]]

    @property
    def requests(self) -> Array:
        return np.arange(len(self.charge_s))

    def feasible_alone(self) -> Array:
        """Whether each request can be served next with the depot still in reach."""
        travel_s = self.travel_s(HERE, self.requests) + self.travel_s(self.requests, HOME)
        return self.budget.covers(travel_s, self.charge_s, charging=True)
