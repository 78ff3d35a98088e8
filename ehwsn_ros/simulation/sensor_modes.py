"""What a simulated field's sensors do under the schedules that they have been sent."""

import math

import numpy as np

from ehwsn_ros.mission.sensor_scheduling.adapters import adapters_of, combined_effect
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import SensorSchedules


class SensorModes:
    """Holds each scheduler's latest schedule. Times are seconds since the mission began."""

    def __init__(self, scenario: Scenario) -> None:
        self._sensors = scenario.sensors
        self._adapters = adapters_of(scenario)
        self._schedules: dict[str, SensorSchedules] = {}
        self.next_change_s = 0.0 if self._adapters or self._sensors.retired.any() else math.inf

    def handle(self, schedules: SensorSchedules, now_s: float) -> None:
        """Takes a new schedule. One for another scheduler or another field is ignored."""
        if schedules.scheduler in self._adapters and len(schedules.modes) == len(self._sensors):
            self._schedules[schedules.scheduler] = schedules
            self.next_change_s = now_s

    def state(self) -> dict[str, Array]:
        """Returns the arrays that `restore` needs."""
        state = {}
        for kind, schedules in self._schedules.items():
            state[f"{kind}_slots_s"] = np.array([schedules.start_s, schedules.slot_s])
            state[f"{kind}_modes"] = schedules.modes
        return state

    def restore(self, state: dict[str, Array]) -> None:
        """Continues from a saved `state`."""
        self.next_change_s = 0.0
        for kind in (kind for kind in self._adapters if f"{kind}_modes" in state):
            start_s, slot_s = state[f"{kind}_slots_s"].tolist()
            self.handle(
                SensorSchedules(start_s, kind, start_s, slot_s, state[f"{kind}_modes"]), 0.0
            )

    def at(self, now_s: float) -> tuple[Array, Array]:
        """Returns each sensor's load in watts, and its sampling rate as a multiple of the default.

        It also moves `next_change_s` on to the next slot boundary.
        """
        modes = {kind: adapter.usual for kind, adapter in self._adapters.items()}
        self.next_change_s = math.inf
        for kind, schedules in self._schedules.items():
            self.next_change_s = min(self.next_change_s, schedules.next_change_s(now_s))
            if (scheduled := schedules.modes_at(now_s)) is not None:
                modes[kind] = scheduled
        effects = (self._adapters[kind].effect(modes[kind]) for kind in modes)
        load_w, sampling = combined_effect(self._sensors, effects)
        return load_w * ~self._sensors.retired, sampling * ~self._sensors.retired
