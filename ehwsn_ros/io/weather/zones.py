"""Time zones: names, offsets, and the hours that daylight saving repeats or skips."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.weather.samples import IrradianceSamples
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

EPOCH = datetime(1970, 1, 1)
_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?)?", re.IGNORECASE)
_QUARTER_S = 900  # clocks change only on a quarter of an hour


def offset_s(text: str) -> float | None:
    """Parses `UTC`, `Z`, `GMT-7`, `+05:30` or `5.5` as seconds east of UTC, or returns None."""
    if not text or not (found := _OFFSET.fullmatch(text.replace("\u2212", "-"))):
        return None
    sign, hours, minutes, fraction = found.groups("0")
    east_h = (int(hours) + int(minutes) / 60 + float(fraction)) * (-1 if sign == "-" else 1)
    return round(3600 * east_h) if -12 <= east_h <= 14 else None


def parse_zone(time_zone: str | float | None) -> tzinfo | None:
    """Returns the zone for a name such as "Europe/Rome", or for hours east of UTC."""
    if time_zone is None:
        return None
    name = str(time_zone).strip()
    if (east_s := offset_s(name)) is not None:
        return timezone(timedelta(seconds=east_s))
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"time_zone is {quoted(time_zone)}; give a name such as Europe/Rome, or hours east of "
            "UTC from -12 to 14, such as -7 or 5.5"
        ) from None


def offsets_s(samples: IrradianceSamples, zone: tzinfo, path: Path) -> Array:
    """Returns each sample's offset in `zone`, in seconds east of UTC.

    When clocks go back and an hour repeats, the order of the rows tells its two runs apart.
    """
    clock_s = samples.clock_s
    quarters, quarter = np.unique(clock_s // _QUARTER_S, return_inverse=True)
    local = [(EPOCH + timedelta(seconds=q * _QUARTER_S)).replace(tzinfo=zone) for q in quarters]
    before_s, after_s = (
        np.array(
            [(time.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for time in local]
        )[quarter]
        for fold in (0, 1)
    )
    if (skipped := np.flatnonzero(after_s > before_s)).size:
        raise InputError(
            f"{samples.where(path, skipped[0])}: clocks in {zone} skip this time, so the file "
            f"does not follow daylight saving; give time_zone in hours, such as "
            f"{before_s[skipped[0]] / 3600:g}"
        )
    forwards = slice(None, None, 1 if clock_s[-1] >= clock_s[0] else -1)
    repeated = np.flatnonzero(after_s < before_s)[forwards]
    for hour in np.split(repeated, np.flatnonzero(np.abs(np.diff(clock_s[repeated])) > 7200) + 1):
        second_run = hour[1:][np.logical_or.accumulate(np.diff(clock_s[hour]) <= 0)]
        before_s[second_run] = after_s[second_run]
    return before_s
