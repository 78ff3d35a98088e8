"""What a run's record says about how to carry it on."""

import sqlite3
from pathlib import Path
from typing import Any

import numpy as np

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.scenario import read_scenario
from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import MissionState, TourRecord
from ehwsn_ros.model.scenario import Scenario


def scenario_to_resume(
    folder: Path, path: Path | None, seed: int | None, duration_s: float | None
) -> Scenario:
    """Returns the scenario stored in the run. Raises `InputError` if an argument disagrees."""
    with run_db.reading(folder) as database:
        scenario = run_db.stored_scenario(database)
        if run_db.meta(database, "engine") != "ros":
            raise InputError(f"{folder} is from `ehwsn simulate`; run that again instead")
    given: Document = dict(scenario.document)
    if path is not None:
        given = read_scenario(path, seed=scenario.seed, duration_s=scenario.duration_s).document
    given |= {k: v for k, v in (("seed", seed), ("duration_s", duration_s)) if v is not None}
    for key in {**given, **scenario.document}:
        if given.get(key) != scenario.document.get(key):
            raise InputError(
                f"the run in {folder} has another `{key}`; to resume it, leave out the scenario, "
                "the seed and the duration"
            )
    return scenario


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
        MissionState[run_db.meta(database, "order").upper()],
        tours=scalar("SELECT count(*) FROM tours"),
        charges=scalar("SELECT count(*) FROM charges"),
        collected_bytes=scalar("SELECT sum(bytes) FROM uploads"),
        asked_s=by_sensor("SELECT sensor, time_s FROM requests WHERE NOT withdrawn"),
        charged_s=by_sensor("SELECT sensor, max(time_s) FROM charges GROUP BY sensor"),
        last_tours=last_tours,
        carrying={rover for (rover,) in carriers},
    )
