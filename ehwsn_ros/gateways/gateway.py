"""The gateway to real sensors. It sends and receives the same messages as the simulated field."""

import math
import sqlite3
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from ehwsn_ros.gateways.charge_attempts import ChargeNews
from ehwsn_ros.gateways.charge_tracker import ChargeTracker
from ehwsn_ros.gateways.downlink_queue import DownlinkQueue
from ehwsn_ros.gateways.downlink_sender import DownlinkSender
from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.ingest import Ingest
from ehwsn_ros.gateways.link_monitor import LinkMonitor
from ehwsn_ros.gateways.links import LINK_KEYS, link_from
from ehwsn_ros.gateways.mote_beacon import MoteBeacon
from ehwsn_ros.gateways.outbox import Outbox
from ehwsn_ros.gateways.server_clock import ServerClock
from ehwsn_ros.gateways.silence import SilenceMonitor
from ehwsn_ros.gateways.spool import Spool
from ehwsn_ros.gateways.uplinks import IngestOutcome, Link, LinkEvent, ServerError, Uplink
from ehwsn_ros.io.quoting import short_list
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.radio import LORAWAN
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.schedules import SensorSchedules

_REPORT_S = 5.0
_MIN_REPORT_S = 0.5
_REPORTED_PER_S = 500  # sensors; a large field reports less often
_BASE_TIMEOUT_S = 3.0
_BACKLOG_WITHIN_S = 3.0  # of connecting, a broker has begun to send what it kept
_HANDOVER_S = 10.0
_BUSY_S = 1.0  # after an event, more are likely
_RECONNECT_S = 10.0  # a link that is down for longer is in no hurry
# A group this large may have filled its sender's window, so more may follow at once.
_FULL_GROUP = 16
_STEP_GROUPS = 10
_STEP_EVENTS = 500
_STORED_OUTCOMES = (IngestOutcome.READING, IngestOutcome.DUPLICATE)  # the reading is on disk
_FRESH_OUTCOMES = (IngestOutcome.READING, IngestOutcome.STATUS, IngestOutcome.NO_DATA)


