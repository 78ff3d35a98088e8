"""Sunshine as it was measured."""

from dataclasses import dataclass

import numpy as np

from ehwsn_ros.model.arrays import Array


@dataclass(frozen=True, eq=False)
class WeatherRecord:
    """Measured sunshine at even steps. It spans whole days, so that it can repeat."""

    irradiance_wm2: Array  # the mean over each step; finite and never negative
    measured: Array  # False where a gap was filled
    step_s: float
    start_day: int | None  # of the year, in local solar time; None if the file has no dates
    start_hour: float  # local solar time
    start_utc_s: float | None = None  # since 1970; None without a time zone
    latitude: float | None = None
    longitude: float | None = None
    notes: tuple[str, ...] = ()  # what the reader assumed

    @property
    def steps_per_day(self) -> int:
        """A step always divides a day exactly."""
        return round(86_400 / self.step_s)

    def slots_j_m2(self, steps: int = 1) -> Array:
        """The energy in each run of `steps`, or NaN if less than half of it was measured."""
        count = len(self.measured) // steps * steps
        slots_j_m2 = self.irradiance_wm2[:count].reshape(-1, steps).sum(axis=1) * self.step_s
        known = self.measured[:count].reshape(-1, steps).mean(axis=1) >= 0.5
        return np.where(known, slots_j_m2, np.nan)
