"""From readings at any times to a regular series of whole days."""

from datetime import timedelta, tzinfo
from pathlib import Path

import numpy as np

from ehwsn_ros.energy.history import from_nearest_day
from ehwsn_ros.energy.record import WeatherRecord
from ehwsn_ros.io.weather.samples import DAY_S, MIDDLE, IrradianceSamples, median_step_s
from ehwsn_ros.io.weather.zones import EPOCH, offsets_s
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError

MAX_STEPS = 2_000_000
_STEPS_S = np.array([60 * minutes for minutes in range(1, 361) if 1440 % minutes == 0])
# A value outside this range is a missing-value mark, such as -99 or 9999.
_MIN_WM2 = -90.0
_MAX_WM2 = 2000.0
_MAX_INTERPOLATED_S = 3600
_MIN_MEASURED_SHARE = 0.2
_NOON_TOLERANCE_H = 2.5


def regular_series(samples: IrradianceSamples, zone: tzinfo | None, path: Path) -> WeatherRecord:
    """Averages the samples into regular steps, fills the gaps and finds local solar time.

    `zone` is used if the samples have dates but no UTC offset.
    """
    notes = list(samples.notes)
    for name, degrees, limit in (
        ("latitude", samples.latitude, 90),
        ("longitude", samples.longitude, 180),
    ):
        if degrees is not None and not abs(degrees) <= limit:
            raise InputError(f"{path}: the {name} is {degrees:g}; it must be within ±{limit}")
    samples = samples._replace(clock_s=_in_one_year(samples.clock_s, notes))
    east_s = samples.utc_offset_s
    if east_s is None and zone is not None and samples.dated:
        east_s = offsets_s(samples, zone, path)
    elif zone is not None:
        notes.append(
            f"time_zone is not used, as it {'has its own' if samples.dated else 'has no dates'}"
        )
    times_s = samples.clock_s - (0 if east_s is None else east_s)

    start_s, step_s, means_wm2 = _binned(samples, times_s, _valid_wm2(samples, path, notes), path)
    if repeats := len(times_s) - len(np.unique(times_s)):
        notes.append(f"readings that share a time are averaged ({repeats:,} of them)")
    measured = ~np.isnan(means_wm2)
    irradiance_wm2 = _filled(means_wm2, step_s)
    if not measured.all():
        notes.append(f"{(~measured).sum():,} of its {len(measured):,} steps are gaps, and filled")

    clock_east_s = 0.0 if east_s is None else np.ravel(east_s)[times_s.argmin() % np.size(east_s)]
    ahead_s = _sun_ahead_s(irradiance_wm2, start_s + clock_east_s, step_s)
    if east_s is not None and samples.longitude is not None:
        by_site_s = samples.longitude * DAY_S / 360 - clock_east_s
        if (
            ahead_s is not None
            and (off_h := abs(_wrapped_s(ahead_s - by_site_s)) / 3600) > _NOON_TOLERANCE_H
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
        (EPOCH + timedelta(solar_s // DAY_S)).timetuple().tm_yday if samples.dated else None,
        float(solar_s % DAY_S / 3600),
        None if east_s is None else start_s,
        samples.latitude,
        samples.longitude,
        tuple(f"{path.name}: {note}" for note in notes),
    )


def _in_one_year(clock_s: Array, notes: list[str]) -> Array:
    """Moves a typical meteorological year, whose months come from several years, into one year."""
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


def _valid_wm2(samples: IrradianceSamples, path: Path, notes: list[str]) -> Array:
    values = samples.irradiance_wm2
    marks = np.isin(np.floor(values), (6999, 7999, 9999, 99_999, 999_999, 32_767, 65_535))
    high = (values > _MAX_WM2) & ~marks
    if high.sum() > max(0.01 * len(values), 1):
        raise InputError(
            f"{samples.where(path, int(high.argmax()))}: {values[high][0]:g} W/m2 is more than "
            f"the sun gives, as are {high.sum() - 1:,} other readings; convert them, or add their "
            "unit to the column's name, as in irradiance (kJ/m2)"
        )
    values = np.where((values >= _MIN_WM2) & (values <= _MAX_WM2), values, np.nan)
    if np.isnan(values).all():
        raise InputError(f"{path} has no irradiance: every reading is blank or marked as missing")
    if high.any():
        notes.append(f"readings over {_MAX_WM2:,.0f} W/m2 are left out ({high.sum():,} of them)")
    if negative := (values < 0).sum():
        notes.append(f"negative readings are taken as 0 ({negative:,} of them)")
    return np.maximum(values, 0) + 0.0  # which also clears the sign of -0


def _binned(
    samples: IrradianceSamples, times_s: Array, values: Array, path: Path
) -> tuple[float, float, Array]:
    """The start, the step, and the mean of the readings in each step."""
    median_s = median_step_s(times_s, path)
    if median_s > _STEPS_S[-1]:
        raise InputError(
            f"{path}: its readings are {median_s / 3600:g} hours apart; give one at least every "
            f"{_STEPS_S[-1] // 3600} hours, each with its time of day"
        )
    step_s = float(_STEPS_S[np.searchsorted(_STEPS_S, 0.95 * median_s)])
    own_s = step_s if median_s > 0.9 * step_s else median_s  # the time that one reading stands for
    start_s = float(times_s.min() - samples.stamp * own_s)
    steps = ((times_s - times_s.min() + MIDDLE * own_s) // step_s).astype(np.int64)
    per_day = round(DAY_S / step_s)
    valid = ~np.isnan(values)
    count = (int(steps.max()) // per_day + 1) * per_day

    share = len(np.unique(steps[valid])) / count
    if share < _MIN_MEASURED_SHARE:
        order = np.argsort(times_s)
        gap = int(np.diff(times_s[order]).argmax())
        gap_days = (times_s[order[gap + 1]] - times_s[order[gap]]) / DAY_S
        if gap_days > 1:
            raise InputError(
                f"{samples.where(path, order[gap + 1])}: this comes {gap_days:,.0f} days after "
                "the reading before it, so the record is mostly gaps; correct the dates, or keep "
                "one part"
            )
        raise InputError(
            f"{path}: readings cover {share:.0%} of its days, and {_MIN_MEASURED_SHARE:.0%} is the "
            "least; give a day of them or more"
        )
    if count > MAX_STEPS:
        raise TooLargeError(f"{path} spans {count:,} steps; the limit is {MAX_STEPS:,}")
    totals, counts = (
        np.bincount(steps[valid], weights, count) for weights in (values[valid], None)
    )
    return start_s, step_s, np.divide(totals, counts, out=np.full(count, np.nan), where=counts > 0)


def _filled(means_wm2: Array, step_s: float) -> Array:
    """Fills a short gap by interpolation, and a long one from the nearest measured day.

    A time of day that was never measured is taken as dark, because many loggers stop at night.
    """
    steps = np.arange(len(means_wm2))
    known = np.flatnonzero(~np.isnan(means_wm2))
    gap_steps = np.concatenate([[np.inf], np.diff(known) - 1, [np.inf]])[known.searchsorted(steps)]
    short = gap_steps <= max(_MAX_INTERPOLATED_S / step_s, 1)
    interpolated_wm2 = np.where(short, np.interp(steps, known, means_wm2[known]), means_wm2)
    return np.nan_to_num(
        from_nearest_day(interpolated_wm2.reshape(-1, round(DAY_S / step_s)))
    ).ravel()


def _sun_ahead_s(irradiance_wm2: Array, clock_start_s: float, step_s: float) -> float | None:
    """Estimates solar time minus clock time, from the middle of the daylight.

    Returns None if the series shows no day and night.
    """
    day = irradiance_wm2.reshape(-1, round(DAY_S / step_s)).mean(axis=0)
    lit = np.minimum(day, day.max() / 4)  # so that cloudy afternoons do not move it
    clock_s = clock_start_s % DAY_S + (np.arange(len(day)) + MIDDLE) * step_s
    phasor = lit @ np.exp(2j * np.pi * clock_s / DAY_S)
    if abs(phasor) <= 0.02 * lit.sum():
        return None
    return _wrapped_s(round(DAY_S / 2 - np.angle(phasor) / (2 * np.pi) * DAY_S))


def _wrapped_s(time_s: float) -> float:
    return (time_s + DAY_S / 2) % DAY_S - DAY_S / 2
