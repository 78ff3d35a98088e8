"""A scenario's sensors, from its own list or from a file."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from ehwsn_ros.io.files import resolve_path
from ehwsn_ros.io.maps import geojson
from ehwsn_ros.io.maps.coordinate_checks import check_positions, outlier_notes
from ehwsn_ros.io.scenario.schema import check_sensor_rows, hardware_keys
from ehwsn_ros.io.scenario.weather import is_weather
from ehwsn_ros.io.tables.columns import other_columns, scale_of
from ehwsn_ros.io.tables.positions import PositionTable, read_table
from ehwsn_ros.io.tables.values import value_of
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.sensors import MAX_SENSORS, Sensors


def listed_sensors(source: str | list[Document], folder: Path, notes: list[str]) -> list[Document]:
    """Returns an entry for each sensor, from the scenario's own list or the file that it names.

    A sensor with no `id` gets its number, counting from 1. Assumptions are appended to `notes`.
    """
    if isinstance(source, str):
        path = resolve_path(folder, source)
        extras = (*hardware_keys(), "device")
        shapes = geojson.is_geojson(path)
        table = _points_in(path, extras) if shapes else _rows_in(path, extras)
        notes += table.notes + check_positions(table.rows, str(path))
        check_sensor_rows(table.rows, str(path))
        if "boundary" in path.stem.lower() and not shapes:
            notes.append(f"{path.name} was read as sensors; for corners, name it in site.boundary")
        places = table.rows
        prefix = f"{path}: "
    else:
        places = {f"sensors[{i}]": row for i, row in enumerate(source)}
        prefix = ""
        notes += outlier_notes(places)

    listed: list[Document] = []
    seen: dict[str, str] = {}
    for place, row in places.items():
        listed.append({"id": str(len(listed) + 1), **row})
        name = listed[-1]["id"]
        if re.search(r"[\ud800-\udfff]", name + row.get("device", "")):
            raise InputError(f"{prefix}{place} has a broken character in its id or device")
        if seen.setdefault(name, place) != place:
            raise InputError(
                f"{prefix}{seen[name]} and {place} have the same id, {name!r}; give each sensor "
                "one entry and an id of its own"
            )
    return listed


def _rows_in(path: Path, extras: tuple[str, ...]) -> PositionTable:
    try:
        return read_table(path, extras, MAX_SENSORS)
    except InputError as error:
        if not is_weather(path):
            raise
        raise InputError(
            f"{path} holds weather; write a scenario with `sensors: FILE` and "
            f"`weather: {{file: {path.name}}}`. Read as sensors, {error}"
        ) from None


def _points_in(path: Path, extras: tuple[str, ...]) -> PositionTable:
    """Reads sensors from GeoJSON points, whose properties are treated as a table's columns."""

    @cache
    def keys_of(names: tuple[str, ...]) -> list[tuple[str, str, float]]:
        found = other_columns(list(names), extras).items()
        return [(key, names[i], scale_of(key, names[i])) for key, i in found if key != "id"]

    rows: dict[str, Document] = {}
    for point in geojson.read_geojson(path, MAX_SENSORS):
        if point.role != "sensor" and (point.role or point.kind not in ("Point", "")):
            continue
        place = f"{point.place}, point {len(rows) + 1}" if point.place in rows else point.place
        try:
            if point.kind != "Point":
                raise InputError("a sensor needs a point as its geometry; draw one, or delete it")
            rows[place] = point.rings[0][0] | ({"id": point.name} if point.name else {})
            for key, name, scale in keys_of(tuple(point.properties)):
                rows[place][key] = value_of(key, name, point.properties[name], scale)
        except InputError as error:
            raise InputError(f"{path}, {place}: {error}") from None
    if len(rows) > MAX_SENSORS:
        raise TooLargeError(f"{path} has over {MAX_SENSORS:,} points, which is the limit")
    if 0 < len(unnamed := [place for place, row in rows.items() if "id" not in row]) < len(rows):
        raise InputError(f"{path}, {unnamed[0]}: it has no id, and other points do; give it one")
    if not rows:
        raise InputError(
            f"{path} has no points to be sensors; write a scenario with `sensors: FILE` and "
            f"`site: {{boundary: {path.name}}}`"
        )
    return PositionTable(rows, [])


def sensors_from(
    listed: list[Document], positions_m: Array, defaults: Document, seed: int
) -> Sensors:
    """Builds the sensors' arrays, taking from `defaults` whatever an entry does not set.

    For a `[low, high]` range, `seed` decides which sensor gets which value.
    """
    # A range is spread evenly over the field, so that even a small one has some sensors low.
    ranks = np.random.default_rng([seed, 4]).permutation(len(listed)) / max(len(listed) - 1, 1)
    columns = {}
    for key, default in defaults.items():
        values = [sensor.get(key, default) for sensor in listed]
        columns[key] = np.array(
            [
                value[0] + rank * (value[1] - value[0]) if isinstance(value, list) else value
                for value, rank in zip(values, ranks, strict=True)
            ],
            dtype=float,
        )
    for row in np.flatnonzero(columns["buffer_bytes"] < columns["reading_bytes"]):
        raise InputError(f"sensor {listed[row]['id']}: buffer_bytes is less than reading_bytes")
    retired = np.array([sensor.get("retired", False) for sensor in listed])
    ids = tuple(sensor["id"] for sensor in listed)
    return Sensors(ids, positions_m, **columns, retired=retired)
