"""A gateway's database: the uplinks that it has acknowledged, and the readings still to send."""

import json
import os
import secrets
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import lock_exclusive, make_folder

SPOOL = "gateway.db"
_SKIPPED = "skipped_"
_COUNTS = "SELECT fate, events FROM counts ORDER BY fate"


class Spool:
    """Opens and locks the spool in a run folder, or creates it. A commit survives a power cut.

    `source` is its random id, which receipts name. `counts` is the number of events by outcome.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / SPOOL
        path = self.path
        if not path.exists():
            make_folder(folder)
            with run_db.creating(path, _sql("spool.sql")) as draft:
                run_db.set_meta(draft, [("source", secrets.token_hex(8))])
        with ExitStack() as opened:
            opened.callback(os.close, lock_exclusive(path))
            self.database = opened.enter_context(closing(run_db.open_for_writing(path)))
            with run_db.writing(path):
                self.database.executescript(_sql("spool_additions.sql"))
                columns = self.database.execute("SELECT name FROM pragma_table_info('seen')")
                if ("stored_s",) not in columns.fetchall():
                    self.database.execute("ALTER TABLE seen ADD COLUMN stored_s REAL")
            self.source: str = run_db.meta(self.database, "source")
            self.counts = Counter(dict(self.database.execute(_COUNTS)))
            self._opened = opened.pop_all()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commits the block's writes and `counts`, or raises `WriteError` and keeps none."""
        with run_db.writing(self.path), self.database:
            before = self.counts.copy()
            yield
            if changed := [(outcome, self.counts[outcome]) for outcome in self.counts - before]:
                self.database.executemany("REPLACE INTO counts VALUES (?, ?)", changed)

    def close(self) -> None:
        """Closes the database, and releases its lock."""
        with suppress(sqlite3.Error):  # with a reader or a full disk, it stays valid as it is
            self.database.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")
        self._opened.close()


def _sql(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def counts(folder: Path) -> dict[str, int]:
    """Returns the number of events with each outcome. It is empty without a real gateway."""
    if not (folder / SPOOL).is_file():
        return {}
    with run_db.open_for_reading(folder / SPOOL) as database:
        return dict(database.execute(_COUNTS))


def skipped(folder: Path) -> dict[str, int]:
    """How many events were skipped for each reason."""
    return {
        outcome.removeprefix(_SKIPPED): events
        for outcome, events in counts(folder).items()
        if outcome.startswith(_SKIPPED)
    }


def compact_json(value: object) -> str:
    """JSON for a column, with NaN and infinity as Python writes them."""
    return json.dumps(value, separators=(",", ":"))
