"""Puts a database back when its file is deleted under the process that has it open."""

import sqlite3
from contextlib import closing
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import SCENARIO, make_folder
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import RestartNeededError


def rescue(database: sqlite3.Connection, path: Path, scenario: Document) -> RestartNeededError:
    """Writes all that the open `database` holds to `path`, which is gone.

    The connection still writes to the deleted file, so the caller must raise the result.
    """
    make_folder(path.parent)
    if not path.with_name(SCENARIO).exists():
        run_db.write_scenario(path.parent, scenario)
    draft = path.with_name(f".{path.name}.new")
    with run_db.writing(path):
        for stale in (draft, *(path.with_name(path.name + end) for end in ("-wal", "-shm"))):
            stale.unlink(missing_ok=True)
        database.commit()
        with closing(sqlite3.connect(draft)) as copy:
            database.backup(copy)
        draft.replace(path)
    return RestartNeededError(f"{path} was deleted while it was in use, and has been put back")
