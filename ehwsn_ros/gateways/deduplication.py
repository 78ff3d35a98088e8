"""Tells a new reading from a copy, through reordering, joins and counters that start again."""

import hashlib
import sqlite3

from ehwsn_ros.gateways.uplinks import Reading, Uplink

_RETRIES_WITHIN_S = 120.0  # a network server stamps each retry of a frame with a time of its own
_SENSOR = "FROM seen WHERE sensor = ? AND joined = ?"


class Sighting:
    """One reading, against all that the spool has seen of its sensor."""

    def __init__(
        self, database: sqlite3.Connection, sensor: str, uplink: Uplink, reading: Reading
    ) -> None:
        self._database = database
        self._key = (sensor, uplink.join, reading.sequence)
        self._digest = hashlib.blake2b(reading.content, digest_size=8).digest()
        self._time_s = None if uplink.counts_once else uplink.time_s
        query = f"SELECT resets, digest, time_s {_SENSOR} AND sequence = ?"
        self._namesakes = database.execute(query, self._key).fetchall()

    @property
    def is_copy(self) -> bool:
        """The same number and content are a new reading only if their times say so."""
        return any(
            digest == self._digest and self._is_retry_of(time_s)
            for _, digest, time_s in self._namesakes
        )

    def remember(self, resets: int) -> int:
        """Takes and gives the count of resets. A number that is in use shows another."""
        resets = max([resets, *(used + 1 for used, *_ in self._namesakes)])
        row = (*self._key, resets, self._digest, self._time_s)
        self._database.execute("INSERT INTO seen VALUES (?, ?, ?, ?, ?, ?)", row)
        return resets

    def _is_retry_of(self, time_s: float | None) -> bool:
        if time_s is None or self._time_s is None or time_s == self._time_s:
            return True
        early_s, late_s = sorted((time_s, self._time_s))
        if late_s - early_s > _RETRIES_WITHIN_S:
            return False
        # A sensor does not go back to a frame once it has sent the next.
        query = f"SELECT 1 {_SENSOR} AND sequence > ? AND time_s > ? AND time_s < ?"
        return not self._database.execute(query, (*self._key, early_s, late_s)).fetchone()
