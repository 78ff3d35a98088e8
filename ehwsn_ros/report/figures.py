"""The figures of each sensor and each rover, over a whole run."""

import sqlite3
from collections import Counter
from collections.abc import Sequence

from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.report.collected_data import CollectedData
from ehwsn_ros.report.field_frames import UNKNOWN, FieldFrames
from ehwsn_ros.report.timeline import ListedTour, ListedVisit


def sensor_figures(
    scenario: Scenario,
    field: FieldFrames,
    alone: FieldFrames | None,
    data: CollectedData,
    visits: Sequence[ListedVisit],
) -> list[Document]:
    """By row. `rank` rises from the worst: by time dark, data lost, unproven charges and level.

    One whose level was never known comes before those with the lowest.
    """
    outcomes = Counter((visit.sensor, visit.outcome) for visit in visits)
    lowest = field.levels.min(axis=0, initial=UNKNOWN).tolist()
    for visit in visits:
        if visit.level is not None:
            lowest[visit.sensor] = min(lowest[visit.sensor], visit.level)
    delivered = data.delivered("bytes").tolist()
    readings = data.delivered("count").tolist()
    sensors = []
    for row, name in enumerate(scenario.sensors.ids):
        dark_s, generated, stored, lost = field.last[row].tolist()
        ran_out = alone is not None and field.spells[row]  # a real one is only presumed to have
        figures = {
            "id": name,
            "asksBelow": round(100 * float(scenario.sensors.request_below[row]), 6),
            "dark": round(dark_s, 2),
            "lowest": 0 if ran_out else None if lowest[row] == UNKNOWN else lowest[row],
            "generated": int(generated),
            "stored": int(stored),
            "delivered": delivered[row],
            "lost": int(lost),
            "readingCount": readings[row],
            "charges": outcomes[row, "charged"],
            "failed": outcomes[row, "failed"],
            "unconfirmed": outcomes[row, "unconfirmed"] + outcomes[row, "pending"],
        }
        if alone is not None:
            dark_s, _, _, lost = alone.last[row].tolist()
            figures |= {"darkAlone": round(dark_s, 2), "lostAlone": int(lost)}
        sensors.append(figures)
    for rank, sensor in enumerate(sorted(sensors, key=_from_the_worst)):
        sensor["rank"] = rank
    return sensors


def _from_the_worst(sensor: Document) -> tuple[float, ...]:
    unproven = sensor["failed"] + sensor["unconfirmed"]
    lowest = -1 if sensor["lowest"] is None else sensor["lowest"]
    return -sensor["dark"], -sensor["lost"], -unproven, lowest


def rover_figures(
    database: sqlite3.Connection, scenario: Scenario, tours: Sequence[ListedTour]
) -> list[Document]:
    """In the fleet's order. A rover that never reported has no `lowest` share of its battery."""
    query = """SELECT rover, sum(bytes) FROM uploads
               WHERE rover != '' AND delivered_s IS NOT NULL GROUP BY rover"""
    delivered = dict(database.execute(query))
    rovers = []
    for place, rover in enumerate(scenario.rovers):
        query = "SELECT count(*), total(energy_j) FROM charges WHERE rover = ?"
        charges, charged_j = database.execute(query, [rover.name]).fetchone()
        query = """SELECT coalesce(max(distance_m) - min(distance_m), 0), min(battery_j) / ?
                   FROM track WHERE rover = ?"""
        distance_m, lowest = database.execute(query, [rover.battery_j, rover.name]).fetchone()
        own = [tour for tour in tours if tour.rover == place]
        rovers.append(
            {
                "name": rover.name,
                "tours": len(own),
                "late_tours": sum(tour.late for tour in own),
                "charges": charges,
                "charged_j": charged_j,
                "distance_m": distance_m,
                "bytes_delivered": delivered.get(rover.name, 0),
                "lowest": lowest,
            }
        )
    return rovers
