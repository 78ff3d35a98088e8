"""A simulated rover's true track and collisions, in a run's database."""

import math
import sqlite3

from ehwsn_ros.io.run import run_db
from ehwsn_ros.model.motion import GroundTruth

_STILL_M = 0.02


class TruthRecord:
    """The table `true_track` is empty unless a rover does not know its exact pose."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._judged = False
        self._written: dict[str, GroundTruth] = {}
        self._unwritten: dict[str, tuple[float, GroundTruth]] = {}  # the latest of a rover at rest

    def note_judged(self) -> None:
        """Marks the run as one whose collisions are known."""
        if not self._judged:
            self._judged = True
            run_db.set_meta(self._database, [("collisions_known", True)])

    def add(self, truth: GroundTruth, time_s: float) -> None:
        """Of a rover at rest, only the first and the last pose are kept."""
        last = self._written.get(truth.rover)
        if last is not None and math.dist(last.pose.point, truth.pose.point) < _STILL_M:
            self._unwritten[truth.rover] = (time_s, truth)
            return
        rows = [*filter(None, [self._unwritten.pop(truth.rover, None)]), (time_s, truth)]
        self._database.executemany(
            "REPLACE INTO true_track VALUES (?, ?, ?, ?, ?)",
            ((each.rover, at_s, *each.pose) for at_s, each in rows),
        )
        self._written[truth.rover] = truth
