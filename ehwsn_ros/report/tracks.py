"""The rovers' tracks, cut down to what a page can hold."""

import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import Phase
from ehwsn_ros.model.vehicle import Rover

_CHANGE_M = 1e6  # a change of activity is the last thing to be left out


class Track(NamedTuple):
    """The rows that are kept, and how many the run has."""

    rows: list[tuple[float, ...]]
    recorded: int


def believed_track(
    database: sqlite3.Connection, rover: Rover, sensor_rows: Mapping[str, int], most: int
) -> Track:
    """Rows of time, east, north, battery percentage, yaw, `Phase`, and a sensor's row or -1."""
    phases = {phase.name.lower(): phase.value for phase in Phase}
    cursor = database.execute(
        """SELECT time_s, x, y, 100 * battery_j / ?, yaw, phase, sensor_id
           FROM track WHERE rover = ? ORDER BY time_s""",
        [rover.battery_j, rover.name],
    )
    rows = np.fromiter(
        ((*row[:5], phases[row[5]], sensor_rows.get(row[6], -1)) for row in cursor), (float, 7)
    )
    if run_db.meta(database, "engine") == "simulate" and not (len(rows) and rows[0, 0] <= 0):
        # The fast simulator's rover starts full, and reports nothing until it first sets out.
        rows = np.vstack([(0, *rover.depot, 100, 0, Phase.IDLE, -1), rows])
    changes = np.count_nonzero(np.diff(rows[:, 5:], axis=0, prepend=-2), axis=1) > 0
    kept = rows[simplified(rows[:, :4], most, changes)]
    columns = [kept[:, column].round(places) for column, places in enumerate((2, 2, 2, 3, 2))]
    columns += [*kept[:, 5:].astype(int).T]
    return Track(list(zip(*(column.tolist() for column in columns), strict=True)), len(rows))


def true_track(database: sqlite3.Connection, rover: Rover, most: int) -> Track:
    """Rows of time, east and north. Only a simulated rover that is unsure of its pose has any."""
    query = "SELECT time_s, x, y FROM true_track WHERE rover = ? ORDER BY time_s"
    rows = np.fromiter(database.execute(query, [rover.name]), (float, 3))
    kept = simplified(rows, most, np.zeros(len(rows), bool))
    return Track(rows[kept].round(2).tolist(), len(rows))


def simplified(rows: Array, most: int, changes: Array) -> Array:
    """The indices of up to `most` rows, each a time and some values, with the first and the last.

    It leaves out first the rows that lie nearest a straight line in time between their neighbours.
    """
    kept = np.arange(len(rows))
    while len(kept) > max(most, 2):
        middle = np.arange(1, len(kept) - 1, 2)  # never two neighbours at once
        before, row, after = (rows[kept[middle + step]] for step in (-1, 0, 1))
        share = (row[:, :1] - before[:, :1]) / (after[:, :1] - before[:, :1])
        miss = np.abs(before + share * (after - before) - row).sum(axis=1)
        miss += _CHANGE_M * changes[kept[middle]]
        count = min(len(kept) - most, len(middle) // 3 + 1)
        kept = np.delete(kept, middle[np.argsort(miss, kind="stable")[:count]])
    return kept
