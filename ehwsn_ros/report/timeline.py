"""What happened when: a run's tours, its events, and its visits to sensors."""

import sqlite3
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.report.field_frames import UNKNOWN, whole_percent

_TROUBLE = {
    *("alert", "collision", "stranded", "stalled", "tour_failed", "skipped", "unreachable"),
    *("low_battery", "battery_silent", "no_charge", "stale", "link_down", "bad_readings"),
}
_ORDERS = {"command", "edited", "released", "area"}


class ListedTour(NamedTuple):
    """A tour. One that was under way as the record ends has no `end_s`."""

    start_s: float
    end_s: float | None
    rover: int  # its place in the fleet
    number: int
    late: bool


class ListedEvent(NamedTuple):
    """An event, with the group by which the report filters it."""

    time_s: float
    group: str  # trouble, order or other
    text: str


class ListedVisit(NamedTuple):
    """A charge, or a try at one."""

    time_s: float  # when it ended
    sensor: int
    outcome: str  # charged, skipped, or else a real charge's outcome
    rover: str
    level: int | None  # the percentage that it left
    detail: float | str  # the joules given, or why it was skipped


def tours(database: sqlite3.Connection, scenario: Scenario, duration_s: float) -> list[ListedTour]:
    """In the order in which they began."""
    places = {rover.name: place for place, rover in enumerate(scenario.rovers)}
    rows = database.execute(
        """SELECT round(start_s, 2), round(end_s, 2), rover, tour,
                  coalesce(end_s, ?) > deadline_s + ?
           FROM tours ORDER BY start_s, rover""",
        [duration_s + INSTANT_S, 2 * INSTANT_S],
    )
    return [
        ListedTour(start_s, end_s, places[rover], number, bool(late))
        for start_s, end_s, rover, number, late in rows
        if rover in places
    ]


def events(database: sqlite3.Connection) -> list[ListedEvent]:
    """In order. One that repeats with nothing between is given once, with a count."""
    found = []
    rows = database.execute("SELECT time_s, kind, text FROM events ORDER BY time_s, rowid")
    for text, repeats in groupby(rows, key=lambda row: row[2]):
        (time_s, kind, _), *more = repeats
        group = "trouble" if kind in _TROUBLE else "order" if kind in _ORDERS else "other"
        said = f"{text} ({len(more) + 1:,} times)" if more else text
        found.append(ListedEvent(round(time_s, 2), group, said))
    return found


def most_telling(found: list[ListedEvent], most: int) -> list[ListedEvent]:
    """Up to `most` events, in order. The oldest routine ones are the first to be left out."""
    rows = sorted(range(len(found)), key=lambda row: (found[row].group != "other", row))
    return [found[row] for row in sorted(rows[-most:])]


def visits(database: sqlite3.Connection, scenario: Scenario) -> list[ListedVisit]:
    """In order."""
    rows = database.execute(
        """SELECT round(time_s, 2), sensor, 'charged', rover, level_j, coalesce(energy_j, 0)
           FROM charges UNION ALL
           SELECT round(time_s, 2), sensor, outcome, rover, NULL, 0
           FROM charge_attempts WHERE outcome != 'confirmed'"""
    ).fetchall()
    capacity_j = scenario.sensors.capacity_j[[row[1] for row in rows]]
    levels = whole_percent(np.array([row[4] for row in rows], float), capacity_j).tolist()
    found = [
        ListedVisit(
            time_s, sensor, outcome, rover, None if level == UNKNOWN else level, round(given, 1)
        )
        for (time_s, sensor, outcome, rover, _, given), level in zip(rows, levels, strict=True)
    ]
    return sorted([*found, *_skipped(database, scenario.sensors.rows)], key=lambda v: v[:2])


def _skipped(database: sqlite3.Connection, sensor_rows: Mapping[str, int]) -> Iterator[ListedVisit]:
    """Only an event's words name the sensor, and its id may itself hold a colon."""
    for time_s, text in database.execute("SELECT time_s, text FROM events WHERE kind = 'skipped'"):
        parts = text.partition("skipped ")[2].split(": ")
        for cut in range(len(parts) - 1, 0, -1):
            if (sensor := sensor_rows.get(": ".join(parts[:cut]))) is not None:
                yield ListedVisit(
                    round(time_s, 2), sensor, "skipped", "", None, ": ".join(parts[cut:])
                )
                break
