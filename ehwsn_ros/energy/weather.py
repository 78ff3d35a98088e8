"""Sunshine: the sun's true course behind seeded clouds, or what was measured."""

import numpy as np
from scipy.special import expit, logit

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Climate

STEP_S = 60
_STEPS_PER_DAY = 86_400 // STEP_S
# Dull spells last a few days.
_DAY_MEMORY = 0.6
_DAY_SPREAD = 1.1
# Clouds pass in tens of minutes.
_CLOUD_STEPS = 20
_CLOUD_SPREAD = 0.7


def clear_sky_wm2(latitude: float, day: Array, solar_hour: Array) -> Array:
    """Irradiance on level ground, by Cooper's declination and Haurwitz's clear sky."""
    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + day) / 365)
    hour_angle = np.radians(15 * (solar_hour - 12))
    north = np.radians(latitude)
    height = np.sin(north) * np.sin(declination)
    height = np.maximum(height + np.cos(north) * np.cos(declination) * np.cos(hour_angle), 1e-6)
    return 1098 * height * np.exp(-0.059 / height)


class Weather:
    """The sunshine of a climate: its measured record if it has one, and otherwise simulated.

    Simulated sunshine is constant over each minute. A seed gives the same weather however long the
    mission runs.
    """

    def __init__(self, climate: Climate, seed: int) -> None:
        self._climate = climate
        self._random = np.random.default_rng([seed, 1])
        self._cloudiness = 0.0
        self._days: list[Array] = []

    def irradiance_wm2(self, elapsed_s: float) -> float:
        """Watts on a square metre of level ground, `elapsed_s` after the mission's start."""
        if sun := self._climate.sunshine:
            step = int((sun.offset_s + elapsed_s) // sun.step_s)
            return float(sun.irradiance_wm2[step % len(sun.irradiance_wm2)])
        day, step = divmod(int(elapsed_s // STEP_S), _STEPS_PER_DAY)
        while len(self._days) <= day:
            self._days.append(self._next_day())
        return float(self._days[day][step])

    def _next_day(self) -> Array:
        climate = self._climate
        steps = np.arange(_STEPS_PER_DAY)
        hours = climate.start_hour + 24 * len(self._days) + (steps + 0.5) * STEP_S / 3600
        clear = clear_sky_wm2(climate.latitude, climate.start_day + hours // 24, hours % 24)
        fresh = np.sqrt(1 - _DAY_MEMORY**2) * _DAY_SPREAD * self._random.normal()
        self._cloudiness = _DAY_MEMORY * self._cloudiness + fresh
        knots = self._random.normal(0, _CLOUD_SPREAD, _STEPS_PER_DAY // _CLOUD_STEPS + 1)
        clouds = np.interp(steps / _CLOUD_STEPS, np.arange(len(knots)), knots)
        return clear * expit(logit(climate.clearness) - self._cloudiness + clouds)
