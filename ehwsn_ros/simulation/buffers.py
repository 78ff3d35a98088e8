"""The readings that wait in a field's sensors."""

from collections import deque

import numpy as np

from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.sensors import Sensors
from ehwsn_ros.model.storage import Spells

_NO_GAP = np.iinfo(np.int64).max


class Buffers:
    """A sensor samples on a fixed beat while it is awake. A full buffer drops its oldest reading.

    A buffer is a range of sequence numbers. A reading's beat is its number plus the beats missed
    before it, so only the dark spells need remembering.
    """

    def __init__(self, sensors: Sensors, seed: int) -> None:
        self._period_s = sensors.sample_period_s
        self._size = sensors.reading_bytes.astype(np.int64)
        self._room = sensors.buffer_bytes.astype(np.int64) // self._size
        backlog = np.minimum(sensors.backlog_s // self._period_s, self._room).astype(np.int64)
        phase = np.random.default_rng([seed, 2]).uniform(0.01, 0.99, len(sensors))
        self._first_beat_s = (phase - backlog) * self._period_s
        self._beats = backlog
        self.oldest = np.zeros(len(sensors), dtype=np.int64)
        self._taken = backlog.copy()
        self._dropped = self.oldest.copy()
        self._uploaded = self.oldest.copy()
        self._missed = self.oldest.copy()  # before the oldest reading
        self._next_gap = np.full(len(sensors), _NO_GAP)
        self._gaps: list[deque[tuple[int, int]]] = [deque() for _ in sensors.ids]

    @property
    def held(self) -> Array:
        return self._taken - self.oldest

    def counters(self, elapsed_s: float) -> dict[str, Array]:
        held = self.held
        oldest_s = self._first_beat_s + (self.oldest + self._missed) * self._period_s
        return {
            "stored_bytes": held * self._size,
            "oldest_age_s": (elapsed_s - oldest_s) * (held > 0),
            "generated_bytes": self._taken * self._size,
            "uploaded_bytes": self._uploaded * self._size,
            "dropped_bytes": self._dropped * self._size,
        }

    def sample(self, start_s: float, end_s: float, dark: Array, spells: dict[int, Spells]) -> None:
        """`dark` holds for the whole step, except for the sensors that have `spells` in it."""
        beats = np.ceil((end_s - self._first_beat_s) / self._period_s).astype(np.int64)
        fresh = (beats - self._beats) * ~dark
        for row, awake in spells.items():
            fresh[row] = 0
            for spell in awake:
                first, last = np.ceil(
                    (start_s + np.array(spell) - self._first_beat_s[row]) / self._period_s[row]
                ).clip(self._beats[row], beats[row])
                self._gaps[row].append((int(self._taken[row]), int(first - self._taken[row])))
                self._next_gap[row] = self._gaps[row][0][0]
                self._taken[row] += int(last - first)
        self._beats = beats
        self._taken += fresh
        excess = np.maximum(self.held - self._room, 0)
        self._dropped += excess
        self.oldest += excess
        for row in np.flatnonzero(self.oldest >= self._next_gap).tolist():
            self._pass_gaps(row)

    def take(self, row: int, count: int) -> Array:
        """Removes a sensor's oldest readings, and returns when each was taken."""
        numbers = np.arange(self.oldest[row], self.oldest[row] + count)
        beats = numbers + self._missed[row]
        for first, missed in self._gaps[row]:
            beats = np.where(numbers >= first, numbers + missed, beats)
        self.oldest[row] += count
        self._uploaded[row] += count
        if self._gaps[row]:
            self._pass_gaps(row)
        return self._first_beat_s[row] + beats * self._period_s[row]

    def _pass_gaps(self, row: int) -> None:
        gaps = self._gaps[row]
        while gaps and gaps[0][0] <= self.oldest[row]:
            self._missed[row] = gaps.popleft()[1]
        self._next_gap[row] = gaps[0][0] if gaps else _NO_GAP
