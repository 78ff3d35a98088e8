"""Which sensors want a visit, from what the gateway has reported."""

import numpy as np

from ehwsn_ros.mission.survey import Survey
from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.messages import ChargeReport, ChargingRequest, SensorStates
from ehwsn_ros.model.scenario import Scenario

_FIRST_WAIT_S, _LONGEST_WAIT_S = 600.0, 6 * 3600.0
_WORTH_A_TRIP = 0.03  # below this share of its capacity, a sensor has too little left to send with


class Backoff:
    """Visits that came to nothing are tried again ever less often."""

    def __init__(self, count: int) -> None:
        self.until_s = np.full(count, -np.inf)
        self._wait_s = np.full(count, _FIRST_WAIT_S)

    def fail(self, rows: Array, now_s: float) -> None:
        self.until_s[rows] = now_s + self._wait_s[rows]
        self._wait_s[rows] = np.minimum(2 * self._wait_s[rows], _LONGEST_WAIT_S)

    def succeed(self, rows: Array | int) -> None:
        self.until_s[rows], self._wait_s[rows] = -np.inf, _FIRST_WAIT_S


class Needs:
    def __init__(self, scenario: Scenario, survey: Survey) -> None:
        self._sensors, self._survey = scenario.sensors, survey
        self._every_s = scenario.tours.collect_every_s
        self._least_j = _WORTH_A_TRIP * self._sensors.capacity_j
        count = len(self._sensors)
        self.asking = np.zeros(count, dtype=bool)
        self.charged_s = np.full(count, -np.inf)
        self._asked_s = np.full(count, -np.inf)
        self.charge_backoff, self.data_backoff = Backoff(count), Backoff(count)

    def hear(self, message: ChargingRequest | ChargeReport) -> None:
        """The two may arrive in either order, so their own times decide."""
        row = self._sensors.rows.get(message.sensor_id)
        if row is None:
            return
        if isinstance(message, ChargeReport):
            self.charged_s[row] = message.time_s
            self.charge_backoff.succeed(row)
        else:
            self._asked_s[row] = -np.inf if message.withdrawn else message.time_s
        self.asking[row] = self._asked_s[row] >= max(self.charged_s[row], -1e300)

    def charge(self, now_s: float) -> Array:
        return self.asking & self._survey.chargeable & (self.charge_backoff.until_s <= now_s)

    def data(self, states: SensorStates, share: float = 1.0) -> Array:
        """Sensors whose oldest reading is due or whose buffer is half full, or `share` of that."""
        due = (states.oldest_age_s >= share * self._every_s) | (
            states.stored_bytes >= share / 2 * self._sensors.buffer_bytes
        )
        if not due.any():
            return due
        able = ~states.dark & (states.level_j > self._least_j) & (states.stored_bytes > 0)
        return due & able & self._survey.audible & (self.data_backoff.until_s <= states.time_s)
