"""A run's figures and tables."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import DATABASE
from ehwsn_ros.io.run.tables import read_run_table
from ehwsn_ros.model.document import Document
from ehwsn_ros.report.page import read_summary

if TYPE_CHECKING:
    import pandas


class Run:
    """A mission's results, from `simulate` or `open_run`.

    Attributes:
        summary: The figures of `summary.json`, such as `summary["downtime_s"]`.
        folder: The run folder, or None if `simulate` kept none.
    """

    def __init__(self, summary: Document, record: Path | bytes) -> None:
        self.summary = summary
        self.folder = record if isinstance(record, Path) else None
        self._record = record

    def table(self, name: str) -> "pandas.DataFrame":
        """Returns one of the run's tables. Times are seconds since the mission began.

        Args:
            name: One of `sensors`, `sensor_history`, `charges`, `charge_attempts`, `uploads`,
                `readings`, `tours`, `track`, `true_track`, `scores`, `events`, `commands` and
                `alerts`.

        Raises:
            ValueError: No table has this name.
        """
        with self._database() as database:
            return read_run_table(database, name)

    def __repr__(self) -> str:
        return f"<Run of {self.summary['name']!r}, {self.summary['state']}>"

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        if isinstance(self._record, Path):
            with run_db.reading(self._record) as database:
                yield database
            return
        with tempfile.TemporaryDirectory(prefix="ehwsn_") as scratch:
            Path(scratch, DATABASE).write_bytes(self._record)
            with run_db.reading(Path(scratch)) as database:
                yield database


def open_run(folder: str | Path) -> Run:
    """Opens a run folder from `ehwsn mission`, `ehwsn simulate` or `simulate(out=...)`.

    It changes nothing in the folder, and needs none of the plug-ins that the run used.

    Args:
        folder: The run folder. Its mission may be finished, interrupted or still running.

    Raises:
        ValueError: The folder holds no run.
    """
    folder = Path(folder).expanduser().absolute()
    return Run(read_summary(folder), folder)
