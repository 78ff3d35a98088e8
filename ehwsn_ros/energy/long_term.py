"""Forecasters that go by the month and the sun's course, and ignore today's weather."""

import numpy as np

from ehwsn_ros.energy.history import HarvestHistory, Season
from ehwsn_ros.model.arrays import Array

_MONTH_DAYS = 30
_MONTH_OF_DAY = np.repeat(np.arange(12), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# The exponents of the long-term factor. La Porta et al. give only their range, 0 to 1.
_ALPHA = 0.5
_BETA = 0.5
# Values of tan(latitude) tan(declination), from a two-hour day to one with no night.
_TILTS = np.append(np.linspace(-0.96, 1, 50), [1.5, 3, 1e6])


def monthly(history: HarvestHistory, horizon_slots: int) -> Array:
    """The month's mean day (La Porta et al., section 3.4.2), in the shape of the recent ones."""
    day = history.days[-_MONTH_DAYS:].mean(axis=0)
    if not day.any():
        return solar_geometry(history, horizon_slots)
    middles = _edges_days(history, day, horizon_slots)[:-1] + 0.5 / len(day)
    return np.resize(day / day.sum(), horizon_slots) * _totals(history.season, day, middles)


def solar_geometry(history: HarvestHistory, horizon_slots: int) -> Array:
    """The month's mean day, shared out by the cosine of the sun's zenith angle."""
    season = history.season
    day = history.days[-_MONTH_DAYS:].mean(axis=0)
    edges = _edges_days(history, day, horizon_slots)
    dates = np.arange(np.floor(edges[0]), np.floor(edges[-1]) + 1)
    if season.day_of_year is None:
        one_day = _edges_days(history, day, len(day))
        shares = np.diff(one_day // 1 + _share_by(one_day % 1, _TILTS[:, None]))
        errors = np.square(shares * day.sum() - day).sum(axis=1)
        tilts = np.full(len(dates), _TILTS[errors.argmin()])
    else:
        declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + dates + 1) / 365)
        tilts = np.clip(np.tan(np.radians(season.latitude)) * np.tan(declination), -0.999, 1e6)
    totals = _totals(season, day, dates)
    date = (edges // 1 - dates[0]).astype(int)
    so_far = np.append(0, totals.cumsum())[date] + totals[date] * _share_by(edges % 1, tilts[date])
    return np.maximum(np.diff(so_far), 0)


def long_term_factor(season: Season) -> float:
    """How much more freely to spend the battery this month (La Porta et al., eq. 18)."""
    if season.monthly is None or season.day_of_year is None or not season.monthly.any():
        return 1.0
    shares = np.maximum(season.monthly / season.monthly.mean(), 1e-3)  # a polar night has none
    month = _MONTH_OF_DAY[season.day_of_year - 1]
    return float((shares[(month + 1) % 12] / shares[month]) ** _ALPHA / shares[month] ** _BETA)


def _edges_days(history: HarvestHistory, day: Array, slots: int) -> Array:
    """The edges of the slots to come, in solar days since the year began."""
    season = history.season
    count = len(day)
    if season.solar_hour is None:
        noon = np.angle(day @ np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)) / (2 * np.pi)
        time_of_day = (0.5 - noon + history.trailing_gap_slots / count) % 1
    else:
        time_of_day = season.solar_hour / 24
    since_days = (np.arange(slots + 1) - history.trailing_gap_slots) / count
    return (season.day_of_year or 1) - 1 + time_of_day + since_days


def _totals(season: Season, day: Array, dates: Array) -> Array:
    if season.monthly is None:
        return np.full(len(dates), day.sum())
    return season.monthly[_MONTH_OF_DAY[np.floor(dates).astype(int) % 365]]


def _share_by(time_of_day: Array, tilt: Array) -> Array:
    """The integral of the zenith's cosine from midnight, over that of the whole day."""
    sunset = np.arccos(np.clip(-tilt, -1, 1))
    angle = np.clip(2 * np.pi * (time_of_day - 0.5), -sunset, sunset)
    return 0.5 + 0.5 * (tilt * angle + np.sin(angle)) / (tilt * sunset + np.sin(sunset))
