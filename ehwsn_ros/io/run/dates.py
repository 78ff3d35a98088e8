"""The real dates of a run's times."""

import sqlite3
import time
from bisect import bisect_right
from collections.abc import Iterable
from datetime import datetime, timezone

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.scenario.calendar import start_of, zone_of
from ehwsn_ros.model.calendar import EARLIEST_DATE_S
from ehwsn_ros.model.scenario import Scenario

_STEP_S = 1.0  # a smaller change of the wall clock is not recorded


class DateRecord:
    """Notes each step of a clock in `table`, which is `dates` or `upload_dates`."""

    def __init__(self, database: sqlite3.Connection, table: str) -> None:
        self._database = database
        self._table = table
        last = database.execute(f"SELECT * FROM {table} ORDER BY 1 DESC LIMIT 1").fetchone()
        self._zero_s: float | None = last and last[1]

    def add(self, since: float, zero_s: float) -> None:
        """From the time or the upload `since` on, a time plus `zero_s` is Unix time."""
        if self._zero_s is None or abs(zero_s - self._zero_s) > _STEP_S:
            self._zero_s = zero_s
            self._database.execute(f"REPLACE INTO {self._table} VALUES (?, ?)", (since, zero_s))


class RunDates:
    """Turns seconds since a mission began into dates, in the site's time zone.

    A run is `dated` if it ran on the wall clock, or if its scenario has a `start`. What happened
    while a computer's date was plainly unset is dated by the clock as it was set afterwards.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        document = run_db.meta(database, "scenario")
        self.zone = zone_of(document)
        start_s = run_db.meta(database, "start_s") or 0.0
        first_s = start_s if start_s > EARLIEST_DATE_S else start_of(document)
        steps = database.execute("SELECT * FROM dates ORDER BY time_s").fetchall()
        self.on_wall_clock = bool(steps) or start_s > EARLIEST_DATE_S
        if first_s is not None and not (steps and steps[0][0] <= 0):
            steps.insert(0, (0.0, first_s))
        self._steps = _plausible(steps) or steps
        self._uploads = _plausible(database.execute("SELECT * FROM upload_dates ORDER BY upload"))
        self.dated = bool(self._steps)

    def unix_s(self, time_s: float) -> float:
        """The Unix time of a time in a dated run."""
        later = bisect_right(self._steps, time_s, key=lambda step: step[0])
        return time_s + self._steps[max(later - 1, 0)][1]

    def reading_unix_s(self, upload: int, time_s: float) -> float:
        """The same for a reading, which its network server may have stamped."""
        later = bisect_right(self._uploads, float(upload), key=lambda step: step[0])
        return time_s + self._uploads[later - 1][1] if later else self.unix_s(time_s)

    def iso(self, unix_s: float) -> str:
        """Such as "2027-05-03T06:00:00+02:00"."""
        return datetime.fromtimestamp(round(unix_s), self.zone).isoformat()

    def written(self, time_s: float) -> str:
        """A time in a dated run as people read it, such as "2027-05-03 06:00"."""
        return self.iso(self.unix_s(time_s))[:16].replace("T", " ")

    def local_s(self, time_s: float) -> float:
        """The Unix time at which clocks in UTC show what the site's show at `time_s`."""
        unix_s = self.unix_s(time_s)
        return datetime.fromtimestamp(unix_s, self.zone).replace(tzinfo=timezone.utc).timestamp()

    def steps(self) -> list[tuple[float, float]]:
        """When each setting of the clock began, and the Unix time of zero by it."""
        return list(self._steps)


def present_date_s(database: sqlite3.Connection, scenario: Scenario) -> float:
    """The Unix time now, for a run that is not running. Simulated time stands still meanwhile."""
    if RunDates(database).on_wall_clock or run_db.has_real_sensors(database):
        return time.time()
    return scenario.calendar.start_s + run_db.elapsed_s(database)


def _plausible(steps: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Gives the span of each setting that is before 2020 to the next one that is not."""
    kept = []
    unset_since = None
    for since, zero_s in steps:
        if zero_s < EARLIEST_DATE_S:
            unset_since = since if unset_since is None else unset_since
        else:
            kept.append((since if unset_since is None else unset_since, zero_s))
            unset_since = None
    return kept
