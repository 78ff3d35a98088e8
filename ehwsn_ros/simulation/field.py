"""A simulated field of sensors, behind the interface of a gateway."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ehwsn_ros.energy.weather import STEP_S, Weather
from ehwsn_ros.model.actor import INSTANT_S, is_due, next_multiple
from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.messages import (
    ChargerCommand,
    ChargeReport,
    ChargingRequest,
    CollectionCommand,
    MissionState,
    MissionStatus,
    Readings,
    RoverState,
    SensorStates,
)
from ehwsn_ros.model.radio import UPLOAD_RESERVE
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.storage import Storage
from ehwsn_ros.simulation.buffers import Buffers

_WITHDRAW_MARGIN = 0.1  # of capacity, above the level at which a sensor asks
_STILL_M = 0.1


class Field:
    """Starts with the mission. Reports every `period_s`, and whenever a rover has changed something."""

    listens = (MissionStatus, RoverState, ChargerCommand, CollectionCommand)

    def __init__(self, scenario: Scenario, period_s: float = STEP_S) -> None:
        self._scenario, self._period_s = scenario, period_s
        self._sensors = sensors = scenario.sensors
        self._weather = Weather(scenario.climate, scenario.seed)
        self.storage = Storage(sensors)
        self._buffers = Buffers(sensors, scenario.seed)
        self._harvest_per_wm2 = sensors.panel_w * sensors.sunlight / 1000
        self._ask_j = sensors.request_below * sensors.capacity_j
        self._content_j = (
            np.minimum(sensors.request_below + _WITHDRAW_MARGIN, 1) * sensors.capacity_j
        )
        self._warmth = np.random.default_rng([scenario.seed, 3]).normal(0, 1, len(sensors))
        self._asking = np.zeros(len(sensors), dtype=bool)

        self._rover_at: Point | None = None
        self._charging: int | None = None
        self._charge_from = (0.0, 0.0)  # the time, and the sensor's total charge, at switch-on
        self._collect_until_s = 0.0
        self._airtime_s = np.zeros(len(sensors))  # left over from part of a reading

        self._start_s = math.inf
        self._elapsed_s = 0.0
        self._report_s = 0.0
        self._out: list[Any] = []

    @property
    def wake_s(self) -> float:
        return self._start_s + self._next_change_s()

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        for message in inbox:
            if isinstance(message, MissionStatus) and message.state != MissionState.WAITING:
                self._start_s = min(self._start_s, message.start_s)
        while is_due(self.wake_s, now_s):
            self._advance(self._next_change_s())
            if is_due(self._report_s, self._elapsed_s):
                self._report()
        for message in inbox:
            self._hear(message, now_s - self._start_s)
        if self._out and not isinstance(self._out[-1], SensorStates):
            self._report()
        out, self._out = self._out, []
        return out

    def _next_change_s(self) -> float:
        return min(self._report_s, self._collect_until_s) if self._collecting else self._report_s

    @property
    def _collecting(self) -> bool:
        return self._collect_until_s > self._elapsed_s + INSTANT_S

    def _hear(self, message: Any, elapsed_s: float) -> None:
        if isinstance(message, RoverState):
            here = message.pose.point
            if self._charging is None and not self._collecting:
                self._rover_at = here
            elif self._rover_at is None or math.dist(here, self._rover_at) > _STILL_M:
                self._advance(elapsed_s)
                self._rover_at = here
        elif elapsed_s == -math.inf:
            return
        elif isinstance(message, CollectionCommand):
            self._advance(elapsed_s)
            self._collect_until_s = message.until_s - self._start_s
            self._airtime_s[:] = 0
        elif isinstance(message, ChargerCommand):
            row = self._sensors.rows.get(message.sensor_id)
            if row != self._charging:
                self._advance(elapsed_s)
                self._switch_charger(row)

    def _switch_charger(self, row: int | None) -> None:
        charged_j, was = self.storage.ledger.charged_j, self._charging
        if was is not None and charged_j[was] > self._charge_from[1]:
            self._asking[was] = False
            self._out.append(
                ChargeReport(
                    self._start_s + self._elapsed_s,
                    self._sensors.ids[was],
                    self._scenario.rover.name,
                    duration_s=self._elapsed_s - self._charge_from[0],
                    energy_j=float(charged_j[was] - self._charge_from[1]),
                    level_j=float(self.storage.level_j[was]),
                )
            )
        self._charging = row
        if row is not None:
            self._charge_from = (self._elapsed_s, float(charged_j[row]))

    def _advance(self, to_s: float) -> None:
        step_s = to_s - self._elapsed_s
        if step_s <= 0:
            return
        sensors, charger = self._sensors, self._scenario.rover.charger
        charge_w = np.zeros(len(sensors))
        if self._charging is not None and self._rover_at is not None:
            in_range = math.dist(self._rover_at, sensors.positions_m[self._charging])
            charge_w[self._charging] = charger.delivered_w * (in_range <= charger.range_m)
        sun_wm2 = self._weather.irradiance_wm2(self._elapsed_s + step_s / 2)
        spells = self.storage.advance(step_s, self._harvest_per_wm2 * sun_wm2, charge_w)
        self._buffers.sample(self._elapsed_s, to_s, self.storage.dark, spells)
        collecting, self._elapsed_s = self._collecting, to_s
        if collecting and self._rover_at is not None:
            awake_s = step_s * ~self.storage.dark
            for row, awake in spells.items():
                awake_s[row] = sum(end - start for start, end in awake)
            self._upload(self._rover_at, awake_s)

    def _upload(self, rover_at: Point, awake_s: Array) -> None:
        """Every sensor in range sends whole readings, oldest first, while it can afford to."""
        sensors, buffers = self._sensors, self._buffers
        rates, costs = self._scenario.radio.link(np.hypot(*(sensors.positions_m - rover_at).T))
        each_j = costs * sensors.reading_bytes
        spare_j = np.maximum(self.storage.level_j - UPLOAD_RESERVE * sensors.capacity_j, 0)
        affordable = np.divide(spare_j, each_j, out=np.full(len(sensors), np.inf), where=each_j > 0)
        per_s, airtime_s = rates / sensors.reading_bytes, self._airtime_s + awake_s
        ready = np.minimum(buffers.held, np.floor(affordable)) * ~self.storage.dark
        counts = np.minimum(np.floor(airtime_s * per_s + 1e-9), ready)
        used_s = np.divide(counts, per_s, out=airtime_s.copy(), where=per_s > 0)
        self._airtime_s = (airtime_s - used_s) * (counts < ready)
        for row in np.flatnonzero(counts).tolist():
            first = int(buffers.oldest[row])
            taken_s = buffers.take(row, int(counts[row]))
            self.storage.spend_on_radio(row, counts[row] * each_j[row])
            self._out.append(
                Readings(
                    self._start_s + self._elapsed_s,
                    sensors.ids[row],
                    self._scenario.rover.name,
                    first,
                    int(sensors.reading_bytes[row]),
                    ages_s=self._elapsed_s - taken_s,
                    values=self._temperature_c(row, taken_s),
                )
            )

    def _temperature_c(self, row: int, taken_s: Array) -> Array:
        """What the sensors measure: a daily swing that peaks at 15:00 and is milder in shade."""
        hours = taken_s / 3600 + (self._scenario.climate.start_hour - 15)
        swing = 4 + 4 * self._sensors.sunlight[row]
        return 14 + self._warmth[row] + swing * np.cos(hours * (np.pi / 12))

    def _report(self) -> None:
        storage, now_s = self.storage, self._start_s + self._elapsed_s
        changed = np.where(
            self._asking, storage.level_j >= self._content_j, storage.level_j < self._ask_j
        )
        for row in np.flatnonzero(changed).tolist():
            if row != self._charging:
                level_j, withdrawn = float(storage.level_j[row]), bool(self._asking[row])
                self._out.append(ChargingRequest(now_s, self._sensors.ids[row], level_j, withdrawn))
                self._asking[row] = not withdrawn
        self._out.append(
            SensorStates(
                now_s,
                storage.level_j.copy(),
                storage.ledger.harvested_j,
                storage.dark,
                storage.downtime_s,
                **self._buffers.counters(self._elapsed_s),
            )
        )
        self._report_s = next_multiple(self._elapsed_s, self._period_s)
        if not is_due(self._scenario.duration_s, self._elapsed_s):
            self._report_s = min(self._report_s, self._scenario.duration_s)
