"""Stores each event from the link, or skips it and counts the reason."""

import math

from ehwsn_ros.gateways.battery import battery_reports, first_field, parse_quantity
from ehwsn_ros.gateways.deduplication import DuplicateCheck
from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.outbox import Outbox
from ehwsn_ros.gateways.sensor_record import is_newer
from ehwsn_ros.gateways.spool import Spool
from ehwsn_ros.gateways.uplinks import IngestOutcome, LinkEvent, Reading, Skipped, Uplink
from ehwsn_ros.model.battery_gauge import gauges
from ehwsn_ros.model.devices import Devices
from ehwsn_ros.model.scenario import Scenario

_MINUTE_S = 60.0


class Ingest:
    """Applies uplinks to the field state and the outbox. A duplicate is only counted."""

    def __init__(
        self,
        scenario: Scenario,
        spool: Spool,
        field_state: FieldState,
        outbox: Outbox,
        event_log: EventLog,
    ) -> None:
        self._spool = spool
        self._field_state = field_state
        self._outbox = outbox
        self._event_log = event_log
        self._sensors = scenario.sensors
        self._settings = scenario.document["gateway"]
        self._devices = Devices(scenario.document["sensors"])
        self._gauges = gauges(self._settings["battery"], self._sensors.ids)
        self._refilled_s = [-math.inf] * len(self._sensors)  # when each token bucket is full
        self._battery_warned: set[int] = set()

    def process(self, event: LinkEvent, now_s: float) -> tuple[IngestOutcome, int | None]:
        """Handles one event. Returns its outcome, and the sender's row if it is a known sensor."""
        row = None
        if isinstance(event, Skipped):
            outcome = event.outcome
            if str(event):
                self._event_log.add_throttled(now_s, outcome.value, f"skipped {event}")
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
        duplicates = DuplicateCheck(self._spool.database, name, uplink, reading)
        if duplicates.is_duplicate:
            return IngestOutcome.DUPLICATE
        if not self._within_rate_limit(row, now_s):
            text = f"{name} sends more than gateway.max_readings_per_minute"
            self._event_log.add_throttled(now_s, IngestOutcome.TOO_FAST.value, text)
            return IngestOutcome.TOO_FAST
        resets = duplicates.remember(record.resets * (uplink.join == record.join))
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
            f"{uplink.join}#{resets}" if resets or "#" in uplink.join else uplink.join,
            reading.sequence,
            size_bytes,
            age_s=now_s - uplink.taken_s(now_s),
            value=math.nan if found is None else found[0],
            payload=reading.payload,
        )
        if not (out_of_order and uplink.time_s is None):
            self._store_status(row, uplink, now_s)
        record.heard_s = now_s
        self._field_state.mark_changed(row)
        return IngestOutcome.READING

    def _store_status(self, row: int, uplink: Uplink, now_s: float) -> IngestOutcome:
        record = self._field_state.records[row]
        time_s = uplink.taken_s(now_s)
        newest_s = record.newest_s
        is_newest = uplink.time_s is None or is_newer(time_s, newest_s, now_s)
        has_level = self._update_level(row, uplink, now_s)
        if is_newest:
            record.address = uplink.address
            record.newest_s = time_s
            if uplink.counters is not None:
                record.update_counters(uplink.counters, uplink.join, now_s)
        if not (is_newest or has_level):
            return IngestOutcome.DUPLICATE if time_s == newest_s else IngestOutcome.OUTDATED
        record.heard_s = now_s
        self._field_state.mark_changed(row)
        return (
            IngestOutcome.STATUS
            if has_level or uplink.counters or uplink.echo
            else IngestOutcome.NO_DATA
        )

    def _update_level(self, row: int, uplink: Uplink, now_s: float) -> bool:
        """Stores the uplink's battery level if it is plausible and newer.

        Returns whether it was.
        """
        name = self._sensors.ids[row]
        record = self._field_state.records[row]
        for battery in battery_reports(self._gauges[name], uplink):
            if (share := self._gauges[name].share(battery)) is None:
                if row not in self._battery_warned:
                    self._battery_warned.add(row)
                    text = f"{name} gives its battery as {battery.amount:g} {battery.unit[:20]!r}"
                    text += ", which is taken as unknown; check gateway.battery"
                    self._event_log.add(now_s, "unknown_battery", text)
                continue
            stated_s = battery.time_s or uplink.time_s
            if stated_s is None or is_newer(stated_s, record.share_s, now_s):
                record.share = share
                record.share_s = stated_s or now_s
                return True
            break
        return False

    def _within_rate_limit(self, row: int, now_s: float) -> bool:
        """Takes a token from the sensor's bucket, which holds one minute's worth of readings."""
        interval_s = _MINUTE_S / self._settings["max_readings_per_minute"]
        refilled_s = max(self._refilled_s[row], now_s)
        if refilled_s + interval_s / 2 > now_s + _MINUTE_S:
            return False
        self._refilled_s[row] = refilled_s + interval_s
        return True
