"""Sensors wake for the sensing missions that they are given, and earn their profit.

A mode is 0 for none, or the mission's number from 1. In mode -1, which needs no schedule, a sensor
is always awake and turns to whichever mission in its range it would earn most from.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np

from ehwsn_ros.mission.sensor_scheduling.adapter import FieldSnapshot, ModeEffect, ModeTable
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.scheduling.missions import Assignment, AssignmentProblem, SensingMission
from ehwsn_ros.scheduling.missions.workload import MAX_MISSIONS, in_range, paid

_ALWAYS = -1
_DAY_S = 86_400
_LEAST_PER_DAY = 24
_LEAD_DURATIONS = 5  # missions begin this long before the run, so that some are under way
_LEAST_DEMAND = 1e-3


class _Calendar(NamedTuple):
    """Every mission, the listed ones first. Each has whole slots, and at least one."""

    places_m: Array
    first_slot: Array
    end_slot: Array
    profit_per_h: Array
    demand: Array

    def during(self, first_slot: int, end_slot: int) -> Array:
        return np.flatnonzero((self.first_slot < end_slot) & (self.end_slot > first_slot))


class MissionsAdapter:
    """The `SchedulerAdapter` for sensing missions.

    It plans a day and announces only the first half. A plan spends freely towards its end, and so
    that part is never carried out.
    """

    measure: ClassVar[str] = "profit_per_h"

    def __init__(self, scenario: Scenario, section: Document) -> None:
        self._sensors = scenario.sensors
        self._section = section
        self._slot_s = float(section["slot_s"])
        self._slots = math.ceil(_DAY_S / self._slot_s)
        self._calendar = _calendar(scenario, section)
        self.usual = np.full(len(self._sensors), _ALWAYS)
        self._scored: tuple[tuple[int, bytes] | None, float] = (None, 0.0)

    def effect(self, modes: Array) -> ModeEffect:
        awake = modes != 0
        section = self._section
        return ModeEffect(awake * section["extra_w"], np.where(awake, section["sampling"], 1.0))

    def problem(self, field: FieldSnapshot) -> AssignmentProblem | ModeTable:
        sensors = self._sensors
        section = self._section
        calendar = self._calendar
        first, rows = self._window(field)
        if not len(rows):
            return self._idle(first)
        starts = np.maximum(calendar.first_slot[rows], first)
        columns = (
            map(tuple, calendar.places_m[rows].tolist()),
            ((starts - first) * self._slot_s).tolist(),
            ((calendar.end_slot[rows] - starts) * self._slot_s).tolist(),
            calendar.profit_per_h[rows].tolist(),
            calendar.demand[rows].tolist(),
        )
        room_j, spare_j = self._spare_j(field, first)
        sampling_w = (section["sampling"] - 1) * sensors.sample_j / sensors.sample_period_s
        return AssignmentProblem(
            sensors.positions_m,
            tuple(map(SensingMission._make, zip(*columns, strict=True))),
            self._slots,
            self._slot_s,
            harvest_j=np.diff(spare_j),
            capacity_j=room_j,
            capacitor_j=np.minimum(spare_j[:, 0], room_j),
            battery_j=np.zeros(1),
            idle_w=np.zeros(1),
            serving_w=section["extra_w"] + sampling_w,
            charge_efficiency=1.0,
            discharge_efficiency=1.0,
            leak_per_day=np.zeros(1),
            sensing_range_m=float(section["sensing_range_m"]),
            half_utility_m=float(section["half_utility_m"]),
            threshold=float(section["threshold"]),
            method=section["method"],
        )

    def mode_table(self, field: FieldSnapshot, result: Assignment) -> ModeTable:
        first, rows = self._window(field)
        mode_table = self._idle(first)
        starts, ends = np.rint(np.array([result.start_s, result.end_s]) / self._slot_s).astype(int)
        for sensor, mission, start, end in zip(
            result.sensor, result.mission, starts, ends, strict=True
        ):
            mode_table.modes[sensor, start:end] = rows[mission] + 1
        return mode_table

    def score(self, start_s: float, end_s: float, modes: Array, dark: Array) -> float:
        awake = np.where(dark, 0, modes)
        earned = 0.0
        for slot in range(int(start_s // self._slot_s), math.ceil(end_s / self._slot_s)):
            if self._scored[0] != (state := (slot, awake.tobytes())):
                self._scored = (state, self._profit_per_h(slot, awake))
            span_s = min(end_s, (slot + 1) * self._slot_s) - max(start_s, slot * self._slot_s)
            earned += self._scored[1] * span_s
        return earned / (end_s - start_s) if earned else 0.0

    def _window(self, field: FieldSnapshot) -> tuple[int, Array]:
        first = int((field.now_s + INSTANT_S) // self._slot_s)
        return first, self._calendar.during(first, first + self._slots)

    def _idle(self, first: int) -> ModeTable:
        modes = np.zeros((len(self._sensors), self._slots // 2), dtype=int)
        return ModeTable(first * self._slot_s, self._slot_s, modes)

    def _spare_j(self, field: FieldSnapshot, first: int) -> tuple[Array, Array]:
        """What a sensor can store for missions, and the most it can have spent by each slot.

        It keeps back its reserve, and what its other work needs until a day after the plan.
        """
        harvest_j = field.harvest_j(first * self._slot_s, self._slot_s, 2 * self._slots)
        net_j = field.load_w[:, None] * self._slot_s - harvest_j
        fall_j = np.pad(net_j, [(0, 0), (1, 0)]).cumsum(axis=1)
        deepest_j = np.maximum.accumulate(fall_j[:, ::-1], axis=1)[:, ::-1][:, : self._slots + 1]
        reserve_j = self._section["reserve"] * self._sensors.capacity_j
        kept_j = reserve_j + (deepest_j - fall_j[:, : self._slots + 1]).max(axis=1)
        spare_j = np.maximum((field.level_j - reserve_j)[:, None] - deepest_j, 0)
        return np.maximum(self._sensors.capacity_j - kept_j, 0), spare_j * ~field.dark[:, None]

    def _profit_per_h(self, slot: int, modes: Array) -> float:
        calendar = self._calendar
        section = self._section
        rows = calendar.during(slot, slot + 1)
        awake = np.flatnonzero(modes)
        if not len(rows) or not len(awake):
            return 0.0
        mission, sensor, utility = in_range(
            self._sensors.positions_m[awake],
            calendar.places_m[rows],
            section["sensing_range_m"],
            section["half_utility_m"],
        )
        share = utility / calendar.demand[rows[mission]]
        mode = modes[awake[sensor]]
        willing = np.flatnonzero((mode == _ALWAYS) | (mode == rows[mission] + 1))
        worth = np.minimum(share, 1) * calendar.profit_per_h[rows[mission]]
        best_first = willing[np.argsort(-worth[willing], kind="stable")]
        serving = best_first[np.unique(sensor[best_first], return_index=True)[1]]
        met = np.bincount(mission[serving], share[serving], len(rows))
        return float(paid(met, section["threshold"]) @ calendar.profit_per_h[rows])


def _calendar(scenario: Scenario, section: Document) -> _Calendar:
    usual = {"start_s": 0} | {key: section[key] for key in ("duration_s", "profit_per_h", "demand")}
    listed = [
        [*mission["position"], *(mission.get(key, value) for key, value in usual.items())]
        for mission in section["missions"]
    ]
    table = np.vstack([np.reshape(listed, (-1, 6)), _random_missions(scenario, section)])
    start_s, duration_s, profit_per_h, demand = table[:, 2:].T
    first, end = np.rint(np.array([start_s, start_s + duration_s]) / section["slot_s"]).astype(int)
    return _Calendar(table[:, :2], first, np.maximum(end, first + 1), profit_per_h, demand)


def _random_missions(scenario: Scenario, section: Document) -> Array:
    """Rows of x, y, start, duration, profit and demand. Each is in the range of some sensor.

    As in La Porta et al., all four amounts are exponential. A longer run has the same missions.
    """
    positions_m = scenario.sensors.positions_m
    per_day = section.get(
        "per_day", 0 if section["missions"] else max(len(positions_m), _LEAST_PER_DAY)
    )
    lead_s = min(_LEAD_DURATIONS * section["duration_s"], _DAY_S)
    span_s = lead_s + scenario.duration_s + 2 * _DAY_S
    expected = per_day * span_s / _DAY_S
    if expected > MAX_MISSIONS:
        raise TooLargeError(
            f"per_day is {per_day:g}, which makes {expected:,.0f} missions; the limit is "
            f"{MAX_MISSIONS:,}, so give fewer or a shorter run"
        )
    if not per_day:
        return np.empty((0, 6))
    count = math.ceil(expected + 6 * math.sqrt(expected))
    draws = np.random.default_rng([scenario.seed, 17]).random((count, 7)).T
    means = [
        [_DAY_S / per_day],
        *([section[key]] for key in ("duration_s", "profit_per_h", "demand")),
    ]
    gap_s, duration_s, profit_per_h, demand = -np.log1p(-draws[3:]) * means
    offset_m = section["sensing_range_m"] * np.sqrt(draws[0]) * np.exp(2j * np.pi * draws[1])
    x, y = positions_m[(draws[2] * len(positions_m)).astype(int)].T
    start_s = gap_s.cumsum() - lead_s
    demand = np.maximum(demand, _LEAST_DEMAND)
    table = np.c_[x + offset_m.real, y + offset_m.imag, start_s, duration_s, profit_per_h, demand]
    return table[start_s < span_s]


ADAPTER = MissionsAdapter
