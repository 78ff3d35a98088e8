"""How the site changed during a run: sensors added, moved and retired, and areas closed."""

import json
import math
import sqlite3
from collections.abc import Iterator

from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.io.scenario.calendar import parse_date
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario

Stage = tuple[float, float, float, bool]  # from this time on: east, north, and whether retired


def site_changes(
    database: sqlite3.Connection, scenario: Scenario, duration_s: float
) -> tuple[list[list[Stage]], list[Document]]:
    """Each sensor's stages, of which the first begins as it is added, and each area's closures."""
    dates = RunDates(database)
    stages: list[list[Stage]] = [[] for _ in scenario.sensors.ids]
    closures: list[Document] = []
    for from_s, until_s, document in _revisions(database, scenario, duration_s):
        for own, sensor in zip(stages, document["sensors"], strict=False):
            now = (round(sensor["x"], 2), round(sensor["y"], 2), sensor.get("retired", False))
            if not own or own[-1][1:] != now:
                own.append((round(from_s, 2), *now))
        for area in document["site"].get("closed_areas", []):
            start_s = max(from_s, _time_s(area, "from", dates, scenario))
            end_s = min(until_s, _time_s(area, "until", dates, scenario))
            if start_s >= end_s:
                continue
            shape = {"name": area["name"], "corners": area["corners"]}
            carried_on = (shape | {"until": start_s}).items()
            if earlier := next((each for each in closures if carried_on <= each.items()), None):
                earlier["until"] = end_s
            else:
                closures.append(shape | {"from": start_s, "until": end_s})
    return stages, closures


def _revisions(
    database: sqlite3.Connection, scenario: Scenario, duration_s: float
) -> Iterator[tuple[float, float, Document]]:
    from_s = 0.0
    query = "SELECT until_s, document FROM earlier_scenarios ORDER BY revision"
    for until_s, text in database.execute(query):
        yield from_s, min(until_s, duration_s), json.loads(text)
        from_s = min(until_s, duration_s)
    yield from_s, duration_s + 1, scenario.document


def _time_s(area: Document, end: str, dates: RunDates, scenario: Scenario) -> float:
    """The time into the mission of an area's `from` or `until`."""
    if end not in area:
        return -math.inf if end == "from" else math.inf
    date_s = parse_date(end, area[end], dates.zone, ends=end == "until")
    if not dates.dated:
        return date_s - scenario.calendar.start_s
    time_s = date_s - dates.unix_s(0.0)
    return time_s + date_s - dates.unix_s(time_s)  # the clock may have been set meanwhile
