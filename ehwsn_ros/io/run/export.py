"""Collected readings as CSV."""

import csv
import json
import math
import re
import sqlite3
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple, TextIO

from ehwsn_ros.io.dates import parse_date
from ehwsn_ros.io.run.dates import RunDates
from ehwsn_ros.model.errors import InputError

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
_MOST_FIELDS = 1000
_DEEPEST = 8
_READINGS = """
    SELECT upload, id, sequence, readings.time_s, value, reading_bytes, uploads.time_s, delivered_s,
           rover, session, coalesce(payload, '')
    FROM uploads JOIN readings USING (upload) JOIN sensors USING (sensor)"""


class DateRange(NamedTuple):
    """Dates as a user writes them, in the site's time zone. An empty one is no limit."""

    since: str = ""
    until: str = ""  # a date with no time includes that whole day


_NO_LIMITS = DateRange()


class ReadingsExport:
    """A run's readings within a range of dates. A bad range raises `InputError` at once."""

    def __init__(self, database: sqlite3.Connection, limits: DateRange = _NO_LIMITS) -> None:
        self._database = database
        self._dates = RunDates(database)
        if any(limits) and not self._dates.dated:
            raise InputError(
                "this run has no dates, as it is simulated and its scenario has no start"
            )
        zone = self._dates.zone
        self._since_s = parse_date("from", limits.since, zone) if limits.since else -math.inf
        self._until_s = (
            parse_date("until", limits.until, zone, ends=True) if limits.until else math.inf
        )
        if self._until_s <= self._since_s:
            raise InputError(f"until ({limits.until}) must be later than from ({limits.since})")

    def write(self, stream: TextIO) -> int:
        """Writes them to `stream` as CSV, and returns how many there were.

        `delivered_s` is empty for readings that a rover still carries. After `COLUMNS` come `date`,
        if the run has dates, and a column for each decoded field.
        """
        fields: dict[str, None] = {}
        for _, row in self._rows("WHERE payload IS NOT NULL"):
            if len(fields) < _MOST_FIELDS:
                fields |= dict.fromkeys(_decoded(row[-1]))
        names = sorted(islice(fields, _MOST_FIELDS))
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*COLUMNS, *["date"] * self._dates.dated, *names])
        written = 0
        for unix_s, row in self._rows("ORDER BY sensor, readings.time_s, sequence"):
            decoded = _decoded(row[-1])
            date = [] if unix_s is None else [self._dates.iso(unix_s)]
            cells = (*row, *date, *(decoded.get(name) for name in names))
            writer.writerow([_as_text(cell) if isinstance(cell, str) else cell for cell in cells])
            written += 1
        return written

    def _rows(self, clause: str) -> Iterator[tuple[float | None, list[Any]]]:
        for upload, *row in self._database.execute(f"{_READINGS} {clause}"):
            unix_s = self._dates.reading_unix_s(upload, row[2]) if self._dates.dated else None
            if unix_s is None or self._since_s <= round(unix_s) < self._until_s:
                yield unix_s, row


def _decoded(payload: str) -> dict[str, object]:
    """A payload's fields by their paths, such as "decoded.probes.0.moisture"."""
    try:
        fields = json.loads(payload or "null")
    except (ValueError, RecursionError):
        return {}
    if isinstance(fields, dict) and fields.keys() == {"port", "data", "decoded"}:  # LoRaWAN's
        fields = fields["decoded"]
    return dict(_leaves("decoded", fields, 0)) if isinstance(fields, dict | list) else {}


def _leaves(path: str, value: object, depth: int) -> Iterator[tuple[str, object]]:
    if isinstance(value, dict | list) and depth < _DEEPEST:
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(f"{path}.{_encodable(str(key))}", inner, depth + 1)
    elif isinstance(value, dict | list | bool):
        yield path, json.dumps(value)
    else:
        yield path, _encodable(value) if isinstance(value, str) else value


def _encodable(text: str) -> str:
    """JSON can hold half of a character, which no file can, and a NUL, which `csv` cannot."""
    return text.encode(errors="replace").decode().replace("\0", "\ufffd").replace("\r", "\n")


def _as_text(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{name}" if name[:1] in "=+-@\t\r" and not re.fullmatch(r"-?\d*", name) else name
