"""Gives each event its fate: stored, or skipped for a counted reason."""

import math

from ehwsn_ros.gateways.battery import battery_reports, first_found, quantity
from ehwsn_ros.gateways.deduplication import Sighting
from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.outbox import Outbox
from ehwsn_ros.gateways.sensor_record import is_news
from ehwsn_ros.gateways.spool import Spool
from ehwsn_ros.gateways.uplinks import Fate, Heard, Reading, Skipped, Uplink
from ehwsn_ros.model.battery_gauge import gauges
from ehwsn_ros.model.devices import Devices
from ehwsn_ros.model.scenario import Scenario

_MINUTE_S = 60.0


class Ingest:
    """A copy of a reading changes nothing but the count of copies."""

    def __init__(
        self, scenario: Scenario, spool: Spool, ledger: FieldState, outbox: Outbox, notes: EventLog
    ) -> None:
        self._spool = spool
        self._ledger = ledger
        self._outbox = outbox
        self._notes = notes
        self._sensors = scenario.sensors
        self._rules = scenario.document["gateway"]
        self._devices = Devices(scenario.document["sensors"])
        self._gauges = gauges(self._rules["battery"], self._sensors.ids)
        self._rested_s = [-math.inf] * len(self._sensors)  # when its allowance is whole again
        self._ungauged: set[int] = set()

    def take(self, heard: Heard, now_s: float) -> tuple[Fate, int | None]:
        """Also gives the sender's row, if it has one."""
        row = None
        if isinstance(heard, Skipped):
            fate = heard.fate
            if str(heard):
                self._notes.add_rarely(now_s, fate.value, f"skipped {heard}")
        elif (row := self._devices.row(heard.names)) is None:
            fate = Fate.UNKNOWN_DEVICE
            self._notes.add_stranger(now_s, heard.names)
        elif heard.reading is None:
            fate = self._status(row, heard, now_s)
        else:
            fate = self._reading(row, heard, heard.reading, now_s)
        self._spool.counts[fate.value] += 1
        return fate, row

    def _reading(self, row: int, uplink: Uplink, reading: Reading, now_s: float) -> Fate:
        name = self._sensors.ids[row]
        account = self._ledger.accounts[row]
        sighting = Sighting(self._spool.database, name, uplink, reading)
        if sighting.is_copy:
            return Fate.DUPLICATE
        if not self._is_allowed(row, now_s):
            text = f"{name} sends more than gateway.max_readings_per_minute"
            self._notes.add_rarely(now_s, Fate.TOO_FAST.value, text)
            return Fate.TOO_FAST
        resets = sighting.remember(account.resets * (uplink.join == account.join))
        if (uplink.join, resets) != (account.join, account.resets):
            account.join = uplink.join
            account.resets = resets
            account.sequence = -1
        overtaken = uplink.counts_once and reading.sequence < account.sequence
        account.sequence = max(account.sequence, reading.sequence)

        size_bytes = reading.size_bytes or int(self._sensors.reading_bytes[row])
        account.uploaded_bytes += size_bytes
        account.held = max(account.held - 1, 0)
        found = quantity(first_found(uplink, self._rules["value_field"]))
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
        if not (overtaken and uplink.time_s is None):
            self._status(row, uplink, now_s)
        account.heard_s = now_s
        self._ledger.changed(row)
        return Fate.READING

    def _status(self, row: int, uplink: Uplink, now_s: float) -> Fate:
        account = self._ledger.accounts[row]
        time_s = uplink.taken_s(now_s)
        newest_s = account.newest_s
        is_newest = uplink.time_s is None or is_news(time_s, newest_s, now_s)
        told = self._gauge(row, uplink, now_s)
        if is_newest:
            account.address = uplink.address
            account.newest_s = time_s
            if uplink.holdings is not None:
                account.take_holdings(uplink.holdings, uplink.join, now_s)
        if not (is_newest or told):
            return Fate.DUPLICATE if time_s == newest_s else Fate.OUTDATED
        account.heard_s = now_s
        self._ledger.changed(row)
        return Fate.STATUS if told or uplink.holdings or uplink.echo else Fate.NO_DATA

    def _gauge(self, row: int, uplink: Uplink, now_s: float) -> bool:
        """Whether the uplink has a newer level. One that makes no sense leaves the last."""
        name = self._sensors.ids[row]
        account = self._ledger.accounts[row]
        for battery in battery_reports(self._gauges[name], uplink):
            if (share := self._gauges[name].share(battery)) is None:
                if row not in self._ungauged:
                    self._ungauged.add(row)
                    text = f"{name} gives its battery as {battery.amount:g} {battery.unit[:20]!r}"
                    text += ", which is taken as unknown; check gateway.battery"
                    self._notes.add(now_s, "unknown_battery", text)
                continue
            stated_s = battery.time_s or uplink.time_s
            if stated_s is None or is_news(stated_s, account.share_s, now_s):
                account.share = share
                account.share_s = stated_s or now_s
                return True
            break
        return False

    def _is_allowed(self, row: int, now_s: float) -> bool:
        """A minute's allowance may be spent at once."""
        each_s = _MINUTE_S / self._rules["max_readings_per_minute"]
        rested_s = max(self._rested_s[row], now_s)
        if rested_s + each_s / 2 > now_s + _MINUTE_S:
            return False
        self._rested_s[row] = rested_s + each_s
        return True
