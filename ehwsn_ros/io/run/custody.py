"""The base's side of the custody of readings: each is stored once, however often it comes."""

import sqlite3
from collections import defaultdict
from dataclasses import replace
from itertools import count, repeat

import numpy as np

from ehwsn_ros.model.messages import Readings, Receipt

_MOST_SEQUENCE = 2**62  # SQLite's integers are signed


class Custody:
    """A reading is known by its sensor, its session and its sequence number."""

    def __init__(self, database: sqlite3.Connection, rows: dict[str, int]) -> None:
        self._database = database
        self._rows = rows
        self._owed: dict[str, list[int]] = defaultdict(list)
        self.total_bytes = int(database.execute("SELECT total(bytes) FROM uploads").fetchone()[0])

    def fault_in(self, batch: Readings) -> str:
        if batch.sensor_id not in self._rows:
            return "the scenario lacks that sensor"
        if {len(batch.ages_s), len(batch.payloads or batch.values)} != {len(batch.values)}:
            return "its lists differ in length"
        if not np.isfinite(batch.ages_s).all() or batch.first_sequence > _MOST_SEQUENCE:
            return "an age or a sequence number is out of range"
        return ""

    def keep(self, batch: Readings, time_s: float) -> list[Readings]:
        """Returns the parts of a sound batch that were new."""
        sensor = self._rows[batch.sensor_id]
        parts = self._new_parts(batch)
        for part in parts:
            numbers = (part.first_sequence, part.first_sequence + len(part.values) - 1)
            sizes = (part.reading_bytes, part.size_bytes)
            upload = self._database.execute(
                "INSERT INTO uploads VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                (
                    time_s,
                    sensor,
                    part.session,
                    *numbers,
                    part.rover,
                    *sizes,
                    None if part.rover else time_s,
                ),
            ).lastrowid
            taken_s = (time_s - part.ages_s).round(3).tolist()
            columns = (taken_s, part.values.tolist(), part.payloads or repeat(None))
            self._database.executemany(
                "INSERT INTO readings VALUES (?, ?, ?, ?, ?)",
                zip(repeat(upload), count(part.first_sequence), *columns),
            )
            self.total_bytes += part.size_bytes
        if batch.source:
            self._owed[batch.source].append(batch.serial)
        return parts

    def deliver(self, rover: str, time_s: float) -> None:
        query = "UPDATE uploads SET delivered_s = ? WHERE rover = ? AND delivered_s IS NULL"
        self._database.execute(query, (time_s, rover))

    @property
    def owes(self) -> bool:
        return bool(self._owed)

    def receipts(self) -> list[Receipt]:
        """Only after a commit."""
        owed = self._owed
        self._owed = defaultdict(list)
        return [Receipt(source, tuple(serials)) for source, serials in owed.items()]

    def _new_parts(self, batch: Readings) -> list[Readings]:
        first = batch.first_sequence
        size = len(batch.values)
        held = self._database.execute(
            """SELECT first_sequence - :first, last_sequence + 1 - :first FROM uploads
               WHERE sensor = :sensor AND session = :session AND last_sequence >= :first
               ORDER BY last_sequence LIMIT :size""",
            {
                "first": first,
                "size": size,
                "session": batch.session,
                "sensor": self._rows[batch.sensor_id],
            },
        )
        gaps = []
        start = 0
        for low, high in (*held, (size, size)):
            if start < min(low, size):
                gaps.append(slice(start, min(low, size)))
            start = high
        return [
            replace(
                batch,
                first_sequence=first + gap.start,
                ages_s=batch.ages_s[gap],
                values=batch.values[gap],
                payloads=batch.payloads[gap],
            )
            for gap in gaps
        ]
