"""A run's samples of the whole field, as few and as small as a page needs."""

import base64
import sqlite3
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ehwsn_ros.io.run.run_db import has_real_sensors
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.report.dark_spells import dark_spells, silent_spells

UNKNOWN = 255
_MOST_FRAMES = 2000
_MOST_CELLS = 400_000  # frames times sensors, which bounds the page's size
_AT = "FROM sensor_history WHERE with_rover = ? AND time_s = ?"


class FieldFrames(NamedTuple):
    """The field over time, with a rover or without one."""

    totals: list[tuple[float, int, int]]  # each frame's time, bytes generated and bytes lost
    levels: Array  # whole percentages or `UNKNOWN`, by frame and sensor
    spells: list[list[list[float]]]  # of darkness, by sensor
    silences: list[list[list[float]]]  # when a real one was overdue, but gained no downtime
    last: Array  # by sensor: downtime, and the bytes generated, stored and lost
    recorded: int  # how many frames the run has

    def document(self) -> Document:
        """What the page's script reads."""
        levels = base64.b64encode(self.levels.tobytes()).decode()
        return {
            "totals": self.totals,
            "levels": levels,
            "spells": self.spells,
            "silences": self.silences,
        }


def whole_percent(level_j: Array, capacity_j: Array) -> Array:
    """Rounds down, so that a level just under a sensor's threshold is still under it."""
    percent = np.floor(np.clip(100 * level_j / capacity_j, 0, 100) + 1e-6)
    return np.nan_to_num(percent, nan=UNKNOWN).astype(np.uint8)


def field_frames(
    database: sqlite3.Connection, capacity_j: Array, *, with_rover: bool
) -> FieldFrames:
    """Reads evenly chosen samples, with the first and the last."""
    query = "SELECT DISTINCT time_s FROM sensor_history WHERE with_rover = ? ORDER BY time_s"
    recorded_s = np.array(database.execute(query, [with_rover]).fetchall()).reshape(-1)
    sensors = len(capacity_j)
    count = min(_MOST_FRAMES, max(2, _MOST_CELLS // sensors), len(recorded_s))
    times_s = recorded_s[np.linspace(0, len(recorded_s) - 1, count).round().astype(int)]
    samples = np.zeros((count, sensors, 3))
    samples[..., 0] = np.nan  # of a sensor that has not been added yet
    totals = []
    for frame, time_s in enumerate(times_s.tolist()):
        at = (with_rover, time_s)
        query = f"SELECT level_j, downtime_s, dark {_AT} ORDER BY sensor"
        rows = database.execute(query, at).fetchall()
        samples[frame, : len(rows)] = rows
        query = f"SELECT sum(generated_bytes), sum(dropped_bytes) {_AT}"
        totals.append((round(time_s, 2), *database.execute(query, at).fetchone()))
    last = np.zeros((sensors, 4))
    query = f"SELECT sensor, downtime_s, generated_bytes, stored_bytes, dropped_bytes {_AT}"
    for sensor, *figures in database.execute(query, (with_rover, times_s.max(initial=0))):
        last[sensor] = figures
    starts_s = _charge_starts(database) if with_rover else {}
    spells: list[list[list[float]]] = [[] for _ in range(sensors)]
    silences: list[list[list[float]]] = [[] for _ in range(sensors)]
    real = has_real_sensors(database)
    for row in np.flatnonzero(samples[..., 1:].any(axis=(0, 2))).tolist():
        _, downtime_s, dark = samples[:, row].T
        if real:
            silences[row], dark = silent_spells(times_s, downtime_s, dark)
        spells[row] = dark_spells(times_s, downtime_s, dark, starts_s.get(row, ()))
    levels = whole_percent(samples[..., 0], capacity_j)
    return FieldFrames(totals, levels, spells, silences, last, len(recorded_s))


def _charge_starts(database: sqlite3.Connection) -> dict[int, list[float]]:
    starts_s = defaultdict(list)
    query = "SELECT sensor, time_s - duration_s FROM charges ORDER BY 2"
    for sensor, start_s in database.execute(query):
        starts_s[sensor].append(start_s)
    return starts_s
