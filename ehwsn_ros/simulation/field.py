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
from ehwsn_ros.model.storage import Storage
from ehwsn_ros.simulation.buffers import Buffers
from ehwsn_ros.simulation.visits import Visitor

_WITHDRAW_MARGIN = 0.1  # of capacity, above the level at which a sensor asks
_STILL_M = 0.1
_OVERSTAY_S = 5.0  # the charger of a controller that has died times out


class Field:
    """Starts with the mission. Reports every `period_s`, and when a rover has changed anything."""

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

        self._visitors = {rover.name: Visitor(scenario, rover) for rover in scenario.rovers}
        self._collectors: list[Visitor] = []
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
        return min([self._report_s, *(visitor.collect_until_s for visitor in self._collectors)])

    def _hear(self, message: Any, elapsed_s: float) -> None:
        visitor = self._visitors.get(getattr(message, "rover", ""))
        if visitor is None:
            return
        if isinstance(message, RoverState):
            here, visitor.ready_s = message.pose.point, message.ready_s - self._start_s
            if visitor.charging is None and visitor not in self._collectors:
                visitor.place = here
            elif visitor.place is None or math.dist(here, visitor.place) > _STILL_M:
                self._advance(elapsed_s)
                visitor.place = here
        elif elapsed_s == -math.inf:
            return
        elif isinstance(message, CollectionCommand):
            self._advance(elapsed_s)
            visitor.collect_until_s = message.until_s - self._start_s
            self._airtime_s[visitor.in_range()[0]] = 0
            self._list_collectors()
        elif (row := self._sensors.rows.get(message.sensor_id)) != visitor.charging:
            self._advance(elapsed_s)
            self._switch_charger(visitor, row)

    def _list_collectors(self) -> None:
        now_s = self._elapsed_s + INSTANT_S
        self._collectors = [v for v in self._visitors.values() if v.collect_until_s > now_s]

    def _switch_charger(self, visitor: Visitor, row: int | None) -> None:
        if (was := visitor.charging) is not None and visitor.charged_j:
            self._asking[was] = False
            self._out.append(
                ChargeReport(
                    self._start_s + self._elapsed_s,
                    self._sensors.ids[was],
                    visitor.rover.name,
                    duration_s=self._elapsed_s - visitor.charging_since_s,
                    energy_j=visitor.charged_j,
                    level_j=float(self.storage.level_j[was]),
                )
            )
        visitor.charging, visitor.charging_since_s, visitor.charged_j = row, self._elapsed_s, 0.0

    def _advance(self, to_s: float) -> None:
        step_s = to_s - self._elapsed_s
        if step_s <= 0:
            return
        charge_w = np.zeros(len(self._sensors))
        for visitor in self._visitors.values():
            if visitor.charging is not None:
                charge_w[visitor.charging] += visitor.charge_w
                visitor.charged_j += visitor.charge_w * step_s
        sun_wm2 = self._weather.irradiance_wm2(self._elapsed_s + step_s / 2)
        spells = self.storage.advance(step_s, self._harvest_per_wm2 * sun_wm2, charge_w)
        self._buffers.sample(self._elapsed_s, to_s, self.storage.dark, spells)
        self._elapsed_s = to_s
        if self._collectors:
            awake_s = step_s * ~self.storage.dark
            for row, awake in spells.items():
                awake_s[row] = sum(end - start for start, end in awake)
            self._upload(awake_s)
            self._list_collectors()

    def _upload(self, awake_s: Array) -> None:
        """Each sensor sends whole readings to the nearest rover, oldest first, while it can."""
        sensors, buffers = self._sensors, self._buffers
        heard = [visitor.in_range() for visitor in self._collectors]
        rows, apart_m = (np.concatenate(parts) for parts in zip(*heard, strict=True))
        takers = np.repeat(np.arange(len(heard)), [len(part) for part, _ in heard])
        if len(heard) > 1:
            order = np.argsort(apart_m, kind="stable")
            nearest = order[np.unique(rows[order], return_index=True)[1]]
            rows, apart_m, takers = rows[nearest], apart_m[nearest], takers[nearest]

        (rates, costs), size = self._scenario.radio.link(apart_m), sensors.reading_bytes[rows]
        each_j, per_s, airtime_s = costs * size, rates / size, self._airtime_s[rows] + awake_s[rows]
        spare_j = np.maximum(
            self.storage.level_j[rows] - UPLOAD_RESERVE * sensors.capacity_j[rows], 0
        )
        affordable = np.divide(spare_j, each_j, out=np.full(len(rows), np.inf), where=each_j > 0)
        ready = np.minimum(buffers.held[rows], np.floor(affordable)) * ~self.storage.dark[rows]
        counts = np.minimum(np.floor(airtime_s * per_s + 1e-9), ready)
        self._airtime_s[rows] = (airtime_s - counts / per_s) * (counts < ready)
        for i in np.flatnonzero(counts).tolist():
            row = int(rows[i])
            first = int(buffers.oldest[row])
            taken_s = buffers.take(row, int(counts[i]))
            self.storage.spend_on_radio(row, counts[i] * each_j[i])
            self._out.append(
                Readings(
                    self._start_s + self._elapsed_s,
                    sensors.ids[row],
                    self._collectors[takers[i]].rover.name,
                    first,
                    int(size[i]),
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
        for visitor in self._visitors.values():
            if visitor.charging is not None and self._elapsed_s > visitor.ready_s + _OVERSTAY_S:
                self._switch_charger(visitor, None)
        charging = {visitor.charging for visitor in self._visitors.values()}
        changed = np.where(
            self._asking, storage.level_j >= self._content_j, storage.level_j < self._ask_j
        )
        for row in np.flatnonzero(changed).tolist():
            if row not in charging:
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
