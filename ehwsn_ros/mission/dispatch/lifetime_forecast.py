"""How long each sensor will last, from its reported level and a forecast of its harvest."""

import numpy as np

from ehwsn_ros.energy.short_term import ewma
from ehwsn_ros.mission.harvest_forecast import HarvestTracker, PluginErrorHandler
from ehwsn_ros.mission.sensor_scheduling.adapters import has_sensor_schedulers
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.scenario import Scenario

_SLOT_S = 3600.0
_SLOTS = 24
_WEIGHT = 0.5  # of the old estimate, as in `forecast_harvest`
_LOAD_MEMORY_S = 6 * 3600.0
_LEAST_DRAIN = 0.25  # of its load: even a sensor in the sun is reckoned to run down in the end


class LifetimeForecast:
    """Forecasts each sensor's harvest for the next 24 hours, and so how long it will last.

    It keeps a moving average of each hour of the day, and expects nothing of an hour that it has
    not yet seen. If the scenario chooses a forecaster, that takes over after the first hour.
    """

    def __init__(self, scenario: Scenario, on_plugin_error: PluginErrorHandler = None) -> None:
        sensors = scenario.sensors
        self._sensors = sensors
        self._scheduled = has_sensor_schedulers(scenario)  # if so, the loads change
        chosen = "forecasts" in scenario.schedulers
        self._tracker = HarvestTracker(scenario, on_plugin_error) if chosen else None
        self._leak_w = sensors.capacity_j / 2 * sensors.leak_per_day / 86_400
        self._load_w = sensors.load_w + self._leak_w
        self._heard_s = 0.0
        self._harvest_w = np.full((_SLOTS, len(sensors)), np.nan)
        self._hour_start: SensorStates | None = None
        self._began_s = 0.0
        self._slot = 0
        self._refresh()

    def take_over(self, earlier: "LifetimeForecast") -> None:
        """Keeps the hourly harvests that were learnt under an earlier scenario."""
        self._harvest_w[:, : len(earlier._sensors)] = np.roll(earlier._harvest_w, -earlier._slot, 0)
        self._refresh()

    def hear(self, states: SensorStates) -> None:
        """Takes in a report of the field. The forecast is made again once an hour."""
        if self._hour_start is None:
            self._hour_start = states
            self._began_s = states.time_s
        elif self._scheduled and (step_s := states.time_s - self._heard_s) > 0:
            share = step_s / min(states.time_s - self._began_s, max(_LOAD_MEMORY_S, step_s))
            self._load_w += share * np.nan_to_num(states.load_w + self._leak_w - self._load_w)
        self._heard_s = max(self._heard_s, states.time_s)
        if self._tracker is not None:
            self._tracker.hear(self._heard_s - self._began_s, states.harvested_j)
        slot = int((states.time_s - self._began_s) // _SLOT_S)
        if slot > self._slot:
            gained_j = (
                states.harvested_j - self._hour_start.harvested_j
            ) * self._sensors.store_efficiency
            now_w = np.maximum(gained_j, 0) / (states.time_s - self._hour_start.time_s)
            was_w = self._harvest_w[self._slot % _SLOTS]
            was_w[:] = ewma(np.stack([was_w, now_w]), _WEIGHT)
            self._hour_start = states
            self._slot = slot
            self._refresh()

    def _refresh(self) -> None:
        if self._tracker is not None and self._slot:
            expected = self._tracker.expect()
            harvest_w = expected.harvest_j(self._slot * _SLOT_S, _SLOT_S, _SLOTS).T / _SLOT_S
        else:
            harvest_w = np.nan_to_num(np.roll(self._harvest_w, -self._slot, axis=0))
        net_w = self._load_w - harvest_w
        self.drain_w = np.maximum(
            net_w.mean(axis=0), np.maximum(_LEAST_DRAIN * self._load_w, 1e-12)
        )
        spent_j = np.vstack([np.zeros(len(self._load_w)), np.cumsum(net_w * _SLOT_S, axis=0)])
        self._spent_j = spent_j
        self._needed_j = np.maximum.accumulate(spent_j, axis=0)  # to last each number of hours

    def needed_j(self, time_s: float) -> Array:
        """The level that lasts this long. Beyond a day, the mean drain is taken to go on."""
        slot, part = divmod(min(time_s / _SLOT_S, _SLOTS - 1e-9), 1)
        within_j = (1 - part) * self._needed_j[int(slot)] + part * self._needed_j[int(slot) + 1]
        beyond_s = time_s - _SLOTS * _SLOT_S
        return within_j + self.drain_w * beyond_s if beyond_s > 0 else within_j

    def levels_j(self, states: SensorStates) -> Array:
        """Each sensor's level after each of the next 24 hours, if it is not charged."""
        level_j = states.level_j
        levels_j = []
        for step_j in np.diff(self._spent_j, axis=0):
            level_j = np.clip(level_j - step_j, 0, self._sensors.capacity_j)
            levels_j.append(level_j)
        return np.column_stack(levels_j)

    def lifetime_s(self, states: SensorStates, rows: Array) -> Array:
        """Seconds until each of these sensors goes dark, if it is not charged."""
        level_j = states.level_j[rows] * ~states.dark[rows]
        needed_j = self._needed_j[:, rows]
        slot = np.minimum((needed_j <= level_j).sum(axis=0), _SLOTS) - 1
        columns = range(len(rows))
        low_j = needed_j[slot, columns]
        high_j = needed_j[slot + 1, columns]
        within_s = _SLOT_S * (slot + (level_j - low_j) / np.maximum(high_j - low_j, 1e-12))
        beyond_s = _SLOT_S * _SLOTS + (level_j - needed_j[-1]) / self.drain_w[rows]
        return np.where(level_j < needed_j[-1], within_s, beyond_s) * (level_j > 0)
