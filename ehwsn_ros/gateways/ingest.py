"""Stores each event from the link, or skips it and counts the reason."""

import math

from ehwsn_ros.gateways.battery import battery_reports, first_field, parse_quantity
from ehwsn_ros.gateways.deduplication import DuplicateCheck, forget_old
from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.outbox import Outbox
from ehwsn_ros.gateways.sensor_record import LevelReport, is_newer
from ehwsn_ros.gateways.server_clock import ServerClock
from ehwsn_ros.gateways.spool import Spool
from ehwsn_ros.gateways.uplinks import (
    IngestOutcome,
    LinkEvent,
    Reading,
    ServerError,
    Skipped,
    Uplink,
)
from ehwsn_ros.model.battery_gauge import gauges
from ehwsn_ros.model.devices import Devices
from ehwsn_ros.model.scenario import Scenario

_MINUTE_S = 60.0
_FORGET_EVERY_S = 86_400.0


class Ingest:
    """Applies uplinks to the field state and the outbox. A duplicate is only counted."""

    def __init__(
        self,
        spool: Spool,
        field_state: FieldState,
        outbox: Outbox,
        event_log: EventLog,
        clock: ServerClock,
    ) -> None:
        self._spool = spool
        self._field_state = field_state
        self._outbox = outbox
        self._event_log = event_log
        self._clock = clock
        self._refilled_s: dict[int, float] = {}  # when each sensor's token bucket is full

    def configure(self, scenario: Scenario) -> None:
        """Takes the scenario, at first and after each change. The caller commits."""
        self._sensors = scenario.sensors
        self._settings = scenario.document["gateway"]
        self._devices = Devices(scenario.document["sensors"])
        self._gauges = gauges(self._settings["battery"], self._sensors.ids)
        self._battery_warned: set[int] = set()
        self._event_log.forget_devices(lambda name: self._devices.row([name]) is not None)

    def stamps(self, events: list[LinkEvent]) -> dict[str, float]:
        """Returns the latest stamp of each of our devices among `events`."""
        latest: dict[str, float] = {}
        for event in events:
            if not isinstance(event, Uplink) or event.time_s is None:
                continue
            if self._devices.row(event.names) is not None:
                latest[event.address] = max(event.time_s, latest.get(event.address, 0.0))
        return latest

    def age_s(self, stamp_s: float | None, now_s: float) -> float:
        """How long ago a stamp was made. It is 0 if there is none."""
        return (
            0.0 if stamp_s is None else now_s - (stamp_s - self._clock.offset_for(stamp_s, now_s))
        )

    def process(self, event: LinkEvent, now_s: float) -> tuple[IngestOutcome, int | None]:
        """Handles one event. Returns its outcome, and the sender's row if it is a known sensor."""
        row = None
        if isinstance(event, Skipped):
            outcome = event.outcome
            if str(event):
                self._event_log.add_throttled(now_s, outcome.value, f"skipped {event}")
        elif isinstance(event, ServerError):
            outcome = IngestOutcome.NOT_AN_UPLINK
            row = self._devices.row(event.names)
        elif (row := self._devices.row(event.names)) is None:
            outcome = IngestOutcome.UNKNOWN_DEVICE
            self._event_log.add_unknown_device(now_s, event.names)
        elif event.reading is None:
            outcome = self._store_status(row, event, now_s)
        else:
            outcome = self._store_reading(row, event, event.reading, now_s)
        self._spool.counts[outcome.value] += 1
        return outcome, row

    def _store_reading(
        self, row: int, uplink: Uplink, reading: Reading, now_s: float
    ) -> IngestOutcome:
        name = self._sensors.ids[row]
        record = self._field_state.records[row]
        # A new device may use the same join and numbers as the one that it replaces.
        join = f"{uplink.join}@{record.generation}" if record.generation else uplink.join
        duplicates = DuplicateCheck(self._spool.database, name, join, uplink, reading)
        if duplicates.is_duplicate:
            return IngestOutcome.DUPLICATE
        if not self._within_rate_limit(row, now_s):
            text = f"{name} sends more than gateway.max_readings_per_minute"
            self._event_log.add_throttled(now_s, IngestOutcome.TOO_FAST.value, text)
            return IngestOutcome.TOO_FAST
        age_s = self.age_s(uplink.time_s, now_s)
        resets = duplicates.remember(record.resets * (uplink.join == record.join), now_s, age_s)
        if now_s >= record.forgot_s + _FORGET_EVERY_S:
            record.forgot_s = now_s
            forget_old(self._spool.database, name, now_s)
        if (uplink.join, resets) != (record.join, record.resets):
            record.join = uplink.join
            record.resets = resets
            record.sequence = -1
        out_of_order = uplink.never_resets and reading.sequence < record.sequence
        record.sequence = max(record.sequence, reading.sequence)

        size_bytes = reading.size_bytes or int(self._sensors.reading_bytes[row])
        record.uploaded_bytes += size_bytes
        record.held = max(record.held - 1, 0)
        found = parse_quantity(first_field(uplink, self._settings["value_field"]))
        self._outbox.add(
            now_s,
            name,
            f"{join}#{resets}" if resets or "#" in join else join,
            reading.sequence,
            size_bytes,
            age_s=age_s,
            offset_s=self._clock.offset_for(uplink.time_s, now_s),
            value=math.nan if found is None else found[0],
            payload=reading.payload,
        )
        if not (out_of_order and uplink.time_s is None):
            self._store_status(row, uplink, now_s)
        self._field_state.mark_changed(row)
        return IngestOutcome.READING

    def _store_status(self, row: int, uplink: Uplink, now_s: float) -> IngestOutcome:
        record = self._field_state.records[row]
        unix_s = now_s + self._clock.offset_s
        time_s = unix_s if uplink.time_s is None else uplink.time_s
        newest_s = record.newest_s
        is_newest = uplink.time_s is None or is_newer(time_s, newest_s, unix_s)
        has_level = self._update_level(row, uplink, now_s)
        if is_newest:
            record.address = uplink.address
            record.newest_s = time_s
            if uplink.counters is not None:
                record.update_counters(uplink.counters, uplink.join, now_s)
        if not (is_newest or has_level):
            return IngestOutcome.DUPLICATE if time_s == newest_s else IngestOutcome.OUTDATED
        self._field_state.mark_changed(row)
        return (
            IngestOutcome.STATUS
            if has_level or uplink.counters or uplink.echo
            else IngestOutcome.NO_DATA
        )

    def _update_level(self, row: int, uplink: Uplink, now_s: float) -> bool:
        """Stores the uplink's battery level if it is plausible, and returns whether it is newest.

        Of two levels with one stamp, that from the user's own field wins.
        """
        name = self._sensors.ids[row]
        record = self._field_state.records[row]
        for battery, own_field in battery_reports(self._gauges[name], uplink):
            if (share := self._gauges[name].share(battery)) is None:
                if row not in self._battery_warned:
                    self._battery_warned.add(row)
                    text = f"{name} gives its battery as {battery.amount:g} {battery.unit[:20]!r}"
                    text += ", which is taken as unknown; check gateway.battery"
                    self._event_log.add(now_s, "unknown_battery", text)
                continue
            stated_s = battery.time_s or uplink.time_s
            unix_s = now_s + self._clock.offset_s
            tied = stated_s == record.share_s
            if tied and (not own_field or share == record.share):
                return False
            time_s = now_s - self.age_s(stated_s, now_s)
            level = LevelReport(time_s, share, None if stated_s is None else now_s)
            self._field_state.add_level(row, level, wins_tie=own_field or stated_s is None)
            if newest := stated_s is None or tied or is_newer(stated_s, record.share_s, unix_s):
                record.share = share
                record.share_s = stated_s or unix_s
            return newest
        return False

    def _within_rate_limit(self, row: int, now_s: float) -> bool:
        """Takes a token from the sensor's bucket, which holds one minute's worth of readings."""
        interval_s = _MINUTE_S / self._settings["max_readings_per_minute"]
        refilled_s = max(self._refilled_s.get(row, now_s), now_s)
        if refilled_s + interval_s / 2 > now_s + _MINUTE_S:
            return False
        self._refilled_s[row] = refilled_s + interval_s
        return True
