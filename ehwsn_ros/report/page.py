"""Writes a run's summary and its one-file report."""

import json
import sqlite3
from pathlib import Path

import jinja2

from ehwsn_ros.gateways.spool import skipped
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.run.folder import REPORT, SUMMARY, write_file
from ehwsn_ros.io.run.summary import summarise, with_baseline
from ehwsn_ros.model.document import Document
from ehwsn_ros.report import timeline, units
from ehwsn_ros.report.bundle import bundled_script
from ehwsn_ros.report.figures import rover_figures
from ehwsn_ros.report.headline import headline
from ehwsn_ros.report.replay import replay
from ehwsn_ros.simulation.baseline import without_rover

_WORST_SHOWN = 10
_ROVERS = {
    "builtin": "over ROS 2, with the built-in simulated rover",
    "gazebo": "over ROS 2, in Gazebo",
    "external": "over ROS 2, with an external rover driven by cmd_vel",
    "nav2": "over ROS 2, with an external rover driven by Nav2",
}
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
        tours = timeline.tours(database, scenario, summary["duration_s"])
        rovers = rover_figures(database, scenario, tours)
        drawn = replay(database, scenario, summary["duration_s"], tours)
        context = {
            "summary": summary,
            "replay": drawn,
            "headline": headline(summary, sum(rover["bytes_delivered"] for rover in rovers)),
            "engine": _engine(database),
            "rovers": rovers,
            "real": summary["downtime_presumed"],
            "zone": str(dates.zone),
            "scores": [_score(kind, **score) for kind, score in summary["schedulers"].items()],
            "worst": sorted(drawn["sensors"], key=lambda sensor: sensor["rank"])[:_WORST_SHOWN],
            "script": bundled_script("report.js"),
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
        unbroken=units.unbroken,
        when=dates.written if dates.dated else units.duration,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    write_file(folder / REPORT, templates.get_template("report.html").render(context))
    write_file(folder / SUMMARY, json.dumps(summary, indent=2) + "\n")
    return summary


def _summary(database: sqlite3.Connection, folder: Path) -> Document:
    return summarise(database) | {"skipped": skipped(folder)}


def _engine(database: sqlite3.Connection) -> str:
    """What ran the mission, in words."""
    if run_db.meta(database, "engine") == "simulate":
        return "in the fast simulator"
    rover = (run_db.meta(database, "setup") or {}).get("rover", "")
    return _ROVERS.get(rover, "over ROS 2")


def _score(scheduler: str, measure: str, mean: float) -> Document:
    title, scale, unit = _MEASURES.get(measure, (measure, 1, ""))
    shown = f"{mean * scale:,.{1 if unit or mean >= 10 else 2}f}{unit}"
    return {"scheduler": scheduler, "title": title, "times": scale, "unit": unit, "mean": shown}
