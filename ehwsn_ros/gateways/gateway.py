"""The gateway to real sensors. It sends and receives the same messages as the simulated field."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ehwsn_ros.gateways.charge_tracker import ChargeTracker
from ehwsn_ros.gateways.downlink_queue import DownlinkQueue
from ehwsn_ros.gateways.event_log import EventLog, short_list
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.ingest import Ingest
from ehwsn_ros.gateways.links import link_from
from ehwsn_ros.gateways.outbox import Outbox
from ehwsn_ros.gateways.spool import Spool
from ehwsn_ros.gateways.uplinks import IngestOutcome, Uplink
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import SensorSchedules

_REPORT_S = 5.0
_MIN_REPORT_S = 0.5
_REPORTED_PER_S = 500  # sensors; a large field reports less often
_BASE_TIMEOUT_S = 3.0
_CONNECT_WITHIN_S = 3.0
_HANDOVER_S = 10.0
# A group this large may have filled its sender's window, so more may follow at once.
_FULL_GROUP = 16
_STEP_GROUPS = 10
_STEP_EVENTS = 500
_STORED_OUTCOMES = (IngestOutcome.READING, IngestOutcome.DUPLICATE)  # the reading is on disk
_FRESH_OUTCOMES = (IngestOutcome.READING, IngestOutcome.STATUS, IngestOutcome.NO_DATA)


class Gateway:
    """The actor that turns uplinks into sensor states, charging requests and readings.

    Its spool, a database in `folder`, commits each uplink before the uplink is acknowledged or any
    message about it is returned. A crash therefore loses nothing. Times are Unix seconds.
    """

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
        settings = scenario.document["gateway"]
        carrier = _mote_carrier(scenario, settings)
        with ExitStack() as opened:
            self._spool = Spool(folder)
            spool = self._spool
            opened.callback(spool.close)
            self._link = link_from(settings, spool.source)
            link = self._link
            opened.callback(link.close)
            self._field_state = FieldState(
                scenario, spool.database, now_s, close_range=link.close_range
            )
            self._outbox = Outbox(spool, carrier, len(self._sensors))
            self._event_log = EventLog(spool.database)
            self._ingest = Ingest(scenario, spool, self._field_state, self._outbox, self._event_log)
            self._opened = opened.pop_all()
        self._charges = ChargeTracker(scenario, self._field_state)
        self._downlinks = DownlinkQueue(scenario, link, self._field_state, carrier)

        self._report_scale = max(1.0, len(self._sensors) / _REPORTED_PER_S / _REPORT_S)
        self._reported_s = -math.inf
        self._repeat = True
        self._status_s = -math.inf
        self._end_s = math.inf
        self._under_way = False
        self._stale = np.zeros(len(self._sensors), dtype=bool)
        self._link_fault = ""
        self._grace_until_s = now_s + _CONNECT_WITHIN_S

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Polls the link, handles `inbox`, sends downlinks, and returns the messages to publish."""
        # After the mission's end no base would store new uplinks, so they stay with the broker.
        if now_s < self._end_s or self._link.close_range:
            self._receive(now_s)
            self._check_link(now_s)
        with self._spool.transaction():
            for message in inbox:
                self._handle(message, now_s)
            charges = self._charges.take_reports(now_s)
            out = [*self._outbox.due(now_s), *charges, *self._report(now_s, charges)]
            self._field_state.save()
        for charge in charges:
            self._downlinks.request_level(self._sensors.rows[charge.sensor_id])
        self._downlinks.send_due(now_s)
        return out + self._event_log.take() if self._under_way else out

    def faults(self) -> list[str]:
        """Returns the present problems, one line each, for `/diagnostics`."""
        stale = [self._sensors.ids[row] for row in np.flatnonzero(self._stale)]
        named = {"unknown devices": self._event_log.unknown_devices, "stale sensors": stale}
        faults = [f"{what}: {short_list(names)}" for what, names in named.items() if names]
        return [self._link.fault, *faults] if self._link.fault else faults

    def figures(self) -> dict[str, int]:
        """Returns the number of events with each outcome, and of batches that await a receipt."""
        counts = {outcome.value: self._spool.counts[outcome.value] for outcome in IngestOutcome}
        return counts | {"awaiting_receipt": self._outbox.waiting}

    @property
    def link_fault(self) -> str:
        """Why the link is down, or "".

        It stays "" for the first seconds, while the link connects.
        """
        return self._link_fault

    def close(self) -> None:
        """Closes the link and the spool."""
        self._opened.close()

    def _receive(self, now_s: float) -> None:
        received = 0
        for _ in range(_STEP_GROUPS):
            if not (group := self._link.receive(now_s)):
                return
            with self._spool.transaction():
                outcomes = [self._ingest.process(event, now_s) for event in group]
                self._outbox.save()
                self._field_state.save()
            self._link.acknowledge([outcome in _STORED_OUTCOMES for outcome, _ in outcomes])
            for event, (outcome, row) in zip(group, outcomes, strict=True):
                if row is not None and isinstance(event, Uplink) and outcome in _FRESH_OUTCOMES:
                    self._downlinks.on_uplink(row, event, now_s)
            received += len(group)
            if len(group) < _FULL_GROUP or received >= _STEP_EVENTS:
                return

    def _check_link(self, now_s: float) -> None:
        fault = self._link.fault
        if not fault:
            self._grace_until_s = 0.0
        if fault != self._link_fault and now_s >= self._grace_until_s:
            if not (fault and self._link_fault):
                kind = "link_down" if fault else "link_up"
                self._event_log.add(now_s, kind, fault or "the gateway hears its sensors again")
            self._link_fault = fault

    def _handle(self, message: object, now_s: float) -> None:
        if isinstance(message, m.Receipt):
            self._outbox.apply_receipt(message, now_s)
        if isinstance(message, m.MissionStatus):
            self._on_status(message)
        if isinstance(message, m.ChargerCommand | m.RoverState):
            self._charges.handle(message, now_s)
        if isinstance(message, SensorSchedules | m.CollectionCommand | m.RoverState):
            self._downlinks.handle(message)

    def _on_status(self, status: m.MissionStatus) -> None:
        """Follows the mission.

        A base that has just started or come back is sent everything again.
        """
        under_way = status.state != m.MissionState.WAITING
        was_away = status.time_s > self._status_s + _BASE_TIMEOUT_S
        if under_way and (was_away or not self._under_way):
            self._outbox.restart_sending()
            self._reported_s = -math.inf
            self._repeat = True
        self._status_s = status.time_s
        self._under_way = under_way
        timed = under_way and status.duration_s > 0
        self._end_s = status.start_s + status.duration_s if timed else math.inf

    def _report(self, now_s: float, charges: list[m.ChargeReport]) -> list[object]:
        """Returns the sensor states and requests, if they are due.

        A report dated after the mission's end finishes the mission. So that one is held back, for
        up to `_HANDOVER_S`, until the base has the last readings.
        """
        ending = self._reported_s < self._end_s <= now_s
        if ending and self._outbox.waiting and now_s < self._end_s + _HANDOVER_S:
            return []
        period_s = _MIN_REPORT_S if self._field_state.has_requests else _REPORT_S
        wait_s = period_s * self._report_scale
        if not (charges or ending or now_s >= self._reported_s + wait_s):
            return []
        states = self._field_state.states(now_s)
        requests = self._field_state.requests(now_s, repeat=self._repeat)
        earlier = (
            [c for c in self._charges.latest_reports() if c not in charges] if self._repeat else []
        )
        stale = np.asarray(states.stale)
        if silent := [self._sensors.ids[row] for row in np.flatnonzero(stale & ~self._stale)]:
            self._event_log.add(
                now_s, "stale", f"nothing has been heard lately from {short_list(silent)}"
            )
        self._reported_s = now_s
        self._repeat = False
        self._stale = stale
        return [states, *earlier, *requests]


def _mote_carrier(scenario: Scenario, settings: Document) -> str:
    """Returns the name of the rover that carries the base mote, or "" if a broker is used."""
    if settings["kind"] != "serial":
        return ""
    names = [rover.name for rover in scenario.rovers if rover.collects]
    if not names:
        raise InputError("no rover's role lets it collect, so none can carry the base mote")
    if (name := settings.get("rover", scenario.rovers[0].name)) not in names:
        raise InputError(f"gateway.rover is {name!r}; give one that collects: {', '.join(names)}")
    return str(name)
