"""What the report's script draws, as plain lists."""

import sqlite3

import numpy as np
import shapely

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.scenario.site_geometry import corners
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY
from ehwsn_ros.model.vehicle import Rover

DARK = -1
UNKNOWN = -2
_MAX_STEPS = 2000  # of a running total
_MAX_FRAMES = 1100
_MAX_CELLS = 400_000  # frames times sensors, which bounds the page's size


def replay(database: sqlite3.Connection, scenario: Scenario, duration_s: float) -> Document:
    """Returns the data for the report's animated map and its charts, ready to become JSON.

    Times are seconds since the mission began, and positions are metres. A sensor's level is a
    percentage, or `DARK` or `UNKNOWN`.
    """
    sensors = scenario.sensors
    rovers = [_rover(database, rover) for rover in scenario.rovers]
    places = [row[1:3] for rover in rovers for row in rover["track"]]
    places += [rover.depot for rover in scenario.rovers]
    shapes = [shapely.multipoints(np.vstack([sensors.positions_m, places])), scenario.boundary]
    real = run_db.has_real_sensors(database)
    simulated = run_db.meta(database, "collisions_known")
    return {
        "duration": duration_s,
        "extent": shapely.total_bounds(shapes).tolist(),
        "boundary": corners(scenario.boundary) if scenario.boundary else None,
        "obstacles": [[name, corners(shape)] for name, shape in scenario.obstacles],
        "unmapped": [
            [name, corners(shape)] for name, shape in scenario.simulation.obstacles if simulated
        ],
        "ids": sensors.ids,
        "positions": sensors.positions_m.round(2).tolist(),
        "asksBelow": (100 * sensors.request_below).tolist(),
        "withRover": _frames(database, sensors.capacity_j, with_rover=True),
        "withoutRover": None if real else _frames(database, sensors.capacity_j, with_rover=False),
        "dates": _dates(database, duration_s),
        "rovers": rovers,
        "charges": database.execute(
            "SELECT time_s, sensor, level_j, duration_s FROM charges ORDER BY time_s"
        ).fetchall(),
        "capacities": sensors.capacity_j.tolist(),
        "collected": _running_total(database, "time_s"),
        "delivered": _running_total(database, "delivered_s"),
        "road": scenario.schedulers.get(DRIVE_BY, {}).get("road", []),
        "scores": _scores(database),
    }


def _dates(database: sqlite3.Connection, duration_s: float) -> list[tuple[float, float]]:
    """From each time on, what to add to a time to read the site's clocks as if they were UTC."""
    dates = RunDates(database)
    if not dates.dated:
        return []
    changes_s = {0.0, *(time_s for time_s, _ in dates.steps())}
    changes_s |= {
        *np.arange(-dates.unix_s(0.0) % 3600, duration_s, 3600).tolist()
    }  # for summer time
    rows: list[tuple[float, float]] = []
    for time_s in sorted(changes_s):
        shift_s = round(dates.local_s(time_s) - time_s)
        rows += [] if rows and rows[-1][1] == shift_s else [(time_s, shift_s)]
    return rows


def _rover(database: sqlite3.Connection, rover: Rover) -> Document:
    track = database.execute(
        """SELECT round(time_s, 1), round(x, 2), round(y, 2), round(yaw, 2),
                  round(100 * battery_j / ?, 1), phase, sensor_id
           FROM track WHERE rover = ? ORDER BY time_s""",
        [rover.battery_j, rover.name],
    ).fetchall()
    starts = database.execute(
        "SELECT start_s FROM tours WHERE rover = ? ORDER BY tour", [rover.name]
    )
    return {
        "name": rover.name,
        "depot": rover.depot,
        "track": track,
        "trueTrack": _true_track(database, rover),
        "tourStarts": [start_s for (start_s,) in starts],
    }


def _true_track(database: sqlite3.Connection, rover: Rover) -> list[tuple[float, float, float]]:
    query = """SELECT round(time_s, 1), round(x, 2), round(y, 2)
               FROM true_track WHERE rover = ? ORDER BY time_s"""
    return database.execute(query, [rover.name]).fetchall()


def _frames(database: sqlite3.Connection, capacity_j: Array, *, with_rover: bool) -> Document:
    totals = database.execute(
        """SELECT time_s, sum(generated_bytes), sum(dropped_bytes) FROM sensor_history
           WHERE with_rover = ? GROUP BY time_s ORDER BY time_s""",
        [with_rover],
    ).fetchall()
    frame_count = max(2, min(_MAX_FRAMES, _MAX_CELLS // len(capacity_j), len(totals)))
    if len(totals) > frame_count:
        totals = [
            totals[i] for i in np.linspace(0, len(totals) - 1, frame_count).round().astype(int)
        ]
    levels = []
    for time_s, *_ in totals:
        level_j, dark = np.array(
            database.execute(
                """SELECT level_j, dark FROM sensor_history
                   WHERE with_rover = ? AND time_s = ? ORDER BY sensor""",
                [with_rover, time_s],
            ).fetchall(),
            dtype=float,
        ).T
        percent = np.nan_to_num(100 * level_j / capacity_j[: len(dark)], nan=UNKNOWN).round()
        not_yet_added = [UNKNOWN] * (len(capacity_j) - len(dark))
        levels.append(np.where(dark, DARK, percent).astype(int).tolist() + not_yet_added)
    return {"totals": totals, "levels": levels}


def _scores(database: sqlite3.Connection) -> dict[str, list[tuple[float, float]]]:
    """Returns each scheduler's scores as a step line, with a point at both ends of each span."""
    lines: dict[str, list[tuple[float, float]]] = {}
    query = "SELECT scheduler, time_s, span_s, value FROM scores ORDER BY scheduler, time_s"
    for scheduler, time_s, span_s, value in database.execute(query):
        lines.setdefault(scheduler, []).extend(
            (t, round(value, 5)) for t in (time_s - span_s, time_s)
        )
    return lines


def _running_total(database: sqlite3.Connection, column: str) -> list[tuple[float, int]]:
    steps = database.execute(
        f"""SELECT {column}, sum(sum(bytes)) OVER (ORDER BY {column}) FROM uploads
            WHERE {column} IS NOT NULL GROUP BY {column}"""
    ).fetchall()
    return steps[:: -(len(steps) // _MAX_STEPS + 1)][::-1]
