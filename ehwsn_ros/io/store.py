"""A run folder, and the SQLite file in it."""

import fcntl
import json
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import yaml

from ehwsn_ros import __version__
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario

FORMAT = 1
DATABASE, SUMMARY, REPORT, READINGS = "mission.db", "summary.json", "report.html", "readings.csv"
SCENARIO = "scenario.used.yaml"
_APPLICATION_ID = int.from_bytes(b"EHWS", "big")
_RUN_FILES = (DATABASE, f"{DATABASE}-wal", f"{DATABASE}-shm", SUMMARY, REPORT, READINGS)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write to the folder {folder}")


def write_file(path: Path, text: str) -> None:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def claim(folder: Path, *, overwrite: bool) -> int:
    """Makes room for a new run. The folder is locked until the descriptor returned is closed."""
    make_folder(folder)
    lock = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise InputError(f"a mission is running in {folder}; choose another folder") from None
    if (folder / DATABASE).exists():
        if not overwrite:
            os.close(lock)
            raise InputError(
                f"{folder} already holds a run; choose another folder, or replace it with "
                "--overwrite (overwrite:=true for a launch file)"
            )
        for name in _RUN_FILES:
            (folder / name).unlink(missing_ok=True)
    return lock


def create(folder: Path, scenario: Scenario, engine: str) -> sqlite3.Connection:
    """A new database in a claimed folder. Others can read it while it is written."""
    document = yaml.safe_dump(scenario.document, sort_keys=False, default_flow_style=None)
    write_file(folder / SCENARIO, document)
    database = sqlite3.connect(folder / DATABASE)
    database.executescript(
        f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; BEGIN;"
        f"PRAGMA application_id = {_APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
        + Path(__file__).with_name("store.sql").read_text(encoding="utf-8")
    )
    facts = {"scenario": scenario.document, "engine": engine, "version": __version__}
    set_meta(database, {**facts, "state": "running"}.items())
    places = zip(scenario.sensors.ids, scenario.sensors.positions_m.tolist(), strict=True)
    database.executemany(
        "INSERT INTO sensors VALUES (?, ?, ?, ?)",
        ((row, name, x, y) for row, (name, (x, y)) in enumerate(places)),
    )
    database.commit()
    return database


def set_meta(database: sqlite3.Connection, facts: Iterable[tuple[str, Any]]) -> None:
    database.executemany(
        "REPLACE INTO meta VALUES (?, ?)", ((key, json.dumps(value)) for key, value in facts)
    )


def meta(database: sqlite3.Connection, key: str) -> Any:
    return json.loads(database.execute("SELECT value FROM meta WHERE key = ?", [key]).fetchone()[0])


def stored_scenario(database: sqlite3.Connection) -> Scenario:
    return scenario_from(meta(database, "scenario"))


@contextmanager
def reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of a run, whether it is finished, under way or was cut short."""
    path = folder / DATABASE
    if not path.is_file():
        raise InputError(f"{folder} holds no run: it has no {DATABASE}")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.execute("BEGIN")
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise InputError(f"{path} was not written by ehwsn_ros")
            found = database.execute("PRAGMA user_version").fetchone()[0]
            if found > FORMAT:
                raise InputError(f"{path} has format {found}; upgrade ehwsn_ros to read it")
            yield database
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot read {path}: {error}") from None
