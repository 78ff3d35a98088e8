"""A day's forecast from a long history of simulated sunshine."""

import numpy as np

from ehwsn_ros import energy
from ehwsn_ros.energy import Forecast, ForecastProblem, forecast
from ehwsn_ros.energy.weather import Weather
from ehwsn_ros.model.scenario import Climate

METHODS = tuple(energy.METHODS)
SOLVE = forecast
SIZE = "a year of half-hour slots, and a day ahead"
_SLOT_S = 1800
_SLOTS = 48
_WATTS_PER_WM2 = 1e-4


def problem(scale: int) -> ForecastProblem:
    """Both the history and the horizon grow with the scale."""
    weather = Weather(Climate(40, 172, 0, 0.65), seed=1)
    middles_s = (np.arange(365 * scale * _SLOTS) + 0.5) * _SLOT_S
    history_j = np.array([weather.irradiance_wm2(s) for s in middles_s]) * _WATTS_PER_WM2 * _SLOT_S
    return ForecastProblem(history_j, _SLOTS, _SLOTS * scale)


def value(result: Forecast) -> float:
    """The joules forecast for the first day."""
    return float(result.forecast_j[:_SLOTS].sum())
