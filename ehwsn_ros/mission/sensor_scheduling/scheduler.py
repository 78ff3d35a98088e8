"""Keeps the sensors' schedules up to date, and scores what comes of them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ehwsn_ros.mission.sensor_scheduling.active_schedule import Post
from ehwsn_ros.mission.sensor_scheduling.adapter import UNSCHEDULED, Timetable, View
from ehwsn_ros.mission.sensor_scheduling.adapters import combined, duties_of
from ehwsn_ros.mission.sensor_scheduling.harvest_forecast import Expectation, Harvest
from ehwsn_ros.mission.solver_request import Answer, Failure, Question
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import (
    ChargeReport,
    MissionState,
    MissionStatus,
    SchedulerEvent,
    SensorStates,
)
from ehwsn_ros.model.scenario import Scenario

_RETRY_S = 1800.0
_MOST_SCORES = 1000
_UNKNOWN_CHARGE = 0.5


class Rota:
    """Sees only what the gateway reports. A step may end with a `Question`.

    A schedule is made again when it runs out, and when the harvest and the charges since it was
    made differ from the forecast by more than the scenario's `stray`.
    """

    listens = (MissionStatus, ChargeReport, SensorStates)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._harvest = scenario, Harvest(scenario)
        self._posts = [Post(kind, duty) for kind, duty in duties_of(scenario).items()]
        for post in self._posts:
            if scenario.schedulers[post.kind].get("method") == UNSCHEDULED:
                post.due_s = math.inf
        self._score_every_s = 60.0 * math.ceil(scenario.duration_s / _MOST_SCORES / 60)
        self._start_s, self._now_s, self._score_s = math.inf, 0.0, 0.0
        self._states: SensorStates | None = None
        self._asked: tuple[Post, View, Expectation] | None = None
        self._out: list[Any] = []

    @property
    def wake_s(self) -> float:
        if self._asked or self._states is None:
            return math.inf
        return self._start_s + min((post.due_s for post in self._posts), default=math.inf)

    def step(self, now_s: float, inbox: Sequence[Any]) -> list[Any]:
        for message in inbox:
            if isinstance(message, MissionStatus) and message.state != MissionState.WAITING:
                self._start_s = message.start_s
            elif isinstance(message, ChargeReport):
                for post in self._posts:
                    post.charged_j += message.energy_j
        self._now_s = max(now_s - self._start_s, 0.0)
        for message in inbox:
            if isinstance(message, SensorStates):
                self._hear(message)
            elif isinstance(message, Answer):
                self._adopt(message.result)
        while is_due(self.wake_s, now_s):
            self._ask(min(self._posts, key=lambda post: post.due_s))
        out, self._out = self._out, []
        return out

    def _hear(self, states: SensorStates) -> None:
        last, elapsed_s = self._states, states.time_s - self._start_s
        if elapsed_s == -math.inf or (last and states.time_s < last.time_s):
            return
        self._states = states
        self._harvest.hear(elapsed_s, states.harvested_j)
        if last is None:
            return
        for post in self._posts:
            post.observe(last.time_s - self._start_s, elapsed_s, last.dark | last.stale)
            if post.has_strayed(
                elapsed_s, self._harvest.stored_j, self._scenario.schedulers["stray"]
            ):
                post.due_s = min(post.due_s, self._now_s)
        if is_due(min(self._score_s, self._scenario.duration_s), elapsed_s):
            self._score_s = next_multiple(elapsed_s, self._score_every_s)
            self._out += filter(None, (post.score(states.time_s) for post in self._posts))

    def _ask(self, post: Post) -> None:
        assert self._states is not None
        sensors, states, expectation = self._scenario.sensors, self._states, self._harvest.expect()
        level_j = np.where(
            np.isnan(states.level_j), _UNKNOWN_CHARGE * sensors.capacity_j, states.level_j
        ).clip(0, sensors.capacity_j)
        others = (other.mean_effect(self._now_s) for other in self._posts if other is not post)
        load_w = combined(sensors, others)[0] + level_j * sensors.leak_per_day / 86_400
        view = View(self._now_s, level_j, states.dark | states.stale, load_w, expectation.harvest_j)
        self._asked, problem = (post, view, expectation), post.duty.problem(view)
        if isinstance(problem, Timetable):
            self._adopt(problem)
        else:
            self._out.append(Question(post.kind, problem))

    def _adopt(self, answer: Any) -> None:
        assert self._asked is not None
        (post, view, expectation), self._asked = self._asked, None
        if isinstance(answer, Failure):
            post.put_off(self._now_s + _RETRY_S)
            text = f"no {post.kind} schedule could be made: {answer.message}"
            self._out.append(SchedulerEvent(self._start_s + self._now_s, "schedule_failed", text))
            return
        timetable = answer if isinstance(answer, Timetable) else post.duty.timetable(view, answer)
        post.adopt(view.now_s, timetable, expectation, self._harvest.stored_j)
        self._out.append(post.announcement(self._start_s))
