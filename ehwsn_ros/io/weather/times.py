"""A column of times, as people and loggers write them."""

import re
import sys
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehwsn_ros.io.dates import offset_s
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.tables.cells import parse_number
from ehwsn_ros.io.weather.samples import DAY_S
from ehwsn_ros.io.weather.zones import EPOCH
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_PART = r"(?:\d{1,4}(?:st|nd|rd|th)?|[a-z]{3,9})"
_DATE = rf"(?:19|2[01])\d{{6}}|{_PART}(?:[-/., ]{{1,2}}{_PART}){{2}}"
_CLOCK = r"\d\d?[:.h]\d\d(?:[:.]\d\d(?:[.,]\d{1,9})?)?(?: ?[ap]\.?m\.?)?|\d\d? ?[ap]m|\d{4}|\d{6}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_STAMP = re.compile(
    rf"'?{_WEEKDAY}({_DATE})(?:(?:[t_:]|,? {{1,3}}|(?<=\d{{8}}))({_CLOCK})"
    r" ?(z|utc|gmt|(?:utc|gmt)?[-+][\d:]{1,5})?)?"
)
_CLOCK_ALONE = re.compile(_CLOCK)
_ORDERS = {"ymd": "year first", "dmy": "day first", "mdy": "month first"}
_SPREADSHEET_DAYS = (20_000, 80_000)
_SPREADSHEET_1970 = 25_569
_LAST_S = 7e9  # late in the 22nd century
_ADVICE = "write times as 2024-06-30 14:00"


class TimeColumn(NamedTuple):
    """A parsed column of times. The fields mean what they do in `IrradianceSamples`."""

    clock_s: Array
    utc_offset_s: Array | float | None = None
    dated: bool = True
    notes: tuple[str, ...] = ()


def has_date(cell: str) -> bool:
    """Whether a cell holds a valid date, with or without a time of day."""
    found = _STAMP.fullmatch(cell.lower())
    return found is not None and any(np.isfinite(_day_s(found[1], order)) for order in _ORDERS)


def has_clock(cell: str) -> bool:
    """Whether a time of day follows the date."""
    found = _STAMP.fullmatch(cell.lower())
    return found is not None and found[2] is not None


def is_clock(cell: str) -> bool:
    """Whether a cell holds only a time of day, such as 14:00."""
    return ":" in cell and has_clock(f"2000-01-01 {cell}")


def read_times(
    cells: list[str], lines: Array, path: Path, unit_s: float | None = None
) -> TimeColumn:
    """Parses a column of dates, times of day or numbers. `lines` has each cell's line number.

    `unit_s` is the seconds in one unit of a column that counts from the start of the record.
    """

    def check(values: Array, problem: str) -> Array:
        if (bad := np.flatnonzero(np.isnan(values))).size:
            raise InputError(f"{path}, line {lines[bad[0]]}: {quoted(cells[bad[0]])} {problem}")
        return values

    not_a_time = f"is not a time; {_ADVICE}"
    if is_clock(cells[0]):
        clock_s = check(np.array([_time_of_day_s(cell.lower()) for cell in cells]), not_a_time)
        midnights = np.cumsum(np.diff(clock_s, prepend=clock_s[0]) < -DAY_S / 4)
        return TimeColumn(clock_s + DAY_S * midnights, dated=False)
    if not has_date(cells[0]):
        counts = check(np.array([parse_number(cell) for cell in cells], dtype=float), not_a_time)
        times = _from_counts(counts, unit_s)
        if times is None:
            raise InputError(
                f"{path}, line {lines[0]}: the time {quoted(cells[0])} has no unit; name its "
                f"column time_s, time_min or time_h, or {_ADVICE}"
            )
        check(np.where((times.clock_s >= 0) & (times.clock_s < _LAST_S), 0, np.nan), not_a_time)
        if not times.dated:
            restarts = np.diff(counts, prepend=counts[0]) < 0
            check(
                np.where(restarts, np.nan, 0),
                f"starts the count again; add columns named year, month and day, or {_ADVICE}",
            )
        return times

    found = (_STAMP.fullmatch(cell.lower()) for cell in cells)
    parts = [sys.intern(part) for f in found for part in (f.groups("") if f else ("", "", ""))]
    dates = parts[::3]
    clocks = parts[1::3]
    zones = parts[2::3]
    known_s = {clock: _time_of_day_s(clock) if clock else 0 for clock in set(clocks)}
    clock_s = check(np.array([known_s[clock] for clock in clocks], dtype=float), not_a_time)
    days_s, notes = _days_s(dates)
    clock_s += check(days_s, not_a_time)
    if not any(zones):
        return TimeColumn(clock_s, notes=notes)
    east_s = {zone: offset_s(zone) for zone in set(zones)}
    offsets_s = np.array([east_s[zone] for zone in zones], dtype=float)
    return TimeColumn(
        clock_s, check(offsets_s, "lacks a UTC offset, as other rows have"), notes=notes
    )


