"""The state of the field as its sensors have reported it, and their charging requests."""

import math
import sqlite3

import numpy as np

from ehwsn_ros.gateways.sensor_record import LevelReport, SensorRecord
from ehwsn_ros.gateways.spool import compact_json
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.devices import device_of
from ehwsn_ros.model.messages import ChargingRequest, SensorStates, Trouble
from ehwsn_ros.model.scenario import Scenario

_WITHDRAW_MARGIN = 0.1  # of capacity, as in the simulated field


class FieldState:
    """Holds a `SensorRecord` for each sensor, in the scenario's order, and saves them in the spool.

    With `close_range`, sensors are heard only when a rover is near. Between visits, each buffer is
    assumed to fill at the sensor's sampling rate.
    """

    def __init__(self, database: sqlite3.Connection, *, close_range: bool) -> None:
        self._database = database
        self._close_range = close_range
        self.records: list[SensorRecord] = []
        self._unsaved: set[int] = set()
        self._toggling: set[int] = set()
        self._charge_starts_s: dict[int, float] = {}  # of the rows with an open charge attempt

    def configure(self, scenario: Scenario, now_s: float) -> None:
        """Takes the scenario, at first and after each change, and brings the records into line."""
        sensors = scenario.sensors
        self._sensors = sensors
        self._max_readings = sensors.buffer_bytes // sensors.reading_bytes
        saved = dict(self._database.execute("SELECT sensor, account FROM accounts"))
        for row, name in enumerate(sensors.ids[len(self.records) :], len(self.records)):
            known = name in saved
            record = SensorRecord.from_json(saved[name]) if known else self._new_record(row, now_s)
            self.records.append(record)
        for row, sensor in enumerate(scenario.document["sensors"]):
            device = device_of(sensor)
            if self.records[row].device not in ("", device):
                self.records[row] = self.records[row].replaced(device, now_s)
            record = self.records[row]
            record.device = device
            if record.retired != sensors.retired[row]:
                record.retired = not record.retired
                record.silent_from_s = None
                record.stale = False
                record.unanswered_s = None
                record.held = 0
                record.held_s = now_s
            self.mark_changed(row)

    @property
    def has_requests(self) -> bool:
        """Whether a charging request or a withdrawal is waiting to be sent."""
        return not self._toggling <= self._charge_starts_s.keys()

    @property
    def has_unsaved(self) -> bool:
        """Whether a record has changed since `save`."""
        return bool(self._unsaved)

    def hold(self, row: int, start_s: float) -> None:
        """Freezes a sensor's requests, and keeps its earlier levels, while a charge is judged."""
        self._charge_starts_s[row] = start_s

    def release(self, row: int) -> None:
        """Ends a `hold`."""
        del self._charge_starts_s[row]
        self.mark_changed(row)

    def add_level(self, row: int, level: LevelReport, *, wins_tie: bool) -> None:
        """Adds a level to the sensor's recent ones."""
        start_s = self._charge_starts_s.get(row, math.inf)
        self.records[row].add_level(level, start_s, wins_tie=wins_tie)
        self.mark_changed(row)

    def redate_levels(self, shift_s: float, since_s: float) -> None:
        """As `SensorRecord.redate_levels`, for every sensor."""
        for row, record in enumerate(self.records):
            if any((level.dated_s or -math.inf) > since_s for level in record.levels):
                record.redate_levels(shift_s, since_s)
                self.mark_changed(row)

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

    def level_j(self, row: int) -> float:
        """The sensor's stored energy in joules, or NaN if it is unknown."""
        return self.records[row].share * float(self._sensors.capacity_j[row])

    def requests(self, now_s: float, *, repeat: bool) -> list[ChargingRequest]:
        """Returns the new charging requests and withdrawals.

        With `repeat`, it returns the latest one of every sensor that has ever made a request.
        """
        rows = self._toggling.difference(self._charge_starts_s)
        self._toggling -= rows
        self._unsaved |= rows
        for record in map(self.records.__getitem__, rows):
            record.asking = not record.asking
            record.asked_s = max(now_s, record.charged_s)
        if repeat:
            rows = {row for row, record in enumerate(self.records) if record.asked_s > -math.inf}
        return [self._request(row) for row in sorted(rows)]

    def states(self, now_s: float, troubles: tuple[Trouble, ...]) -> SensorStates:
        """Returns the state of every sensor at `now_s`, with the gateway's own `troubles`."""
        sensors = self._sensors
        column = self.column
        held = column("held")
        oldest_s = column("oldest_s")
        if self._close_range:
            sampled = np.maximum(now_s - column("held_s"), 0) // sensors.sample_period_s
            sampled *= ~sensors.retired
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
            downtime_s=column("downtime_s"),
            stored_bytes=stored,
            oldest_age_s=np.maximum(now_s - oldest_s, 0) * (stored > 0),
            generated_bytes=uploaded + stored + dropped,
            uploaded_bytes=uploaded,
            dropped_bytes=dropped,
            stale=column("stale") > 0,
            load_w=np.full(len(sensors), math.nan),
            silent_s=np.where(column("was_heard"), (now_s - column("heard_s")).clip(0), math.nan),
            troubles=troubles,
        )

    def column(self, name: str) -> Array:
        """Returns one attribute of every record, as floats."""
        return np.array([getattr(record, name) for record in self.records], dtype=float)

    def _new_record(self, row: int, now_s: float) -> SensorRecord:
        backlog_s = float(self._sensors.backlog_s[row]) * self._close_range
        held = min(backlog_s // self._sensors.sample_period_s[row], self._max_readings[row])
        return SensorRecord(now_s, held=int(held), held_s=now_s, oldest_s=now_s - backlog_s)

    def _should_toggle(self, row: int) -> bool:
        """Whether the sensor should now request a charge, or withdraw its request.

        After a charge that has not failed, it asks again only on a level reported since.
        """
        record = self.records[row]
        below = self._sensors.request_below[row]
        if record.retired or not record.levels:
            return record.asking
        if record.asking:
            return bool(record.share >= min(below + _WITHDRAW_MARGIN, 1))
        current = record.charge_failed or record.levels[-1].time_s >= record.charged_s
        return bool(record.share < below) and current

    def _request(self, row: int) -> ChargingRequest:
        record = self.records[row]
        name = self._sensors.ids[row]
        return ChargingRequest(record.asked_s, name, self.level_j(row), not record.asking)
