"""Each sensor relays reports to a base by a deadline, at the speeds that it is told.

A mode is `cpu_level * len(bits_per_symbol) + modulation_level`.
"""

from dataclasses import replace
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
from ehwsn_ros.scheduling.speeds import SpeedProblem, Speeds, select_speeds
from ehwsn_ros.scheduling.speeds.instance import ROUNDING, in_modes
from ehwsn_ros.scheduling.speeds.mode_costs import mode_costs_of
from ehwsn_ros.scheduling.speeds.topology import fewest_hops
from ehwsn_ros.scheduling.speeds.tree import RelayTree

_PERIOD_S = 10.0
_LEEWAY = 1.5  # the default deadline, against the latency at top speed
_ARRAYS = ("cycles", "packet_bytes", "cpu_hz", "cpu_w", "bits_per_symbol")
_SCALARS = ("aggregate", "symbol_rate_hz", "radio_w", "symbol_j", "sense_s", "sense_w")


class SpeedsAdapter:
    """The `SchedulerAdapter` for CPU and radio speeds.

    The relay tree is fixed, so a dark relay loses the reports of all that send through it.
    """

    measure: ClassVar[str] = "on_time_share"

    def __init__(self, scenario: Scenario, section: Document) -> None:
        sensors = scenario.sensors
        base_m = section.get("base", scenario.depot)
        self._tree = RelayTree(fewest_hops(sensors.positions_m, base_m, section.get("range_m", 0)))
        given: Document = {key: section[key] for key in _SCALARS if key in section}
        given |= {key: np.array(section[key], float, ndmin=1) for key in _ARRAYS if key in section}
        problem = SpeedProblem(
            parents=self._tree.parents,
            capacity_j=sensors.capacity_j,
            allow_empty=True,  # a rover may come, and the others still need their speeds
            search_rounds=int(section["search_rounds"]),
            method="unmanaged" if section["method"] == UNSCHEDULED else section["method"],
            **given,
        )
        self._costs = mode_costs_of(problem, self._tree)
        self.usual = np.full(len(sensors), self._costs.time_s.shape[1] - 1)
        self._problem = self._timed(problem, section)
        # A deadline that cannot be met is refused now, and not in every epoch.
        select_speeds(replace(self._problem, method="unmanaged"))
        self._sources = problem.each("packet_bytes", 1, len(sensors)) > 0

    def effect(self, modes: Array) -> ModeEffect:
        return ModeEffect(
            extra_w=self._in_modes(self._costs.energy_j, modes) / self._problem.period_s
        )

    def problem(self, field: FieldSnapshot) -> SpeedProblem:
        epoch_s = self._problem.epoch_s
        harvest_w = field.harvest_j(field.now_s, epoch_s, 1)[:, 0] / epoch_s
        return replace(
            self._problem, level_j=field.level_j, harvest_w=harvest_w, load_w=field.load_w
        )

    def mode_table(self, field: FieldSnapshot, result: Speeds) -> ModeTable:
        cpu, modulation = np.array([result.cpu_level, result.modulation_level], dtype=int)
        modes = cpu * len(self._costs.bits_per_symbol) + modulation
        return ModeTable(field.now_s, self._problem.epoch_s, modes[:, None])

    def score(self, start_s: float, end_s: float, modes: Array, dark: Array) -> float:
        """The share of the reports due that reach the base by the deadline."""
        allowed_s = self._problem.deadline_s * (1 + ROUNDING)
        time_s = np.where(dark, 2 * allowed_s, self._in_modes(self._costs.time_s, modes))
        on_time = self._tree.along_paths(time_s)[self._sources] <= allowed_s
        return np.count_nonzero(on_time) / len(on_time) if len(on_time) else 1.0

    def _timed(self, problem: SpeedProblem, section: Document) -> SpeedProblem:
        """Whichever of the period and the deadline is left out is made to fit."""
        least_s = float(self._tree.along_paths(self._costs.time_s[:, -1]).max())
        deadline_s = section.get(
            "deadline_s", min(_LEEWAY * least_s or _PERIOD_S, section.get("period_s", np.inf))
        )
        period_s = section.get("period_s", max(_PERIOD_S, deadline_s))
        epoch_s = max(section["epoch_s"], period_s)
        return replace(problem, period_s=period_s, deadline_s=deadline_s, epoch_s=epoch_s)

    def _in_modes(self, table: Array, modes: Array) -> Array:
        """A sensor keeps to top speed if it is sent a mode that it does not have."""
        return in_modes(table, np.where((modes >= 0) & (modes <= self.usual), modes, self.usual))


ADAPTER = SpeedsAdapter
