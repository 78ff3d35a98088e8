"""What the report's script draws, as plain lists. `web/replay.js` gives their types."""

import sqlite3
from collections.abc import Sequence

import numpy as np

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.scenario.site_geometry import corners
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY
from ehwsn_ros.report import timeline
from ehwsn_ros.report.collected_data import CollectedData
from ehwsn_ros.report.field_frames import field_frames
from ehwsn_ros.report.figures import sensor_figures
from ehwsn_ros.report.site_changes import site_changes
from ehwsn_ros.report.tracks import believed_track, true_track

_MOST_TRACK_ROWS = 30_000  # of the whole fleet
_MOST_TOURS = 5000
_MOST_EVENTS = 2000
_MOST_VISITS = 20_000


def replay(
    database: sqlite3.Connection,
    scenario: Scenario,
    duration_s: float,
    tours: Sequence[timeline.ListedTour],
) -> Document:
    """Returns the data for the report's maps, charts and lists, ready to become JSON.

    Times are seconds since the mission began, and positions are metres. `leftOut` says in words
    what did not fit.
    """
    sensors = scenario.sensors
    real = run_db.has_real_sensors(database)
    field = field_frames(database, sensors.capacity_j, with_rover=True)
    alone = None if real else field_frames(database, sensors.capacity_j, with_rover=False)
    data = CollectedData(database, len(sensors))
    visits = timeline.visits(database, scenario)
    events = timeline.events(database)
    stages, closures = site_changes(database, scenario, duration_s)
    figures = sensor_figures(scenario, field, alone, data, visits)
    most_rows = _MOST_TRACK_ROWS // len(scenario.rovers)
    tracks = [believed_track(database, rover, sensors.rows, most_rows) for rover in scenario.rovers]
    truths = [true_track(database, rover, most_rows) for rover in scenario.rovers]
    unmapped = scenario.simulation.obstacles if run_db.meta(database, "collisions_known") else ()
    bounds = [
        (len(field.totals), field.recorded, "samples of the field, evenly chosen"),
        (
            sum(len(track.rows) for track in tracks + truths),
            sum(track.recorded for track in tracks + truths),
            "points of track, with those on straight stretches left out first",
        ),
        (_MOST_TOURS, len(tours), "tours, the latest"),
        (_MOST_EVENTS, len(events), "events, with the oldest routine ones left out first"),
        (_MOST_VISITS, len(visits), "visits to sensors, the latest"),
    ]
    return {
        "duration": round(duration_s, 2),
        "dates": _dates(database, duration_s),
        "boundary": corners(scenario.boundary) if scenario.boundary else None,
        "obstacles": [{"name": name, "corners": corners(s)} for name, s in scenario.obstacles],
        "unmapped": [{"name": name, "corners": corners(shape)} for name, shape in unmapped],
        "closures": closures,
        "road": scenario.schedulers.get(DRIVE_BY, {}).get("road", []),
        "sensors": [
            sensor | {"stages": own, "readings": readings}
            for sensor, own, readings in zip(figures, stages, data.readings(), strict=True)
        ],
        "withRover": field.document(),
        "withoutRover": alone and alone.document(),
        "rovers": [
            {"name": rover.name, "depot": rover.depot, "track": own.rows, "trueTrack": truth.rows}
            for rover, own, truth in zip(scenario.rovers, tracks, truths, strict=True)
        ],
        "tours": tours[-_MOST_TOURS:],
        "events": timeline.most_telling(events, _MOST_EVENTS),
        "visits": visits[-_MOST_VISITS:],
        "collected": data.running_total("time_s"),
        "delivered": data.running_total("delivered_s"),
        "scores": _scores(database),
        "leftOut": [
            f"{kept:,} of {whole:,} {what}" for kept, whole, what in bounds if kept < whole
        ],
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


def _scores(database: sqlite3.Connection) -> dict[str, list[tuple[float, float]]]:
    """Returns each scheduler's scores as a step line, with a point where the score changes."""
    lines: dict[str, list[tuple[float, float]]] = {}
    query = """SELECT scheduler, round(time_s - span_s, 2), round(value, 5) FROM scores
               ORDER BY scheduler, time_s"""
    for scheduler, start_s, value in database.execute(query):
        line = lines.setdefault(scheduler, [])
        if not line or line[-1][1] != value:
            line.append((start_s, value))
    return lines
