"""What a sensor's battery levels say of a charge. Levels are shares of its capacity."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from ehwsn_ros.gateways.sensor_record import LevelReport
from ehwsn_ros.model.messages import ChargeOutcome

_DAY_S = 86_400.0
_SUN_S_PER_DAY = 9 * 3600.0  # the most, at the panel's full power
_SUN_MARGIN = 1.25
_LOAD_ERROR = 0.5  # of the scenario's figure, either way
_LEAST_NOISE = 0.005
_SIGMAS = 3.0
_ROUND_STEPS = (0.25, 0.2, 0.1, 0.05, 0.02, 0.01)
_UNSEEN_STEP = 0.05  # of a gauge that has not moved
_LEAST_OF_EXPECTED = 0.1  # a smaller rise is not put down to the charger
_WORKING_SHARE = 0.75  # of the expected rise, which a charger that works gives at least
_AVERAGED = 3
_TREND_S = 7200.0
_TREND_REPORTS = 4
_LATENCY_S = 2.0  # from a measurement to its stamp


class ChargeConditions(NamedTuple):
    """A charge, and what else moves the sensor's level."""

    bursts: Sequence[Sequence[float]]  # when the charger went on and off
    expected: float  # the rise that they should give
    drain_per_s: float
    sun_per_s: float  # at the panel's full power
    restart_above: float
    was_flat: bool  # the sensor was silent beforehand


class ChargeFinding(NamedTuple):
    """An outcome, with the rise that the charger gave and the level that shows it."""

    outcome: ChargeOutcome
    gain: float = 0.0
    share: float = math.nan


def weigh_levels(
    charge: ChargeConditions, levels: Sequence[LevelReport], *, final: bool
) -> ChargeFinding:
    """Compares the levels before and after a charge, which are in order of time.

    It is confirmed by a rise that sun and the gauge's error cannot explain, and has failed if the
    level is clearly below what a working charger would leave. Otherwise it is unconfirmed, or
    pending while there is no level after it. If `final`, a level from late in the charge will do.
    """
    start_s = charge.bursts[0][0]
    end_s = charge.bursts[-1][1]
    before = [level for level in levels if level.time_s <= start_s]
    during = [level for level in levels if start_s < level.time_s < end_s]
    after = [level for level in levels if level.time_s >= end_s]
    after = [level for level in after if level.time_s >= end_s + _LATENCY_S] or after
    if final and not after:
        after = [level for level in during if _done(charge, level.time_s) > 0.5][-1:]
    if not after:
        return ChargeFinding(ChargeOutcome.PENDING)
    last_s, last = _mean(_close_together(after[:_AVERAGED], after[0], charge))
    if (baseline := _baseline(charge, before, during)) is None:
        # It cannot have been below empty, so a low level still shows a failure.
        least = min(_WORKING_SHARE * charge.expected, 1) - _most_drain(charge, last_s - start_s)
        failed = last + _gauge_error([], after) < least
        return ChargeFinding(ChargeOutcome.FAILED if failed else ChargeOutcome.UNCONFIRMED)

    first_s, first = baseline
    span_s = last_s - first_s
    rise = last - first
    part = _done(charge, last_s) - _done(charge, first_s)
    error = _gauge_error(before, after)
    least_drain = (1 - _LOAD_ERROR) * charge.drain_per_s * span_s
    most_unaided = _most_sun(charge, span_s) - min(least_drain, first)
    most_unaided += charge.restart_above * charge.was_flat
    topped = min(first + _WORKING_SHARE * part * charge.expected, 1.0)
    least_aided = topped - first - _most_drain(charge, span_s)
    drift = _drift_per_s(charge, before, span_s)
    # An empty store drains no further, and the charge cannot have filled more than there was room.
    at_start = min(max(first + drift * max(start_s - first_s, 0), 0.0), 1.0)
    gain = (last - at_start - drift * (last_s - max(start_s, first_s))) / part
    clear = gain > _LEAST_OF_EXPECTED * min(charge.expected, 1 - at_start)
    if rise > most_unaided + error and clear:
        return ChargeFinding(ChargeOutcome.CONFIRMED, gain, after[0].share)
    if rise + error < least_aided:
        return ChargeFinding(ChargeOutcome.FAILED)
    if charge.was_flat:  # its waking is the evidence
        return ChargeFinding(ChargeOutcome.CONFIRMED, max(gain, 0.0), after[0].share)
    return ChargeFinding(ChargeOutcome.UNCONFIRMED)


