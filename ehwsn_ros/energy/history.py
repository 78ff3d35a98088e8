"""A sensor's past harvest, laid out in days as the forecasters take it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array

RECENT_DAYS = 58


@dataclass(frozen=True, eq=False)
class ForecastInput:
    """What a forecaster plug-in is given. Its arrays are read-only.

    Attributes:
        history_j: Joules harvested in each slot, oldest first. It spans at least a day. NaN marks
            a gap, even at the end, but at least one slot is measured.
        slots_per_day: How many slots make a day.
        horizon_slots: How many slots to forecast, from the one after the history's last.
        latitude: Degrees north. It means something only with `day_of_year`.
        day_of_year: The day of the first forecast slot, 1 to 365, or None if it is not known.
        solar_hour: The solar time at which that slot starts, 0 to 24, or None if it is not known.
        monthly_j: Joules on a mean day of each month, January first, or None if they are not known.
    """

    history_j: Array
    slots_per_day: int
    horizon_slots: int
    latitude: float
    day_of_year: int | None
    solar_hour: float | None
    monthly_j: Array | None


class Season(NamedTuple):
    """What the caller knows of the sun at the first slot asked for."""

    latitude: float
    day_of_year: int | None
    solar_hour: float | None
    monthly: Array | None  # a mean day's harvest in each month


@dataclass(frozen=True)
class HarvestHistory:
    """The past harvest as the built-in forecasters take it, scaled to values near 1.

    It ends with its last measured slot, and a forecaster goes on from there.
    """

    measured: Array  # a day a row, oldest first, with NaN for a gap
    trailing_gap_slots: int  # between its end and the first slot asked for
    weight: float
    season: Season

    @cached_property
    def days(self) -> Array:
        """The recent days, with their gaps filled."""
        days = self.measured[-RECENT_DAYS:]
        if np.isnan(days).any():
            days = from_nearest_day(days)
        return (
            np.array([interpolate_gaps(day) for day in days]) if np.isnan(days[0]).any() else days
        )

    @property
    def slot_h(self) -> float:
        """The length of a slot, in hours."""
        return 24 / self.measured.shape[1]


def in_days(slots: Array, slots_per_day: int) -> Array:
    """Rows of a day each that end with the last slot. Gaps pad the first."""
    padding = np.full(-len(slots) % slots_per_day, np.nan)
    return np.concatenate([padding, slots]).reshape(-1, slots_per_day)


def interpolate_gaps(day: Array) -> Array:
    """A day whose gaps are straight lines between their neighbours, round midnight too."""
    gaps = np.isnan(day)
    if not gaps.any():
        return day
    return np.interp(np.arange(len(day)), np.flatnonzero(~gaps), day[~gaps], period=len(day))


def from_nearest_day(days: Array) -> Array:
    """Each gap takes the same slot of the nearest day before, or failing that after."""
    return _forward_filled(_forward_filled(days)[::-1])[::-1]


def _forward_filled(days: Array) -> Array:
    rows = np.where(np.isnan(days), 0, np.arange(len(days))[:, None])
    return np.take_along_axis(days, np.maximum.accumulate(rows), axis=0)
