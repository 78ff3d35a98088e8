"""Samples of a whole field over time, in a run's database."""

import math
import sqlite3
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count, repeat

from ehwsn_ros.io.run.run_db import elapsed_s, has_real_sensors
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.scenario import Scenario

# Gives the states of a scenario's field, left without a rover for so many seconds; roughly or not.
Baseline = Callable[[Scenario, float, bool], Iterable[SensorStates]]


class SensorHistory:
    """Writes sensor states at a regular period, and also keeps the latest.

    A simulated run has up to a thousand samples, and fewer if the field is large. A `live` one may
    outlast its duration, and has a sample at least every 15 minutes unless the field is large.
    """

    def __init__(
        self,
        database: sqlite3.Connection,
        scenario: Scenario,
        *,
        with_rover: bool,
        live: bool = False,
    ) -> None:
        self._database = database
        self._with_rover = with_rover
        self._live = live
        self._duration_s = scenario.duration_s
        self._sensors = len(scenario.sensors)
        self._last_sample_s = elapsed_s(database) * with_rover
        self._next_s = self._last_sample_s and self._sample_after(self._last_sample_s)
        self._latest: tuple[float, SensorStates] | None = None

    def _sample_after(self, time_s: float) -> float:
        samples = min(1000, max(120, 200_000 // self._sensors))
        period_s = self._duration_s / samples
        if self._live:
            period_s = min(max(period_s, time_s / samples), max(900, 4 * self._sensors))
        return next_multiple(time_s, 60.0 * math.ceil(period_s / 60))

    def add(self, time_s: float, states: SensorStates) -> None:
        """Takes the states at `time_s` into the mission, and writes them if a sample is due."""
        self._latest = (time_s, states)
        if is_due(self._next_s, time_s):
            self.flush()
            self._last_sample_s = time_s
            self._next_s = self._sample_after(time_s)

    def flush(self) -> None:
        """Writes the latest states. They replace any written since the last regular sample."""
        if self._latest is None:
            return
        time_s, states = self._latest
        self._latest = None
        self._database.execute(
            "DELETE FROM sensor_history WHERE with_rover = ? AND time_s > ?",
            (self._with_rover, self._last_sample_s),
        )
        columns = ("level_j", "dark", "downtime_s", "stored_bytes", "generated_bytes")
        states = replace(states, dark=states.dark | states.stale)  # silent is presumed dark
        values = (getattr(states, column).tolist() for column in (*columns, "dropped_bytes"))
        self._database.executemany(
            "REPLACE INTO sensor_history VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            zip(repeat(self._with_rover), repeat(time_s), count(), *values),
        )


def add_baseline(database: sqlite3.Connection, scenario: Scenario, baseline: Baseline) -> None:
    """Stores the same field without a rover, for as long as the run has lasted."""
    history = SensorHistory(database, scenario, with_rover=False)
    for states in baseline(scenario, elapsed_s(database), has_real_sensors(database)):
        history.add(round(states.time_s, 6), states)
    history.flush()