def _baseline(
    charge: ChargeConditions, before: Sequence[LevelReport], during: Sequence[LevelReport]
) -> tuple[float, float] | None:
    """The time and the level to measure from. One from early in the charge beats an old one."""
    start_s = charge.bursts[0][0]
    if charge.was_flat:
        return start_s, 0.0
    if during and (done := _done(charge, during[0].time_s)) < 0.5:
        age_s = start_s - before[-1].time_s if before else math.inf
        if not before or _unknown_change(charge, age_s) > done * charge.expected:
            return during[0].time_s, during[0].share
    return _mean(_close_together(before[-_AVERAGED:], before[-1], charge)) if before else None


def _close_together(
    levels: Sequence[LevelReport], nearest: LevelReport, charge: ChargeConditions
) -> list[LevelReport]:
    """Those that are so close in time to `nearest` that their mean is better than it alone."""
    return [
        level
        for level in levels
        if _unknown_change(charge, abs(level.time_s - nearest.time_s)) <= 2 * _SIGMAS * _LEAST_NOISE
        and abs(level.share - nearest.share) <= _UNSEEN_STEP
    ]


def _mean(levels: Sequence[LevelReport]) -> tuple[float, float]:
    return fmean(level.time_s for level in levels), fmean(level.share for level in levels)


def _done(charge: ChargeConditions, time_s: float) -> float:
    """The share of the charger's time that had passed at `time_s`."""
    passed_s = sum(min(max(time_s, on_s), off_s) - on_s for on_s, off_s in charge.bursts)
    return passed_s / sum(off_s - on_s for on_s, off_s in charge.bursts)


def _most_sun(charge: ChargeConditions, span_s: float) -> float:
    days, rest_s = divmod(span_s, _DAY_S)
    return _SUN_MARGIN * charge.sun_per_s * (days * _SUN_S_PER_DAY + min(rest_s, _SUN_S_PER_DAY))


def _most_drain(charge: ChargeConditions, span_s: float) -> float:
    return (1 + _LOAD_ERROR) * charge.drain_per_s * span_s


def _unknown_change(charge: ChargeConditions, span_s: float) -> float:
    return _most_sun(charge, span_s) + _most_drain(charge, span_s)


def _drift_per_s(charge: ChargeConditions, before: Sequence[LevelReport], span_s: float) -> float:
    """How the level moves by itself: its recent trend, if that can hold, or else by its load."""
    start_s = charge.bursts[0][0]
    recent = [level for level in before if start_s - level.time_s <= _TREND_S]
    if charge.was_flat or len(recent) < _TREND_REPORTS or span_s > _TREND_S:
        return -charge.drain_per_s
    # The median of all pairs' slopes (Theil and Sen) is not thrown by an earlier charge.
    slopes = [
        (late.share - early.share) / (late.time_s - early.time_s)
        for index, late in enumerate(recent)
        for early in recent[:index]
    ]
    return min(max(median(slopes), -charge.drain_per_s), charge.sun_per_s - charge.drain_per_s)


def _gauge_error(before: Sequence[LevelReport], after: Sequence[LevelReport]) -> float:
    """How far the difference of two levels may be out, by the gauge's noise and its steps."""
    shares = np.array([level.share for level in (*before, *after)])
    steps = (s for s in _ROUND_STEPS if np.abs(shares / s - (shares / s).round()).max() < 1e-6)
    step = next(steps, 0.0)
    changes = [late.share - early.share for early, late in pairwise(before)]
    if changes.count(0.0) >= 2:  # a gauge that repeats itself moves in steps
        least = min((abs(change) for change in changes if change), default=_UNSEEN_STEP)
        step = max(step, least if least <= _ROUND_STEPS[0] else _UNSEEN_STEP)
    noise = _LEAST_NOISE
    if len(changes) >= _TREND_REPORTS:
        usual = median(changes)
        noise = max(noise, 1.48 * median(abs(change - usual) for change in changes))
    return step + _SIGMAS * noise
