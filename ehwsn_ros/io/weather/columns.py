"""Which columns of a table hold the time and the irradiance, and in what unit."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.tables.cells import parse_number
from ehwsn_ros.io.tables.workbook import Row
from ehwsn_ros.io.weather.times import has_clock, has_date, is_clock
from ehwsn_ros.model.errors import InputError

HEADER_WITHIN = 100
# Names for the irradiance column, the most reliable first.
_NAMES = (
    r"\b(ghi|g h|global horizontal)\b",
    r"\b(global\w*|glo|shortwave|allsky sfc sw dwn|dw solar|sw in|swdown)\b",
    r"\b(irradia\w*|irr|irrad|insolation|solar ?rad\w*|pyranometer|pyrano|srad|g i|poa|slr\w*)\b",
    r"\b(radia\w*|rad|\w*strahlung|rayonnement|solar|sun|sunlight)\b|\bk?w ?m ?2\b",
)
_NOT_IRRADIANCE = re.compile(
    r"\b(clear ?sky|clrsky|dni|dhi|direct|diffuse|beam|normal|net|uv|longwave|infrared|ir|toa|"
    r"extraterrestrial|flag|qc|units?|source|uncert|zenith|azimuth|angle|elevation|time|h sun|"
    r"g[bdr] [ihn]|std|min|max|temp\w*|volt\w*|v|mv|ma|current)\b"
)
_TIME = re.compile(r"time|stamp|date|\b(utc|epoch|unix|elapsed|t|ts|zeit|datum|hours?|seconds)\b")
_CALENDAR = ("year|yr|yyyy", "month|mo|mm", "day|dy|dd", "hour|hr|hh", "minute|min|mn")
_PVGIS_PARTS = ("gb i", "gd i", "gr i")
_COUNTS_S = {"s|secs?|seconds?": 1, "ms": 1e-3, "mins?|minutes?": 60, "h|hrs?|hours?": 3600}
_WATTS = {"w": 1.0, "kw": 1e3, "mw": 1e-3}
_JOULES = {"j": 1.0, "kj": 1e3, "mj": 1e6, "wh": 3600.0, "kwh": 3.6e6}
_UNIT = re.compile(rf"\b({'|'.join([*_WATTS, *_JOULES])}) ?(?:per )?(?:sq )?(c?m) ?2\b")
_OTHER_LIGHT = re.compile(r"\b(k?lux|k?lx|[uμ]mol|ppfd)")


class WeatherColumns(NamedTuple):
    """Where a table's header, times and irradiance are, as row and column indices."""

    header_row: int  # -1 without one
    first_row: int
    names: list[str]
    time: list[int]  # a stamp; a date and a clock or an hour; or year, month, day, hour, minute
    irradiance: list[int]  # to be added up


def words(name: str) -> str:
    """Reduces a column's name to lower-case words with single spaces between them."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def find_columns(rows: list[Row], path: Path) -> WeatherColumns:
    """Finds the header and the columns in a table's first rows, or raises `InputError`."""
    top = [cells for _, cells in rows]
    header = max(range(len(top)), key=lambda row: _header_score(top[row]))
    if not _header_score(top[header])[0]:
        return _unnamed_columns(top, path)
    first = next((row for row in range(header + 1, len(top)) if _is_data(top[row])), None)
    if first is None:
        raise InputError(f"{path} has no readings under its header on line {rows[header][0]}")
    names = list(top[header])
    for units in top[header + 1 : first]:  # loggers put them on a row of their own
        if len(units) > 1:
            names = [
                f"{n} {unit}".strip()
                for n, unit in zip(names, units + [""] * len(names), strict=False)
            ]
    plain = [words(name) for name in top[header]]
    irradiance = _irradiance_columns(plain)[1]
    if len(irradiance) > 1 and plain[irradiance[0]] not in _PVGIS_PARTS:
        raise InputError(
            f"{path} has several irradiance columns, {quoted([names[c] for c in irradiance])}; "
            "name the one to use, and no other, ghi"
        )
    time = _time_columns(plain, join_date_and_time(top[first], len(names)), irradiance)
    if not time:
        raise InputError(
            f"{path}, line {rows[first][0]}: no time is found in {quoted(top[first])}; add a "
            "column named time, with values such as 2024-06-30 14:00"
        )
    return WeatherColumns(header, first, names, time, irradiance)


