"""How many slots each sensor can afford, and how many are scheduled at once."""

import math
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import amounts, number
from ehwsn_ros.scheduling.coverage.problem import CoverageProblem

_LEVEL_J = 1000.0
_ACTIVE_W = 0.0564
_MAX_RATIO = 1000
_INTERVALS = 5  # in a period, at their longest
_ROUNDING = 1e-9


class Budgets(NamedTuple):
    """For how many slots each sensor can be awake."""

    slots: int  # in the answer
    period: int  # the methods schedule this many, which then repeat
    per_period: Array  # the slots that each sensor can be awake in one period

    def total(self) -> Array:
        """Each sensor's budget over all the slots, as the period repeats."""
        repeats, rest = divmod(self.slots, self.period)
        return repeats * self.per_period + np.minimum(self.per_period, rest)


def budgets_of(problem: CoverageProblem, sensors: int, slots: int) -> Budgets:
    """The budgets, from energy (Ren, eq. 2.3) or a recharge ratio (Tang et al., section II-B)."""
    if number("recharge_ratio", problem.recharge_ratio):
        energy = filter(problem.size_of, ("level_j", "capacity_j", "harvest_j", "active_w"))
        for name in ["adaptive"] if problem.adaptive else energy:
            raise InputError(f"recharge_ratio and {name} are both given; give one of them")
        awake, asleep = cycle(problem.recharge_ratio)
        period = min(awake + asleep, slots)
        return Budgets(slots, period, np.full(sensors, min(awake, period)))

    first = 0
    count = slots
    share = 1.0
    if problem.adaptive:
        first = problem.whole("first_slot", 0, slots - 1)
        share = problem.share("budget_share")
        count = min(_interval(problem, slots), slots - first)
    capacity_j = problem.each("capacity_j", np.inf, sensors)
    level_j = problem.each("level_j", np.minimum(_LEVEL_J, capacity_j), sensors)
    for row in np.flatnonzero(level_j > capacity_j):
        raise InputError(
            f"level_j is {level_j[row]:g} for sensor {row}; it cannot exceed its capacity_j, "
            f"{capacity_j[row]:g}"
        )
    slot_s = number("slot_s", problem.slot_s, positive=True)
    with np.errstate(all="ignore"):
        harvest_j = _harvest_j(problem, sensors, slots)[:, first : first + count].sum(axis=1)
        slot_j = problem.each("active_w", _ACTIVE_W, sensors) * slot_s
        afforded = share * np.minimum(capacity_j, level_j + harvest_j) / slot_j
    # fmin passes over the NaN of a sensor that has nothing and needs nothing.
    return Budgets(count, count, np.fmin(afforded + _ROUNDING, count).astype(int))


def cycle(recharge_ratio: float) -> tuple[int, int]:
    """Slots awake and asleep. A ratio between whole numbers is rounded towards more sleep."""
    if not 1 / _MAX_RATIO <= recharge_ratio <= _MAX_RATIO:
        raise InputError(
            f"recharge_ratio is {recharge_ratio:g}; give 0, or {1 / _MAX_RATIO:g} to {_MAX_RATIO:,}"
        )
    if recharge_ratio >= 1:
        return 1, math.ceil(recharge_ratio - _ROUNDING)
    return math.floor(1 / recharge_ratio + _ROUNDING), 1


def _harvest_j(problem: CoverageProblem, sensors: int, slots: int) -> Array:
    size = problem.size_of("harvest_j")
    table = np.array(problem.harvest_j, dtype=object)
    if table.shape in ((sensors, slots), (sensors * slots,)):
        return amounts("harvest_j", table.ravel(), size).reshape(sensors, slots)
    if (table.ndim > 1 and size) or size not in (0, 1, sensors):
        raise InputError(
            f"harvest_j has shape {table.shape}; give one value, one for each of the {sensors} "
            f"sensors, or a table of those by {slots} slots"
        )
    return np.outer(problem.each("harvest_j", 0, sensors), np.full(slots, 1 / slots))


def _interval(problem: CoverageProblem, slots: int) -> int:
    """Ren's equation 2.15."""
    longest = math.ceil(slots / _INTERVALS)
    rate = problem.share("tuning_rate")
    threshold = number("error_threshold", problem.error_threshold)
    last = problem.whole("last_interval_slots", 0, slots)
    error = _forecast_error(problem)
    if not last:
        return longest
    wanted = last * rate if error >= threshold else last / rate
    return max(math.floor(min(wanted, longest) + _ROUNDING), 1)


def _forecast_error(problem: CoverageProblem) -> float:
    """The mean relative error. Each is capped at 1, since the harvest is 0 at night."""
    count = problem.size_of("last_forecast_j")
    harvests = problem.size_of("last_harvest_j")
    if count != harvests:
        raise InputError(
            f"last_forecast_j has {count} values and last_harvest_j has {harvests}; "
            "give both for each sensor that woke"
        )
    harvest_j = problem.each("last_harvest_j", 0, count)
    missed_j = np.abs(problem.each("last_forecast_j", 0, count) - harvest_j)
    wrong = missed_j > 0
    return float((missed_j[wrong] / np.maximum(harvest_j, missed_j)[wrong]).sum() / max(count, 1))
