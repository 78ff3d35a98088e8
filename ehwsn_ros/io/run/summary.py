"""A run's figures, from its database."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.run.history import Baseline, add_baseline
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.io.run.run_db import elapsed_s
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.messages import NO_LONGER

_DRIVEN = "SELECT max(distance_m) - min(distance_m) AS driven FROM track GROUP BY rover"
_MOST_TROUBLE = 5


@contextmanager
def with_baseline(folder: Path, baseline: Baseline) -> Iterator[sqlite3.Connection]:
    """Opens a run for reading. If it lacks the no-rover baseline, this connection gets one."""
    with run_db.reading(folder) as database:
        if not database.execute("SELECT 1 FROM sensor_history WHERE with_rover = 0").fetchone():
            database.execute("CREATE TEMP TABLE sensor_history AS SELECT * FROM sensor_history")
            database.execute(
                "CREATE UNIQUE INDEX temp.sampled ON sensor_history (with_rover, time_s, sensor)"
            )
            add_baseline(database, run_db.stored_scenario(database), baseline)
        yield database


def summarise(database: sqlite3.Connection) -> Document:
    """Returns the figures of `summary.json`.

    Each byte count is measured, and not derived from the others. Readings that a rover still
    carries count as buffered.
    """
    now_s = elapsed_s(database)
    scenario = run_db.meta(database, "scenario")

    def scalar(query: str) -> float:
        parameters = {"now": now_s + INSTANT_S, "instant": INSTANT_S}
        return database.execute(query, parameters).fetchone()[0]

    uploaded = "SELECT coalesce(sum(bytes), 0) FROM uploads WHERE time_s <= :now AND delivered_s"
    carried = scalar(f"{uploaded} IS NULL")
    field = _field_totals(database, with_rover=True)
    events = "SELECT count(*) FROM events WHERE kind ="
    judged = run_db.meta(database, "collisions_known")
    dates = RunDates(database)
    unconfirmed = "FROM charge_attempts WHERE outcome IN ('pending', 'unconfirmed')"
    fleet = scenario.get("rovers", 1)
    return {
        "format": run_db.format_of(database),
        "name": scenario["name"],
        "engine": run_db.meta(database, "engine"),
        "state": run_db.meta(database, "state"),
        "seed": scenario["seed"],
        "sensors": len(scenario["sensors"]),
        "rovers": len(fleet) if isinstance(fleet, list) else int(fleet),
        "duration_s": now_s,
        "started_at": dates.iso(dates.unix_s(0.0)) if dates.dated else None,
        "ended_at": dates.iso(dates.unix_s(now_s)) if dates.dated else None,
        "tours": scalar("SELECT count(*) FROM tours"),
        "late_tours": scalar(
            "SELECT count(*) FROM tours WHERE coalesce(end_s, :now) > deadline_s + 2 * :instant"
        ),
        "skipped_stops": scalar(f"{events} 'skipped'"),
        "collisions": scalar(f"{events} 'collision'") if judged else None,
        "trouble": _trouble(database),
        "alerts": [alert.text for _, alert in OperatorLog(database).active_alerts()],
        "charges": scalar("SELECT count(*) FROM charges"),
        "charged_j": round(scalar("SELECT total(energy_j) FROM charges"), 3),
        "unconfirmed_charges": scalar(f"SELECT count(*) {unconfirmed}"),
        "unconfirmed_j": round(scalar(f"SELECT total(expected_j) {unconfirmed}"), 3),
        "failed_charges": scalar("SELECT count(*) FROM charge_attempts WHERE outcome = 'failed'"),
        "distance_m": round(scalar(f"SELECT total(driven) FROM ({_DRIVEN})"), 3),
        **field,
        "downtime_presumed": run_db.has_real_sensors(database),
        "bytes_buffered": field["bytes_buffered"] + carried,
        "bytes_delivered": scalar(f"{uploaded} IS NOT NULL"),
        "bytes_carried": carried,
        "unreachable": _unreachable(database),
        "schedulers": {
            scheduler: {"measure": measure, "mean": mean}
            for scheduler, measure, mean in database.execute(
                """SELECT scheduler, measure, total(value * span_s) / total(span_s) FROM scores
                   GROUP BY scheduler"""
            )
        },
        "without_rover": _field_totals(database, with_rover=False),
    }


def _unreachable(database: sqlite3.Connection) -> list[str]:
    """Leaves out those that an edit, or an area's opening, has since brought within reach."""
    still: dict[str, bool] = {}
    for kind, text in database.execute(
        "SELECT kind, text FROM events WHERE kind IN ('unreachable', 'reachable') ORDER BY rowid"
    ):
        still[text.removeprefix(NO_LONGER)] = kind == "unreachable"
    return [text for text, holds in still.items() if holds]


def _trouble(database: sqlite3.Connection) -> list[str]:
    """What went wrong in the field: the gravest kinds first, and then the most frequent."""
    rows = database.execute(
        """SELECT text, count(*) FROM events
           WHERE kind IN ('collision', 'stranded', 'stalled', 'tour_failed', 'skipped')
           GROUP BY text
           ORDER BY kind = 'skipped', count(*) DESC, min(time_s) LIMIT ?""",
        [_MOST_TROUBLE],
    )
    return [text if times == 1 else f"{text} ({times:,} times)" for text, times in rows]


def _field_totals(database: sqlite3.Connection, *, with_rover: bool) -> Document:
    downtime_s, *counts = database.execute(
        """SELECT total(downtime_s), sum(downtime_s > 0), sum(generated_bytes), sum(stored_bytes),
                  sum(dropped_bytes)
           FROM sensor_history WHERE with_rover = :with
           AND time_s = (SELECT max(time_s) FROM sensor_history WHERE with_rover = :with)""",
        {"with": with_rover},
    ).fetchone()
    names = ("sensors_gone_dark", "bytes_generated", "bytes_buffered", "bytes_dropped")
    totals = {name: count or 0 for name, count in zip(names, counts, strict=True)}
    return {"downtime_s": round(downtime_s, 3), **totals}
