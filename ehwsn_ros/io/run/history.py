"""Samples of a whole field over time, in a run's database."""

import math
import sqlite3
from collections.abc import Callable, Iterable
from itertools import count, repeat

from ehwsn_ros.io.run.run_db import elapsed_s
from ehwsn_ros.model.actor import is_due, next_multiple
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.scenario import Scenario

# Gives the states of a scenario's field, left without a rover for so many seconds.
Baseline = Callable[[Scenario, float], Iterable[SensorStates]]


class SensorHistory:
    """Writes sensor states at a regular period, and also keeps the latest.

    A run has up to a thousand samples, and fewer if the field is large.
    """

    def __init__(
        self, database: sqlite3.Connection, scenario: Scenario, *, with_rover: bool
    ) -> None:
        self._database = database
        self._with_rover = with_rover
        samples = min(1000, max(120, 200_000 // len(scenario.sensors)))
        self._period_s = 60.0 * math.ceil(scenario.duration_s / samples / 60)
        self._last_sample_s = elapsed_s(database) * with_rover
        self._next_s = self._last_sample_s and next_multiple(self._last_sample_s, self._period_s)
        self._latest: tuple[float, SensorStates] | None = None

    def add(self, time_s: float, states: SensorStates) -> None:
        """Takes the states at `time_s` into the mission, and writes them if a sample is due."""
        self._latest = (time_s, states)
        if is_due(self._next_s, time_s):
            self.flush()
            self._last_sample_s = time_s
            self._next_s = next_multiple(time_s, self._period_s)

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
        values = (getattr(states, column).tolist() for column in (*columns, "dropped_bytes"))
        self._database.executemany(
            "REPLACE INTO sensor_history VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            zip(repeat(self._with_rover), repeat(time_s), count(), *values),
        )


def add_baseline(database: sqlite3.Connection, scenario: Scenario, baseline: Baseline) -> None:
    """Stores the same field without a rover, for as long as the run has lasted."""
    history = SensorHistory(database, scenario, with_rover=False)
    for states in baseline(scenario, elapsed_s(database)):
        history.add(round(states.time_s, 6), states)
    history.flush()
