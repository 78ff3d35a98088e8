"""Users' own forecasters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.energy.forecast import METHODS
from ehwsn_ros.energy.history import ForecastInput
from ehwsn_ros.model.arrays import Array, as_numbers, read_only
from ehwsn_ros.plugins import Plugin


def forecaster(name: str) -> Callable[[Callable[..., ArrayLike]], Callable[..., ArrayLike]]:
    """Registers a function as a way to forecast a sensor's harvest.

    The function takes a `ForecastInput`, and returns the joules in each of the next
    `horizon_slots`. If it raises, or returns anything but that many finite values of 0 or more,
    the forecast raises a `PluginError` that names it.

    Args:
        name: What to give as `method` to use it.

    Returns:
        A decorator, which returns the function unchanged.

    Raises:
        PluginError: The name is not valid, or another file has taken it.
    """
    return METHODS.decorator(name, lambda plugin: partial(_run, plugin))


def _run(plugin: Plugin[ArrayLike], given: ForecastInput, _weight: float) -> Array:
    monthly_j = None if given.monthly_j is None else read_only(given.monthly_j)
    answer = plugin(replace(given, history_j=read_only(given.history_j), monthly_j=monthly_j))
    wanted = f"{given.horizon_slots} numbers, the joules in each of horizon_slots"
    forecast_j = as_numbers(answer)
    if forecast_j is None or forecast_j.shape != (given.horizon_slots,):
        raise plugin.bad_answer(answer, wanted)
    for slot in np.flatnonzero(~np.isfinite(forecast_j) | (forecast_j < 0)):
        found = f"slot {slot} has {forecast_j[slot]:g}"
        raise plugin.bad_answer(answer, f"finite joules of 0 or more, but {found}")
    return forecast_j
