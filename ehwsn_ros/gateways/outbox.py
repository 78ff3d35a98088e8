"""Readings on their way to the base. Each batch is resent until a receipt names it."""

import json
import math
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ehwsn_ros.gateways.spool import Spool, compact_json
from ehwsn_ros.model.messages import Readings, Receipt

_BATCH_READINGS = 500
_BATCH_CHARS = 30_000
_STEP_MESSAGES = 1000
_MIN_WINDOW = 100
_MAX_WINDOW = 5000
_FIRST_WAIT_S = 3.0
_MAX_WAIT_S = 30.0


@dataclass
class _Batch:
    time_s: float
    sensor_id: str
    rover: str
    session: str
    first_sequence: int
    reading_bytes: int
    calendar_offset_s: float
    ages_s: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    payloads: list[str] = field(default_factory=list)

    def can_append(self, session: str, sequence: int, size_bytes: int, offset_s: float) -> bool:
        count = len(self.values)
        follows = (self.session, self.first_sequence + count) == (session, sequence)
        alike = (self.reading_bytes, self.calendar_offset_s) == (size_bytes, offset_s)
        has_room = count < _BATCH_READINGS and sum(map(len, self.payloads)) < _BATCH_CHARS
        return has_room and follows and alike


class Outbox:
    """Stores batches of readings in the spool, and sends them with a sliding window.

    The window is no larger than the topic's queue, however many batches wait on disk. `waiting`
    counts the batches that have no receipt yet.
    """

    def __init__(self, spool: Spool, rover: str, sensor_count: int) -> None:
        self._database = spool.database
        self._source = spool.source
        self._rover = rover
        self._window = min(max(2 * sensor_count, _MIN_WINDOW), _MAX_WINDOW)
        self._unsaved: list[_Batch] = []
        self._open_batches: dict[str, _Batch] = {}
        self.waiting: int = self._database.execute("SELECT count(*) FROM outbox").fetchone()[0]
        self.restart_sending()

    def restart_sending(self) -> None:
        """Treats every waiting batch as unsent, for a base that has just come within reach."""
        self._sent_s: dict[int, float] = {}  # by serial, the longest unanswered first
        self._last_serial = 0
        self._wait_s = _FIRST_WAIT_S
        self._answered_s = -math.inf
        self._overtaken_s = -math.inf

    def add(
        self,
        now_s: float,
        sensor: str,
        session: str,
        sequence: int,
        size_bytes: int,
        *,
        age_s: float,
        offset_s: float,
        value: float,
        payload: str,
    ) -> None:
        """Adds a reading to the sensor's open batch if it follows on, or starts a new batch."""
        batch = self._open_batches.get(sensor)
        if batch is None or not batch.can_append(session, sequence, size_bytes, offset_s):
            batch = _Batch(now_s, sensor, self._rover, session, sequence, size_bytes, offset_s)
            self._open_batches[sensor] = batch
            self._unsaved.append(batch)
        batch.ages_s.append(age_s)
        batch.values.append(value)
        batch.payloads.append(payload)

    def save(self) -> None:
        """Writes the open batches to the spool. The caller commits."""
        batches = self._unsaved
        self._unsaved = []
        self._open_batches = {}
        if batches:
            rows = ([compact_json(vars(batch))] for batch in batches)
            self._database.executemany("INSERT INTO outbox (readings) VALUES (?)", rows)
            self.waiting += len(batches)

    def apply_receipt(self, receipt: Receipt, now_s: float) -> None:
        """Deletes the batches that the base has stored."""
        serials = [(int(serial),) for serial in receipt.serials if serial < 2**63]
        if receipt.source != self._source or not serials:
            return
        done = self._database.executemany("DELETE FROM outbox WHERE serial = ?", serials)
        self.waiting -= done.rowcount
        sent_s = (self._sent_s.pop(serial, -math.inf) for (serial,) in serials)
        self._overtaken_s = max(self._overtaken_s, *sent_s)
        self._answered_s = now_s
        self._wait_s = _FIRST_WAIT_S

    def due(self, now_s: float) -> list[Readings]:
        """Returns the batches to send now: overdue ones, then new ones that fit the window.

        A batch is resent only if a later one has had its receipt, or if the base is silent. So a
        base that is merely slow gets no duplicates. For a silent base, the wait doubles each time.
        """
        before_s = now_s - self._wait_s
        silent = self._answered_s <= before_s
        late = [
            serial
            for serial, sent_s in islice(self._sent_s.items(), _STEP_MESSAGES)
            if sent_s <= before_s and (silent or sent_s < self._overtaken_s)
        ]
        if late and silent:
            self._answered_s = now_s
            self._wait_s = min(2 * self._wait_s, _MAX_WAIT_S)
        query = "SELECT serial, readings FROM outbox WHERE serial"
        rows = [self._database.execute(f"{query} = ?", [serial]).fetchone() for serial in late]
        room = min(min(self._window, self.waiting) - len(self._sent_s), _STEP_MESSAGES - len(late))
        if room > 0:
            fresh = f"{query} > ? ORDER BY serial LIMIT ?"
            rows += self._database.execute(fresh, (self._last_serial, room)).fetchall()
        for serial, _ in rows:
            self._sent_s.pop(serial, None)
            self._sent_s[serial] = now_s
            self._last_serial = max(self._last_serial, serial)
        return [self._readings(*row) for row in rows]

    def _readings(self, serial: int, saved: str) -> Readings:
        batch = json.loads(saved)
        batch |= {key: np.array(batch[key], dtype=float) for key in ("ages_s", "values")}
        batch["payloads"] = tuple(batch["payloads"])
        return Readings(**batch, source=self._source, serial=serial)
