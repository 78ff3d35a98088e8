"""Harvest sources and forecasters."""

from ehwsn_ros.energy.forecast import (
    DEFAULT_METHOD,
    METHODS,
    Forecast,
    ForecastProblem,
    forecast,
    forecast_harvest,
)
from ehwsn_ros.energy.history import ForecastInput

__all__ = [
    "DEFAULT_METHOD",
    "METHODS",
    "Forecast",
    "ForecastInput",
    "ForecastProblem",
    "forecast",
    "forecast_harvest",
]
