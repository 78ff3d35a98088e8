"""What a field has harvested, by its gateway's reports, and what it is expected to."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ehwsn_ros.energy import forecast_harvest
from ehwsn_ros.energy.weather import clear_sky_wm2
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.model.scenario import Scenario

SLOT_S = 1800.0
_SLOTS_PER_DAY = 48
_DAYS_KEPT = 30
_FIRST_GUESS_J_M2 = 5e5  # the scenario's figures weigh as much as this much sunshine on record

# Called when a forecaster plug-in fails, after which the default forecaster stands in.
# With None, the error is raised instead.
PluginErrorHandler = Callable[[PluginError], None] | None


class ExpectedHarvest(NamedTuple):
    """The field's running total of joules, and each sensor's share of it."""

    times_s: Array
    totals_j: Array
    shares: Array

    def harvest_j(self, start_s: float, slot_s: float, slots: int) -> Array:
        """The joules that each sensor (rows) stores in each slot (columns) from `start_s` on.

        Beyond the forecast's end, its last day repeats.
        """
        edges_s = start_s + slot_s * np.arange(slots + 1)
        days = np.ceil(np.maximum(edges_s - self.times_s[-1], 0) / 86_400)
        day_j = self.totals_j[-1] - self.totals_j[-1 - _SLOTS_PER_DAY]
        totals_j = np.interp(edges_s - 86_400 * days, self.times_s, self.totals_j) + days * day_j
        return np.outer(self.shares, np.maximum(np.diff(totals_j), 0))


class HarvestTracker:
    """Records the field's harvest, and forecasts it. Joules are counted after storage losses.

    The sensors share one sky, so it forecasts their total and shares that out.

    Until a day is on record, it uses the scenario's latitude, date and clearness, scaled to the
    harvest so far. It keeps using those if the gateway reports no harvest at all.
    """

    def __init__(self, scenario: Scenario, on_plugin_error: PluginErrorHandler = None) -> None:
        self._method = scenario.schedulers.get("forecasts", {}).get("method")
        self._on_plugin_error = on_plugin_error
        sensors = scenario.sensors
        self._climate = scenario.climate
        self._efficiency = sensors.store_efficiency
        self._area_m2 = sensors.panel_w * sensors.sunlight * self._efficiency / 1000
        self.stored_j = np.zeros(len(sensors))
        self._first_j = self.stored_j
        self._now_s = math.nan
        self._began_s = math.nan
        self._marks_j: list[float] = []  # the running total at the start of each slot

    def hear(self, now_s: float, harvested_j: Array) -> None:
        """Takes each sensor's running total of harvest, `now_s` after the mission began."""
        stored_j = harvested_j * self._efficiency
        if not self._marks_j:
            self._began_s = now_s
            self._first_j = stored_j
            self._marks_j = [0.0]
        was_s = self._now_s
        was_j = self.stored_j.sum()
        self._now_s = now_s
        self.stored_j = np.maximum(stored_j - self._first_j, self.stored_j)
        while (mark_s := self._began_s + SLOT_S * len(self._marks_j)) <= now_s:
            total_j = np.interp(mark_s, [was_s, now_s], [was_j, self.stored_j.sum()])
            self._marks_j.append(float(total_j))

    def expect(self) -> ExpectedHarvest:
        """The harvest of the next two days."""
        done = len(self._marks_j) - 1
        ahead = 2 * _SLOTS_PER_DAY
        total_j = self.stored_j.sum()
        guess_j = _FIRST_GUESS_J_M2 * self._area_m2
        if done >= _SLOTS_PER_DAY and total_j:
            history_j = np.diff(self._marks_j[-_DAYS_KEPT * _SLOTS_PER_DAY - 1 :])
            slots_j = self._forecast_j(history_j, ahead)
        else:
            usual_j = self._usual_j(np.arange(done + ahead))
            slots_j = usual_j[done:]
            if total_j and guess_j.any():
                slots_j *= (self._marks_j[-1] + guess_j.sum()) / (
                    usual_j[:done].sum() + guess_j.sum()
                )
        weights_j = self.stored_j + guess_j
        return ExpectedHarvest(
            self._began_s + SLOT_S * (done + np.arange(ahead + 1)),
            np.concatenate([[0.0], np.cumsum(slots_j)]),
            weights_j / (weights_j.sum() or 1.0),
        )

    def _forecast_j(self, history_j: Array, slots: int) -> Array:
        forecast = partial(forecast_harvest, slots_per_day=_SLOTS_PER_DAY, horizon_slots=slots)
        try:
            return forecast(history_j, method=self._method)
        except PluginError as error:
            if self._on_plugin_error is None:
                raise
            self._on_plugin_error(error)
            return forecast(history_j)

    def _usual_j(self, slots: Array) -> Array:
        climate = self._climate
        hours = climate.start_hour + (self._began_s + (slots + 0.5) * SLOT_S) / 3600
        clear_wm2 = clear_sky_wm2(climate.latitude, climate.start_day + hours // 24, hours % 24)
        return clear_wm2 * climate.clearness * SLOT_S * self._area_m2.sum()
