"""The field as its sensors have reported it: their states, and who asks for a charge."""

import json
import math
import sqlite3

import numpy as np

from ehwsn_ros.gateways.sensor_record import SensorRecord
from ehwsn_ros.gateways.spool import compact
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import ChargingRequest, SensorStates
from ehwsn_ros.model.scenario import Scenario

_WITHDRAW_MARGIN = 0.1  # of capacity, as in the simulated field
_STALE_PERIODS = 3
_LEAST_STALE_S = 7200.0


class FieldState:
    """Out of a base mote's reach, a sensor's buffer is reckoned to fill at its usual rate."""

    def __init__(
        self, scenario: Scenario, database: sqlite3.Connection, now_s: float, *, close_range: bool
    ) -> None:
        self._sensors = scenario.sensors
        sensors = scenario.sensors
        self._database = database
        self._close_range = close_range
        self._room = sensors.buffer_bytes // sensors.reading_bytes
        period_s = np.maximum(sensors.sample_period_s, close_range * scenario.tours.collect_every_s)
        usual_s = np.maximum(_STALE_PERIODS * period_s, _LEAST_STALE_S)
        given_s = scenario.document["gateway"].get("stale_after_s")
        self._stale_after_s = usual_s if given_s is None else np.full(len(sensors), given_s)

        kept = dict(database.execute("SELECT sensor, account FROM accounts"))
        self.accounts = [
            SensorRecord(**json.loads(kept[name])) if name in kept else self._opening(row, now_s)
            for row, name in enumerate(sensors.ids)
        ]
        self._unsaved = {row for row, name in enumerate(sensors.ids) if name not in kept}
        self.charging: set[int] = set()  # these neither ask nor withdraw until the rover has done
        self._turning = {row for row in range(len(sensors)) if self._turns(row)}

    @property
    def has_requests(self) -> bool:
        return not self._turning <= self.charging

    def changed(self, row: int) -> None:
        self._unsaved.add(row)
        (self._turning.add if self._turns(row) else self._turning.discard)(row)

    def save(self) -> None:
        ids = self._sensors.ids
        rows = self._unsaved
        self._unsaved = set()
        if rows:
            accounts = ((ids[row], compact(vars(self.accounts[row]))) for row in rows)
            self._database.executemany("REPLACE INTO accounts VALUES (?, ?)", accounts)

    def is_stale(self, row: int, now_s: float) -> bool:
        return bool(now_s - self.accounts[row].heard_s > self._stale_after_s[row])

    def level_j(self, row: int) -> float:
        return self.accounts[row].share * float(self._sensors.capacity_j[row])

    def requests(self, now_s: float, *, again: bool) -> list[ChargingRequest]:
        """New ones and withdrawals. `again` adds the last word of all that have ever asked."""
        rows = self._turning - self.charging
        self._turning = self._turning & self.charging
        self._unsaved |= rows
        for account in map(self.accounts.__getitem__, rows):
            account.asking = not account.asking
            account.asked_s = max(now_s, account.charged_s)
        if again:
            rows = {row for row, account in enumerate(self.accounts) if account.asked_s > -math.inf}
        return [self._request(row) for row in sorted(rows)]

    def states(self, now_s: float) -> SensorStates:
        sensors = self._sensors
        column = self._column
        held = column("held")
        oldest_s = column("oldest_s")
        if self._close_range:
            since = np.maximum(now_s - column("held_s"), 0) // sensors.sample_period_s
            held = np.clip(held + since, 0, np.maximum(self._room, held))
        stored, dropped = (
            (count * sensors.reading_bytes).astype(np.int64) for count in (held, column("dropped"))
        )
        uploaded = column("uploaded_bytes").astype(np.int64)
        return SensorStates(
            now_s,
            level_j=column("share") * sensors.capacity_j,
            harvested_j=column("harvested_j"),
            dark=np.zeros(len(sensors), dtype=bool),  # silence may as well be the radio's
            downtime_s=np.zeros(len(sensors)),
            stored_bytes=stored,
            oldest_age_s=np.maximum(now_s - oldest_s, 0) * (stored > 0),
            generated_bytes=uploaded + stored + dropped,
            uploaded_bytes=uploaded,
            dropped_bytes=dropped,
            stale=now_s - column("heard_s") > self._stale_after_s,
            load_w=np.full(len(sensors), math.nan),
        )

    def _opening(self, row: int, now_s: float) -> SensorRecord:
        backlog_s = float(self._sensors.backlog_s[row]) * self._close_range
        held = min(backlog_s // self._sensors.sample_period_s[row], self._room[row])
        return SensorRecord(now_s, held=int(held), held_s=now_s, oldest_s=now_s - backlog_s)

    def _turns(self, row: int) -> bool:
        """After a charge, only a level that the sensor has reported since makes it ask again."""
        account = self.accounts[row]
        below = self._sensors.request_below[row]
        if account.asking:
            return bool(account.share >= min(below + _WITHDRAW_MARGIN, 1))
        return bool(account.share < below) and account.share_s > account.charged_s

    def _request(self, row: int) -> ChargingRequest:
        account = self.accounts[row]
        name = self._sensors.ids[row]
        return ChargingRequest(account.asked_s, name, self.level_j(row), not account.asking)

    def _column(self, name: str) -> Array:
        return np.array([getattr(account, name) for account in self.accounts], dtype=float)
