"""Which sensor is sent which schedule or command, and when."""

import math
from collections import deque

import numpy as np

from ehwsn_ros.gateways.downlinks import (
    SCHEDULERS,
    Clock,
    Collect,
    Downlink,
    Report,
    Schedule,
    next_part,
)
from ehwsn_ros.gateways.field_state import FieldState
from ehwsn_ros.gateways.uplinks import Link, Uplink
from ehwsn_ros.model.messages import CollectionCommand, RoverState
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY, SensorSchedules
from ehwsn_ros.model.site import Point

_BEACON_S = 1.0
_CALL_AGAIN_S = 600.0
_SWEEP_S = 60.0
_STEP_ROWS = 100
_MAX_SCHEDULERS = 16


class DownlinkQueue:
    """Nothing is sent to a sensor that is out of reach or stale. It catches up when it is heard.

    A broker is trusted to pass a schedule on. At close range, it counts once the sensor echoes it.
    """

    def __init__(self, scenario: Scenario, link: Link, ledger: FieldState, carrier: str) -> None:
        self._scenario = scenario
        self._link = link
        self._ledger = ledger
        self._carrier = carrier
        self._enabled = scenario.document["gateway"]["downlinks"]
        self._schedules: dict[str, SensorSchedules] = {}
        self._known: dict[tuple[int, str], Schedule] = {}  # what each sensor has of each scheduler
        self._joins: dict[int, str] = {}
        self._to_review: deque[int] = deque()
        self._sweep_s = 0.0
        self._beacon_s = 0.0
        self._collect_until_s = 0.0
        self._places: dict[str, Point] = {}
        self._calls: dict[str, CollectionCommand] = {}  # that wait for their rover's place
        self._called_s = np.full(len(scenario.sensors), -math.inf)

    def hear(self, message: SensorSchedules | CollectionCommand | RoverState) -> None:
        if isinstance(message, SensorSchedules):
            if message.scheduler in self._schedules or len(self._schedules) < _MAX_SCHEDULERS:
                self._schedules[message.scheduler] = message
                self._sweep_s = 0.0
        elif all(rover.name != message.rover for rover in self._scenario.rovers):
            return
        elif isinstance(message, RoverState):
            self._places[message.rover] = message.pose.point
        elif not self._link.close_range:
            self._calls[message.rover] = message
        elif message.rover == self._carrier:
            self._collect_until_s = message.until_s
            self._beacon_s = 0.0

    def heard_from(self, row: int, uplink: Uplink, now_s: float) -> None:
        if uplink.join and self._joins.setdefault(row, uplink.join) != uplink.join:
            self._joins[row] = uplink.join  # it has started again, and forgotten its schedules
            for scheduler in SCHEDULERS:
                self._known.pop((row, scheduler), None)
        if uplink.echo is not None:
            self._known[row, uplink.echo.scheduler] = uplink.echo
        elif not self._link.close_range or uplink.reading is None:
            self._review(row, now_s)

    def ask_level(self, row: int) -> None:
        self._send(row, Report())

    def send_due(self, now_s: float) -> None:
        if self._link.close_range:
            self._beacon(now_s)
            return
        for rover in self._calls.keys() & self._places.keys():
            self._call(self._calls.pop(rover), now_s)
        if self._schedules and not self._to_review and now_s >= self._sweep_s:
            self._to_review.extend(range(len(self._scenario.sensors)))
            self._sweep_s = now_s + _SWEEP_S
        for _ in range(min(len(self._to_review), _STEP_ROWS)):
            if not self._ledger.is_stale(row := self._to_review.popleft(), now_s):
                self._review(row, now_s)

    def _beacon(self, now_s: float) -> None:
        if self._collect_until_s and now_s >= self._beacon_s:
            left_s = max(math.ceil(self._collect_until_s - now_s), 0)
            self._link.send("", Clock(round(now_s * 1000)))
            self._link.send("", Collect(left_s))
            self._beacon_s = min(now_s + _BEACON_S, self._collect_until_s)
            self._collect_until_s *= left_s > 0

    def _call(self, command: CollectionCommand, now_s: float) -> None:
        """Downlinks are scarce, so only a sensor that holds readings is called at every stop."""
        if (left_s := math.ceil(command.until_s - now_s)) <= 0:
            return
        apart_m = np.hypot(*(self._scenario.sensors.positions_m - self._places[command.rover]).T)
        for row in np.flatnonzero(apart_m <= self._scenario.radio.range_m).tolist():
            due = self._ledger.accounts[row].held or now_s >= self._called_s[row] + _CALL_AGAIN_S
            if due and not self._ledger.is_stale(row, now_s) and self._send(row, Collect(left_s)):
                self._called_s[row] = now_s

    def _review(self, row: int, now_s: float) -> None:
        for scheduler, schedules in self._schedules.items():
            if scheduler == DRIVE_BY and not schedules.modes[row].any():
                continue
            if (part := next_part(schedules, row, now_s)) is None:
                continue
            known = self._known.get((row, part.scheduler))
            is_new = known is None or not known.stands_for(part)
            if is_new and self._send(row, part) and not self._link.close_range:
                self._known[row, part.scheduler] = part

    def _send(self, row: int, downlink: Downlink) -> bool:
        sensor = self._scenario.document["sensors"][row]
        address = self._ledger.accounts[row].address
        address = address or self._link.first_address(sensor.get("device", sensor["id"]))
        if sent := bool(self._enabled and address):
            self._link.send(address, downlink)
        return sent
