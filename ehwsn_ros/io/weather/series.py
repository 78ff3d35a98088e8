"""From readings at any times to a regular series of whole days."""

from datetime import timedelta, tzinfo
from pathlib import Path

import numpy as np

from ehwsn_ros.energy.history import from_nearest_day
from ehwsn_ros.energy.record import WeatherRecord
from ehwsn_ros.io.weather.samples import DAY_S, MIDDLE, IrradianceSamples, usual_step_s
from ehwsn_ros.io.weather.zones import EPOCH, offsets_s
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_STEPS = 2_000_000
_STEPS_S = np.array([60 * minutes for minutes in range(1, 361) if 1440 % minutes == 0])
_LEAST_WM2 = -90.0
_MOST_WM2 = 2000.0  # beyond these is a mark such as -99 or 9999
_LONGEST_BRIDGE_S = 3600
_LEAST_MEASURED = 0.2
_NOON_DOUBT_H = 2.5


def regular(readings: IrradianceSamples, zone: tzinfo | None, path: Path) -> WeatherRecord:
    notes = list(readings.notes)
    for name, degrees, most in (
        ("latitude", readings.latitude, 90),
        ("longitude", readings.longitude, 180),
    ):
        if degrees is not None and not abs(degrees) <= most:
            raise InputError(f"{path}: the {name} is {degrees:g}; it must be within ±{most}")
    readings = readings._replace(clock_s=_in_one_year(readings.clock_s, notes))
    east_s = readings.utc_offset_s
    if east_s is None and zone is not None and readings.dated:
        east_s = offsets_s(readings, zone, path)
    elif zone is not None:
        notes.append(
            f"time_zone is not used, as it {'has its own' if readings.dated else 'has no dates'}"
        )
    times_s = readings.clock_s - (0 if east_s is None else east_s)

    start_s, step_s, means_wm2 = _binned(readings, times_s, _sound_wm2(readings, path, notes), path)
    if repeats := len(times_s) - len(np.unique(times_s)):
        notes.append(f"readings that share a time are averaged ({repeats:,} of them)")
    measured = ~np.isnan(means_wm2)
    irradiance_wm2 = _filled(means_wm2, step_s)
    if not measured.all():
        notes.append(f"{(~measured).sum():,} of its {len(measured):,} steps are gaps, and filled")

    clock_east_s = 0.0 if east_s is None else np.ravel(east_s)[times_s.argmin() % np.size(east_s)]
    ahead_s = _sun_ahead_s(irradiance_wm2, start_s + clock_east_s, step_s)
    if east_s is not None and readings.longitude is not None:
        by_site_s = readings.longitude * DAY_S / 360 - clock_east_s
        if (
            ahead_s is not None
            and (off_h := abs(_wrapped_s(ahead_s - by_site_s)) / 3600) > _NOON_DOUBT_H
        ):
            notes.append(f"its daylight is {off_h:.0f} hours off the sun's; check its time zone")
        ahead_s = by_site_s
    elif ahead_s is not None:
        lacking = "time zone" if east_s is None else "longitude"
        notes.append(f"it has no {lacking}, so solar noon is put at the middle of its daylight")
    solar_s = start_s + clock_east_s + (ahead_s or 0.0)

    irradiance_wm2.flags.writeable = False
    measured.flags.writeable = False
    return WeatherRecord(
        irradiance_wm2,
        measured,
        step_s,
        (EPOCH + timedelta(solar_s // DAY_S)).timetuple().tm_yday if readings.dated else None,
        float(solar_s % DAY_S / 3600),
        None if east_s is None else start_s,
        readings.latitude,
        readings.longitude,
        tuple(f"{path.name}: {note}" for note in notes),
    )


def _in_one_year(clock_s: Array, notes: list[str]) -> Array:
    """A typical year takes each month from another year."""
    for lag_s in (0, 1):  # with the second, 24:00 stays in the month that it ends
        months = (clock_s - lag_s).astype("datetime64[s]").astype("datetime64[M]").astype(int)
        taken = np.unique(months)
        if np.ptp(taken) < len(taken) or len(set(taken % 12)) < len(taken):
            continue
        year = int(taken[(taken % 12).argmin()] // 12)
        year -= (1970 + year) % 4 == 0  # a typical year has no 29 February
        moved = np.array([months, months % 12 + 12 * year]).astype("datetime64[M]")
        was_s, now_s = moved.astype("datetime64[s]").astype(float)
        if np.diff(np.sort(joined_s := clock_s + now_s - was_s)).max() < 2 * DAY_S:
            notes.append(f"its months come from several years, and are joined as {1970 + year}")
            return joined_s
    return clock_s


def _sound_wm2(readings: IrradianceSamples, path: Path, notes: list[str]) -> Array:
    values = readings.irradiance_wm2
    marks = np.isin(np.floor(values), (6999, 7999, 9999, 99_999, 999_999, 32_767, 65_535))
    high = (values > _MOST_WM2) & ~marks
    if high.sum() > max(0.01 * len(values), 1):
        raise InputError(
            f"{readings.where(path, int(high.argmax()))}: {values[high][0]:g} W/m2 is more than "
            f"the sun gives, as are {high.sum() - 1:,} other readings; convert them, or add their "
            "unit to the column's name, as in irradiance (kJ/m2)"
        )
    values = np.where((values >= _LEAST_WM2) & (values <= _MOST_WM2), values, np.nan)
    if np.isnan(values).all():
        raise InputError(f"{path} has no irradiance: every reading is blank or marked as missing")
    if high.any():
        notes.append(f"readings over {_MOST_WM2:,.0f} W/m2 are left out ({high.sum():,} of them)")
    if negative := (values < 0).sum():
        notes.append(f"negative readings are taken as 0 ({negative:,} of them)")
    return np.maximum(values, 0) + 0.0  # which also clears the sign of -0


def _binned(
    readings: IrradianceSamples, times_s: Array, values: Array, path: Path
) -> tuple[float, float, Array]:
    """The start, the step, and the mean of the readings in each step."""
    usual_s = usual_step_s(times_s, path)
    if usual_s > _STEPS_S[-1]:
        raise InputError(
            f"{path}: its readings are {usual_s / 3600:g} hours apart; give one at least every "
            f"{_STEPS_S[-1] // 3600} hours, each with its time of day"
        )
    step_s = float(_STEPS_S[np.searchsorted(_STEPS_S, 0.95 * usual_s)])
    own_s = step_s if usual_s > 0.9 * step_s else usual_s  # the time that one reading stands for
    start_s = float(times_s.min() - readings.stamp * own_s)
    steps = ((times_s - times_s.min() + MIDDLE * own_s) // step_s).astype(np.int64)
    per_day = round(DAY_S / step_s)
    sound = ~np.isnan(values)
    count = (int(steps.max()) // per_day + 1) * per_day

    share = len(np.unique(steps[sound])) / count
    if share < _LEAST_MEASURED:
        order = np.argsort(times_s)
        leap = int(np.diff(times_s[order]).argmax())
        leap_days = (times_s[order[leap + 1]] - times_s[order[leap]]) / DAY_S
        if leap_days > 1:
            raise InputError(
                f"{readings.where(path, order[leap + 1])}: this comes {leap_days:,.0f} days after "
                "the reading before it, so the record is mostly gaps; correct the dates, or keep "
                "one part"
            )
        raise InputError(
            f"{path}: readings cover {share:.0%} of its days, and {_LEAST_MEASURED:.0%} is the "
            "least; give a day of them or more"
        )
    if count > MAX_STEPS:
        raise TooLargeError(f"{path} spans {count:,} steps; the limit is {MAX_STEPS:,}")
    totals, counts = (
        np.bincount(steps[sound], weights, count) for weights in (values[sound], None)
    )
    return start_s, step_s, np.divide(totals, counts, out=np.full(count, np.nan), where=counts > 0)


def _filled(means_wm2: Array, step_s: float) -> Array:
    """A short gap is a straight line, and a long one repeats the day before.

    A time of day that was never measured is dark, as many loggers stop at night.
    """
    steps = np.arange(len(means_wm2))
    known = np.flatnonzero(~np.isnan(means_wm2))
    gap_steps = np.concatenate([[np.inf], np.diff(known) - 1, [np.inf]])[known.searchsorted(steps)]
    short = gap_steps <= max(_LONGEST_BRIDGE_S / step_s, 1)
    bridged_wm2 = np.where(short, np.interp(steps, known, means_wm2[known]), means_wm2)
    return np.nan_to_num(from_nearest_day(bridged_wm2.reshape(-1, round(DAY_S / step_s)))).ravel()


def _sun_ahead_s(irradiance_wm2: Array, clock_start_s: float, step_s: float) -> float | None:
    """Solar time less the clock's, by the middle of the daylight. None without day and night."""
    day = irradiance_wm2.reshape(-1, round(DAY_S / step_s)).mean(axis=0)
    lit = np.minimum(day, day.max() / 4)  # so that cloudy afternoons do not move it
    clock_s = clock_start_s % DAY_S + (np.arange(len(day)) + MIDDLE) * step_s
    pull = lit @ np.exp(2j * np.pi * clock_s / DAY_S)
    if abs(pull) <= 0.02 * lit.sum():
        return None
    return _wrapped_s(round(DAY_S / 2 - np.angle(pull) / (2 * np.pi) * DAY_S))


def _wrapped_s(time_s: float) -> float:
    return (time_s + DAY_S / 2) % DAY_S - DAY_S / 2
