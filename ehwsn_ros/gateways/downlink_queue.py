"""Decides which schedule or command to send to each sensor, and when."""

import math
from collections import deque

import numpy as np

from ehwsn_ros.gateways.downlinks import (
    SCHEDULERS,
    ClockDownlink,
    CollectDownlink,
    Downlink,
    ReportDownlink,
    ScheduleDownlink,
    next_part,
)
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.server_clock import ServerClock
from ehwsn_ros.gateways.uplinks import Link, Uplink
from ehwsn_ros.model.messages import CollectionCommand, RoverState
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY, SensorSchedules
from ehwsn_ros.model.site import Point

_BEACON_S = 1.0
_COLLECT_REPEAT_S = 600.0
_SWEEP_S = 60.0
_STEP_ROWS = 100
_MAX_SCHEDULERS = 16


class DownlinkQueue:
    """Sends schedules, collect commands and level requests over the link.

    A sensor that is stale or out of reach is sent nothing, and catches up after its next uplink. A
    schedule counts as delivered once it is handed to a broker. Through a base mote, it counts only
    when the sensor echoes it.
    """

    def __init__(
        self, link: Link, field_state: FieldState, clock: ServerClock, carrier: str
    ) -> None:
        self._clock = clock
        self._link = link
        self._field_state = field_state
        self._carrier = carrier
        self._schedules: dict[str, SensorSchedules] = {}
        self._delivered: dict[tuple[int, str], ScheduleDownlink] = {}  # by row and scheduler
        self._joins: dict[int, str] = {}
        self._to_update: deque[int] = deque()
        self._sweep_s = 0.0
        self._beacon_s = 0.0
        self._collect_until_s = 0.0
        self._rover_positions: dict[str, Point] = {}
        self._pending_collects: dict[str, CollectionCommand] = {}  # until the rover's pose is known
        self._collect_sent_s: dict[int, float] = {}
        self._generations: dict[int, int] = {}

    @property
    def is_calling(self) -> bool:
        """Whether a base mote is calling the sensors, which may then answer at any moment."""
        return bool(self._collect_until_s)

    def configure(self, scenario: Scenario) -> None:
        """Takes the scenario, at first and after each change."""
        self._scenario = scenario
        self._enabled = scenario.document["gateway"]["downlinks"]
        for row, record in enumerate(self._field_state.records):
            if self._generations.setdefault(row, record.generation) != record.generation:
                self._generations[row] = record.generation
                for scheduler in SCHEDULERS:
                    self._delivered.pop((row, scheduler), None)

    def handle(self, message: SensorSchedules | CollectionCommand | RoverState) -> None:
        """Takes in a new schedule, a collect command or a rover's position."""
        if isinstance(message, SensorSchedules):
            if message.scheduler in self._schedules or len(self._schedules) < _MAX_SCHEDULERS:
                self._schedules[message.scheduler] = message
                self._sweep_s = 0.0
        elif all(rover.name != message.rover for rover in self._scenario.rovers):
            return
        elif isinstance(message, RoverState):
            self._rover_positions[message.rover] = message.pose.point
        elif not self._link.close_range:
            self._pending_collects[message.rover] = message
        elif message.rover == self._carrier:
            self._collect_until_s = message.until_s
            self._beacon_s = 0.0

    def on_uplink(self, row: int, uplink: Uplink, now_s: float) -> None:
        """Records which schedules the sensor in `row` holds, and sends it any that it lacks."""
        if uplink.join and self._joins.setdefault(row, uplink.join) != uplink.join:
            self._joins[row] = uplink.join  # the sensor has restarted and lost its schedules
            for scheduler in SCHEDULERS:
                self._delivered.pop((row, scheduler), None)
        if uplink.echo is not None:
            self._delivered[row, uplink.echo.scheduler] = uplink.echo
        elif not self._link.close_range or uplink.reading is None:
            self._update_schedules(row, now_s)

    def request_level(self, row: int) -> None:
        """Asks the sensor in `row` to report its battery level."""
        self._send(row, ReportDownlink())

    def send_due(self, now_s: float) -> None:
        """Sends the beacons, collect commands and schedules that are due."""
        if self._link.close_range:
            self._beacon(now_s)
            return
        for rover in self._pending_collects.keys() & self._rover_positions.keys():
            self._send_collect(self._pending_collects.pop(rover), now_s)
        if self._schedules and not self._to_update and now_s >= self._sweep_s:
            self._to_update.extend(range(len(self._scenario.sensors)))
            self._sweep_s = now_s + _SWEEP_S
        for _ in range(min(len(self._to_update), _STEP_ROWS)):
            if not self._field_state.records[row := self._to_update.popleft()].stale:
                self._update_schedules(row, now_s)

    def _beacon(self, now_s: float) -> None:
        if self._collect_until_s and now_s >= self._beacon_s:
            remaining_s = max(math.ceil(self._collect_until_s - now_s), 0)
            self._link.send("", ClockDownlink(max(round((now_s + self._clock.offset_s) * 1000), 0)))
            self._link.send("", CollectDownlink(remaining_s))
            self._beacon_s = min(now_s + _BEACON_S, self._collect_until_s)
            self._collect_until_s *= remaining_s > 0

    def _send_collect(self, command: CollectionCommand, now_s: float) -> None:
        """Tells the sensors in the rover's radio range to upload.

        Downlinks are scarce, so a sensor that holds no readings is not asked at every stop.
        """
        if (remaining_s := math.ceil(command.until_s - now_s)) <= 0:
            return
        offsets_m = self._scenario.sensors.positions_m - self._rover_positions[command.rover]
        distance_m = np.hypot(*offsets_m.T)
        for row in np.flatnonzero(distance_m <= self._scenario.radio.range_m).tolist():
            held = self._field_state.records[row].held
            due = held or now_s >= self._collect_sent_s.get(row, -math.inf) + _COLLECT_REPEAT_S
            stale = self._field_state.records[row].stale
            if due and not stale and self._send(row, CollectDownlink(remaining_s)):
                self._collect_sent_s[row] = now_s

    def _update_schedules(self, row: int, now_s: float) -> None:
        for scheduler, schedules in self._schedules.items():
            if row >= len(schedules.modes):  # it was added since
                continue
            if scheduler == DRIVE_BY and not schedules.modes[row].any():
                continue
            if (part := next_part(schedules, row, now_s, self._clock.offset_s)) is None:
                continue
            delivered = self._delivered.get((row, part.scheduler))
            is_new = delivered is None or not delivered.covers(part)
            if is_new and self._send(row, part) and not self._link.close_range:
                self._delivered[row, part.scheduler] = part

    def _send(self, row: int, downlink: Downlink) -> bool:
        sensor = self._scenario.document["sensors"][row]
        address = self._field_state.records[row].address
        address = address or self._link.default_address(sensor.get("device", sensor["id"]))
        if sent := bool(self._enabled and address and not self._scenario.sensors.retired[row]):
            self._link.send(address, downlink)
        return sent
