"""The rovers' tracks, in a run's database."""

import math
import sqlite3

from ehwsn_ros.model.messages import Phase, RoverState

_STILL_M = 0.02
_STILL_RAD = 0.02
_PARKED_SLACK = 20  # times those; a parked rover's pose wanders with its satellite fix
_STILL_S = 300.0


class TrackRecord:
    """Of a rover at rest, it keeps the first and the last state, and one every few minutes."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._written: dict[str, RoverState] = {}
        self._unwritten: dict[str, tuple[float, RoverState]] = {}

    def add(self, state: RoverState, time_s: float) -> None:
        """Takes a rover's state at `time_s` into the mission."""
        last = self._written.get(state.rover)
        slack = _PARKED_SLACK if state.phase == Phase.IDLE else 1
        if (
            last is not None
            and (last.phase, last.stop) == (state.phase, state.stop)
            and math.dist(last.pose.point, state.pose.point) < slack * _STILL_M
            and abs(last.pose.yaw - state.pose.yaw) < slack * _STILL_RAD
            and state.time_s - last.time_s < _STILL_S
        ):
            self._unwritten[state.rover] = (time_s, state)
            return
        if state.rover in self._unwritten:
            self._write(*self._unwritten.pop(state.rover))
        self._write(time_s, state)

    def flush(self) -> None:
        """Writes the latest state of each rover that is at rest."""
        while self._unwritten:
            self._write(*self._unwritten.popitem()[1])

    def _write(self, time_s: float, state: RoverState) -> None:
        activity = (state.phase.name.lower(), state.stop.sensor_id if state.stop else "")
        row = (state.rover, time_s, *state.pose, state.battery_j, state.distance_m, *activity)
        self._database.execute("REPLACE INTO track VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)
        self._written[state.rover] = state
