"""Sensors take turns to watch targets or an area. Mode 0 is asleep, and 1 is awake."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.mission.sensor_scheduling.adapter import (
    UNSCHEDULED,
    FieldSnapshot,
    ModeEffect,
    ModeTable,
)
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.scheduling.coverage import Coverage, CoverageProblem
from ehwsn_ros.scheduling.coverage.budgets import cycle
from ehwsn_ros.scheduling.coverage.connectivity import Connectivity
from ehwsn_ros.scheduling.coverage.schedule import checked_size
from ehwsn_ros.scheduling.coverage.visibility import visibility_of

ASLEEP = 0
AWAKE = 1
_SAME_NAMES = (
    "weights",
    "cell_m",
    "sensing_range_m",
    "utility",
    "detection",
    "time_weight",
    "radio_range_m",
    "recharge_ratio",
    "slot_s",
    "slots",
)
_RANGE_IN_SPACINGS = 1.5
_HORIZON_S = 86_400.0
_HORIZON_STEPS = 48


class CoverageAdapter:
    """The `SchedulerAdapter` for coverage.

    A sleeping sensor takes no samples, and draws `sleep_w` instead of its `idle_w`.
    """

    measure: ClassVar[str] = "coverage"

    def __init__(self, scenario: Scenario, section: Document) -> None:
        sensors = scenario.sensors
        self._sensors = sensors
        given = {"sensing_range_m": _usual_range_m(sensors.positions_m)}
        problem = CoverageProblem(
            positions_m=sensors.positions_m,
            targets_m=section.get("targets", ()),
            area_m=section.get("area", ()),
            sink_m=section.get("sink", scenario.depot),
            allow_empty=True,  # the sun or a rover will come
            method="" if section["method"] == UNSCHEDULED else section["method"],
            seed=scenario.seed,
            **given | {key: section[key] for key in _SAME_NAMES if key in section},
        )
        self._slots = int(problem.slots)
        slots = sum(cycle(problem.recharge_ratio)) if problem.recharge_ratio else self._slots
        self._problem = replace(problem, slots=slots)
        self._visibility = visibility_of(self._problem, *checked_size(self._problem)).merged()
        self._connectivity = Connectivity(problem, sensors.positions_m)
        self._visibility.require_something(self._connectivity, np.ones(len(sensors), dtype=bool))
        self._sleep_w = np.minimum(section["sleep_w"], sensors.idle_w)
        self._reserve_j = section["reserve"] * sensors.capacity_j
        self.usual = np.full(len(sensors), AWAKE)
        self._scored = (b"", 0.0)

    def effect(self, modes: Array) -> ModeEffect:
        asleep = modes == ASLEEP
        return ModeEffect(asleep * (self._sleep_w - self._sensors.idle_w), 1.0 - asleep)

    def problem(self, field: FieldSnapshot) -> CoverageProblem:
        if self._problem.recharge_ratio:
            return self._problem
        active_w = (field.load_w - self._sleep_w).clip(0, self._sensors.load_w - self._sleep_w)
        slot_j = active_w * self._problem.slot_s
        waking = self._waking_slots(field, field.load_w - active_w, slot_j)
        # A dark sensor can afford no slot, however little it would draw.
        return replace(
            self._problem,
            level_j=np.where(field.dark, 0, waking * slot_j),
            active_w=np.where(field.dark, 1, active_w),
        )

    def mode_table(self, field: FieldSnapshot, result: Coverage) -> ModeTable:
        slot_s = self._problem.slot_s
        awake = np.reshape(result.awake, (len(self._sensors), -1))
        if not self._problem.recharge_ratio:
            return ModeTable(field.now_s, slot_s, awake)
        # The cycle keeps its phase, so that a new schedule never cuts a sensor's rest short.
        first = math.floor((field.now_s + INSTANT_S) / slot_s)
        phases = (first + np.arange(self._slots)) % awake.shape[1]
        return ModeTable(first * slot_s, slot_s, awake[:, phases])

    def score(self, start_s: float, end_s: float, modes: Array, dark: Array) -> float:
        """The mean chance that an event is noticed by a sensor that has a path to the sink."""
        working = (modes != ASLEEP) & ~dark
        if (key := working.tobytes()) != self._scored[0]:
            heard = self._connectivity.connected(working)[:, None]
            self._scored = (key, self._visibility.coverage(heard, self._problem.detection))
        return self._scored[1]

    def _waking_slots(self, field: FieldSnapshot, asleep_w: Array, slot_j: Array) -> Array:
        """How many slots each sensor may be awake for.

        It is a pace that can be kept up for a day, or more if the store would overflow. It is never
        so many that some placing of them would use the reserve.
        """
        slot_s = self._problem.slot_s
        slots = self._slots
        capacity_j = self._sensors.capacity_j
        step_s = max(_HORIZON_S, slot_s * slots) / _HORIZON_STEPS
        horizon_j = field.harvest_j(field.now_s, step_s, _HORIZON_STEPS).T - asleep_w * step_s
        net_j = field.harvest_j(field.now_s, slot_s, slots).T - asleep_w * slot_s
        spendable = self._spendable_j(field, horizon_j)
        pace_w = np.min([(spare_j / steps).min(axis=0) for spare_j, steps in spendable], 0) / step_s
        spilt_j = field.level_j + net_j.cumsum(axis=0).max(axis=0) - capacity_j
        with np.errstate(all="ignore"):
            waking = np.fmax(np.round(pace_w * slot_s * slots / slot_j), np.floor(spilt_j / slot_j))
            for spare_j, steps in self._spendable_j(field, net_j):
                afforded = np.floor(spare_j / slot_j)
                waking = np.fmin(waking, np.where(afforded < steps, afforded, slots).min(axis=0))
        return waking.clip(0, slots)

    def _spendable_j(self, field: FieldSnapshot, net_j: Array) -> Iterator[tuple[Array, Array]]:
        """What may be spent in each run of steps, and its length, for each end in turn.

        A run begins now with the level of now, or later with at best a full store.
        """
        totals_j = net_j.cumsum(axis=0)
        starts_j = np.vstack([field.level_j, self._sensors.capacity_j - totals_j]) - self._reserve_j
        for end, total_j in enumerate(totals_j, 1):
            yield starts_j[:end] + total_j, np.arange(end, 0, -1)[:, None]


def _usual_range_m(positions_m: Array) -> Any:
    """Enough for a typical sensor to stand in for its neighbours."""
    places = np.unique(positions_m, axis=0)
    if len(places) < 2:
        return ()
    return _RANGE_IN_SPACINGS * np.median(KDTree(places).query(places, k=2)[0][:, 1])


ADAPTER = CoverageAdapter
