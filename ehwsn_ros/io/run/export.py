"""Collected readings as CSV."""

import csv
import re
import sqlite3
from typing import TextIO

COLUMNS = (
    "sensor_id",
    "sequence",
    "time_s",
    "value",
    "bytes",
    "collected_s",
    "delivered_s",
    "rover",
    "session",
    "payload",
)


def write_readings(database: sqlite3.Connection, stream: TextIO) -> int:
    """Writes a run's readings to `stream` as CSV, and returns how many there were.

    `delivered_s` is empty for readings that a rover still carries.
    """
    rows = database.execute(
        """SELECT id, sequence, readings.time_s, value, reading_bytes, uploads.time_s, delivered_s,
                  rover, session, coalesce(payload, '')
           FROM uploads JOIN readings USING (upload) JOIN sensors USING (sensor)
           ORDER BY sensor, readings.time_s, sequence"""
    )
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(COLUMNS)
    written = 0
    for sensor_id, *numbers, rover, session, payload in rows:
        writer.writerow([_as_text(sensor_id), *numbers, *map(_as_text, (rover, session, payload))])
        written += 1
    return written


def _as_text(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name[:1] in "=+-@\t\r" and not re.fullmatch(r"-?\d*", name) else name
