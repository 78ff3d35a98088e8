"""The readings that wait in a field's sensors."""

from collections import deque
from typing import Any

import numpy as np

from ehwsn_ros.model.arrays import Array, copy_rows
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.model.storage import AwakeIntervals

_NEVER = np.iinfo(np.int64).max


class Buffers:
    """Simulates every sensor's buffer of readings. Times are seconds since the mission began.

    A sensor takes a reading at each tick of its sampling timer while it is awake. A full buffer
    drops its oldest reading.

    A buffer is stored as a range of sequence numbers. A "run" is a series of readings with no tick
    missed. Within a run, a reading's time is an origin plus its number times the period, so only
    the start of each run is stored.
    """

    def __init__(self, sensors: Sensors, seed: int) -> None:
        self._default_period_s = sensors.sample_period_s
        self._reading_bytes = sensors.reading_bytes.astype(np.int64)
        self._max_readings = sensors.buffer_bytes.astype(np.int64) // self._reading_bytes
        backlog = np.minimum(
            sensors.backlog_s // self._default_period_s, self._max_readings
        ).astype(np.int64)
        phase = np.random.default_rng([seed, 2]).uniform(0.01, 0.99, len(sensors))
        self._first_tick_s = (phase - backlog) * self._default_period_s
        self._period_s = self._default_period_s.copy()
        self._ticks = backlog
        self._sampling = np.ones(len(sensors))
        self.oldest = np.zeros(len(sensors), dtype=np.int64)
        self._taken = backlog.copy()
        self._dropped = self.oldest.copy()
        self._uploaded = self.oldest.copy()
        # `_origin_s` and `_run_period_s` describe the run that holds the oldest reading. `_runs`
        # has the first sequence number, the origin and the period of each later run.
        self._origin_s = self._first_tick_s.copy()
        self._run_period_s = self._period_s.copy()
        self._runs: list[deque[tuple[int, float, float]]] = [deque() for _ in sensors.ids]
        self._next_run = np.full(len(sensors), _NEVER)

    @property
    def held(self) -> Array:
        """The number of readings in each buffer."""
        return self._taken - self.oldest

    def counters(self, elapsed_s: float) -> dict[str, Any]:
        """Returns the buffer fields of `SensorStates`, by name."""
        held = self.held
        return {
            "stored_bytes": held * self._reading_bytes,
            "oldest_age_s": (elapsed_s - self._origin_s - self.oldest * self._run_period_s)
            * (held > 0),
            "generated_bytes": self._taken * self._reading_bytes,
            "uploaded_bytes": self._uploaded * self._reading_bytes,
            "dropped_bytes": self._dropped * self._reading_bytes,
        }

    def set_sampling(self, now_s: float, sampling: Array) -> None:
        """Sets each sensor's sampling rate, as a multiple of its default. Zero pauses it.

        A sensor keeps the phase of its timer, even through a pause.
        """
        period_s = self._default_period_s / np.where(sampling, sampling, 1)
        rows = np.flatnonzero((sampling != self._sampling) | (period_s != self._period_s))
        left = self._ticks[rows] - (now_s - self._first_tick_s[rows]) / self._period_s[rows]
        self._period_s[rows] = period_s[rows]
        self._first_tick_s[rows] = now_s + left * self._period_s[rows]
        self._ticks[rows] = 0
        self._sampling = sampling
        for row in rows[sampling[rows] > 0].tolist():
            self._begin_run(row, 0)

    def sample(
        self, start_s: float, end_s: float, dark: Array, intervals: dict[int, AwakeIntervals]
    ) -> None:
        """Takes the readings that fall between `start_s` and `end_s`.

        `dark` holds for the whole step, except for the sensors that have awake `intervals` in it.
        """
        paused = self._sampling == 0
        self._first_tick_s += paused * (end_s - start_s)
        ticks = np.ceil((end_s - self._first_tick_s) / self._period_s).astype(np.int64)
        fresh = (ticks - self._ticks) * ~(dark | paused)
        for row, awake in intervals.items():
            fresh[row] = 0
            for interval in [] if paused[row] else awake:
                first, last = np.ceil(
                    (start_s + np.array(interval) - self._first_tick_s[row]) / self._period_s[row]
                ).clip(self._ticks[row], ticks[row])
                self._begin_run(row, int(first))
                self._taken[row] += int(last - first)
        self._ticks = ticks
        self._taken += fresh
        excess = np.maximum(self.held - self._max_readings, 0)
        self._dropped += excess
        self.oldest += excess
        for row in np.flatnonzero(self.oldest >= self._next_run).tolist():
            self._drop_finished_runs(row)

    def take(self, row: int, count: int) -> Array:
        """Removes a sensor's oldest readings, and returns when each was taken."""
        numbers = np.arange(self.oldest[row], self.oldest[row] + count)
        taken_s = self._origin_s[row] + numbers * self._run_period_s[row]
        for first, origin_s, period_s in self._runs[row]:
            taken_s = np.where(numbers >= first, origin_s + numbers * period_s, taken_s)
        self.oldest[row] += count
        self._uploaded[row] += count
        if self._runs[row]:
            self._drop_finished_runs(row)
        return taken_s

    def state(self) -> dict[str, Array]:
        """Returns the arrays that `restore` needs."""
        runs = [(row, *run) for row, runs in enumerate(self._runs) for run in runs]
        return {"runs": np.array(runs), **self._arrays()}

    def restore(self, state: dict[str, Array], now_s: float) -> None:
        """Continues from a saved `state`. Sensors that it lacks begin at `now_s`."""
        self._first_tick_s += now_s
        self._origin_s += now_s
        for name, array in self._arrays().items():
            copy_rows(array, state[name])
        for row, first, origin_s, period_s in state["runs"]:
            if row < len(self._runs):
                self._runs[int(row)].append((int(first), origin_s, period_s))

    def _arrays(self) -> dict[str, Array]:
        return {
            "first_beat_s": self._first_tick_s,
            "period_s": self._period_s,
            "beats": self._ticks,
            "sampling": self._sampling,
            "oldest": self.oldest,
            "taken": self._taken,
            "dropped": self._dropped,
            "uploaded": self._uploaded,
            "origin_s": self._origin_s,
            "pace_s": self._run_period_s,
            "next_run": self._next_run,
        }

    def _begin_run(self, row: int, tick: int) -> None:
        """Starts a run, whose first reading is taken on this tick."""
        runs = self._runs[row]
        number = int(self._taken[row])
        period_s = self._period_s[row]
        if runs and runs[-1][0] == number:
            runs.pop()
        runs.append((number, self._first_tick_s[row] + (tick - number) * period_s, period_s))
        self._next_run[row] = runs[0][0]

    def _drop_finished_runs(self, row: int) -> None:
        runs = self._runs[row]
        while runs and runs[0][0] <= self.oldest[row]:
            _, self._origin_s[row], self._run_period_s[row] = runs.popleft()
        self._next_run[row] = runs[0][0] if runs else _NEVER
