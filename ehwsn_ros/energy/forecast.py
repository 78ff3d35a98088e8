"""Forecasts of a sensor's harvest from its own past."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.errors import Array, InputError, TooLargeError, UnknownMethodError, amounts

MAX_SLOTS = 1_000_000
DEFAULT_METHOD = "ewma"


def ewma(days: Array, weight: float) -> Array:
    """Each slot's moving average over the days before (Ren, eq. 2.1). Gaps leave it unchanged."""
    estimate = days[0]
    for day in days[1:]:
        blended = np.where(np.isnan(estimate), day, weight * estimate + (1 - weight) * day)
        estimate = np.where(np.isnan(day), estimate, blended)
    return estimate


METHODS: dict[str, Callable[[Array, float], Array]] = {"ewma": ewma}


def forecast_harvest(
    history_j: ArrayLike,
    *,
    slots_per_day: int = 24,
    horizon_slots: int = 24,
    method: str | None = None,
    weight: float = 0.5,
) -> Array:
    """Joules in each of the next `horizon_slots`, from at least a day of past slots.

    `history_j` is oldest first, and NaN marks a gap. `weight` is the old estimate's share.
    """
    method = method or DEFAULT_METHOD
    if method not in METHODS:
        raise UnknownMethodError(f"no method is called {method!r}; use {', '.join(METHODS)}")
    history = np.asarray(history_j, dtype=float)
    if history.ndim != 1:
        raise InputError(f"history_j has shape {history.shape}; give one value a slot")
    if max(len(history), horizon_slots) > MAX_SLOTS:
        raise TooLargeError(f"history_j and horizon_slots are limited to {MAX_SLOTS:,} slots")
    if slots_per_day < 1 or horizon_slots < 1:
        raise InputError("slots_per_day and horizon_slots must be at least 1")
    if len(history) < slots_per_day:
        raise InputError(
            f"history_j has {len(history)} slots; give at least {slots_per_day}, a day"
        )
    if not 0 <= weight <= 1:
        raise InputError(f"weight is {weight:g}; it must be from 0 to 1")
    amounts("history_j", np.where(np.isnan(history), 0, history), len(history))

    # Padding at the front lines the days up so that each begins at the next slot.
    padded = np.pad(history, (-len(history) % slots_per_day, 0), constant_values=np.nan)
    day = METHODS[method](padded.reshape(-1, slots_per_day), weight)
    if np.isnan(day).any():
        slot = np.flatnonzero(np.isnan(day))[0]
        raise InputError(f"history_j has only gaps at the time of day of forecast slot {slot}")
    return np.resize(day, horizon_slots)
