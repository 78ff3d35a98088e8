"""Our forecaster: a clear day learnt from the history, dimmed by the recent sky.

The next slot starts as the clear day's, times the last slot's clearness. A small robust regression
on the history itself then weighs six corrections. Later slots relax towards an ordinary day.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import grey_closing, uniform_filter1d

from ehwsn_ros.energy.history import RECENT_DAYS, HarvestHistory
from ehwsn_ros.model.arrays import Array

_CLEAR_DAYS = 18  # the clear day is learnt from this many days
_BRIGHTEST = 3  # a clear slot is the mean of this many of their brightest
_FIT_DAYS = RECENT_DAYS - _CLEAR_DAYS  # the regression uses at most this many days
_FIT_SLOTS = 50_000  # and at most this many slots
_FEW_DAYS = 7
_CLOUD_H = 4.0  # with under _FEW_DAYS of history, a dip this narrow is cloud and not shade
_SMOOTHING_H = 0.4
_TWILIGHT = 0.06  # of the clear day's mean: a dimmer slot says little about the sky
_MAX_CLEARNESS = 1.5
_MAX_VARIABILITY = 0.3
_MAX_OVER_USUAL = 3.0
_TINY = 1e-12

# Memories, as time constants: of the averages that look back, then of the sky as it fades ahead.
_USUAL_DAYS = 9.0
_DRIFT_DAYS = 4.0
_RECENT_H = 1.5
_VARIABILITY_H = 2.0
_SPELL_H = 4.0
_TODAY_H = 8.0
_SKY_LASTS_H = 6.0
_SPELL_LASTS_H = 30.0
_SPELL_SHARE = 0.45
_MEDIAN_DAYS = 14
_MEDIAN_SHARE = 0.3

# The corrections' weights before any fitting, for three slot lengths. The fit is in mean slots.
_PRIOR_SLOT_H = (0.5, 2.0, 24.0)
_PRIOR_WEIGHTS = np.array(
    [[0.25, 0, 0.6, 0.1, 1.2, 0], [0.05, 0.05, 0.55, 0.3, 1.4, 0], [0, 0.7, 0, 0, 0, 0]]
)
_RIDGE = 60.0
_HUBER = 0.15
_REWEIGHTINGS = 3
_WARM_UP_DAYS = 3


class _SlotSeries(NamedTuple):
    """One value a slot. `clear` and `usual` come from earlier days, and run a day further."""

    harvest: Array
    clear: Array
    usual: Array
    slots_per_day: int

    def mean(self, values: Array, memory_h: float) -> Array:
        return _exponential_average(values[: len(self.harvest)], memory_h * self.slots_per_day / 24)

    def ratio(self, to: Array, memory_h: float) -> Array:
        return (self.mean(self.harvest, memory_h) + _TINY) / (self.mean(to, memory_h) + _TINY)


def clearness(history: HarvestHistory, horizon_slots: int) -> Array:
    """The next `horizon_slots` of harvest, in the history's own unit."""
    unit = history.days.mean()
    if not unit:
        return np.zeros(horizon_slots)
    days = history.days / unit
    slots = days.shape[1]
    fitted = min(len(days), _FIT_DAYS, max(_FIT_SLOTS // slots, 2))
    usual = _daily_average(days, _USUAL_DAYS)[-fitted - 1 :].ravel()
    past = _SlotSeries(days[-fitted:].ravel(), _clear_days(days, fitted + 1), usual, slots)
    guess, corrections = _candidates(past)

    measured = ~np.isnan(history.measured[-fitted:].ravel())
    measured[: max(_WARM_UP_DAYS - (len(days) - fitted), 1) * slots] = False
    rows = np.flatnonzero(measured[:-1] & measured[1:] & (guess[:-1] > 0))
    weights = _fit(corrections[rows], past.harvest[rows + 1] - guess[rows], history.slot_h)
    next_slot = max(guess[-1] + corrections[-1] @ weights, 0)
    next_slot += _persistence_weight(days) * (past.harvest[-1] - next_slot)
    return unit * _extend_to_horizon(next_slot, past, days, horizon_slots)


def _clear_days(days: Array, count: int) -> Array:
    """What a clear sky would give in each slot of the last `count` days, tomorrow included."""
    slots = days.shape[1]
    padded = np.vstack([np.zeros((_CLEAR_DAYS, slots)), days])
    if len(days) > 1:
        # Begin at night, or the next slot would be judged on one day more than the last slot.
        padded[_CLEAR_DAYS, : days.mean(axis=0).argmin()] = 0
    before = sliding_window_view(padded, _CLEAR_DAYS, axis=0)[-count:]
    taken = min(max(len(days) // 5, 1), _BRIGHTEST)
    clear = np.sort(before)[..., -taken:].mean(axis=2).ravel()
    if count > len(days):
        clear[: 2 * slots] = np.tile(days[0], 2)
    lit = clear > 0
    if len(days) < _FEW_DAYS:
        clear = grey_closing(clear, _odd_slots(_CLOUD_H, slots), mode="nearest")
    return lit * np.abs(uniform_filter1d(clear, _odd_slots(_SMOOTHING_H, slots), mode="nearest"))


def _odd_slots(span_h: float, slots_per_day: int) -> int:
    return 2 * int(span_h * slots_per_day / 48) + 1


def _daily_average(days: Array, memory_days: float) -> Array:
    """For each day and for tomorrow, a moving average of the days before. The first has itself."""
    average = _exponential_average(days, memory_days) / _exponential_average(
        np.ones((len(days), 1)), memory_days
    )
    return np.vstack([days[:1], average])


def _exponential_average(values: Array, memory: float) -> Array:
    """An exponential moving average down the first axis, from zero.

    It is solved as a banded system, since scipy.signal would add a second to every start.
    """
    kept = np.exp(-1 / memory)
    return dtbtrs(np.full((len(values), 2), -kept).T, (1 - kept) * values, uplo="L", diag="U")[0]


def _candidates(past: _SlotSeries) -> tuple[Array, Array]:
    """After each slot, a first guess at the next one, and six corrections to that guess."""
    harvest = past.harvest
    count = len(past.harvest)
    slots = past.slots_per_day
    clear = past.clear[:count]
    next_clear = past.clear[1 : count + 1]
    next_usual = past.usual[1 : count + 1]
    twilight = _TWILIGHT * np.repeat(clear.reshape(-1, slots).mean(axis=1), slots) + _TINY
    today = np.minimum(past.ratio(clear, _TODAY_H), _MAX_CLEARNESS)

    def sky(harvested: Array, possible: Array) -> Array:
        return np.minimum((harvested + twilight * today) / (possible + twilight), _MAX_CLEARNESS)

    now = sky(harvest, clear)
    recent = sky(past.mean(harvest, _RECENT_H), past.mean(clear, _RECENT_H))
    change = np.abs(np.diff(now, prepend=now[0])) * clear
    variability = past.mean(change, _VARIABILITY_H) / (past.mean(clear, _VARIABILITY_H) + twilight)
    over_usual = (harvest + twilight) / (past.usual[:count] + twilight)
    # Light beyond any on record goes on, as when the sun follows a dull first day.
    beyond = np.maximum(harvest - _MAX_CLEARNESS * (clear + twilight), 0)
    guess = next_clear * now + beyond * np.minimum(next_clear / (clear + _TINY), 1)
    # Dawn and dusk move with the season, so the guess errs alike from one day to the next.
    missed = np.clip(harvest - np.append(harvest[0], guess[:-1]), -twilight, twilight)
    missed[:slots] = 0
    drift = _daily_average(missed.reshape(-1, slots), _DRIFT_DAYS).ravel()[1 : count + 1]
    corrections = [
        next_clear * recent - guess,
        next_usual - guess,
        (next_usual - guess) * np.minimum(variability, _MAX_VARIABILITY),
        next_usual * np.minimum(over_usual, _MAX_OVER_USUAL) - guess,
        drift,
        harvest - guess,
    ]
    return guess, np.column_stack(corrections)


def _fit(corrections: Array, errors: Array, slot_h: float) -> Array:
    """Huber regression by reweighted least squares, drawn towards the prior weights."""
    prior = np.array([np.interp(slot_h, _PRIOR_SLOT_H, column) for column in _PRIOR_WEIGHTS.T])
    errors = errors - corrections @ prior
    shift: Array = np.zeros(len(prior))
    for _ in range(_REWEIGHTINGS):
        trusted = corrections.T / np.maximum(np.abs(errors - corrections @ shift), _HUBER)
        normal = trusted @ corrections + _RIDGE * np.eye(len(prior))
        shift = np.linalg.solve(normal, trusted @ errors)
    return prior + shift


def _persistence_weight(days: Array) -> float:
    """How much to trust the last slot alone. A day or two of broken cloud hide the clear day."""
    day = days[-1]
    extra_humps = np.abs(day - np.roll(day, 1)).sum() / (2 * np.ptp(day) + _TINY) - 1
    return 0.6 * min(max(4 * extra_humps, 0), 1) / len(days) ** 2


def _extend_to_horizon(
    next_slot: float, past: _SlotSeries, days: Array, horizon_slots: int
) -> Array:
    """The whole forecast: the present sky lasts for hours, and a dull spell for about a day."""
    clear = past.clear[len(past.harvest) :]
    usual = past.usual[len(past.harvest) :]
    ordinary = usual + _MEDIAN_SHARE * (np.median(days[-_MEDIAN_DAYS:], axis=0) - usual)
    lead_h = np.arange(horizon_slots) * 24 / past.slots_per_day
    spell = _SPELL_SHARE * (min(past.ratio(past.usual, _SPELL_H)[-1], 2) - 1)
    forecast = np.resize(ordinary, horizon_slots) * (1 + spell * np.exp(-lead_h / _SPELL_LASTS_H))
    surprise = np.clip((next_slot - forecast[0]) / (clear[0] + clear.mean() / 3 + _TINY), -1, 1)
    forecast += np.resize(clear, horizon_slots) * surprise * np.exp(-lead_h / _SKY_LASTS_H)
    forecast[0] = next_slot
    return np.maximum(forecast, 0)
