"""Which sensors are overdue, and the downtime that is presumed from that."""

import sqlite3

import numpy as np

from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.sensor_record import SensorRecord
from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.messages import Trouble
from ehwsn_ros.model.scenario import Scenario

_KEY = "listened_s"
_STALE_PERIODS = 3
_MIN_STALE_S = 7200.0
_SMALLEST_NETWORK = 3  # sensors; fewer may well fall silent together
_MISSED_PERIODS = 1.5  # a silence of this length has missed a report
_SAVE_EVERY_S = 60.0
_LOAD_MARGIN = 1.25  # a sensor may draw this much more than the scenario says
_GAUGE_MARGIN = 0.02  # and hold this share less than it reported


class SilenceMonitor:
    """Measures each sensor's silence in listening time, which passes only while the link is up.

    A silence longer than `stale_after_s` is downtime, from when the next report was due. So is a
    shorter one that follows an empty battery. While the whole field is silent, the network is the
    likelier cause, and only a sensor that may have run flat becomes stale. A base mote hears
    nothing between visits, so there only the time between unanswered visits is downtime.
    """

    def __init__(
        self, database: sqlite3.Connection, field_state: FieldState, *, close_range: bool
    ) -> None:
        self._database = database
        self._field_state = field_state
        self._close_range = close_range
        listened_s, any_heard_s = run_db.meta(database, _KEY) or (0.0, 0.0)
        self.listened_s: float = listened_s
        self.settled_s: float = listened_s  # up to which every uplink has been taken in
        self._any_heard_s: float = any_heard_s
        self._saved_s: float = listened_s

    @property
    def in_doubt(self) -> bool:
        """Whether the whole field is so quiet that the network may be down."""
        return self._in_doubt_at(self.settled_s)

    def configure(self, scenario: Scenario) -> None:
        """Takes the scenario, at first and after each change."""
        sensors = scenario.sensors
        self._sensors = sensors
        visits_s = self._close_range * scenario.tours.collect_every_s
        period_s = np.maximum(sensors.sample_period_s, visits_s)
        default_s = np.maximum(_STALE_PERIODS * period_s, _MIN_STALE_S)
        given_s = scenario.document["gateway"].get("stale_after_s")
        self.stale_after_s = default_s if given_s is None else np.full(len(sensors), given_s)
        self._due_s = np.minimum(sensors.sample_period_s, self.stale_after_s)
        self._drain_per_s = sensors.load_w / sensors.capacity_j + sensors.leak_per_day / 86_400
        served_s = self.stale_after_s[~sensors.retired]
        is_network = not self._close_range and len(served_s) >= _SMALLEST_NETWORK
        self._outage_after_s = float(served_s.min()) if is_network else np.inf
        for record in self._field_state.records:
            if record.silent_from_s is None:
                record.silent_from_s = self.listened_s

    def listen(self, step_s: float) -> None:
        """Adds the time since the last poll, for which the link was up."""
        self.listened_s += max(step_s, 0.0)

    def settle(self) -> None:
        """Notes that no uplink waits at the link."""
        self.settled_s = self.listened_s

    def on_heard(self, row: int, now_s: float, age_s: float) -> None:
        """Ends a sensor's silence with an uplink that was made `age_s` ago."""
        waited_s = min(max(age_s, 0.0), self.listened_s - self.settled_s)
        at_s = self.listened_s - waited_s
        record = self._field_state.records[row]
        self._count(row, at_s)
        self._count_blackout(row, at_s)
        if (quiet_s := at_s - self._any_heard_s) > self._outage_after_s:
            self._excuse(quiet_s, at_s)
        self._any_heard_s = max(self._any_heard_s, at_s)
        record.silent_from_s = max(record.silent_from_s or 0.0, at_s)
        record.heard_s = now_s - waited_s
        record.stale = False
        record.unanswered_s = None

    def on_unanswered(self, row: int, now_s: float) -> None:
        """Notes that a sensor said nothing to a base mote that stood beside it."""
        record = self._field_state.records[row]
        if record.unanswered_s is not None:
            record.downtime_s += max(now_s - record.unanswered_s, 0.0)
        record.unanswered_s = now_s
        self._field_state.mark_changed(row)

    def update(self) -> list[int]:
        """Brings staleness and downtime up to date, and returns the rows that have become stale."""
        column = self._field_state.column
        was_stale = column("stale") > 0
        overdue = self.settled_s - column("silent_from_s") > self.stale_after_s
        rows = np.flatnonzero(was_stale | (overdue & ~self._sensors.retired)).tolist()
        for row in rows:
            self._count(row, self.settled_s)
        return [row for row in rows if self._field_state.records[row].stale and not was_stale[row]]

    def silence_s(self, row: int) -> float:
        """The listening time since the sensor was last heard."""
        return self.settled_s - (self._field_state.records[row].silent_from_s or 0.0)

    def may_be_flat(self, row: int, now_s: float) -> bool:
        """Whether the sensor's last level would be used up by `now_s`, with no sun."""
        record = self._field_state.records[row]
        since_s = record.levels[-1].time_s if record.levels else record.heard_s
        return now_s - since_s >= self._lasts_s(row, record)

    def troubles(self) -> tuple[Trouble, ...]:
        """Returns a trouble if no sensor at all has been heard for too long."""
        if (quiet_s := self.settled_s - self._any_heard_s) <= self._outage_after_s:
            return ()
        text = f"the link is up, but no sensor has been heard for {quiet_s / 3600:.1f} h"
        return (Trouble("network", f"{text}; check the radio gateway and the network server"),)

    def save(self, *, force: bool) -> None:
        """Writes the listening time now and then, or with `force`. The caller commits."""
        if force or self.listened_s >= self._saved_s + _SAVE_EVERY_S:
            self._saved_s = self.listened_s
            run_db.set_meta(self._database, [(_KEY, (self.listened_s, self._any_heard_s))])

    def _count(self, row: int, until_s: float) -> None:
        """Decides whether a sensor is stale at the listening time `until_s`, and adds downtime."""
        record = self._field_state.records[row]
        from_s = record.silent_from_s or 0.0
        # One that ran flat did so, on average, halfway to its next report.
        down_from_s = from_s + float(self._due_s[row]) / (2 if self._was_empty(row) else 1)
        stale = bool(until_s - from_s > self.stale_after_s[row] and not self._sensors.retired[row])
        if stale and not record.stale and self._in_doubt_at(until_s):
            level_age_s = record.heard_s - record.levels[-1].time_s if record.levels else 0.0
            down_from_s = max(down_from_s, from_s + self._lasts_s(row, record) - level_age_s)
            stale = until_s >= down_from_s
        if not (stale or record.stale):
            return
        if stale and not self._close_range:
            record.downtime_s += max(until_s - max(down_from_s, record.counted_s), 0.0)
            record.counted_s = max(record.counted_s, until_s)
        record.stale = stale
        self._field_state.mark_changed(row)

    def _count_blackout(self, row: int, until_s: float) -> None:
        """Counts a silence that was too short to be stale, if the sensor was empty before it."""
        record = self._field_state.records[row]
        from_s = record.silent_from_s or 0.0
        period_s = float(self._sensors.sample_period_s[row])
        missed = until_s - from_s > _MISSED_PERIODS * period_s
        counted = record.stale or record.retired or self._close_range
        if missed and not counted and self._was_empty(row) and not self._in_doubt_at(until_s):
            record.downtime_s += max(until_s - max(from_s + period_s / 2, record.counted_s), 0.0)
            record.counted_s = max(record.counted_s, until_s)

    def _was_empty(self, row: int) -> bool:
        """Whether its last uplink gave a level that might not last until the next."""
        record = self._field_state.records[row]
        due_s = float(self._due_s[row])
        fresh = bool(record.levels) and record.heard_s - record.levels[-1].time_s < due_s
        return fresh and self._lasts_s(row, record) < due_s

    def _in_doubt_at(self, listened_s: float) -> bool:
        # The doubt begins early, or those that were heard least recently would be stale first.
        return listened_s - self._any_heard_s > self._outage_after_s / _STALE_PERIODS

    def _excuse(self, outage_s: float, end_s: float) -> None:
        """Takes an outage of the network out of the silence of the sensors that are not stale."""
        for row, record in enumerate(self._field_state.records):
            if not record.stale:
                record.silent_from_s = min((record.silent_from_s or 0.0) + outage_s, end_s)
                self._field_state.mark_changed(row)

    def _lasts_s(self, row: int, record: SensorRecord) -> float:
        """The least time that its last level lasts. With none it is full, unless listed flat."""
        listed_flat = not record.was_heard and self._sensors.initial_charge[row] <= 0
        share = record.share if record.levels else float(not listed_flat)
        drain_per_s = max(_LOAD_MARGIN * float(self._drain_per_s[row]), 1e-15)
        return max(share - _GAUGE_MARGIN, 0.0) / drain_per_s
