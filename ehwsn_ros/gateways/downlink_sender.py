"""Lets downlinks out as a link's limits allow, and knows which of them may have been lost."""

import math
import sqlite3
from collections import deque
from typing import NamedTuple

from ehwsn_ros.gateways.downlink_limits import DailyBudget, Pacer
from ehwsn_ros.gateways.downlinks import Downlink, ReportDownlink, topic_of
from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.uplinks import Link
from ehwsn_ros.model.radio import LORAWAN
from ehwsn_ros.model.scenario import Scenario

_HANG_UP_WITHIN_S = 3.0  # of a downlink, a lost connection is put down to it
_NOTICED_WITHIN_S = 45.0  # a connection that dies in silence


class Sent(NamedTuple):
    """A downlink that was let out. Times are on the mission's clock."""

    time_s: float
    row: int
    address: str
    downlink: Downlink
    expires_s: float


class DownlinkSender:
    """Admits downlinks during a transaction, and hands them to the link after its commit.

    So a crash can waste a part of a budget, but never overspend it.
    """

    def __init__(
        self, link: Link, database: sqlite3.Connection, field_state: FieldState, event_log: EventLog
    ) -> None:
        self._link = link
        self._field_state = field_state
        self._event_log = event_log
        self.pacer = Pacer(database)
        self._admitted: list[Sent] = []
        self._recent: deque[Sent] = deque()

    def configure(self, scenario: Scenario) -> None:
        """Takes the scenario, at first and after each change."""
        self._scenario = scenario
        self._settings = scenario.document["gateway"]
        self.pacer.configure(self._settings)
        self._budget = DailyBudget(self._settings)

    def admit(self, row: int, downlink: Downlink, now_s: float, expires_s: float) -> bool:
        """Returns whether the sensor can be sent this now. The caller has asked the pacer."""
        sensor = self._scenario.document["sensors"][row]
        record = self._field_state.records[row]
        address = record.address or self._link.default_address(sensor.get("device", sensor["id"]))
        if record.retired or not (address and self._settings["downlinks"]):
            return False
        # A class A device hears nothing until its next uplink, so a second would only pile up.
        if topic_of(downlink) in record.unheard:
            return False
        if not self._budget.allows(record, now_s, asks_level=isinstance(downlink, ReportDownlink)):
            text = f"{sensor['id']} has had its downlinks for the day, so the rest wait"
            text += f"; gateway.downlinks_per_day is {self._budget.per_day:g}"
            self._event_log.add_daily(now_s, "downlink_budget", text)
            return False
        self._budget.spend(record, now_s)
        self.pacer.spend(now_s)
        if self._settings["kind"] in LORAWAN:
            record.unheard.append(topic_of(downlink))
        self._field_state.mark_changed(row)
        self._admitted.append(Sent(now_s, row, address, downlink, expires_s))
        return True

    def flush(self, now_s: float, offset_s: float) -> bool:
        """Hands what was admitted to the link, and returns whether there was any."""
        admitted = self._admitted
        self._admitted = []
        for sent in admitted:
            self._link.send(sent.address, sent.downlink, sent.expires_s + offset_s)
        self._recent += admitted
        while self._recent and self._recent[0].time_s < now_s - _NOTICED_WITHIN_S:
            self._recent.popleft()
        return bool(admitted)

    def on_link_lost(self, last_up_s: float, now_s: float) -> list[Sent]:
        """Backs off if downlinks may be the cause, and returns those that may not have arrived."""
        last = [sent for sent in self._recent if sent.time_s >= last_up_s - _HANG_UP_WITHIN_S]
        if last and (pause_s := self.pacer.back_off(now_s)):
            text = "the broker hung up just after a downlink, as one with a rate limit does; "
            text += f"downlinks pause for {math.ceil(pause_s)} s, and go on at "
            text += f"{self.pacer.per_minute:.2g} a minute"
            self._event_log.add(now_s, "downlinks_paused", text)
        else:
            last = list(self._recent)
        self._recent.clear()
        return last