def _from_counts(counts: Array, unit_s: float | None) -> TimeColumn | None:
    middle = np.sort(counts)[len(counts) // 2]
    if middle >= 1e8:
        # Unix time, in seconds or in any thousandth of them down to nanoseconds.
        return TimeColumn(counts / 1000.0 ** min((np.log10(middle) - 8) // 3, 3), 0.0)
    counts = np.clip(counts, -1, _LAST_S)
    if unit_s is not None:
        return TimeColumn(counts * unit_s, dated=False)
    if _SPREADSHEET_DAYS[0] < middle < _SPREADSHEET_DAYS[1] and (counts % 1).any():
        clock_s = np.round((counts - _SPREADSHEET_1970) * DAY_S)
        return TimeColumn(clock_s, notes=("its times are taken as a spreadsheet's day numbers",))
    return None


def _days_s(dates: list[str]) -> tuple[Array, tuple[str, ...]]:
    """Returns each date in seconds since 1970, and a note if the dates were ambiguous.

    Of the ways to read 01/02/03, it takes the one that keeps the dates closest together.
    """
    distinct = list(dict.fromkeys(dates))
    candidates = {order: np.array([_day_s(date, order) for date in distinct]) for order in _ORDERS}

    def misfit(order: str) -> tuple[int, float]:
        days_s = candidates[order]
        return np.isnan(days_s).sum(), np.nansum(np.abs(np.diff(np.sort(days_s))))

    best = min(candidates, key=misfit)
    alternatives = [
        candidate
        for candidate in candidates.values()
        if not np.isnan(candidate).any() and (candidate != candidates[best]).any()
    ]
    notes = (f"its dates, such as {distinct[0]}, are read {_ORDERS[best]}",) if alternatives else ()
    day_s = dict(zip(distinct, candidates[best], strict=True))
    return np.array([day_s[date] for date in dates]), notes


@lru_cache(maxsize=4096)
def _day_s(date: str, order: str) -> float:
    """Returns a date in seconds since 1970, or NaN if it is invalid in this order."""
    parts = re.findall(r"\d+|[a-z]{3,}", date)
    if len(parts) == 1:
        parts = [date[:4], date[4:6], date[6:]]
        order = "ymd"
    if len(parts) != 3:
        return np.nan
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
        full_year = int(year) if len(year) != 2 else 1970 + (int(year) - 70) % 100
        if 1900 <= full_year < 2200:
            return (datetime(full_year, number, int(day)) - EPOCH).total_seconds()
    except ValueError:
        pass
    return np.nan


def _time_of_day_s(clock: str) -> float:
    """Returns the seconds since midnight, or NaN if it is not a time. 24:00 ends the day."""
    if not _CLOCK_ALONE.fullmatch(clock):
        return np.nan
    hour, minute, second = [*map(int, re.findall(r"\d\d?", clock)), 0, 0][:3]
    if "m" in clock:
        if hour > 12:
            return np.nan
        hour = hour % 12 + 12 * ("p" in clock)
    time_s = 3600 * hour + 60 * minute + second
    return time_s if minute < 60 and second <= 60 and time_s <= DAY_S else np.nan
