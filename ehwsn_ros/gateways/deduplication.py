"""Detects duplicate readings, despite reordering, rejoins and counter resets."""

import hashlib
import sqlite3

from ehwsn_ros.gateways.uplinks import Reading, Uplink

_RETRIES_WITHIN_S = 120.0  # a network server stamps each retry of a frame with a time of its own
_KEPT_S = 14 * 86_400.0  # twice as long as a broker is asked to keep our session
_SENSOR = "FROM seen WHERE sensor = ? AND joined = ?"
_OLD = "FROM seen WHERE sensor = :sensor AND stored_s < :before"


def forget_old(database: sqlite3.Connection, sensor: str, now_s: float) -> None:
    """Reduces a sensor's old readings to their ranges of numbers, so the spool stops growing."""
    values = {"sensor": sensor, "now": now_s, "before": now_s - _KEPT_S}
    for query in (
        "UPDATE seen SET stored_s = :now WHERE sensor = :sensor AND stored_s IS NULL",
        f"""REPLACE INTO seen_ranges
            SELECT :sensor, joined, resets, min(first), max(last), max(time_s) FROM (
                SELECT joined, resets, sequence AS first, sequence AS last, time_s {_OLD}
                UNION ALL
                SELECT joined, resets, first_sequence, last_sequence, last_time_s
                FROM seen_ranges WHERE sensor = :sensor)
            GROUP BY joined, resets""",
        f"DELETE {_OLD}",
    ):
        database.execute(query, values)


class DuplicateCheck:
    """Compares one reading with those that the spool remembers from the same sensor."""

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

    def remember(self, resets: int, now_s: float, age_s: float) -> int:
        """Stores the reading as seen, and returns how often the sensor's counter has reset.

        `resets` is the count so far. A sequence number that is already in use reveals another
        reset. A reading that may be the copy of a forgotten one gets that one's count, by which the
        base knows it.
        """
        ranges = self._database.execute(
            """SELECT resets, last_time_s FROM seen_ranges WHERE sensor = ? AND joined = ?
               AND ? BETWEEN first_sequence AND last_sequence ORDER BY resets""",
            self._key,
        ).fetchall()
        recent = [used for used, *_ in self._same_sequence]
        copied = [used for used, last_s in ranges if self._is_from(last_s, age_s)]
        copied = [used for used in copied if used not in recent]
        taken = recent + [used for used, _ in ranges]
        resets = copied[0] if copied else max([resets, *(used + 1 for used in taken)])
        row = (*self._key, resets, self._digest, self._time_s, now_s)
        self._database.execute("INSERT INTO seen VALUES (?, ?, ?, ?, ?, ?, ?)", row)
        return resets

    def _is_from(self, last_s: float | None, age_s: float) -> bool:
        """Whether the reading may belong to a forgotten range that ended at `last_s`."""
        if self._time_s is None or last_s is None:
            return age_s > _KEPT_S / 2
        return self._time_s <= last_s

    def _is_retry_of(self, time_s: float | None) -> bool:
        if time_s is None or self._time_s is None or time_s == self._time_s:
            return True
        early_s, late_s = sorted((time_s, self._time_s))
        if late_s - early_s > _RETRIES_WITHIN_S:
            return False
        # A sensor does not go back to a frame once it has sent the next.
        query = f"SELECT 1 {_SENSOR} AND sequence > ? AND time_s > ? AND time_s < ?"
        return not self._database.execute(query, (*self._key, early_s, late_s)).fetchone()
