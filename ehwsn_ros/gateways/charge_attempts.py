"""The record of a charge at one sensor, and its place in the spool."""

import json
import math
import sqlite3
from dataclasses import dataclass

from ehwsn_ros.gateways.spool import compact_json
from ehwsn_ros.model.messages import ChargeAttempt, ChargeOutcome, ChargeReport

_KEPT = 2  # attempts for each sensor, to send again

ChargeNews = ChargeAttempt | ChargeReport


@dataclass
class AttemptRecord:
    """The bursts at one sensor that are judged together. It is stored by field name."""

    sensor_id: str
    rover: str
    generation: int  # of the sensor's device
    bursts: list[list[float]]  # on and off, by the rover's clock
    was_flat: bool
    charger: str = ""  # the rover whose charger is on now
    time_s: float | None = None  # the end of the first burst, which names the attempt
    duration_s: float = 0.0
    expected_j: float = 0.0
    listened_s: float = 0.0  # the listening time at the end of the last burst
    heard: bool = False  # since it began
    outcome: str = ChargeOutcome.PENDING.value
    energy_j: float = 0.0
    level_j: float = math.nan

    def messages(self) -> list[ChargeNews]:
        """Returns what the base should know of it. There is nothing until the charger goes off."""
        if self.time_s is None:
            return []
        head = (self.time_s, self.sensor_id, self.rover, self.duration_s)
        attempt = ChargeAttempt(*head, self.expected_j, ChargeOutcome(self.outcome))
        if attempt.outcome != ChargeOutcome.CONFIRMED:
            return [attempt]
        return [attempt, ChargeReport(*head, self.energy_j, self.level_j)]


class AttemptStore:
    """Keeps each sensor's last attempts in the spool. The caller commits."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def load(self) -> list[AttemptRecord]:
        """Returns all of them, the oldest first."""
        rows = self._database.execute("SELECT attempt FROM attempts ORDER BY start_s")
        return [AttemptRecord(**json.loads(saved)) for (saved,) in rows]

    def save(self, attempt: AttemptRecord) -> None:
        """Writes an attempt. One that has its outcome pushes out the sensor's older ones."""
        values = (attempt.sensor_id, attempt.bursts[0][0], compact_json(vars(attempt)))
        self._database.execute("REPLACE INTO attempts VALUES (?, ?, ?)", values)
        if attempt.outcome != ChargeOutcome.PENDING:
            self._database.execute(
                """DELETE FROM attempts WHERE sensor = :sensor AND start_s NOT IN (
                   SELECT start_s FROM attempts WHERE sensor = :sensor
                   ORDER BY start_s DESC LIMIT :n)""",
                {"sensor": attempt.sensor_id, "n": _KEPT},
            )

    def delete(self, attempt: AttemptRecord) -> None:
        """Forgets an attempt."""
        query = "DELETE FROM attempts WHERE sensor = ? AND start_s = ?"
        self._database.execute(query, (attempt.sensor_id, attempt.bursts[0][0]))
