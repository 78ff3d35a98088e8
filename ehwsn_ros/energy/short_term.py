"""The published short-term forecasters, and persistence.

The settings of WCMA and Pro-Energy were fitted to real weather, so that neither is weakened.
An alpha is given for an hour, and scaled to the slot.
"""

import numpy as np

from ehwsn_ros.energy.history import HarvestHistory, interpolate_gaps
from ehwsn_ros.model.arrays import Array

_DIM = 0.05  # of the day's peak: a ratio to less than this is noise, and counts as 1
_VEWMA_MAX_RATIO = 1.5
_WCMA_DAYS = 20
_WCMA_SLOTS = 2
_WCMA_HOURLY_ALPHA = 0.05
_POOL_DAYS = 30
_MATCHED_SLOTS = 2
_PROFILES = 5
_FADE_SLOTS = 5
_PRO_HOURLY_ALPHA = 0.1


def ewma(days: Array, weight: float) -> Array:
    """Each slot's moving average over the days before (Ren, eq. 2.1). Gaps leave it unchanged."""
    known = ~np.isnan(days)
    place = known.cumsum(axis=0)
    count = known.sum(axis=0)
    shares = float(weight) ** (count - place) * np.where(place == 1, 1, 1 - weight)
    return np.where(count > 0, np.nansum(shares * days, axis=0), np.nan)


def moving_average(history: HarvestHistory, horizon_slots: int) -> Array:
    """EWMA, by Kansal et al."""
    return np.resize(interpolate_gaps(ewma(history.measured, history.weight)), horizon_slots)


def vewma(history: HarvestHistory, horizon_slots: int) -> Array:
    """EWMA, times the last slot's ratio to its own forecast (Ren, eq. 2.2)."""
    day = interpolate_gaps(ewma(history.measured, history.weight))
    expected = ewma(history.measured[:-1, -1:], history.weight)
    ratio = _ratios(history.measured[-1, -1:], expected, day.max())[0]
    return _until_dusk(day, min(ratio, _VEWMA_MAX_RATIO), horizon_slots)


def wcma(history: HarvestHistory, horizon_slots: int) -> Array:
    """The mean of past days, times how the last slots compare with theirs (Recas Piorno et al.)."""
    days = history.days
    day = days[-_WCMA_DAYS:].mean(axis=0)
    gap = 1.0
    if len(days) > 1:
        before = days[-_WCMA_DAYS - 1 : -1, -_WCMA_SLOTS:].mean(axis=0)
        ratios = _ratios(days[-1, -_WCMA_SLOTS:], before, day.max())
        gap = np.average(ratios, weights=np.arange(len(ratios)) + 1)
    alpha = _WCMA_HOURLY_ALPHA ** (history.slot_h * np.arange(1, horizon_slots + 1))
    return alpha * days[-1, -1] + (1 - alpha) * _until_dusk(day, gap, horizon_slots)


def pro_energy(history: HarvestHistory, horizon_slots: int) -> Array:
    """What followed on the days whose last slots were most like today's (Cammarano et al.)."""
    days = history.days[-_POOL_DAYS - 1 :]
    profile = days[-1]
    if len(days) > 1:
        # Newest first, so that recent days win the ties at night.
        errors = np.abs(days[-2::-1, -_MATCHED_SLOTS:] - days[-1, -_MATCHED_SLOTS:]).mean(axis=1)
        best = np.argsort(errors, kind="stable")[:_PROFILES]
        total = errors[best].sum()
        weights = 1 - errors[best] / total if total and len(best) > 1 else None
        profile = np.average(days[::-1][best], axis=0, weights=weights)
    fade = np.maximum(1 - np.arange(horizon_slots) / _FADE_SLOTS, 0)
    gamma = _PRO_HOURLY_ALPHA**history.slot_h * fade
    return gamma * days[-1, -1] + (1 - gamma) * np.resize(profile, horizon_slots)


def persistence(history: HarvestHistory, horizon_slots: int) -> Array:
    """The next slot repeats the last, and each later one its match in the last day."""
    forecast = np.resize(history.days[-1], horizon_slots)
    forecast[0] = history.days[-1, -1]
    return forecast


def _ratios(harvest: Array, expected: Array, peak: float) -> Array:
    return np.divide(harvest, expected, out=np.ones(len(harvest)), where=expected > _DIM * peak)


def _until_dusk(day: Array, factor: float, horizon_slots: int) -> Array:
    """`day` over and over, scaled for the next slot and for the daylight that follows it."""
    lit = np.append(True, np.logical_and.accumulate(day[1:] > _DIM * day.max()))[:horizon_slots]
    forecast = np.resize(day, horizon_slots)
    forecast[: lit.sum()] *= factor
    return forecast
