"""A simulated field of sensors. It sends and receives the same messages as a real gateway."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ehwsn_ros.energy.weather import STEP_S, Weather
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.arrays import Array, copy_rows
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
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.storage import Storage
from ehwsn_ros.simulation.buffers import Buffers
from ehwsn_ros.simulation.rover_presence import RoverPresence
from ehwsn_ros.simulation.sensor_modes import SensorModes
from ehwsn_ros.simulation.uploads import RadioUploads, Upload

_WITHDRAW_MARGIN = 0.1  # of capacity, above the level at which a sensor asks
_STILL_M = 0.1
_CHARGER_TIMEOUT_S = 5.0  # the charger of a controller that has died times out


class SimulatedField:
    """The actor that simulates the sensors' harvest, storage, sampling and uploads.

    It starts when the mission does. It sends `SensorStates` every `period_s`, and also after a
    charge or an upload.
    """

    listens = (
        MissionStatus,
        RoverState,
        GroundTruth,
        ChargerCommand,
        CollectionCommand,
        SensorSchedules,
        ScenarioChange,
    )

    def __init__(self, scenario: Scenario, period_s: float = STEP_S) -> None:
        self._period_s = period_s
        self._presences = {rover.name: RoverPresence(scenario, rover) for rover in scenario.rovers}
        self._collectors: list[RoverPresence] = []
        self._start_s = math.inf
        self._elapsed_s = 0.0
        self._report_s = 0.0
        self._out: list[object] = []
        self._build(scenario)

    def _build(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._sensors = scenario.sensors
        sensors = scenario.sensors
        self._weather = Weather(scenario.climate, scenario.seed)
        self.storage = Storage(sensors)
        self._buffers = Buffers(sensors, scenario.seed)
        self._harvest_per_wm2 = sensors.panel_w * sensors.sunlight / 1000 * ~sensors.retired
        self._request_j = sensors.request_below * sensors.capacity_j * ~sensors.retired
        self._withdraw_j = (
            np.minimum(sensors.request_below + _WITHDRAW_MARGIN, 1)
            * sensors.capacity_j
            * ~sensors.retired
        )
        self._temperature_offset_c = np.random.default_rng([scenario.seed, 3]).normal(
            0, 1, len(sensors)
        )
        self._requesting = np.zeros(len(sensors), dtype=bool)
        self._uploads = RadioUploads(scenario, self.storage, self._buffers)
        self._modes = SensorModes(scenario)

    @property
    def wake_s(self) -> float:
        return self._start_s + self._next_change_s()

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Simulates up to `now_s`, then applies `inbox`. Returns the messages to publish."""
        for message in inbox:
            if isinstance(message, MissionStatus) and message.state != MissionState.WAITING:
                self._start_s = min(self._start_s, message.start_s)
        while is_due(self.wake_s, now_s):
            self._advance(self._next_change_s())
            if is_due(self._modes.next_change_s, self._elapsed_s):
                self.storage.load_w, sampling = self._modes.at(self._elapsed_s)
                self._buffers.set_sampling(self._elapsed_s, sampling)
            if is_due(self._report_s, self._elapsed_s):
                self._report()
        for message in inbox:
            self._handle(message, now_s - self._start_s)
        if self._out and not isinstance(self._out[-1], SensorStates):
            self._report()
        out = self._out
        self._out = []
        return out

    def state(self) -> dict[str, Array]:
        """Returns the arrays that `restore` needs. What the rovers are doing is not among them."""
        own = {"times_s": np.array([self._start_s, self._elapsed_s]), "asking": self._requesting}
        return own | self.storage.state() | self._buffers.state() | self._modes.state()

    def restore(self, state: dict[str, Array]) -> None:
        """Continues from a saved `state`. Open charging requests are sent again."""
        self._start_s, self._elapsed_s = state["times_s"].tolist()
        self._take_up(state)
        self._out += [
            self._request(row, False) for row in np.flatnonzero(self._requesting).tolist()
        ]

    def _take_up(self, state: dict[str, Array]) -> None:
        self._report_s = self._elapsed_s
        copy_rows(self._requesting, state["asking"])
        self.storage.restore(state)
        self._buffers.restore(state, self._elapsed_s)
        self._modes.restore(state)

    def _change(self, scenario: Scenario, elapsed_s: float) -> None:
        """The sensors keep their levels and their readings under an edited scenario."""
        if scenario.document == self._scenario.document:
            return
        self._advance(elapsed_s)
        state = self.state()
        self._build(scenario)
        self._take_up(state)
        for rover in scenario.rovers:
            self._presences[rover.name].change(scenario, rover)

    def _next_change_s(self) -> float:
        visits_s = (presence.next_change_s for presence in self._collectors)
        return min(self._report_s, max(self._modes.next_change_s, self._elapsed_s), *visits_s)

    def _handle(self, message: object, elapsed_s: float) -> None:
        presence = self._presences.get(getattr(message, "rover", ""))
        if isinstance(message, ScenarioChange):
            self._change(message.scenario, elapsed_s)
        elif presence is not None and isinstance(message, RoverState):
            self._track_rover(presence, message, elapsed_s)
        elif presence is not None and isinstance(message, GroundTruth):
            presence.has_truth = not message.known_to_rover
            self._place_rover(presence, message.pose.point, elapsed_s)
        elif elapsed_s == -math.inf:  # the mission has not begun
            return
        elif isinstance(message, SensorSchedules):
            self._advance(elapsed_s)
            schedules = replace(message, start_s=message.start_s - self._start_s)
            if presence is None:
                self._modes.handle(schedules, elapsed_s)
            else:
                presence.begin_pass(schedules, elapsed_s)
        elif presence is None:
            return
        elif isinstance(message, CollectionCommand):
            self._advance(elapsed_s)
            presence.collect(message.time_s - self._start_s, message.until_s - self._start_s)
            self._uploads.begin_contact(presence.senders(elapsed_s)[0])
            self._update_collectors()
        elif isinstance(message, ChargerCommand):
            row = self._sensors.rows.get(message.sensor_id)
            if row != presence.charging:
                self._advance(elapsed_s)
                self._switch_charger(presence, row)

    def _track_rover(self, presence: RoverPresence, state: RoverState, elapsed_s: float) -> None:
        presence.ready_s = state.ready_s - self._start_s
        if presence.has_truth or self._place_rover(presence, state.pose.point, elapsed_s):
            presence.way = state.way - [self._start_s, 0, 0] if len(state.way) else state.way

    def _place_rover(self, presence: RoverPresence, here: Point, elapsed_s: float) -> bool:
        """Returns False if the rover is at work, and has hardly moved."""
        if presence.charging is not None or presence in self._collectors:
            if presence.position is not None and math.dist(here, presence.position) <= _STILL_M:
                return False
            self._advance(elapsed_s)
        presence.position = here
        presence.position_s = elapsed_s
        return True

    def _update_collectors(self) -> None:
        now_s = self._elapsed_s
        for presence in self._presences.values():
            presence.update_slot(now_s)
        self._collectors = [
            presence
            for presence in self._presences.values()
            if not is_due(presence.collect_until_s, now_s)
        ]

    def _switch_charger(self, presence: RoverPresence, row: int | None) -> None:
        if (previous := presence.charging) is not None and presence.charged_j:
            self._requesting[previous] = False
            self._out.append(
                ChargeReport(
                    self._start_s + self._elapsed_s,
                    self._sensors.ids[previous],
                    presence.rover.name,
                    duration_s=self._elapsed_s - presence.charging_since_s,
                    energy_j=presence.charged_j,
                    level_j=float(self.storage.level_j[previous]),
                )
            )
        presence.charging = row
        presence.charging_since_s = self._elapsed_s
        presence.charged_j = 0.0

    def _advance(self, to_s: float) -> None:
        step_s = to_s - self._elapsed_s
        if step_s <= 0:
            return
        charge_w = np.zeros(len(self._sensors))
        for presence in self._presences.values():
            if presence.charging is not None:
                charge_w[presence.charging] += presence.charge_w
                presence.charged_j += presence.charge_w * step_s
        sun_wm2 = self._weather.irradiance_wm2(self._elapsed_s + step_s / 2)
        intervals = self.storage.advance(step_s, self._harvest_per_wm2 * sun_wm2, charge_w)
        self._buffers.sample(self._elapsed_s, to_s, self.storage.dark, intervals)
        self._elapsed_s = to_s
        if self._collectors:
            awake_s = step_s * ~self.storage.dark
            for row, awake in intervals.items():
                awake_s[row] = sum(end - start for start, end in awake)
            uploads = self._uploads.send(self._collectors, to_s - step_s / 2, awake_s)
            self._out += map(self._readings, uploads)
            self._update_collectors()

    def _readings(self, upload: Upload) -> Readings:
        return Readings(
            self._start_s + self._elapsed_s,
            self._sensors.ids[upload.row],
            upload.rover,
            upload.first_sequence,
            int(self._sensors.reading_bytes[upload.row]),
            ages_s=self._elapsed_s - upload.taken_s,
            values=self._temperature_c(upload.row, upload.taken_s),
        )

    def _temperature_c(self, row: int, taken_s: Array) -> Array:
        """What the sensors measure: a daily swing that peaks at 15:00 and is milder in shade."""
        hours = taken_s / 3600 + (self._scenario.climate.start_hour - 15)
        swing = 4 + 4 * self._sensors.sunlight[row]
        return 14 + self._temperature_offset_c[row] + swing * np.cos(hours * (np.pi / 12))

    def _request(self, row: int, withdrawn: bool) -> ChargingRequest:
        name = self._sensors.ids[row]
        level_j = float(self.storage.level_j[row])
        return ChargingRequest(self._start_s + self._elapsed_s, name, level_j, withdrawn)

    def _report(self) -> None:
        storage = self.storage
        now_s = self._start_s + self._elapsed_s
        for presence in self._presences.values():
            if (
                presence.charging is not None
                and self._elapsed_s > presence.ready_s + _CHARGER_TIMEOUT_S
            ):
                self._switch_charger(presence, None)
        charging = {presence.charging for presence in self._presences.values()}
        changed = np.where(
            self._requesting, storage.level_j >= self._withdraw_j, storage.level_j < self._request_j
        )
        for row in np.flatnonzero(changed).tolist():
            if row not in charging:
                self._out.append(self._request(row, bool(self._requesting[row])))
                self._requesting[row] = not self._requesting[row]
        self._out.append(
            SensorStates(
                now_s,
                storage.level_j.copy(),
                storage.balance.harvested_j,
                storage.dark,
                storage.downtime_s,
                **self._buffers.counters(self._elapsed_s),
                load_w=storage.load_w,
            )
        )
        self._report_s = next_multiple(self._elapsed_s, self._period_s)
        if not is_due(self._scenario.duration_s, self._elapsed_s):
            self._report_s = min(self._report_s, self._scenario.duration_s)
