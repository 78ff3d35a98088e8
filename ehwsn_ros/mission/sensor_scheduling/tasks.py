"""Each sensor runs the plans that its harvest can pay for. A mode is a row of `plans`."""

import math
from typing import ClassVar

import numpy as np

from ehwsn_ros.mission.sensor_scheduling.adapter import (
    UNSCHEDULED,
    FieldSnapshot,
    ModeEffect,
    ModeTable,
)
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.scheduling.tasks import TaskPlan, TaskProblem, TaskSchedule
from ehwsn_ros.scheduling.tasks.checks import task_instance, within_reach

_DEFAULTS = {"quality": 0.0, "sampling": 1.0, "idle": 1.0, "extra_w": 0.0, "sink_share": 0.0}
_LEAST_S = 1.0  # less of a frame than this is planned with the next


class TasksAdapter:
    """The `SchedulerAdapter` for task plans.

    A schedule runs to the end of the frame. One that is made part-way through aims for the same
    final level as the frame's first.
    """

    measure: ClassVar[str] = "quality"

    def __init__(self, scenario: Scenario, section: Document) -> None:
        self._sensors = scenario.sensors
        self._section = section
        plans = [[plan.get(*item) for item in _DEFAULTS.items()] for plan in section["plans"]]
        self._quality, self._sampling, idle, extra_w, self._sink_share = np.array(plans, float).T
        self._extra_w = np.outer(self._sensors.idle_w, idle - 1) + extra_w
        unusual = np.abs(self._sampling - 1) + np.abs(idle - 1)
        self.usual = np.full(len(self._sensors), np.lexsort((extra_w, unusual))[0])
        self._end_s = -math.inf
        self._final_j = np.empty(0)

        # What can never be scheduled is refused now, and not in every frame.
        zeros = np.zeros(len(self._sensors))
        no_sun = FieldSnapshot(
            0.0, zeros, zeros > 0, zeros, lambda *when: np.zeros((len(zeros), when[2]))
        )
        within_reach(task_instance(self.problem(no_sun)), allow_shortfall=True)
        self._end_s = -math.inf

    def effect(self, modes: Array) -> ModeEffect:
        modes = self._known(modes)
        return ModeEffect(self._extra_w[np.arange(len(modes)), modes], self._sampling[modes])

    def problem(self, field: FieldSnapshot) -> TaskProblem:
        sensors = self._sensors
        section = self._section
        if field.now_s + _LEAST_S >= self._end_s:
            self._end_s = ((field.now_s + _LEAST_S) // section["frame_s"] + 1) * section["frame_s"]
            self._final_j = np.minimum(field.level_j, section["spend_above"] * sensors.capacity_j)
        slots, slot_s = self._slots(field)
        # Where other schedulers save energy, they are taken to save the same share of every plan.
        own_w = sensors.load_w
        kept = np.divide(field.load_w, own_w, out=np.ones(len(own_w)), where=field.load_w < own_w)
        sampling_w = np.outer(sensors.sample_j / sensors.sample_period_s, self._sampling)
        power_w = kept[:, None] * (sensors.idle_w[:, None] + self._extra_w + sampling_w).clip(0)
        return TaskProblem(
            level_j=field.level_j,
            harvest_j=field.harvest_j(field.now_s, slot_s, slots),
            plans=tuple(
                TaskPlan(self._quality[plan], watts, self._sink_share[plan], sensor=row)
                for (row, plan), watts in np.ndenumerate(power_w)
            ),
            slot_s=slot_s,
            capacity_j=sensors.capacity_j,
            least_j=section["reserve"] * sensors.capacity_j,
            final_j=self._final_j,
            load_w=np.maximum(field.load_w - own_w, 0),
            allow_shortfall=True,  # a rover may come, and the others still need their plans
            method="" if section["method"] == UNSCHEDULED else section["method"],
            gap=float(section["gap"]),
        )

    def mode_table(self, field: FieldSnapshot, result: TaskSchedule) -> ModeTable:
        slots, slot_s = self._slots(field)
        modes = np.reshape(result.chosen, (-1, slots)).astype(int) % len(self._quality)
        return ModeTable(field.now_s, slot_s, modes)

    def score(self, start_s: float, end_s: float, modes: Array, dark: Array) -> float:
        """The mean quality: none from a dark sensor, and only what the sink has time to serve."""
        running = self._known(modes)[~dark]
        served = self._quality[running].sum() / max(self._sink_share[running].sum(), 1.0)
        return float(served / max(len(modes), 1))

    def _slots(self, field: FieldSnapshot) -> tuple[int, float]:
        """Equal slots that fill the rest of the frame."""
        left_s = self._end_s - field.now_s
        slots = max(math.ceil((left_s - _LEAST_S) / self._section["slot_s"]), 1)
        return slots, left_s / slots

    def _known(self, modes: Array) -> Array:
        """A sensor keeps to its usual plan if it is sent one that it does not have."""
        return np.where((modes >= 0) & (modes < len(self._quality)), modes, self.usual)


ADAPTER = TasksAdapter
