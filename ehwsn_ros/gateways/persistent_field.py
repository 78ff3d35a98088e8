"""A simulated field that survives a restart of its process, as real sensors do."""

import io
import json
import math
import sqlite3
import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.actor import is_due
from ehwsn_ros.model.messages import Readings, Receipt, SensorStates
from ehwsn_ros.simulation.field import SimulatedField

_TABLES = """
CREATE TABLE field (source TEXT NOT NULL, time_s REAL NOT NULL, state BLOB);  -- an .npz
CREATE TABLE outbox (serial INTEGER PRIMARY KEY AUTOINCREMENT, readings TEXT NOT NULL);  -- JSON
"""
_RESEND_AFTER_S = 5.0
_MAX_RESENT = 50


class PersistentField:
    """Wraps a `SimulatedField`, and keeps its state and an outbox in the database at `path`.

    Readings leave a sensor and enter the outbox in one transaction, before they are sent. They are
    resent until a `Receipt` names them. `time_s` is the time of the state that was restored.
    """

    listens = (*SimulatedField.listens, Receipt)

    def __init__(self, field: SimulatedField, path: Path) -> None:
        self._field = field
        self._path = path
        if not path.exists():
            with run_db.creating(path, _TABLES) as draft:
                draft.execute("INSERT INTO field VALUES (?, 0, NULL)", [uuid.uuid4().hex])
        self._database = run_db.open_for_writing(path)
        self._source, self.time_s, state = self._database.execute("SELECT * FROM field").fetchone()
        if state is not None:
            field.restore(dict(np.load(io.BytesIO(state))))
        serials = self._database.execute("SELECT serial FROM outbox ORDER BY serial")
        self._sent_s = {serial: -math.inf for (serial,) in serials}
        self._resend_s = self.time_s

    @property
    def wake_s(self) -> float:
        return min(self._field.wake_s, self._resend_s if self._sent_s else math.inf)

    @property
    def database(self) -> sqlite3.Connection:
        """The open database at `path`."""
        return self._database

    @property
    def waiting(self) -> int:
        """The number of batches of readings that await a receipt."""
        return len(self._sent_s)

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Steps the field and saves it. Returns the readings to resend, then its new messages."""
        out = self._field.step(now_s, [m for m in inbox if not isinstance(m, Receipt)])
        # A field that has caught up after a long stop would flood the topic with its past.
        out = [m for m in out if m is out[-1] or not isinstance(m, SensorStates)]
        with run_db.writing(self._path), self._database:
            for receipt in inbox:
                if isinstance(receipt, Receipt) and receipt.source == self._source:
                    self._apply_receipt(receipt.serials, now_s)
            resent = self._overdue(now_s)
            if out:
                out = [self._store(m, now_s) if isinstance(m, Readings) else m for m in out]
                np.savez(state := io.BytesIO(), **self._field.state())  # type: ignore[arg-type]
                row = (now_s, state.getvalue())
                self._database.execute("UPDATE field SET time_s = ?, state = ?", row)
        return resent + out

    def _store(self, batch: Readings, now_s: float) -> Readings:
        text = json.dumps(vars(batch), default=lambda array: array.tolist())
        serial = self._database.execute("INSERT INTO outbox VALUES (NULL, ?)", [text]).lastrowid
        self._sent_s[serial] = now_s
        return replace(batch, source=self._source, serial=serial or 0)

    def _apply_receipt(self, serials: Sequence[int], now_s: float) -> None:
        """A receipt shows that the base is there, so a backlog need not wait."""
        known = [(serial,) for serial in serials if self._sent_s.pop(serial, None) is not None]
        self._database.executemany("DELETE FROM outbox WHERE serial = ?", known)
        self._resend_s = now_s if known else self._resend_s

    def _overdue(self, now_s: float) -> list[Readings]:
        if not is_due(self._resend_s, now_s):
            return []
        self._resend_s = now_s + _RESEND_AFTER_S
        serials = [
            s for s, sent_s in self._sent_s.items() if is_due(sent_s + _RESEND_AFTER_S, now_s)
        ]
        return [self._resend(serial, now_s) for serial in serials[:_MAX_RESENT]]

    def _resend(self, serial: int, now_s: float) -> Readings:
        self._sent_s[serial] = now_s
        query = "SELECT readings FROM outbox WHERE serial = ?"
        fields = json.loads(self._database.execute(query, [serial]).fetchone()[0])
        arrays = {name: np.array(fields[name]) for name in ("ages_s", "values")}
        return Readings(**fields | arrays | {"source": self._source, "serial": serial})
