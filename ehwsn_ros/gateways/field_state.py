"""The state of the field as its sensors have reported it, and their charging requests."""

import json
import math
import sqlite3

import numpy as np

from ehwsn_ros.gateways.sensor_record import SensorRecord
from ehwsn_ros.gateways.spool import compact_json
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import ChargingRequest, SensorStates
from ehwsn_ros.model.scenario import Scenario

_WITHDRAW_MARGIN = 0.1  # of capacity, as in the simulated field
_STALE_PERIODS = 3
_MIN_STALE_S = 7200.0


class FieldState:
    """Holds a `SensorRecord` for each sensor, in the scenario's order, and saves them in the spool.

    With `close_range`, sensors are heard only when a rover is near. Between visits, each buffer is
    assumed to fill at the sensor's sampling rate.
    """

    def __init__(
        self, scenario: Scenario, database: sqlite3.Connection, now_s: float, *, close_range: bool
    ) -> None:
        self._sensors = scenario.sensors
        sensors = scenario.sensors
        self._database = database
        self._close_range = close_range
        self._max_readings = sensors.buffer_bytes // sensors.reading_bytes
        period_s = np.maximum(sensors.sample_period_s, close_range * scenario.tours.collect_every_s)
        default_s = np.maximum(_STALE_PERIODS * period_s, _MIN_STALE_S)
        given_s = scenario.document["gateway"].get("stale_after_s")
        self._stale_after_s = default_s if given_s is None else np.full(len(sensors), given_s)

        saved = dict(database.execute("SELECT sensor, account FROM accounts"))
        self.records = [
            SensorRecord(**json.loads(saved[name]))
            if name in saved
            else self._initial_record(row, now_s)
            for row, name in enumerate(sensors.ids)
        ]
        self._unsaved = {row for row, name in enumerate(sensors.ids) if name not in saved}
        self.charging: set[int] = set()  # rows whose requests are frozen while a rover charges
        self._toggling = {row for row in range(len(sensors)) if self._should_toggle(row)}

    @property
    def has_requests(self) -> bool:
        """Whether a charging request or a withdrawal is waiting to be sent."""
        return not self._toggling <= self.charging

    def mark_changed(self, row: int) -> None:
        """Must be called after a record is edited, so that it is saved and its level is checked."""
        self._unsaved.add(row)
        (self._toggling.add if self._should_toggle(row) else self._toggling.discard)(row)

    def save(self) -> None:
        """Writes the changed records to the spool. The caller commits."""
        ids = self._sensors.ids
        rows = self._unsaved
        self._unsaved = set()
        if rows:
            records = ((ids[row], compact_json(vars(self.records[row]))) for row in rows)
            self._database.executemany("REPLACE INTO accounts VALUES (?, ?)", records)

    def is_stale(self, row: int, now_s: float) -> bool:
        """Whether the sensor has been silent for too long."""
        return bool(now_s - self.records[row].heard_s > self._stale_after_s[row])

    def level_j(self, row: int) -> float:
        """The sensor's stored energy in joules, or NaN if it is unknown."""
        return self.records[row].share * float(self._sensors.capacity_j[row])

    def requests(self, now_s: float, *, repeat: bool) -> list[ChargingRequest]:
        """Returns the new charging requests and withdrawals.

        With `repeat`, it returns the latest one of every sensor that has ever made a request.
        """
        rows = self._toggling - self.charging
        self._toggling = self._toggling & self.charging
        self._unsaved |= rows
        for record in map(self.records.__getitem__, rows):
            record.asking = not record.asking
            record.asked_s = max(now_s, record.charged_s)
        if repeat:
            rows = {row for row, record in enumerate(self.records) if record.asked_s > -math.inf}
        return [self._request(row) for row in sorted(rows)]

    def states(self, now_s: float) -> SensorStates:
        """Returns the state of every sensor at `now_s`."""
        sensors = self._sensors
        column = self._column
        held = column("held")
        oldest_s = column("oldest_s")
        if self._close_range:
            sampled = np.maximum(now_s - column("held_s"), 0) // sensors.sample_period_s
            held = np.clip(held + sampled, 0, np.maximum(self._max_readings, held))
        stored, dropped = (
            (count * sensors.reading_bytes).astype(np.int64) for count in (held, column("dropped"))
        )
        uploaded = column("uploaded_bytes").astype(np.int64)
        return SensorStates(
            now_s,
            level_j=column("share") * sensors.capacity_j,
            harvested_j=column("harvested_j"),
            dark=np.zeros(len(sensors), dtype=bool),  # silence could also be a radio fault
            downtime_s=np.zeros(len(sensors)),
            stored_bytes=stored,
            oldest_age_s=np.maximum(now_s - oldest_s, 0) * (stored > 0),
            generated_bytes=uploaded + stored + dropped,
            uploaded_bytes=uploaded,
            dropped_bytes=dropped,
            stale=now_s - column("heard_s") > self._stale_after_s,
            load_w=np.full(len(sensors), math.nan),
        )

    def _initial_record(self, row: int, now_s: float) -> SensorRecord:
        backlog_s = float(self._sensors.backlog_s[row]) * self._close_range
        held = min(backlog_s // self._sensors.sample_period_s[row], self._max_readings[row])
        return SensorRecord(now_s, held=int(held), held_s=now_s, oldest_s=now_s - backlog_s)

    def _should_toggle(self, row: int) -> bool:
        """Whether the sensor should now request a charge, or withdraw its request.

        After a charge, it requests another only on a level that it has reported since.
        """
        record = self.records[row]
        below = self._sensors.request_below[row]
        if record.asking:
            return bool(record.share >= min(below + _WITHDRAW_MARGIN, 1))
        return bool(record.share < below) and record.share_s > record.charged_s

    def _request(self, row: int) -> ChargingRequest:
        record = self.records[row]
        name = self._sensors.ids[row]
        return ChargingRequest(record.asked_s, name, self.level_j(row), not record.asking)

    def _column(self, name: str) -> Array:
        return np.array([getattr(record, name) for record in self.records], dtype=float)