class Gateway:
    """The actor that turns uplinks into sensor states, charging requests and readings.

    Its spool, a database in `folder`, commits each uplink before the uplink is acknowledged or any
    message about it is returned. A crash therefore loses nothing.

    Times are on the mission's clock, and `calendar_offset_s` turns them into the computer's Unix
    time. A base whose status pauses for `base_timeout_s` is sent everything again. The states go
    out every `report_s`. A `link` takes the place of the one that the scenario describes.
    """

    listens = (
        m.MissionStatus,
        m.RoverState,
        m.ChargerCommand,
        m.CollectionCommand,
        m.Receipt,
        m.CalendarOffset,
        ScenarioChange,
        SensorSchedules,
    )
    sends = (
        m.SensorStates,
        m.ChargingRequest,
        m.ChargeAttempt,
        m.ChargeReport,
        m.Readings,
        m.GatewayEvent,
    )
    wake_s = 0.0  # always due, as it polls its link

    def __init__(
        self,
        scenario: Scenario,
        folder: Path,
        now_s: float,
        *,
        calendar_offset_s: float = 0.0,
        base_timeout_s: float = _BASE_TIMEOUT_S,
        report_s: float = _REPORT_S,
        link: Link | None = None,
    ) -> None:
        settings = scenario.document["gateway"]
        carrier = _mote_carrier(scenario, settings)
        with ExitStack() as opened:
            spool = Spool(folder)
            opened.callback(spool.close)
            link = link or link_from(settings, spool.source)
            opened.callback(link.close)
            database = spool.database
            field_state = FieldState(database, close_range=link.close_range)
            clock = ServerClock(database, calendar_offset_s, by_server=settings["kind"] in LORAWAN)
            self._spool = spool
            self._link = link
            self._link_settings = settings
            self._field_state = field_state
            self._clock = clock
            self._outbox = Outbox(spool, carrier, len(scenario.sensors))
            self._event_log = EventLog(database)
            self._ingest = Ingest(spool, field_state, self._outbox, self._event_log, clock)
            self._silence = SilenceMonitor(database, field_state, close_range=link.close_range)
            self._charges = ChargeTracker(database, field_state, self._silence, carrier)
            self._sender = DownlinkSender(link, database, field_state, self._event_log)
            self._downlinks = DownlinkQueue(
                self._sender, field_state, clock, self._event_log, close_range=link.close_range
            )
            with spool.transaction():
                self._configure(scenario, now_s)
                self._save()
            self._opened = opened.pop_all()

        self._base_timeout_s = base_timeout_s
        self._report_s = report_s
        self._reported_s = -math.inf
        self._repeat = True
        self._status_s = -math.inf
        self._end_s = math.inf
        self._under_way = False
        self._carrier = carrier
        self._beacon = MoteBeacon()
        self._link_monitor = LinkMonitor(self._event_log, now_s)
        self._started_s = now_s
        self._polled_s = now_s
        self._live = False  # what the next poll finds has come since the last
        self._busy_until_s = now_s

    @property
    def database(self) -> sqlite3.Connection:
        """The spool's open database. Between steps it has no open transaction."""
        return self._spool.database

    @property
    def path(self) -> Path:
        """Where the spool was opened."""
        return self._spool.path

    @property
    def busy(self) -> bool:
        """Whether the next step should come soon. Otherwise a few steps a second will do."""
        link = self._link_monitor
        connecting = not link.is_up and self._polled_s < link.down_since_s + _RECONNECT_S
        return self._polled_s < self._busy_until_s or connecting or self._beacon.is_calling

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Handles `inbox`, polls the link, sends downlinks, and returns the messages to publish."""
        # The mail comes first, since it says what the uplinks since the last step mean.
        with self._spool.transaction():
            for message in inbox:
                self._handle(message, now_s)
            self._save()
        # After the mission's end no base would store new uplinks, so they stay with the broker.
        if now_s < self._end_s or self._link.close_range:
            self._poll(now_s)
        else:
            self._link_monitor.stop_listening()
            self._live = False
        with self._spool.transaction():
            charges = self._charges.take_news(now_s, times_in_doubt=self._clock.in_doubt)
            out = [*self._outbox.due(now_s), *self._report(now_s, charges)]
            self._queue_downlinks(now_s, charges)
            self._save()
        self._send_downlinks(now_s)
        return out + self._event_log.take() if self._under_way else out

    def faults(self) -> list[str]:
        """Returns the present problems, one line each, for `/diagnostics`."""
        records = zip(self._sensors.ids, self._field_state.records, strict=True)
        stale = [name for name, record in records if record.stale]
        named = {"unknown devices": self._event_log.unknown_devices, "stale sensors": stale}
        faults = [f"{what}: {short_list(names)}" for what, names in named.items() if names]
        if self._link.fault:
            return [self._link.fault, *faults]
        return [*(trouble.text for trouble in self._silence.troubles() + self._outdated), *faults]

    def figures(self) -> dict[str, int]:
        """Returns the number of events with each outcome, and of batches that await a receipt."""
        counts = {outcome.value: self._spool.counts[outcome.value] for outcome in IngestOutcome}
        return counts | {"awaiting_receipt": self._outbox.waiting}

    @property
    def link_fault(self) -> str:
        """Why the link is down, or "".

        It stays "" for the first seconds, while the link connects.
        """
        return self._link_monitor.fault

    def close(self) -> None:
        """Closes the link and the spool."""
        self._opened.close()

    def _configure(self, scenario: Scenario, now_s: float) -> None:
        self._sensors = scenario.sensors
        self._outdated = _outdated_link(self._link_settings, scenario.document["gateway"])
        self._field_state.configure(scenario, now_s)
        self._silence.configure(scenario)
        self._ingest.configure(scenario)
        self._charges.configure(scenario, now_s)
        self._downlinks.configure(scenario)

    def _save(self) -> None:
        self._outbox.save()
        self._silence.save(force=self._field_state.has_unsaved)
        self._field_state.save()

    def _poll(self, now_s: float) -> None:
        """Takes in what waits at the link, and keeps account of the time spent listening."""
        link = self._link_monitor
        was_up = link.is_up
        listening = was_up and not self._link.fault
        self._silence.listen(now_s - self._polled_s if listening else 0.0)
        waited_s = now_s - self._polled_s if listening and self._live else math.inf
        drained = self._receive(now_s, waited_s)
        link.update(now_s, self._link.fault)
        if was_up and not (link.is_up or self._link.close_range):
            with self._spool.transaction():
                self._downlinks.on_link_lost(self._polled_s, now_s)
                self._save()
        self._polled_s = now_s
        self._live = drained and now_s >= link.up_since_s + _BACKLOG_WITHIN_S
        if self._live:
            self._silence.settle()

    def _receive(self, now_s: float, waited_s: float) -> bool:
        """Stores and acknowledges groups of events. Returns whether none is left."""
        received = 0
        for _ in range(_STEP_GROUPS):
            if not (group := self._link.receive(now_s + self._clock.offset_s)):
                return True
            self._busy_until_s = now_s + _BUSY_S
            with self._spool.transaction():
                self._check_clock(group, now_s, waited_s)
                outcomes = [self._process(event, now_s) for event in group]
                self._save()
            self._link.acknowledge([outcome in _STORED_OUTCOMES for outcome in outcomes])
            received += len(group)
            if len(group) < _FULL_GROUP:
                return True
            if received >= _STEP_EVENTS:
                break
        return False

    def _check_clock(self, group: list[LinkEvent], now_s: float, waited_s: float) -> None:
        if self._link.close_range:  # a mote's sensors give ages, and no stamps
            return
        clock = self._clock
        old_s = clock.offset_s
        clock.observe(self._ingest.stamps(group), now_s, waited_s)
        if clock.offset_s != old_s:
            since_s = max(clock.fitted_s, math.nextafter(self._started_s, -math.inf))
            self._field_state.redate_levels(old_s - clock.offset_s, since_s)

    def _process(self, event: LinkEvent, now_s: float) -> IngestOutcome:
        outcome, row = self._ingest.process(event, now_s)
        if row is not None and isinstance(event, Uplink) and outcome in _FRESH_OUTCOMES:
            age_s = self._ingest.age_s(event.time_s, now_s)
            # A mote's sensor is heard now, however old the reading that it hands over.
            age_s *= not self._link.close_range
            self._silence.on_heard(row, now_s, age_s)
            self._charges.on_heard(row, now_s - age_s)
            self._downlinks.on_uplink(row, event, now_s - age_s)
        if row is not None and isinstance(event, ServerError):
            self._downlinks.on_error(row, event, now_s)
        return outcome

    def _queue_downlinks(self, now_s: float, charges: list[ChargeNews]) -> None:
        for charge in charges:
            if isinstance(charge, m.ChargeAttempt) and charge.outcome == m.ChargeOutcome.PENDING:
                self._downlinks.request_level(self._sensors.rows[charge.sensor_id], now_s)
        if self._link_monitor.is_up:
            self._downlinks.admit_due(now_s)

    def _send_downlinks(self, now_s: float) -> None:
        offset_s = self._clock.offset_s
        if self._sender.flush(now_s, offset_s):
            self._busy_until_s = now_s + _BUSY_S  # a hang-up loses uplinks until it is noticed
        for downlink in self._beacon.due(now_s, offset_s):
            self._link.send("", downlink, now_s + offset_s)

    def _handle(self, message: object, now_s: float) -> None:
        if isinstance(message, m.CalendarOffset):
            self._clock.set_computer(message.offset_s)
        if isinstance(message, ScenarioChange):
            self._configure(message.scenario, now_s)
            self._reported_s = -math.inf
        if isinstance(message, m.Receipt):
            self._outbox.apply_receipt(message, now_s)
            if self._outbox.waiting:
                self._busy_until_s = now_s + _BUSY_S
        if isinstance(message, m.MissionStatus):
            self._on_status(message)
        if isinstance(message, m.ChargerCommand | m.RoverState):
            self._charges.handle(message, now_s)
        if isinstance(message, SensorSchedules | m.CollectionCommand | m.RoverState):
            self._downlinks.handle(message)
        if isinstance(message, m.CollectionCommand) and message.rover == self._carrier != "":
            self._beacon.call_until(message.until_s)

    def _on_status(self, status: m.MissionStatus) -> None:
        """Follows the mission.

        A base that has just started or come back is sent everything again.
        """
        under_way = status.state != m.MissionState.WAITING
        was_away = status.time_s > self._status_s + self._base_timeout_s
        if under_way and (was_away or not self._under_way):
            self._outbox.restart_sending()
            self._reported_s = -math.inf
            self._repeat = True
        self._status_s = status.time_s
        self._under_way = under_way
        timed = under_way and status.duration_s > 0
        self._end_s = status.start_s + status.duration_s if timed else math.inf

    def _report(self, now_s: float, charges: list[ChargeNews]) -> list[object]:
        """Returns the news of charges, and the sensor states and requests if they are due.

        A report dated after the mission's end finishes the mission. So that one is held back, for
        up to `_HANDOVER_S`, until the base has the last readings.
        """
        ending = self._reported_s < self._end_s <= now_s
        if ending and self._outbox.waiting and now_s < self._end_s + _HANDOVER_S:
            return [*charges]
        period_s = _MIN_REPORT_S if self._field_state.has_requests else self._report_s
        wait_s = period_s * max(1.0, len(self._sensors) / _REPORTED_PER_S / _REPORT_S)
        if not (charges or ending or now_s >= self._reported_s + wait_s):
            return []
        if silent := [self._sensors.ids[row] for row in self._silence.update()]:
            text = f"a report is overdue from {short_list(silent)}"
            self._event_log.add(now_s, "stale", text)
        troubles = self._link_monitor.troubles + self._silence.troubles() + self._outdated
        states = self._field_state.states(now_s, troubles)
        requests = self._field_state.requests(now_s, repeat=self._repeat)
        charges = self._charges.recent() if self._repeat else charges
        self._reported_s = now_s
        self._repeat = False
        return [*charges, states, *requests]


def _outdated_link(in_use: Document, wanted: Document) -> tuple[m.Trouble, ...]:
    """Returns a trouble if an edit of the link's own settings is waiting for a restart."""
    keys = ", ".join(f"gateway.{key}" for key in LINK_KEYS if in_use.get(key) != wanted.get(key))
    return (m.Trouble("settings", f"restart the mission to apply {keys}"),) if keys else ()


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
