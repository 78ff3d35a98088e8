"""The rows of NOAA's US Climate Reference Network, which have no header."""

import re
from pathlib import Path

import numpy as np

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.tables.cells import parse_number
from ehwsn_ros.io.tables.workbook import Row
from ehwsn_ros.io.weather.samples import END, IrradianceSamples
from ehwsn_ros.io.weather.times import read_times
from ehwsn_ros.model.errors import InputError

SUB_HOURLY_LENGTH = 134
_IRRADIANCE_FIELD = {23: 10, 38: 13}  # by the number of fields: sub-hourly, then hourly
_START = re.compile(r"\d{4,5} \d{8} \d{1,4} \d{8} \d{1,4}")


def fits(rows: list[Row]) -> bool:
    """Whether a table's first rows look like USCRN data."""
    return any(_is_data(cells) for _, cells in rows[:10])


def from_rows(rows: list[Row], path: Path) -> IrradianceSamples:
    """Reads hourly or sub-hourly rows.

    A flagged reading is a gap, and a cut last row is dropped.
    """
    first = next((row for row, (_, cells) in enumerate(rows) if _is_data(cells)), 0)
    rows = [(line, " ".join(cells).split()) for line, cells in rows[first:]]
    width = len(rows[0][1])
    if width not in _IRRADIANCE_FIELD:
        raise InputError(
            f"{path}, line {rows[0][0]}: {width} fields, where a USCRN file has 38 (hourly) or 23 "
            "(sub-hourly)"
        )
    field = _IRRADIANCE_FIELD[width]
    values = []
    rows = rows[:-1] if len(rows[-1][1]) < width else rows
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"{path}, line {line}: {len(cells)} fields, where others have {width}")
        wanted = (cells[7], cells[6], cells[field], cells[field + 1])
        values.append(numbers := [parse_number(cell) for cell in wanted])
        if None in numbers:
            cell = wanted[numbers.index(None)]
            raise InputError(f"{path}, line {line}: {quoted(cell)} is not a number")
    lines = np.array([line for line, _ in rows])
    times = read_times([f"{cells[1]} {cells[2]:0>4}" for _, cells in rows], lines, path)
    latitude, longitude, irradiance_wm2, flags = np.array(values, dtype=float).T
    site = float(np.median(latitude)), float(np.median(longitude))
    return IrradianceSamples(
        times.clock_s, np.where(flags, np.nan, irradiance_wm2), 0.0, END, *site, lines
    )


def _is_data(cells: list[str]) -> bool:
    return _START.fullmatch(" ".join(" ".join(cells).split()[:5])) is not None
