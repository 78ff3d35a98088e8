"""The readings that wait in a field's sensors."""

from collections import deque

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.model.storage import AwakeIntervals

_NEVER = np.iinfo(np.int64).max


class Buffers:
    """A sensor samples on a beat while it is awake. A full buffer drops its oldest reading.

    A buffer is a range of sequence numbers. Within a run of unbroken beats, a reading's time is
    an origin plus its number times the period, so only the start of each run needs remembering.
    """

    def __init__(self, sensors: Sensors, seed: int) -> None:
        self._usual_s = sensors.sample_period_s
        self._size = sensors.reading_bytes.astype(np.int64)
        self._room = sensors.buffer_bytes.astype(np.int64) // self._size
        backlog = np.minimum(sensors.backlog_s // self._usual_s, self._room).astype(np.int64)
        phase = np.random.default_rng([seed, 2]).uniform(0.01, 0.99, len(sensors))
        self._first_beat_s = (phase - backlog) * self._usual_s
        self._period_s = self._usual_s.copy()
        self._beats = backlog
        self._sampling = np.ones(len(sensors))
        self.oldest = np.zeros(len(sensors), dtype=np.int64)
        self._taken = backlog.copy()
        self._dropped = self.oldest.copy()
        self._uploaded = self.oldest.copy()
        # The run of the oldest reading, and for each sensor the first number, origin and period
        # of those after it.
        self._origin_s = self._first_beat_s.copy()
        self._pace_s = self._period_s.copy()
        self._runs: list[deque[tuple[int, float, float]]] = [deque() for _ in sensors.ids]
        self._next_run = np.full(len(sensors), _NEVER)

    @property
    def held(self) -> Array:
        return self._taken - self.oldest

    def counters(self, elapsed_s: float) -> dict[str, Array]:
        held = self.held
        return {
            "stored_bytes": held * self._size,
            "oldest_age_s": (elapsed_s - self._origin_s - self.oldest * self._pace_s) * (held > 0),
            "generated_bytes": self._taken * self._size,
            "uploaded_bytes": self._uploaded * self._size,
            "dropped_bytes": self._dropped * self._size,
        }

    def set_sampling(self, now_s: float, sampling: Array) -> None:
        """Times the usual rate. A sensor keeps what is left of its beat, even through a pause."""
        rows = np.flatnonzero(sampling != self._sampling)
        left = self._beats[rows] - (now_s - self._first_beat_s[rows]) / self._period_s[rows]
        self._period_s[rows] = self._usual_s[rows] / np.where(sampling[rows], sampling[rows], 1)
        self._first_beat_s[rows] = now_s + left * self._period_s[rows]
        self._beats[rows] = 0
        self._sampling = sampling
        for row in rows[sampling[rows] > 0].tolist():
            self._begin_run(row, 0)

    def sample(
        self, start_s: float, end_s: float, dark: Array, intervals: dict[int, AwakeIntervals]
    ) -> None:
        """`dark` holds for the whole step, except for the sensors that have `intervals` in it."""
        paused = self._sampling == 0
        self._first_beat_s += paused * (end_s - start_s)
        beats = np.ceil((end_s - self._first_beat_s) / self._period_s).astype(np.int64)
        fresh = (beats - self._beats) * ~(dark | paused)
        for row, awake in intervals.items():
            fresh[row] = 0
            for interval in [] if paused[row] else awake:
                first, last = np.ceil(
                    (start_s + np.array(interval) - self._first_beat_s[row]) / self._period_s[row]
                ).clip(self._beats[row], beats[row])
                self._begin_run(row, int(first))
                self._taken[row] += int(last - first)
        self._beats = beats
        self._taken += fresh
        excess = np.maximum(self.held - self._room, 0)
        self._dropped += excess
        self.oldest += excess
        for row in np.flatnonzero(self.oldest >= self._next_run).tolist():
            self._pass_runs(row)

    def take(self, row: int, count: int) -> Array:
        """Removes a sensor's oldest readings, and returns when each was taken."""
        numbers = np.arange(self.oldest[row], self.oldest[row] + count)
        taken_s = self._origin_s[row] + numbers * self._pace_s[row]
        for first, origin_s, period_s in self._runs[row]:
            taken_s = np.where(numbers >= first, origin_s + numbers * period_s, taken_s)
        self.oldest[row] += count
        self._uploaded[row] += count
        if self._runs[row]:
            self._pass_runs(row)
        return taken_s

    def state(self) -> dict[str, Array]:
        runs = [(row, *run) for row, runs in enumerate(self._runs) for run in runs]
        return {"runs": np.array(runs), **self._arrays()}

    def restore(self, state: dict[str, Array]) -> None:
        for name, array in self._arrays().items():
            array[:] = state[name]
        for row, first, origin_s, period_s in state["runs"]:
            self._runs[int(row)].append((int(first), origin_s, period_s))

    def _arrays(self) -> dict[str, Array]:
        return {
            "first_beat_s": self._first_beat_s,
            "period_s": self._period_s,
            "beats": self._beats,
            "sampling": self._sampling,
            "oldest": self.oldest,
            "taken": self._taken,
            "dropped": self._dropped,
            "uploaded": self._uploaded,
            "origin_s": self._origin_s,
            "pace_s": self._pace_s,
            "next_run": self._next_run,
        }

    def _begin_run(self, row: int, beat: int) -> None:
        """The sensor's next reading is taken on this beat."""
        runs = self._runs[row]
        number = int(self._taken[row])
        period_s = self._period_s[row]
        if runs and runs[-1][0] == number:
            runs.pop()
        runs.append((number, self._first_beat_s[row] + (beat - number) * period_s, period_s))
        self._next_run[row] = runs[0][0]

    def _pass_runs(self, row: int) -> None:
        runs = self._runs[row]
        while runs and runs[0][0] <= self.oldest[row]:
            _, self._origin_s[row], self._pace_s[row] = runs.popleft()
        self._next_run[row] = runs[0][0] if runs else _NEVER
