"""Any table of times and irradiance, and NSRDB or PVGIS files that were edited or saved again."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ehwsn_ros.io.dates import offset_s
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.tables.cells import parse_number
from ehwsn_ros.io.tables.workbook import Row
from ehwsn_ros.io.weather.columns import (
    WeatherColumns,
    count_unit_s,
    join_date_and_time,
    unit_of,
    words,
)
from ehwsn_ros.io.weather.downloads import TILTED
from ehwsn_ros.io.weather.samples import MIDDLE, START, IrradianceSamples, median_step_s
from ehwsn_ros.io.weather.times import has_date, read_times
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError

_OWN_UNIT = re.compile(r"\s*W ?/ ?m\^?[2²]$", re.IGNORECASE)
_HEADER_ZONE = re.compile(r"(?<![a-z])(utc|gmt)( ?[-+][\d:.]+)?(?![a-z])", re.IGNORECASE)
_PVGIS_TIME = re.compile(r"\d{8}:\d{4}")
_PVGIS_NAMES = ("G(h)", "G(i)", "Gb(i)")
_GROUPED = re.compile(r"[12][.,]\d{3}|-9{1,2}[.,]999")


def from_table(
    top: list[Row], rest: Iterator[Row], columns: WeatherColumns, path: Path
) -> IrradianceSamples:
    """Reads a table's samples.

    `top` has the rows in which `columns` were found, `rest` the others.
    """
    first = top[columns.first_row]
    lines, stamps, irradiance, notes = _body(chain(top[columns.first_row :], rest), columns, path)
    if not stamps:
        raise InputError(
            f"{path}, line {first[0]}: no time is found in {quoted(first[1])}; write times as "
            "2024-06-30 14:00"
        )
    time_name = " ".join(columns.names[column] for column in columns.time)
    times = read_times(stamps, lines, path, count_unit_s(time_name))

    banner = [cells for _, cells in top[: max(columns.header_row, 0)]]
    metadata = [*banner, columns.names, join_date_and_time(first[1], len(columns.names))]
    name = columns.names[columns.irradiance[0]]
    pvgis = name in _PVGIS_NAMES or _PVGIS_TIME.fullmatch(stamps[0])
    published = pvgis or any("NSRDB" in cells for cells in banner)
    east_s = times.utc_offset_s
    if east_s is None:
        named = _HEADER_ZONE.search(time_name)
        stated = (
            "UTC" if pvgis else _metadata_value(banner, "time ?zone|utc offset").replace(",", ".")
        )
        east_s = offset_s(named[0] if named else stated)

    unit = (1.0, False) if published else unit_of(name, path)
    if pvgis and words(name).endswith(" i"):
        notes.append(TILTED)
    values = np.sum([_values(cells, lines, path) for cells in irradiance], axis=0)
    if unit is None:
        _refuse_kilowatts(values, path)
        notes.append(
            f"{quoted(name) if name else 'its second column'} has no unit; W/m2 is assumed"
        )
    factor, is_energy = unit or (1.0, False)
    shift_h = parse_number(_metadata_value(banner, "irradiance time offset h")) or 0.0
    return IrradianceSamples(
        times.clock_s + round(3600 * min(max(shift_h, -1), 1)),
        values * factor / (median_step_s(times.clock_s, path) if is_energy else 1),
        east_s,
        MIDDLE if published else START,
        _degrees(_metadata_value(metadata, r"lat(itude)?( decimal)?( deg\w*)?"), "S"),
        _degrees(_metadata_value(metadata, r"(lon|long|lng|longitude)( decimal)?( deg\w*)?"), "W"),
        lines,
        times.dated,
        (*times.notes, *notes),
    )


def _body(
    rows: Iterator[Row], columns: WeatherColumns, path: Path
) -> tuple[Array, list[str], list[list[str]], list[str]]:
    """Returns the line numbers, times and irradiance cells of the rows with a time, and notes."""
    width = len(columns.names)
    lines = []
    stamps = []
    skipped = []
    irradiance: dict[int, list[str]] = {column: [] for column in columns.irradiance}
    for line, cells in rows:
        cells = join_date_and_time(cells, width) + [""] * width
        time = cells[columns.time[0]].lstrip("'")
        if cells[0].startswith("#") or not (time[:1].isdigit() or has_date(time)):
            skipped.append(line)
            continue
        if any(cells[width:]):
            raise InputError(
                f"{path}, line {line}: {len(cells) - width} cells under {width} column names; if "
                "numbers hold commas, quote them or use semicolons between columns"
            )
        lines.append(line)
        stamps.append(_stamp([cells[column] for column in columns.time]))
        for column, kept in irradiance.items():
            kept.append(cells[column])
    within = [line for line in skipped if lines and line < lines[-1]]
    note = f"{len(within):,} rows without a time are left out, from line {min(within, default=0)}"
    return np.array(lines), stamps, list(irradiance.values()), [note] if within else []


def _stamp(parts: list[str]) -> str:
    if len(parts) == 1:
        return parts[0]
    if len(parts) >= 4:
        date = "-".join(part.removesuffix(".0") for part in parts[:3])
        clock = parts[3:]
    else:
        date = re.sub(r"[ T]00:00(:00)?$", "", parts[0])
        clock = parts[1:]
    if ":" in clock[0]:
        return f"{date} {clock[0]}"
    hour, minute = [*(part.removesuffix(".0") for part in clock), "0"][:2]
    return f"{date} {hour}:{minute:0>2}"


def _values(cells: list[str], lines: Array, path: Path) -> Array:
    """A cell with no digit, such as NA or a dash, is a gap."""
    texts = {cell: _OWN_UNIT.sub("", cell[:100]).lstrip("'") for cell in set(cells)}
    for mark in ".,":
        # 1,050 is over a thousand unless another cell shows the mark to be a decimal one.
        marked = {cell: text for cell, text in texts.items() if mark in text}
        if all(map(_GROUPED.fullmatch, marked.values())):
            texts |= {cell: text.replace(mark, "") for cell, text in marked.items()}
    numbers = {cell: parse_number(text) for cell, text in texts.items()}
    faulty = {c for c, number in numbers.items() if number is None and re.search(r"\d", c)}
    for line, cell in zip(lines, cells, strict=True):
        if cell in faulty and not cell.startswith("#"):
            raise InputError(
                f"{path}, line {line}: the irradiance {quoted(cell)} is not a number; correct it, "
                "or leave the cell empty"
            )
    return np.clip(np.array([numbers[cell] for cell in cells], dtype=float), -1e12, 1e12)


def _refuse_kilowatts(values: Array, path: Path) -> None:
    peak = values[values < 99].max(initial=0)
    if 0 < peak < 2 and not ((values >= 99) & (values < 999)).any():
        raise InputError(
            f"{path}: the irradiance never passes {peak:g}; add its unit to the column's name, as "
            "in irradiance (kW/m2) or irradiance (W/m2)"
        )


def _metadata_value(rows: list[list[str]], key: str) -> str:
    """Finds the value of a label matching `key`: after a colon, in the next cell or below it."""
    for cells, below in zip(rows, [*rows[1:], []], strict=False):
        for column, cell in enumerate(cells[:500]):
            name, value, *_ = [*re.split(r"[:=]", cell, maxsplit=1), ""]
            if re.fullmatch(key, words(name)):
                beside = "".join(cells[column + 1 : column + 2])
                if value.strip():  # a decimal comma may have split it
                    return value.strip() + (f",{beside}" if beside.isdigit() else "")
                is_value = parse_number(beside) is not None or offset_s(beside) is not None
                return beside if is_value else "".join(below[column : column + 1])
    return ""


def _degrees(text: str, negative: str) -> float | None:
    value = parse_number(text.rstrip("NSEW° "))
    return -abs(value) if value is not None and text.endswith(negative) else value