def join_date_and_time(cells: list[str], width: int) -> list[str]:
    """Rejoins a date and its time of day, if splitting at spaces gave more than `width` cells."""
    if len(cells) > width:
        for at in range(len(cells) - 1):
            if is_clock(cells[at + 1]) and has_date(cells[at]):
                return [*cells[:at], f"{cells[at]} {cells[at + 1]}", *cells[at + 2 :]]
    return cells


def unit_of(name: str, path: Path) -> tuple[float, bool] | None:
    """Reads the unit in an irradiance column's name, or returns None if it has none.

    Returns the factor to W/m2 or J/m2, and whether the unit is one of energy.
    """
    if _OTHER_LIGHT.search(plain := words(name)):
        raise InputError(f"{path}: {quoted(name)} is light, not power; convert it to W/m2")
    if not (found := _UNIT.search(plain)):
        return None
    return (_WATTS | _JOULES)[found[1]] * (1e4 if found[2] == "cm" else 1), found[1] in _JOULES


def count_unit_s(name: str) -> float | None:
    """Returns the seconds in the unit that a time column names, such as 60 for `time_min`."""
    units = (s for unit, s in _COUNTS_S.items() if re.search(rf"\b({unit})\b", words(name)))
    return next(units, None)


def _header_score(cells: list[str]) -> tuple[bool, bool, int, int]:
    """How like a header a row is. A title may well mention the sun."""
    plain = [words(cell) for cell in cells[:500]]
    rank, columns = _irradiance_columns(plain)
    timed = any(_TIME.search(name) for c, name in enumerate(plain) if c not in columns)
    named = rank > 0 and sum(map(bool, cells)) > 1 and not _is_data(cells)
    return named, timed, rank, -max(map(len, plain))


def _irradiance_columns(plain: list[str]) -> tuple[int, list[int]]:
    if all(part in plain for part in _PVGIS_PARTS):
        return len(_NAMES), [plain.index(part) for part in _PVGIS_PARTS]
    for rank, pattern in enumerate(_NAMES):
        fitting = [
            column
            for column, name in enumerate(plain)
            if re.search(pattern, name) and not _NOT_IRRADIANCE.search(name)
        ]
        if fitting:
            return len(_NAMES) - rank, [c for c in fitting if plain[c] == "ghi"] or fitting
    return 0, []


def _is_data(cells: list[str]) -> bool:
    return any(has_date(c) or is_clock(c) or parse_number(c) is not None for c in cells[:50])


def _time_columns(plain: list[str], cells: list[str], taken: list[int]) -> list[int]:
    free = [column for column in range(min(len(plain), len(cells))) if column not in taken]
    free.sort(key=lambda column: "utc" not in plain[column])
    calendar = [[c for c in free if re.fullmatch(f"({n})( utc)?", plain[c])][:1] for n in _CALENDAR]
    named = [column for column in free if _TIME.search(plain[column])]
    dates = [c for c in free if has_date(cells[c]) and (c in named or not cells[c].isdigit())]
    clocks = [column for column in free if is_clock(cells[column])]
    if dates and (clocks or calendar[3]) and not re.search(r"[1-9]\d?:|:\d?[1-9]", cells[dates[0]]):
        return [dates[0], *(clocks[:1] or calendar[3] + calendar[4])]
    if stamps := [column for column in dates if has_clock(cells[column])]:
        return stamps[:1]
    if all(calendar[:3]) and (clocks or calendar[3]):
        return [c for part in calendar[:3] for c in part] + (
            clocks[:1] or calendar[3] + calendar[4]
        )
    return (dates or clocks or named)[:1]


def _unnamed_columns(top: list[list[str]], path: Path) -> WeatherColumns:
    """With no name to go by, only a time and one value will do."""
    first = next((row for row, cells in enumerate(top) if len(cells) > 1 and _is_data(cells)), 0)
    cells = join_date_and_time(top[first], 2)
    header = top[first - 1] if first and len(top[first - 1]) > 1 else []
    neutral = not header or re.fullmatch(r"values?|readings?|y|g|", words(header[-1]))
    if len(cells) == 2 and neutral and _is_data(cells[:1]) and parse_number(cells[1]) is not None:
        names = header if len(header) == 2 else ["", ""]
        return WeatherColumns(first - 1 if header else -1, first, names, [0], [1])
    raise InputError(
        f"{path} has no irradiance column among {quoted(header or top[first])}; add a header that "
        "names the columns time and irradiance_wm2"
    )
