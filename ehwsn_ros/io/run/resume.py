"""What a run's record says about how to carry it on."""

import math
import sqlite3
from pathlib import Path
from typing import Any

import numpy as np

from ehwsn_ros.io.run import run_db
from ehwsn_ros.mission.dispatch.progress import MissionProgress, VisitRecord
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import TourRecord


def is_finished(folder: Path) -> bool:
    """Whether the run in this folder has reached the end of its mission."""
    with run_db.reading(folder) as database:
        return run_db.meta(database, "state") == "finished"


def progress_of(database: sqlite3.Connection, sensors: int) -> MissionProgress | None:
    """Reads how far a mission of this many sensors had got. None if it has not begun."""
    start_s = run_db.meta(database, "start_s")
    if start_s is None:
        return None

    def scalar(query: str) -> Any:
        return database.execute(query).fetchone()[0] or 0

    def by_sensor(query: str) -> Array:
        times_s = np.full(sensors, -np.inf)
        for row, time_s in database.execute(query):
            times_s[row] = round(start_s + time_s, 6)
        return times_s

    last_tours = {
        rover: TourRecord(
            tour_id=tour,
            rover=rover,
            start_s=start_s + began_s,
            deadline_s=start_s + deadline_s,
            revisions=revisions,
            end_s=None if end_s is None else start_s + end_s,
        )
        for rover, tour, began_s, deadline_s, end_s, revisions in database.execute(
            "SELECT * FROM tours ORDER BY tour"
        )
    }
    carriers = database.execute("SELECT DISTINCT rover FROM uploads WHERE delivered_s IS NULL")
    return MissionProgress(
        start_s,
        start_s + max(run_db.elapsed_s(database), scalar("SELECT max(time_s) FROM track")),
        tours=scalar("SELECT count(*) FROM tours"),
        charges=scalar("SELECT count(*) FROM charges"),
        collected_bytes=scalar("SELECT sum(bytes) FROM uploads"),
        asked_s=by_sensor("SELECT sensor, time_s FROM requests WHERE NOT withdrawn"),
        charged_s=by_sensor("SELECT sensor, max(time_s) FROM charges GROUP BY sensor"),
        last_tours=last_tours,
        carrying={rover for (rover,) in carriers},
        visits=tuple(
            VisitRecord(
                name,
                None if east_m is None else (east_m, north_m),
                failures,
                shut_out,
                *(-math.inf if at_s is None else round(start_s + at_s, 6) for at_s in times_s),
            )
            for name, _, east_m, north_m, failures, shut_out, *times_s in database.execute(
                "SELECT id, visits.* FROM visits JOIN sensors USING (sensor)"
            )
        ),
    )
