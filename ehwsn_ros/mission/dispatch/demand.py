"""Which sensors want a visit, from what the gateway has reported."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ehwsn_ros.mission.dispatch.lifetime_forecast import LifetimeForecast
from ehwsn_ros.mission.dispatch.progress import MissionProgress
from ehwsn_ros.mission.dispatch.task_allocation import Demand
from ehwsn_ros.mission.harvest_forecast import PluginErrorHandler
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.calendar import NO_CLOSURE, Closure
from ehwsn_ros.model.messages import ChargeReport, ChargingRequest, SensorStates
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.planning.charging.charge_value import SensorLifetimes

_FIRST_WAIT_S = 600.0
_LONGEST_WAIT_S = 6 * 3600.0
_WORTH_A_TRIP = 0.03  # below this share of its capacity, a sensor has too little left to send with
_WORTH_A_CHARGE = 0.6  # above this share, a charge gives too little for the stop
_TOP_UP_AHEAD_S = 12 * 3600.0
_NEARLY_FULL = 0.9
_CLOSURE_MARGIN = 1.2  # on the forecast, as no rover can make up for its error
_REVISIT_TOURS = 4  # a sensor that is left out waits for a refill, and may miss the next tour too
_STARVED_AFTER_TOURS = 48  # a sensor that has been dark for this many tours' time comes first


class Backoff:
    """Visits for data that came to nothing are tried again ever less often."""

    def __init__(self, count: int) -> None:
        self.until_s = np.full(count, -np.inf)
        self._wait_s = np.full(count, _FIRST_WAIT_S)

    def fail(self, rows: Array, now_s: float) -> None:
        """Puts these sensors off, for twice as long as last time."""
        self.until_s[rows] = now_s + self._wait_s[rows]
        self._wait_s[rows] = np.minimum(2 * self._wait_s[rows], _LONGEST_WAIT_S)

    def succeed(self, rows: Array | int) -> None:
        """Allows these sensors again, and resets their waits."""
        self.until_s[rows] = -np.inf
        self._wait_s[rows] = _FIRST_WAIT_S


class DemandTracker:
    """Follows the sensors' requests, levels and buffers, and says which are worth a visit."""

    def __init__(
        self, scenario: Scenario, tour_s: float, on_plugin_error: PluginErrorHandler = None
    ) -> None:
        """`tour_s` is the longest that a tour may take."""
        self._sensors = scenario.sensors
        self._tour_s = tour_s
        self._every_s = scenario.tours.collect_every_s
        count = len(self._sensors)
        self._sets_out_by_forecast = scenario.tours.set_out == "forecast"
        self.forecast = LifetimeForecast(scenario, on_plugin_error)
        self._charge_w = scenario.rover.charger.delivered_w
        self._chargers = sum(rover.charges for rover in scenario.rovers) or 1
        self._preparing_for = NO_CLOSURE
        self.asking = np.zeros(count, dtype=bool)
        self.charged_s = np.full(count, -np.inf)
        self._asked_s = np.full(count, -np.inf)
        self.data_backoff = Backoff(count)

    def take_over(self, earlier: "DemandTracker") -> None:
        """Keeps what was known under an earlier scenario, which may have had fewer sensors."""
        count = len(earlier.asking)
        self.asking[:count] = earlier.asking
        self.charged_s[:count] = earlier.charged_s
        self._asked_s[:count] = earlier._asked_s
        self.forecast.take_over(earlier.forecast)

    def carry_on(self, progress: MissionProgress) -> None:
        """Takes up the requests that were open in a run's record."""
        self._asked_s = progress.asked_s.copy()
        self.charged_s = progress.charged_s.copy()
        self.asking = np.isfinite(self._asked_s) & (self._asked_s >= self.charged_s)

    def with_levels(self, states: SensorStates) -> SensorStates:
        """Fills in the levels to plan by.

        A sensor that has fallen silent is presumed dark. Another whose level is unknown is taken to
        be at its request threshold if it has asked, and otherwise to need nothing.
        """
        unknown = np.isnan(states.level_j)
        sensors = self._sensors
        if not (unknown.any() or np.any(states.stale)):
            return states
        guess_j = sensors.capacity_j * np.where(self.asking, sensors.request_below, 1)
        level_j = np.where(states.stale, 0.0, np.where(unknown, guess_j, states.level_j))
        return replace(states, level_j=level_j, dark=states.dark | states.stale)

    def hear(self, message: ChargingRequest | ChargeReport | SensorStates) -> None:
        """Takes in a charging request, a charge report or a report of the field.

        A request and a report may arrive in either order, so their own times decide.
        """
        if isinstance(message, SensorStates):
            self.forecast.hear(message)
            return
        row = self._sensors.rows.get(message.sensor_id)
        if row is None:
            return
        if isinstance(message, ChargeReport):
            self.charged_s[row] = message.time_s
        else:
            self._asked_s[row] = -np.inf if message.withdrawn else message.time_s
        self.asking[row] = self._asked_s[row] >= max(self.charged_s[row], -1e300)

    def charge(self, states: SensorStates, allowed: Array) -> Demand:
        """Those of the `allowed` sensors that have asked for a charge, or have fallen silent.

        With `set_out: forecast`, a sensor that will go dark within two tours is due as well, and
        one that will ask within 12 hours is worth a stop.
        """
        due = (self.asking | states.stale) & allowed
        worthwhile = due
        overdue = due & (self._asked_s < states.time_s - self._tour_s / 2)
        if self._sets_out_by_forecast:
            sensors = self._sensors
            level_j = states.level_j
            low = level_j < _WORTH_A_CHARGE * sensors.capacity_j
            allowed = allowed & low & (self.charged_s <= states.time_s)
            due = due | allowed & (level_j < self.forecast.needed_j(2 * self._tour_s))
            spare_j = level_j - sensors.request_below * sensors.capacity_j
            worthwhile = due | allowed & (spare_j < self.forecast.needed_j(_TOP_UP_AHEAD_S))
        return Demand(overdue, due, worthwhile)

    def charge_due_s(self, states: SensorStates) -> Array:
        """Seconds until each sensor is forecast to be due for a charge."""
        sensors = self._sensors
        rows = np.arange(len(sensors))
        spare_j = np.maximum(states.level_j - sensors.request_below * sensors.capacity_j, 0)
        due_s = self.forecast.lifetime_s(replace(states, level_j=spare_j), rows)
        if self._sets_out_by_forecast:
            due_s = np.minimum(due_s, self.forecast.lifetime_s(states, rows) - 2 * self._tour_s)
        return np.maximum(due_s, 0) * ~self.asking

    def data_due_s(self, states: SensorStates) -> Array:
        """Seconds until each sensor's data is due. It is infinite for one that holds none."""
        sensors = self._sensors
        room_bytes = sensors.buffer_bytes / 2 - states.stored_bytes
        half_full_s = room_bytes / sensors.reading_bytes * sensors.sample_period_s
        due_s = np.minimum(self._every_s - states.oldest_age_s, half_full_s)
        due_s = np.maximum(due_s, self.data_backoff.until_s - states.time_s).clip(0)
        return np.where((states.stored_bytes > 0) & ~states.dark, due_s, np.inf)

    def before_closure(self, states: SensorStates, closure: Closure, trips_s: Array) -> Array:
        """Flags the sensors that would go dark during the closure, once it is time to charge them.

        That is as late as leaves time for them all, and for the rovers to refill in between.
        `trips_s` is the round trip to each, which is infinite if it cannot be charged.
        """
        sensors = self._sensors
        lasts_s = closure.end_s - states.time_s + 2 * self._tour_s
        at_risk = np.isfinite(trips_s) & (self.charged_s <= states.time_s)
        at_risk &= states.level_j < np.minimum(
            _CLOSURE_MARGIN * self.forecast.needed_j(lasts_s), _NEARLY_FULL * sensors.capacity_j
        )
        charge_s = (sensors.capacity_j - states.level_j) / self._charge_w
        work_s = (charge_s + trips_s)[at_risk].sum() / self._chargers
        if states.time_s + 2 * (work_s + self._tour_s) >= closure.start_s:
            self._preparing_for = closure
        return at_risk & (self._preparing_for == closure)

    def data(self, states: SensorStates, *, any_at_all: bool = False) -> Demand:
        """The sensors that hold data, and have the energy to send it.

        A sensor is due when its oldest reading is `collect_every_s` old, or its buffer is half
        full. With `any_at_all`, any data makes it due.
        """
        urgency = np.maximum(
            states.oldest_age_s / self._every_s,
            2 * states.stored_bytes / self._sensors.buffer_bytes,
        )
        able = (states.level_j > _WORTH_A_TRIP * self._sensors.capacity_j) & ~states.dark
        able = (able | states.stale) & ~self._sensors.retired
        able &= (states.stored_bytes > 0) & (self.data_backoff.until_s <= states.time_s)
        if any_at_all:
            return Demand(able & (urgency >= 1.5), able, able)
        return Demand(able & (urgency >= 1.5), able & (urgency >= 1), able & (urgency >= 0.5))

    def lifetimes(
        self, states: SensorStates, rows: Array, charge_w: float, ordered: Sequence[int] = ()
    ) -> SensorLifetimes | None:
        """How long each of these sensors will last, and what a charger of `charge_w` adds.

        The rows whose visit the operator has `ordered` come before all others.
        """
        if not len(rows):
            return None
        sensors = self._sensors
        drain_w = self.forecast.drain_w[rows]
        life_s = self.forecast.lifetime_s(states, rows)
        waited_s = np.where(
            self.asking[rows] & states.dark[rows], states.time_s - self._asked_s[rows], 0
        )
        starved = (waited_s > _STARVED_AFTER_TOURS * self._tour_s) & (waited_s == waited_s.max())
        life_per_s = charge_w * sensors.store_efficiency[rows] / drain_w
        revisit_s = _REVISIT_TOURS * self._tour_s
        if states.time_s < self._preparing_for.start_s < math.inf:
            revisit_s = max(revisit_s, self._preparing_for.end_s - states.time_s)
        urgent = {*np.flatnonzero(starved)[:1], *np.flatnonzero(np.isin(rows, ordered))}
        return SensorLifetimes(life_s, life_per_s, revisit_s, sorted(map(int, urgent)))
