"""Detects duplicate readings, despite reordering, rejoins and counter resets."""

import hashlib
import sqlite3

from ehwsn_ros.gateways.uplinks import Reading, Uplink

_RETRIES_WITHIN_S = 120.0  # a network server stamps each retry of a frame with a time of its own
_SENSOR = "FROM seen WHERE sensor = ? AND joined = ?"


class DuplicateCheck:
    """Compares one reading with all that the spool has stored from the same sensor."""

    def __init__(
        self, database: sqlite3.Connection, sensor: str, join: str, uplink: Uplink, reading: Reading
    ) -> None:
        self._database = database
        self._key = (sensor, join, reading.sequence)
        self._digest = hashlib.blake2b(reading.content, digest_size=8).digest()
        self._time_s = None if uplink.never_resets else uplink.time_s
        query = f"SELECT resets, digest, time_s {_SENSOR} AND sequence = ?"
        self._same_sequence = database.execute(query, self._key).fetchall()

    @property
    def is_duplicate(self) -> bool:
        """Whether a stored reading has this sequence number and content.

        Such a reading still counts as new if its time shows that it is not a retry.
        """
        return any(
            digest == self._digest and self._is_retry_of(time_s)
            for _, digest, time_s in self._same_sequence
        )

    def remember(self, resets: int) -> int:
        """Stores the reading as seen, and returns how often the sensor's counter has reset.

        `resets` is the count so far. A sequence number that is already in use reveals another
        reset.
        """
        resets = max([resets, *(used + 1 for used, *_ in self._same_sequence)])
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
