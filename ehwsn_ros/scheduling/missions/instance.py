"""A problem, checked, as the methods take it."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import points
from ehwsn_ros.scheduling.missions.checks import between, each, is_given
from ehwsn_ros.scheduling.missions.hardware import DAY_S, Hardware
from ehwsn_ros.scheduling.missions.problem import AssignmentProblem, TypicalMission
from ehwsn_ros.scheduling.missions.workload import Workload

MAX_SENSORS = 10_000
MONTH_S = 30 * DAY_S
# The exponents of the month factors. The paper gives only their ranges.
_ALPHA = 0.5
_BETA = 0.5
_DARKEST_MONTH = 1e-3  # of the mean
_TINY = 1e-30  # in place of a zero that would be divided by


class MissionInstance:
    """The hardware, the missions, and what sensors expect of missions yet to begin.

    The C++ auctions read these attributes by name.
    """

    def __init__(self, problem: AssignmentProblem) -> None:
        positions_m = points("positions", problem.positions, MAX_SENSORS)
        self.hardware = Hardware(problem, len(positions_m))
        self.workload = Workload(problem, positions_m, self.hardware.lifetime_s)
        self.month_factors = _month_factors(problem.monthly_harvest_j, self.hardware)

        typical = self._typical(problem.typical)
        acceptance = between("acceptance", problem.acceptance, 1e-6, 1)
        self.gap_s = 3600 / typical.arrivals_per_h  # between missions in one sensor's range
        self.load = typical.duration_s / self.gap_s  # how many of those are under way
        self.occupancy = min(self.load * acceptance, 1.0)  # the share of time that it saves for
        self.usual_profit_per_s = typical.profit_per_h / 3600
        self.usual_worth = typical.utility / typical.demand * self.usual_profit_per_s

    def _typical(self, given: TypicalMission) -> TypicalMission:
        if not isinstance(given, TypicalMission):
            raise InputError(f"typical is {given!r}; give a TypicalMission")
        workload = self.workload
        hardware = self.hardware
        means = np.zeros(len(given))
        if len(workload.mission):
            served = np.diff(workload.first_pair) > 0
            means[:] = (
                len(workload.mission) / hardware.sensors / hardware.lifetime_s * 3600,
                (workload.end_s - workload.start_s)[served].mean(),
                workload.profit_per_s[served].mean() * 3600,
                workload.demand[served].mean(),
                (workload.share * workload.demand[workload.mission]).mean(),
            )
        return TypicalMission._make(
            max(between(f"typical.{name}", value, 0) or mean, _TINY)
            for name, value, mean in zip(given._fields, given, means.tolist(), strict=True)
        )


def _month_factors(given_j: Array, hardware: Hardware) -> Array:
    """For each slot: higher if its month is lean beside the next and the mean (eq. 18)."""
    months = int(np.ceil(hardware.lifetime_s / MONTH_S))
    count = len(given_j) if is_given(given_j) and hasattr(given_j, "__len__") else 1
    if 1 < count < months:
        raise InputError(f"monthly_harvest_j has {count} values; the slots span {months} months")
    monthly_j = each("monthly_harvest_j", given_j, max(count, months), 1.0)
    mean_j = monthly_j[:months].mean()
    if not mean_j:
        return np.ones(hardware.slots)
    shares = np.maximum(np.append(monthly_j, monthly_j[-1]) / mean_j, _DARKEST_MONTH)
    factors = (shares[1 : months + 1] / shares[:months]) ** _ALPHA / shares[:months] ** _BETA
    return factors[(hardware.edges_s[:-1] // MONTH_S).astype(int)]
