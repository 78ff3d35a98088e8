"""Decides which schedule or command each sensor should be sent."""

import math

import numpy as np

from ehwsn_ros.gateways.downlink_sender import DownlinkSender
from ehwsn_ros.gateways.downlinks import (
    MAX_BYTES,
    CollectDownlink,
    ReportDownlink,
    ScheduleDownlink,
    encode,
    fitted,
    next_part,
    topic_of,
)
from ehwsn_ros.gateways.event_log import EventLog
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.server_clock import ServerClock
from ehwsn_ros.gateways.uplinks import ServerError, Uplink
from ehwsn_ros.model.messages import CollectionCommand, RoverState
from ehwsn_ros.model.radio import LORAWAN
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY, SensorSchedules
from ehwsn_ros.model.site import Point

_COLLECT_REPEAT_S = 600.0
_REPORT_PERIODS = 3  # for which a request for a level is worth hearing,
_LEAST_REPORT_S = 600.0  # and at least this long
_SWEEP_S = 60.0
_STEP_ROWS = 100
_MAX_SCHEDULERS = 16


class DownlinkQueue:
    """Offers the sender level requests, then calls to upload, then schedules.

    A schedule's part is cut only when its turn comes, so it is never out of date. A sensor that is
    stale or out of reach is sent none, and catches up after its next uplink. A schedule counts as
    delivered once it is handed to a broker. With `close_range`, only when the sensor echoes it.
    """

    def __init__(
        self,
        sender: DownlinkSender,
        field_state: FieldState,
        clock: ServerClock,
        event_log: EventLog,
        *,
        close_range: bool,
    ) -> None:
        self._sender = sender
        self._field_state = field_state
        self._clock = clock
        self._event_log = event_log
        self._close_range = close_range
        self._schedules: dict[str, SensorSchedules] = {}
        self._to_update: dict[int, None] = {}  # rows, in order
        self._to_ask: dict[int, float] = {}  # when each request for a level expires, by row
        self._to_call: dict[int, float] = {}  # when each call to upload does
        self._sweep_s = 0.0
        self._rover_positions: dict[str, Point] = {}
        self._pending_collects: dict[str, CollectionCommand] = {}  # until the rover's pose is known

    def configure(self, scenario: Scenario) -> None:
        """Takes the scenario, at first and after each change."""
        self._scenario = scenario
        self._settings = scenario.document["gateway"]
        self._sender.configure(scenario)

    def handle(self, message: SensorSchedules | CollectionCommand | RoverState) -> None:
        """Takes in a new schedule, a collect command or a rover's position."""
        if isinstance(message, SensorSchedules):
            if message.scheduler in self._schedules or len(self._schedules) < _MAX_SCHEDULERS:
                self._schedules[message.scheduler] = message
                self._sweep_s = 0.0
        elif self._close_range or all(r.name != message.rover for r in self._scenario.rovers):
            return
        elif isinstance(message, RoverState):
            self._rover_positions[message.rover] = message.pose.point
        else:
            self._pending_collects[message.rover] = message

    def on_uplink(self, row: int, uplink: Uplink, made_s: float) -> None:
        """Notes what an uplink from `made_s` shows of its sensor. The caller commits."""
        record = self._field_state.records[row]
        record.unheard = []
        if uplink.join:
            if record.schedules_join not in ("", uplink.join):
                record.schedules = {}  # the sensor has restarted and lost them
            record.schedules_join = uplink.join
        if uplink.data_rate is not None:
            record.set_data_rate(uplink.data_rate)
        record.has_held |= record.held > 0
        if uplink.reading is not None and made_s > record.called_s + _COLLECT_REPEAT_S:
            record.delivers_unasked = True
        if uplink.echo is not None:
            record.set_schedule(uplink.echo)
        elif self._schedules and (not self._close_range or uplink.reading is None):
            self._to_update[row] = None
        self._field_state.mark_changed(row)

    def on_error(self, row: int, error: ServerError, now_s: float) -> None:
        """Logs a server's error, and sends again what it has dropped. The caller commits."""
        record = self._field_state.records[row]
        kind = "downlink_failed" if error.of_downlink else "server_error"
        text = f"the network server says of {self._scenario.sensors.ids[row]}: {error.text}"
        self._event_log.add_throttled(now_s, kind, text)
        if error.max_bytes is not None:
            record.refuse_over(error.max_bytes)
        for scheduler in list(record.schedules):
            if (part := record.schedule(scheduler)) is not None:
                payload = encode(part)
                if payload == error.payload or len(payload) > (error.max_bytes or MAX_BYTES):
                    self._send_again(row, part)
        self._field_state.mark_changed(row)

    def on_link_lost(self, last_up_s: float, now_s: float) -> None:
        """Queues again what may have been lost with the connection. The caller commits."""
        for sent in self._sender.on_link_lost(last_up_s, now_s):
            record = self._field_state.records[sent.row]
            record.unheard = [name for name in record.unheard if name != topic_of(sent.downlink)]
            self._field_state.mark_changed(sent.row)
            if isinstance(sent.downlink, ScheduleDownlink):
                self._send_again(sent.row, sent.downlink)
            else:
                asks = isinstance(sent.downlink, ReportDownlink)
                (self._to_ask if asks else self._to_call)[sent.row] = sent.expires_s

    def request_level(self, row: int, now_s: float) -> None:
        """Asks the sensor in `row` to report its battery level."""
        period_s = float(self._scenario.sensors.sample_period_s[row])
        self._to_ask[row] = now_s + max(_REPORT_PERIODS * period_s, _LEAST_REPORT_S)

    def admit_due(self, now_s: float) -> None:
        """Gives the sender as much as its pacer allows. The caller commits."""
        for rover in self._pending_collects.keys() & self._rover_positions.keys():
            self._call_around(self._pending_collects.pop(rover), now_s)
        sweeps = self._schedules and not self._close_range
        if sweeps and not self._to_update and now_s >= self._sweep_s:
            self._to_update = dict.fromkeys(range(len(self._scenario.sensors)))
            self._sweep_s = now_s + _SWEEP_S
        for _ in range(_STEP_ROWS):
            waiting = self._to_ask or self._to_call or self._to_update
            if not (waiting and self._sender.pacer.allows(now_s)):
                return
            row = next(iter(waiting))
            if self._to_ask:
                self._ask(row, self._to_ask.pop(row), now_s)
            elif self._to_call:
                self._call(row, self._to_call.pop(row), now_s)
            elif self._update_schedules(row, now_s):
                del self._to_update[row]

    def _send_again(self, row: int, part: ScheduleDownlink) -> None:
        self._field_state.records[row].schedules.pop(part.scheduler, None)
        self._to_update[row] = None

    def _ask(self, row: int, expires_s: float, now_s: float) -> None:
        record = self._field_state.records[row]
        answered = record.levels and record.levels[-1].time_s > record.charged_s
        if now_s < expires_s and not (answered and self._settings["kind"] in LORAWAN):
            self._sender.admit(row, ReportDownlink(), now_s, expires_s)

    def _call(self, row: int, until_s: float, now_s: float) -> None:
        call = CollectDownlink(math.ceil(until_s - now_s))
        if now_s < until_s and self._sender.admit(row, call, now_s, until_s):
            self._field_state.records[row].called_s = until_s

    def _call_around(self, command: CollectionCommand, now_s: float) -> None:
        """Calls the sensors in the rover's radio range that may be waiting to upload.

        One that is not known to hold readings is not called at every stop.
        """
        calls_all = self._settings["call_all"]
        if command.until_s <= now_s or (self._settings["kind"] in LORAWAN and not calls_all):
            return
        offsets_m = self._scenario.sensors.positions_m - self._rover_positions[command.rover]
        distance_m = np.hypot(*offsets_m.T)
        for row in np.flatnonzero(distance_m <= self._scenario.radio.range_m).tolist():
            record = self._field_state.records[row]
            due = record.held or now_s >= record.called_s + _COLLECT_REPEAT_S
            needs_call = calls_all or record.has_held or not record.delivers_unasked
            if due and needs_call and not record.stale:
                self._to_call[row] = command.until_s

    def _update_schedules(self, row: int, now_s: float) -> bool:
        """Sends the parts that the sensor lacks. Returns False if the pacer cut that short."""
        record = self._field_state.records[row]
        if record.stale:
            return True
        for scheduler, schedules in self._schedules.items():
            if row >= len(schedules.modes):  # it was added since
                continue
            if scheduler == DRIVE_BY and not schedules.modes[row].any():
                continue
            if (part := self._next_part(schedules, row, now_s)) is None:
                continue
            if (held := record.schedule(part.scheduler)) is not None and held.covers(part):
                continue
            if not self._sender.pacer.allows(now_s):
                return False
            ends_s = part.end_ms / 1000 - self._clock.offset_s
            if self._sender.admit(row, part, now_s, ends_s) and not self._close_range:
                record.set_schedule(part)
        return True

    def _next_part(
        self, schedules: SensorSchedules, row: int, now_s: float
    ) -> ScheduleDownlink | None:
        if (whole := next_part(schedules, row, now_s, self._clock.offset_s)) is None:
            return None
        record = self._field_state.records[row]
        most = record.downlink_bytes(self._settings.get("max_downlink_bytes"))
        if (part := fitted(whole, most)) is None:
            name = self._scenario.sensors.ids[row]
            text = f"the {whole.scheduler} schedule does not fit the {most} bytes that {name} can "
            self._event_log.add_daily(now_s, "downlink_too_long", f"{text}be sent at its data rate")
        return part
