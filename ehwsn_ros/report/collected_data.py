"""The data that a run collected: how much and when, and a sample of each sensor's readings."""

import json
import sqlite3

import numpy as np

from ehwsn_ros.model.arrays import Array

_MOST_STEPS = 2000  # of a running total
_MOST_READINGS = 20_000
_MOST_READINGS_EACH = 600
_UPLOAD = np.dtype(
    [
        *((name, np.int64) for name in ("upload", "sensor", "first", "count", "bytes")),
        *((name, float) for name in ("time_s", "delivered_s")),
    ]
)


class CollectedData:
    """Reads the uploads once, since a season has hundreds of thousands."""

    def __init__(self, database: sqlite3.Connection, sensors: int) -> None:
        self._database = database
        self._sensors = sensors
        query = """SELECT upload, sensor, first_sequence, last_sequence - first_sequence + 1, bytes,
                          time_s, delivered_s FROM uploads ORDER BY upload"""
        self._uploads = np.fromiter(database.execute(query), _UPLOAD)

    def running_total(self, column: str) -> list[tuple[float, int]]:
        """The bytes so far, at each `time_s` or each `delivered_s`."""
        done = self._uploads[~np.isnan(self._uploads[column])]
        times_s, steps = np.unique(done[column].round(2), return_inverse=True)
        totals = np.bincount(steps, done["bytes"]).cumsum().astype(int)
        kept = np.arange(len(times_s))[:: -(len(times_s) // _MOST_STEPS + 1)][::-1]
        return list(zip(times_s[kept].tolist(), totals[kept].tolist(), strict=True))

    def delivered(self, column: str) -> Array:
        """For each sensor, the `bytes` or the `count` of its readings that have been delivered."""
        done = self._uploads[~np.isnan(self._uploads["delivered_s"])]
        return np.bincount(done["sensor"], done[column], self._sensors).astype(int)

    def readings(self) -> list[list[tuple[float, float]]]:
        """For each sensor, the times and values of evenly chosen readings that were delivered."""
        done = self._uploads[~np.isnan(self._uploads["delivered_s"])]
        done = done[np.argsort(done["sensor"], kind="stable")]
        counts = self.delivered("count")
        most = min(_MOST_READINGS_EACH, max(2, _MOST_READINGS // self._sensors))
        places = np.concatenate(
            [
                np.linspace(end - 1, end - count, min(count, most)).round().astype(int)
                for end, count in zip(counts.cumsum().tolist(), counts.tolist(), strict=True)
            ]
        )
        ends = done["count"].cumsum()
        holders = np.searchsorted(ends, places, side="right")
        chosen = done[holders]
        sequences = chosen["first"] + chosen["count"] - (ends[holders] - places)
        wanted = np.column_stack([chosen["upload"], sequences, chosen["sensor"]]).tolist()
        rows = self._database.execute(
            """SELECT json_extract(wanted.value, '$[2]'), time_s, readings.value
               FROM json_each(?) AS wanted CROSS JOIN readings
               ON upload = json_extract(wanted.value, '$[0]')
                  AND sequence = json_extract(wanted.value, '$[1]')
               WHERE abs(readings.value) < 1e300 ORDER BY time_s""",
            [json.dumps(wanted)],
        )
        readings: list[list[tuple[float, float]]] = [[] for _ in range(self._sensors)]
        for sensor, time_s, value in rows:
            readings[sensor].append((round(time_s), float(f"{value:.6g}")))
        return readings
