"""Replays a record through a forecaster, which sees only the slots before each forecast."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ehwsn_ros.energy.forecast import forecast_harvest
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

_DAYLIGHT = 0.1  # of the record's peak: relative errors are taken above this alone


class ForecastErrors(NamedTuple):
    """A forecaster's errors. The first four are shares of the mean harvest, nights included."""

    slot_mae: float
    slot_rmse: float
    day_mae: float  # over the slots of the next 24 hours
    day_total: float  # of their sum
    mape: float  # the next slot's mean of |1 - forecast / real|, in daylight
    ren_error: float  # and of |1 - real / forecast| (Ren, eq. 2.17), where daylight is forecast


def backtest(
    record: Array,
    slots_per_day: int,
    method: str,
    *,
    history_days: int = 60,
    most: int | None = None,
    weight: float = 0.5,
) -> ForecastErrors:
    """Scores a forecaster on `record`, which has one harvest a slot and NaN for a gap.

    It forecasts a day ahead from each slot, after a month or a third of the record. Gaps are not
    scored. `most` thins the forecasts to that many, spread over all times of day.
    """
    first = max(min(30, len(record) // slots_per_day // 3), 1) * slots_per_day
    starts = np.arange(first, len(record) - slots_per_day + 1)
    least = max(math.ceil(len(starts) / most), 1) if most else 1
    starts = starts[:: next(n for n in count(least) if math.gcd(n, slots_per_day) == 1)]
    starts = starts[~np.isnan(record[starts] + record[starts - 1])]
    if not record[starts].any():
        raise InputError("the weather is too short or too dark to score; give at least 3 days")
    reach = history_days * slots_per_day
    forecast = np.array(
        [
            forecast_harvest(
                record[max(start - reach, 0) : start],
                slots_per_day=slots_per_day,
                horizon_slots=slots_per_day,
                method=method,
                weight=weight,
            )
            for start in starts
        ]
    )
    real = record[starts[:, None] + np.arange(slots_per_day)]
    error = forecast - real
    mean = np.nanmean(real)
    bright = _DAYLIGHT * np.nanmax(record)

    def relative(to: Array) -> float:
        lit = to[:, 0] > bright
        return float(np.abs(error[lit, 0] / to[lit, 0]).mean()) if lit.any() else np.nan

    return ForecastErrors(
        np.abs(error[:, 0]).mean() / real[:, 0].mean(),
        np.sqrt(np.square(error[:, 0]).mean()) / real[:, 0].mean(),
        np.nanmean(np.abs(error)) / mean,
        np.abs(np.nanmean(error, axis=1)).mean() / mean,
        relative(real),
        relative(forecast),
    )
