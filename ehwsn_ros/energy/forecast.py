"""Forecasts of a sensor's harvest from its own past."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.energy import long_term, short_term
from ehwsn_ros.energy.clearness import clearness
from ehwsn_ros.energy.history import ForecastInput, HarvestHistory, Season, in_days
from ehwsn_ros.energy.short_term import ewma
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import amounts, floats, number
from ehwsn_ros.plugins import Registry

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "Forecast",
    "ForecastProblem",
    "ewma",
    "forecast",
    "forecast_harvest",
]

MAX_SLOTS = 1_000_000
MAX_SLOTS_PER_DAY = 86_400
DEFAULT_METHOD = "clearness"
"""The method that is used if a problem names none."""
_BUILT_IN = {
    "clearness": clearness,
    "ewma": short_term.moving_average,
    "vewma": short_term.vewma,
    "wcma": short_term.wcma,
    "pro_energy": short_term.pro_energy,
    "monthly": long_term.monthly,
    "solar_geometry": long_term.solar_geometry,
    "persistence": short_term.persistence,
}


def _run_built_in(
    method: Callable[[HarvestHistory, int], Array], given: ForecastInput, weight: float
) -> Array:
    """The built-in methods work on values near 1, and go on from the last measured slot."""
    past_j = given.history_j
    exponent, season = _scaling(given)
    gap = int(np.isnan(past_j[::-1]).argmin())
    measured = in_days(np.ldexp(past_j[: len(past_j) - gap], -exponent), given.slots_per_day)
    scaled = method(HarvestHistory(measured, gap, weight, season), gap + given.horizon_slots)
    with np.errstate(over="ignore"):
        return np.minimum(np.ldexp(scaled[gap:], exponent), np.finfo(float).max)


METHODS: Registry[Callable[[ForecastInput, float], Array]] = Registry(
    "forecaster", {name: partial(_run_built_in, method) for name, method in _BUILT_IN.items()}
)
"""The methods by name, built-in and plug-ins alike."""


@dataclass(frozen=True)
class ForecastProblem:
    """A sensor's past harvest, and how far ahead to forecast it.

    Attributes:
        history_j: Joules harvested in each slot, oldest first, for at least a day. NaN marks a gap.
        slots_per_day: How many slots make a day.
        horizon_slots: How many slots to forecast.
        weight: The share, 0 to 1, that `ewma` and `vewma` keep of their old estimate.
        latitude: Degrees north. Used only with `day_of_year`.
        day_of_year: The day of the first forecast slot, 1 to 366, or 0 if it is not known.
        solar_hour: The solar time at which that slot starts, 0 to 24. -1 finds it from the history.
        monthly_j: Joules on a mean day of each of 12 months, January first. Needs `day_of_year`.
            Empty takes the history's own mean.
        method: A name in `METHODS`. Empty is `DEFAULT_METHOD`.
        time_limit_s: Must be above 0. No forecaster is cut short by it.
    """

    history_j: ArrayLike
    slots_per_day: int = 24
    horizon_slots: int = 24
    weight: float = 0.5
    latitude: float = 40.4
    day_of_year: int = 0
    solar_hour: float = -1.0
    monthly_j: ArrayLike = ()
    method: str = ""
    time_limit_s: float = 10.0


@dataclass(frozen=True)
class Forecast:
    """The harvest to come.

    Attributes:
        forecast_j: Joules in each slot, beginning with the one after the history's last.
        long_term_factor: Above 1 if this month is lean beside the next and the year. It is 1
            without `monthly_j`.
        method: The method that was used.
        timed_out: Always false, since no forecaster is cut short.
    """

    forecast_j: Array
    long_term_factor: float
    method: str
    timed_out: bool = False


def forecast(problem: ForecastProblem) -> Forecast:
    """Forecasts a sensor's harvest from its past.

    Args:
        problem: The history, the horizon and the method.

    Returns:
        The forecast, which is finite and never negative.

    Raises:
        ValueError: A field is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    method = problem.method or DEFAULT_METHOD
    run = METHODS.named(method)
    number("time_limit_s", problem.time_limit_s, positive=True)
    slots = _count("slots_per_day", problem.slots_per_day, MAX_SLOTS_PER_DAY)
    horizon = _count("horizon_slots", problem.horizon_slots, MAX_SLOTS)
    weight = _between("weight", problem.weight, 0, 1)
    past_j = _past_j(problem.history_j, slots)
    season = _season(problem)
    given = ForecastInput(past_j, slots, horizon, *season)
    _, scaled_season = _scaling(given)
    return Forecast(run(given, weight), long_term.long_term_factor(scaled_season), method)


