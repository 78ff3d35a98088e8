"""Stores each reading at the base exactly once, however often a gateway sends it."""

import sqlite3
from collections import defaultdict
from dataclasses import replace
from itertools import count, repeat

import numpy as np

from ehwsn_ros.io.run.dates import DateRecord
from ehwsn_ros.model.messages import Readings, Receipt

_MAX_SEQUENCE = 2**62  # SQLite's integers are signed
_MAX_SPAN_S = 1e10  # beyond this, it would have no date


class Custody:
    """Writes batches of readings to a run's database, and issues the receipts for them.

    A reading is identified by its sensor, session and sequence number. `rows` gives each sensor
    id's row. Times are seconds since the mission began.
    """

    def __init__(self, database: sqlite3.Connection, rows: dict[str, int]) -> None:
        self._database = database
        self.rows = rows
        self._dates = DateRecord(database, "upload_dates")
        self._unreceipted: dict[str, list[int]] = defaultdict(list)
        self.total_bytes = int(database.execute("SELECT total(bytes) FROM uploads").fetchone()[0])

    def rejection_reason(self, batch: Readings) -> str:
        """Says why a batch cannot be stored, or returns "" if it can."""
        if batch.sensor_id not in self.rows:
            return "the scenario lacks that sensor"
        if {len(batch.ages_s), len(batch.payloads or batch.values)} != {len(batch.values)}:
            return "its lists differ in length"
        timely = (abs(np.append(batch.ages_s, batch.calendar_offset_s)) < _MAX_SPAN_S).all()
        if not timely or batch.first_sequence > _MAX_SEQUENCE:
            return "an age or a sequence number is out of range"
        return ""

    def store(self, batch: Readings, time_s: float, *, real: bool) -> list[Readings]:
        """Stores the readings of a valid batch that are new, and returns them as batches.

        A `real` batch is dated by its own `calendar_offset_s`.
        """
        sensor = self.rows[batch.sensor_id]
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
            if real:
                self._dates.add(upload or 0, batch.time_s + batch.calendar_offset_s - time_s)
            taken_s = (time_s - part.ages_s).round(3).tolist()
            columns = (taken_s, part.values.tolist(), part.payloads or repeat(None))
            self._database.executemany(
                "INSERT INTO readings VALUES (?, ?, ?, ?, ?)",
                zip(repeat(upload), count(part.first_sequence), *columns),
            )
            self.total_bytes += part.size_bytes
        if batch.source:
            self._unreceipted[batch.source].append(batch.serial)
        return parts

    def mark_delivered(self, rover: str, time_s: float) -> None:
        """Records that everything this rover carries has reached the depot."""
        query = "UPDATE uploads SET delivered_s = ? WHERE rover = ? AND delivered_s IS NULL"
        self._database.execute(query, (time_s, rover))

    @property
    def owes_receipts(self) -> bool:
        """Whether any stored batch has yet to get its receipt."""
        return bool(self._unreceipted)

    def receipts(self) -> list[Receipt]:
        """Returns the receipts that are owed. Call it only after a commit: gateways then delete."""
        unreceipted = self._unreceipted
        self._unreceipted = defaultdict(list)
        return [Receipt(source, tuple(serials)) for source, serials in unreceipted.items()]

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
                "sensor": self.rows[batch.sensor_id],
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
