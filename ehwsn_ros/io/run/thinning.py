"""Thins the old tracks and level histories of a long run. Nothing else is ever removed."""

import math
import sqlite3
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ehwsn_ros.io.run import run_db

_WHOLE_FOR_S = 7 * 86_400.0
_SPAN_S = 4 * 3600.0  # of which one sample of the levels is kept
_MOST_SPANS = 6  # at a time, so that catching up holds nothing else back
_TRACK_EVERY_S = 3600.0
_TURN_RAD = 0.3
_KEY = "thinned_s"


class _TrackRow(NamedTuple):
    time_s: float
    yaw: float
    activity: str


class Thinning:
    """Works through a run, a few hours at a time, a week behind the present."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._done_s: float = run_db.meta(database, _KEY) or 0.0

    def keep_up(self, time_s: float, rovers: Sequence[str]) -> None:
        """Thins what has become old at `time_s` into the mission. The caller commits."""
        for _ in range(_MOST_SPANS):
            span = {"from": self._done_s, "to": self._done_s + _SPAN_S}
            if span["to"] > time_s - _WHOLE_FOR_S:
                return
            within = "with_rover = 1 AND time_s >= :from AND time_s < :to"
            self._database.execute(
                f"""DELETE FROM sensor_history WHERE {within}
                    AND time_s > (SELECT min(time_s) FROM sensor_history WHERE {within})""",
                span,
            )
            for rover in rovers:
                self._thin_track(rover, span)
            self._done_s = span["to"]
            run_db.set_meta(self._database, [(_KEY, self._done_s)])

    def _thin_track(self, rover: str, span: dict[str, float]) -> None:
        rows = self._database.execute(
            """SELECT time_s, yaw, phase || sensor_id FROM track
               WHERE rover = :rover AND time_s >= :from AND time_s < :to ORDER BY time_s""",
            {**span, "rover": rover},
        )
        self._database.executemany(
            "DELETE FROM track WHERE rover = ? AND time_s = ?",
            [(rover, row.time_s) for row in _dispensable([*map(_TrackRow._make, rows)])],
        )


def _dispensable(rows: Sequence[_TrackRow]) -> Iterator[_TrackRow]:
    """All but the ends, the turns, the changes of activity and one row an hour."""
    kept = rows[0] if rows else None
    for before, row, after in zip(rows, rows[1:], rows[2:], strict=False):
        assert kept is not None
        turns = abs(math.remainder(after.yaw - kept.yaw, math.tau)) > _TURN_RAD
        same = before.activity == row.activity == after.activity
        if same and not turns and row.time_s < kept.time_s + _TRACK_EVERY_S:
            yield row
        else:
            kept = row