def forecast_harvest(
    history_j: ArrayLike,
    *,
    slots_per_day: int = 24,
    horizon_slots: int = 24,
    method: str | None = None,
    weight: float = 0.5,
    latitude: float = 40.4,
    day_of_year: int = 0,
    solar_hour: float = -1.0,
    monthly_j: ArrayLike = (),
) -> Array:
    """Forecasts a sensor's harvest, as `forecast` does, and returns only the joules.

    Args:
        history_j: Joules harvested in each slot, oldest first, for at least a day. NaN marks a gap.
        slots_per_day: How many slots make a day.
        horizon_slots: How many slots to forecast.
        method: A name in `METHODS`. None is `DEFAULT_METHOD`.
        weight: The share, 0 to 1, that `ewma` and `vewma` keep of their old estimate.
        latitude: Degrees north. Used only with `day_of_year`.
        day_of_year: The day of the first forecast slot, 1 to 366, or 0 if it is not known.
        solar_hour: The solar time at which that slot starts, 0 to 24. -1 finds it from the history.
        monthly_j: Joules on a mean day of each of 12 months. Empty takes the history's own mean.

    Returns:
        Joules in each of the next `horizon_slots`.

    Raises:
        ValueError: An argument is wrong or too large, or the method is unknown.
        PluginError: The method is a plug-in, and it failed.
    """
    season = (latitude, day_of_year, solar_hour, monthly_j)
    problem = ForecastProblem(
        history_j, slots_per_day, horizon_slots, weight, *season, method or ""
    )
    return forecast(problem).forecast_j


def _scaling(given: ForecastInput) -> tuple[int, Season]:
    """The power of two that brings the joules near 1, and the season in that unit.

    Scaling by it loses no digit, and keeps sums from overflowing.
    """
    exponent = np.frexp(np.nanmax(given.history_j))[1]
    monthly = None
    if given.monthly_j is not None:
        exponent = max(exponent, np.frexp(given.monthly_j.max())[1])
        monthly = np.ldexp(given.monthly_j, -exponent)
    return exponent, Season(given.latitude, given.day_of_year, given.solar_hour, monthly)


def _past_j(history_j: ArrayLike, slots_per_day: int) -> Array:
    past_j = floats("history_j", history_j)
    if past_j.ndim != 1:
        raise InputError(f"history_j has shape {past_j.shape}; give one value a slot")
    if len(past_j) > MAX_SLOTS:
        raise TooLargeError(f"history_j has {len(past_j):,} slots; the limit is {MAX_SLOTS:,}")
    if len(past_j) < slots_per_day:
        raise InputError(f"history_j has {len(past_j)} slots; give at least {slots_per_day}, a day")
    gaps = np.isnan(past_j)
    if gaps.all():
        raise InputError("history_j has only gaps; give at least one measured slot")
    amounts("history_j", np.where(gaps, 0, past_j), len(past_j))
    return past_j


def _season(problem: ForecastProblem) -> Season:
    day = min(int(_between("day_of_year", problem.day_of_year, 0, 366)), 365)
    hour = None if problem.solar_hour == -1 else _between("solar_hour", problem.solar_hour, 0, 24)
    monthly_j = amounts("monthly_j", problem.monthly_j, 12) if np.size(problem.monthly_j) else None
    if monthly_j is not None and not day:
        raise InputError("monthly_j is given, but day_of_year is 0; give the day, from 1 to 366")
    return Season(_between("latitude", problem.latitude, -90, 90), day or None, hour, monthly_j)


def _count(name: str, value: int, most: int) -> int:
    if not (isinstance(value, Real) and value >= 1 and value % 1 == 0):
        raise InputError(f"{name} is {value!r}; it must be a whole number, at least 1")
    if value > most:
        raise TooLargeError(f"{name} is {value:,}; the limit is {most:,}")
    return int(value)


def _between(name: str, value: float, least: float, most: float) -> float:
    if not (isinstance(value, Real) and least <= value <= most):
        raise InputError(f"{name} is {value!r}; it must be from {least} to {most}")
    return float(value)
