"""Keeps the sensors' schedules up to date, and scores what comes of them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.harvest_forecast import ExpectedHarvest, HarvestTracker
from ehwsn_ros.mission.sensor_scheduling.active_schedule import ActiveSchedule
from ehwsn_ros.mission.sensor_scheduling.adapter import UNSCHEDULED, FieldSnapshot, ModeTable
from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of, combined_effect
from ehwsn_ros.mission.solver_request import (
    PLUGIN_FAILED,
    SolverFailure,
    SolverRequest,
    SolverResponse,
)
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import (
    ChargeReport,
    MissionState,
    MissionStatus,
    SchedulerEvent,
    SensorStates,
)
from ehwsn_ros.model.scenario import Scenario, ScenarioChange

_RETRY_S = 1800.0
_MOST_SCORES = 1000
_UNKNOWN_CHARGE = 0.5
_DEPENDS_ON = ("sensors", "sensor_defaults", "schedulers", "radio", "weather")


class SensorScheduler:
    """The actor that keeps each scheduler's schedule up to date, from the gateway's reports.

    A schedule is made again when it runs out, and when the harvest and the charges since it was
    made differ from the forecast by more than the scenario's `stray`.

    If a step ends with a `SolverRequest`, its `SolverResponse` is owed in a later step.
    """

    listens = (MissionStatus, ChargeReport, SensorStates, ScenarioChange)

    def __init__(self, scenario: Scenario) -> None:
        self._start_s = math.inf
        self._now_s = 0.0
        self._score_s = 0.0
        self._pending: tuple[ActiveSchedule, FieldSnapshot, ExpectedHarvest] | None = None
        self._out: list[object] = []
        self._begin(scenario)

    def _begin(self, scenario: Scenario) -> None:
        """Starts with no schedules and no forecasts."""
        self._scenario = scenario
        self._states: SensorStates | None = None
        self._harvest = HarvestTracker(
            scenario, lambda error: self._note(PLUGIN_FAILED, str(error))
        )
        self._active = [
            ActiveSchedule(kind, adapter) for kind, adapter in adapters_of(scenario).items()
        ]
        for schedule in self._active:
            if scenario.schedulers[schedule.kind].get("method") == UNSCHEDULED:
                schedule.due_s = math.inf
        self._score_every_s = 60.0 * math.ceil(scenario.duration_s / _MOST_SCORES / 60)

    @property
    def wake_s(self) -> float:
        if self._pending or self._states is None:
            return math.inf
        return self._start_s + min((schedule.due_s for schedule in self._active), default=math.inf)

    def step(self, now_s: float, inbox: Sequence[object]) -> list[object]:
        """Takes in its mail, and returns the schedules, scores and requests to send."""
        for message in inbox:
            if isinstance(message, MissionStatus) and message.state != MissionState.WAITING:
                self._start_s = message.start_s
            elif isinstance(message, ScenarioChange):
                was = self._scenario.document
                self._scenario = message.scenario
                if any(was[key] != message.scenario.document[key] for key in _DEPENDS_ON):
                    self._begin(message.scenario)
            elif isinstance(message, ChargeReport):
                for schedule in self._active:
                    schedule.charged_j += message.energy_j
        self._now_s = max(now_s - self._start_s, 0.0)
        for message in inbox:
            if isinstance(message, SensorStates):
                self._hear(message)
            elif isinstance(message, SolverResponse):
                self._adopt(message.result)
        while is_due(self.wake_s, now_s):
            self._request_schedule(min(self._active, key=lambda schedule: schedule.due_s))
        out = self._out
        self._out = []
        return out

    def _hear(self, states: SensorStates) -> None:
        last = self._states
        elapsed_s = states.time_s - self._start_s
        if elapsed_s == -math.inf or (last and states.time_s < last.time_s):
            return
        if len(states.level_j) != len(self._scenario.sensors):
            return
        retired = self._scenario.sensors.retired
        states = replace(
            states, level_j=np.where(retired, 0, states.level_j), dark=states.dark | retired
        )
        self._states = states
        self._harvest.hear(elapsed_s, states.harvested_j)
        if last is None:
            return
        for schedule in self._active:
            schedule.observe(last.time_s - self._start_s, elapsed_s, last.dark | last.stale)
            if schedule.has_strayed(
                elapsed_s, self._harvest.stored_j, self._scenario.schedulers["stray"]
            ):
                schedule.due_s = min(schedule.due_s, self._now_s)
        ends = not is_due(self._scenario.duration_s, last.time_s - self._start_s)
        if is_due(min(self._score_s, self._scenario.duration_s if ends else math.inf), elapsed_s):
            self._score_s = next_multiple(elapsed_s, self._score_every_s)
            self._out += filter(None, (schedule.score(states.time_s) for schedule in self._active))

    def _request_schedule(self, schedule: ActiveSchedule) -> None:
        assert self._states is not None
        sensors = self._scenario.sensors
        states = self._states
        forecast = self._harvest.expect()
        level_j = np.where(
            np.isnan(states.level_j), _UNKNOWN_CHARGE * sensors.capacity_j, states.level_j
        ).clip(0, sensors.capacity_j)
        others = (other.mean_effect(self._now_s) for other in self._active if other is not schedule)
        load_w = combined_effect(sensors, others)[0] + level_j * sensors.leak_per_day / 86_400
        field = FieldSnapshot(
            self._now_s, level_j, states.dark | states.stale, load_w, forecast.harvest_j
        )
        self._pending = (schedule, field, forecast)
        problem = schedule.adapter.problem(field)
        if isinstance(problem, ModeTable):
            self._adopt(problem)
        else:
            self._out.append(SolverRequest(schedule.kind, problem))

    def _adopt(self, result: object) -> None:
        assert self._pending is not None
        schedule, field, forecast = self._pending
        self._pending = None
        if schedule not in self._active:  # it was asked for before an edit
            return
        if isinstance(result, SolverFailure):
            schedule.put_off(self._now_s + _RETRY_S)
            text = f"no {schedule.kind} schedule could be made: {result.message}"
            self._note(PLUGIN_FAILED if result.by_plugin else "schedule_failed", text)
            return
        mode_table = (
            result if isinstance(result, ModeTable) else schedule.adapter.mode_table(field, result)
        )
        schedule.adopt(field.now_s, mode_table, forecast, self._harvest.stored_j)
        self._out.append(schedule.announcement(self._start_s))

    def _note(self, kind: str, text: str) -> None:
        self._out.append(SchedulerEvent(self._start_s + self._now_s, kind, text))
