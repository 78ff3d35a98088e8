"""Dates and times, as people write them in scenarios and on the command line."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.model.errors import InputError

_OFFSET = re.compile(r"(?:utc|gmt|z)? ?(?:([-+]?)(\d\d?)(?::?([0-5]\d)|(\.\d+))?)?", re.IGNORECASE)
_DATE = re.compile(
    r"(\d{4})-(\d\d?)-(\d\d?)(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?(Z|[-+][\d:]+)?)?",
    re.IGNORECASE | re.ASCII,
)
_YEARS = range(1970, 2200)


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


def parse_date(name: str, text: str, zone: tzinfo, *, ends: bool = False) -> float:
    """Returns the Unix time of a date in `zone`, or in its own offset if it has one.

    A date with no time is the start of that day or, if it `ends` something, the end.
    """
    found = _DATE.fullmatch(text.strip())
    try:
        if not found or int(found[1]) not in _YEARS:
            raise ValueError
        year, month, day, hour, minute, second = map(int, found.groups("0")[:6])
        next_day = (ends and found[4] is None) or (hour, minute, second) == (24, 0, 0)
        own_zone = parse_zone(found[7]) or zone
        moment = datetime(year, month, day, 0 if next_day else hour, minute, second, 0, own_zone)
    except ValueError:
        raise InputError(
            f"{name} is {quoted(text)}; give a date such as 2027-05-03, or 2027-05-03 06:00"
        ) from None
    return (moment + timedelta(days=next_day)).timestamp()
