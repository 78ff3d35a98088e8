"""Writes a run's summary and its one-file report."""

import json
import sqlite3
from itertools import groupby
from pathlib import Path

import jinja2

from ehwsn_ros.gateways.spool import skipped
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.run.folder import REPORT, SUMMARY, write_file
from ehwsn_ros.io.run.summary import summarise, with_baseline
from ehwsn_ros.model.document import Document
from ehwsn_ros.report import units
from ehwsn_ros.report.replay import replay
from ehwsn_ros.simulation.baseline import without_rover

_WORST_SHOWN = 10
_EVENTS_SHOWN = 200
_MEASURES = {
    "coverage": ("Coverage", 100, "%"),
    "profit_per_h": ("Profit an hour", 1, ""),
    "on_time_share": ("Reports on time", 100, "%"),
    "quality": ("Task quality", 1, ""),
}


def read_summary(folder: Path) -> Document:
    """The summary of a run at any stage. It writes nothing."""
    with with_baseline(folder, without_rover) as database:
        return _summary(database, folder)


def write_report(folder: Path) -> Document:
    """Writes `report.html` and `summary.json` for a run at any stage, and returns the summary."""
    with with_baseline(folder, without_rover) as database:
        summary = _summary(database, folder)
        scenario = run_db.stored_scenario(database)
        dates = RunDates(database)
        events = _events(database)
        context = {
            "summary": summary,
            "replay": replay(database, scenario, summary["duration_s"]),
            "real": summary["downtime_presumed"],
            "zone": str(dates.zone),
            "scores": [_score(kind, **score) for kind, score in summary["schedulers"].items()],
            "worst": _worst_sensors(database, scenario.sensors.capacity_j.tolist()),
            "events": events[-_EVENTS_SHOWN:],
            "event_count": len(events),
        }
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters.update(
        counted=units.counted,
        duration=units.duration,
        size=units.size,
        metres=units.length,
        when=dates.written if dates.dated else units.duration,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    write_file(folder / REPORT, templates.get_template("report.html").render(context))
    write_file(folder / SUMMARY, json.dumps(summary, indent=2) + "\n")
    return summary


def _summary(database: sqlite3.Connection, folder: Path) -> Document:
    return summarise(database) | {"skipped": skipped(folder)}


def _events(database: sqlite3.Connection) -> list[tuple[float, str]]:
    """In order. One that repeats with nothing between is given once, with a count."""
    events = []
    rows = database.execute("SELECT time_s, text FROM events ORDER BY time_s, rowid")
    for text, repeats in groupby(rows, key=lambda row: row[1]):
        (time_s, _), *more = repeats
        events.append((time_s, f"{text} ({len(more) + 1:,} times)" if more else text))
    return events


def _score(scheduler: str, measure: str, mean: float) -> Document:
    title, scale, unit = _MEASURES.get(measure, (measure, 1, ""))
    shown = f"{mean * scale:,.{1 if unit or mean >= 10 else 2}f}{unit}"
    return {"scheduler": scheduler, "title": title, "times": scale, "unit": unit, "mean": shown}


def _worst_sensors(database: sqlite3.Connection, capacity_j: list[float]) -> list[Document]:
    """Returns the sensors that did worst: by time dark, data lost, failed charges and level.

    One whose level was never known comes before those with the lowest.
    """
    cursor = database.execute(
        """SELECT sensor, id,
                  max(downtime_s * with_rover) AS dark_s,
                  max(downtime_s * NOT with_rover) AS dark_alone_s,
                  max(dropped_bytes * with_rover) AS lost,
                  max(dropped_bytes * NOT with_rover) AS lost_alone,
                  min(CASE WHEN with_rover THEN level_j END) AS lowest_j
           FROM sensor_history JOIN sensors USING (sensor) GROUP BY sensor"""
    )
    rows = [
        dict(zip([name for name, *_ in cursor.description], row, strict=True)) for row in cursor
    ]
    charges = dict(database.execute("SELECT sensor, count(*) FROM charges GROUP BY sensor"))
    unproven = dict(
        database.execute(
            "SELECT sensor, sum(outcome != 'confirmed') FROM charge_attempts GROUP BY sensor"
        )
    )
    for row in rows:
        row["unproven"] = unproven.get(row["sensor"], 0)
        row["lowest"] = row["lowest_j"] and row["lowest_j"] / capacity_j[row["sensor"]]
        row["charges"] = charges.get(row["sensor"], 0)
    rows.sort(key=lambda r: (-r["dark_s"], -r["lost"], -r["unproven"], r["lowest"] or 0))
    return rows[:_WORST_SHOWN]
