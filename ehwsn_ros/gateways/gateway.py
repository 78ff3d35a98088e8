"""A field of real sensors, behind the interface of a gateway."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ehwsn_ros.gateways.charge_tracker import ChargeTracker
from ehwsn_ros.gateways.downlink_queue import DownlinkQueue
from ehwsn_ros.gateways.event_log import EventLog, listed
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.ingest import Ingest
from ehwsn_ros.gateways.links import link_from
from ehwsn_ros.gateways.outbox import Outbox
from ehwsn_ros.gateways.spool import Spool
from ehwsn_ros.gateways.uplinks import Fate, Uplink
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import SensorSchedules

_REPORT_S = 5.0
_SOONEST_REPORT_S = 0.5
_REPORTED_PER_S = 500  # sensors; a large field reports less often
_OUT_OF_TOUCH_S = 3.0
_CONNECT_WITHIN_S = 3.0
_HANDOVER_S = 10.0
# A group this large may have filled its sender's window, so more may follow at once.
_FULL_GROUP = 16
_STEP_GROUPS = 10
_STEP_EVENTS = 500
_NEWS = (Fate.READING, Fate.STATUS, Fate.NO_DATA)


class Gateway:
    """Nothing is acknowledged, and no message is returned, before the spool has committed it."""

    listens = (
        m.MissionStatus,
        m.RoverState,
        m.ChargerCommand,
        m.CollectionCommand,
        m.Receipt,
        SensorSchedules,
    )
    sends = (m.SensorStates, m.ChargingRequest, m.ChargeReport, m.Readings, m.GatewayEvent)
    wake_s = 0.0  # always due, as it polls its link

    def __init__(self, scenario: Scenario, folder: Path, now_s: float) -> None:
        self._sensors = scenario.sensors
        rules = scenario.document["gateway"]
        carrier = _carrier(scenario, rules)
        with ExitStack() as opened:
            self._spool = Spool(folder)
            spool = self._spool
            opened.callback(spool.close)
            self._link = link_from(rules, spool.source)
            link = self._link
            opened.callback(link.close)
            self._ledger = FieldState(scenario, spool.database, now_s, close_range=link.close_range)
            self._outbox = Outbox(spool, carrier, len(self._sensors))
            self._notes = EventLog(spool.database)
            self._intake = Ingest(scenario, spool, self._ledger, self._outbox, self._notes)
            self._opened = opened.pop_all()
        self._charges = ChargeTracker(scenario, self._ledger)
        self._orders = DownlinkQueue(scenario, link, self._ledger, carrier)

        self._slowness = max(1.0, len(self._sensors) / _REPORTED_PER_S / _REPORT_S)
        self._reported_s = -math.inf
        self._repeat = True
        self._status_s = -math.inf
        self._end_s = math.inf
        self._under_way = False
        self._stale = np.zeros(len(self._sensors), dtype=bool)
        self._trouble = ""
        self._excused_until_s = now_s + _CONNECT_WITHIN_S

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        # After the mission's end, no base would take what a broker can still keep.
        if now_s < self._end_s or self._link.close_range:
            self._receive(now_s)
            self._watch_link(now_s)
        with self._spool.transaction():
            for message in inbox:
                self._hear(message, now_s)
            charges = self._charges.take(now_s)
            out = [*self._outbox.due(now_s), *charges, *self._report(now_s, charges)]
            self._ledger.save()
        for charge in charges:
            self._orders.ask_level(self._sensors.rows[charge.sensor_id])
        self._orders.send_due(now_s)
        return out + self._notes.take() if self._under_way else out

    def faults(self) -> list[str]:
        stale = [self._sensors.ids[row] for row in np.flatnonzero(self._stale)]
        named = {"unknown devices": self._notes.strangers, "stale sensors": stale}
        faults = [f"{what}: {listed(names)}" for what, names in named.items() if names]
        return [self._link.trouble, *faults] if self._link.trouble else faults

    def figures(self) -> dict[str, int]:
        counts = {fate.value: self._spool.counts[fate.value] for fate in Fate}
        return counts | {"awaiting_receipt": self._outbox.waiting}

    @property
    def trouble(self) -> str:
        """What is wrong with the link, once it has had its time to connect."""
        return self._trouble

    def close(self) -> None:
        self._opened.close()

    def _receive(self, now_s: float) -> None:
        events = 0
        for _ in range(_STEP_GROUPS):
            if not (group := self._link.receive(now_s)):
                return
            with self._spool.transaction():
                fates = [self._intake.take(heard, now_s) for heard in group]
                self._outbox.save()
                self._ledger.save()
            self._link.acknowledge([fate in (Fate.READING, Fate.DUPLICATE) for fate, _ in fates])
            for heard, (fate, row) in zip(group, fates, strict=True):
                if row is not None and isinstance(heard, Uplink) and fate in _NEWS:
                    self._orders.heard_from(row, heard, now_s)
            events += len(group)
            if len(group) < _FULL_GROUP or events >= _STEP_EVENTS:
                return

    def _watch_link(self, now_s: float) -> None:
        trouble = self._link.trouble
        if not trouble:
            self._excused_until_s = 0.0
        if trouble != self._trouble and now_s >= self._excused_until_s:
            if not (trouble and self._trouble):
                kind = "link_down" if trouble else "link_up"
                self._notes.add(now_s, kind, trouble or "the gateway hears its sensors again")
            self._trouble = trouble

    def _hear(self, message: Any, now_s: float) -> None:
        if isinstance(message, m.Receipt):
            self._outbox.settle(message, now_s)
        if isinstance(message, m.MissionStatus):
            self._follow(message)
        if isinstance(message, m.ChargerCommand | m.RoverState):
            self._charges.hear(message, now_s)
        if isinstance(message, SensorSchedules | m.CollectionCommand | m.RoverState):
            self._orders.hear(message)

    def _follow(self, status: m.MissionStatus) -> None:
        """A base that has just begun, or is back, may have missed anything."""
        under_way = status.state != m.MissionState.WAITING
        was_away = status.time_s > self._status_s + _OUT_OF_TOUCH_S
        if under_way and (was_away or not self._under_way):
            self._outbox.start_over()
            self._reported_s = -math.inf
            self._repeat = True
        self._status_s = status.time_s
        self._under_way = under_way
        timed = under_way and status.duration_s > 0
        self._end_s = status.start_s + status.duration_s if timed else math.inf

    def _report(self, now_s: float, charges: list[m.ChargeReport]) -> list[Any]:
        """A report from past the end finishes the mission, so the last readings go first."""
        ending = self._reported_s < self._end_s <= now_s
        if ending and self._outbox.waiting and now_s < self._end_s + _HANDOVER_S:
            return []
        wait_s = (_SOONEST_REPORT_S if self._ledger.has_requests else _REPORT_S) * self._slowness
        if not (charges or ending or now_s >= self._reported_s + wait_s):
            return []
        states = self._ledger.states(now_s)
        requests = self._ledger.requests(now_s, again=self._repeat)
        earlier = [c for c in self._charges.latest() if c not in charges] if self._repeat else []
        stale = np.asarray(states.stale)
        if silent := [self._sensors.ids[row] for row in np.flatnonzero(stale & ~self._stale)]:
            self._notes.add(now_s, "stale", f"nothing has been heard lately from {listed(silent)}")
        self._reported_s = now_s
        self._repeat = False
        self._stale = stale
        return [states, *earlier, *requests]


def _carrier(scenario: Scenario, rules: dict[str, Any]) -> str:
    """The rover that has the base mote. Empty for a broker, whose readings need none."""
    if rules["kind"] != "serial":
        return ""
    names = [rover.name for rover in scenario.rovers if rover.collects]
    if not names:
        raise InputError("no rover's role lets it collect, so none can carry the base mote")
    if (name := rules.get("rover", scenario.rovers[0].name)) not in names:
        raise InputError(f"gateway.rover is {name!r}; give one that collects: {', '.join(names)}")
    return str(name)
