"""A run's SQLite files."""

import json
import re
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import yaml

from ehwsn_ros import __version__
from ehwsn_ros.io.run.folder import DATABASE, SCENARIO, WriteError, write_file
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario

FORMAT = 2
_APPLICATION_ID = int.from_bytes(b"EHWS", "big")
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Wraps a write to a run, and turns a failure such as a full disk into a `WriteError`."""
    try:
        yield
    except (sqlite3.OperationalError, OSError) as error:
        raise WriteError(
            f"cannot write {path}: {getattr(error, 'strerror', error)}. If the disk is full, make "
            "room; what was recorded is whole, and `ehwsn mission --resume` carries a mission on"
        ) from None


@contextmanager
def creating(path: Path, tables: str) -> Iterator[sqlite3.Connection]:
    """Makes a database from the SQL in `tables`. It appears at `path` only once it is complete."""
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    with writing(path):
        with closing(sqlite3.connect(draft)) as database:
            database.executescript(
                f"PRAGMA journal_mode = MEMORY; BEGIN; PRAGMA application_id = {_APPLICATION_ID};"
                f"PRAGMA user_version = {FORMAT}; {tables}"
            )
            yield database
            database.commit()
        draft.replace(path)


def open_for_writing(path: Path, *, durable: bool = True) -> sqlite3.Connection:
    """Opens a database that others may read meanwhile. A `durable` commit outlasts a power cut."""
    with open_for_reading(path):
        pass
    with writing(path):
        database = sqlite3.connect(path)
        level = "FULL" if durable else "NORMAL"
        # A reader of a run that has ended, such as a long export, holds up the change of journal.
        database.executescript(
            f"""PRAGMA busy_timeout = 60000; PRAGMA journal_mode = WAL;
                PRAGMA busy_timeout = 5000; PRAGMA synchronous = {level};"""
        )
    return database


def create(folder: Path, scenario: Scenario, **facts: object) -> None:
    """Writes the scenario and an empty database into a claimed folder. `facts` go into `meta`."""
    write_scenario(folder, scenario.document)
    with creating(folder / DATABASE, _sql("mission.sql") + _sql("mission_2.sql")) as database:
        set_meta(database, {**facts, "version": __version__, "state": "running"}.items())
        _set_scenario(database, scenario)


def write_scenario(folder: Path, document: Document) -> None:
    """Writes the copy of the scenario that the nodes read as they start."""
    text = yaml.dump(document, Dumper=_Dumper, sort_keys=False, default_flow_style=None)
    write_file(folder / SCENARIO, text)


def revise(database: sqlite3.Connection, scenario: Scenario, time_s: float) -> None:
    """Makes this the run's scenario, and keeps the one that it replaces."""
    query = "INSERT INTO earlier_scenarios SELECT NULL, ?, value FROM meta WHERE key = 'scenario'"
    database.execute(query, [time_s])
    _set_scenario(database, scenario)


def _set_scenario(database: sqlite3.Connection, scenario: Scenario) -> None:
    set_meta(database, [("scenario", scenario.document)])
    places = zip(scenario.sensors.ids, scenario.sensors.positions_m.tolist(), strict=True)
    database.executemany(
        "REPLACE INTO sensors VALUES (?, ?, ?, ?)",
        ((row, name, x, y) for row, (name, (x, y)) in enumerate(places)),
    )


def open_run_for_writing(folder: Path, *, durable: bool = True) -> sqlite3.Connection:
    """Opens a run's own database. One of format 1 becomes one of format 2, in one transaction."""
    database = open_for_writing(folder / DATABASE, durable=durable)
    if format_of(database) == 1:
        with writing(folder / DATABASE), database:
            database.executescript(f"BEGIN; {_sql('mission_2.sql')} PRAGMA user_version = 2;")
            order = meta(database, "order")
            ran_out = elapsed_s(database) >= meta(database, "scenario")["duration_s"]
            if order == "paused" or (order == "recalled" and not ran_out):
                row = (elapsed_s(database), "pause" if order == "paused" else "home")
                query = "INSERT INTO commands VALUES (NULL, ?, 'format 1', ?, '{}', 'done', '')"
                database.execute(query, row)
    return database


def format_of(database: sqlite3.Connection) -> int:
    """The format of an open database."""
    return database.execute("PRAGMA user_version").fetchone()[0]


def _sql(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def set_meta(database: sqlite3.Connection, facts: Iterable[tuple[str, object]]) -> None:
    """Stores each key's value in the `meta` table, as JSON."""
    database.executemany(
        "REPLACE INTO meta VALUES (?, ?)", ((key, json.dumps(value)) for key, value in facts)
    )


def meta(database: sqlite3.Connection, key: str) -> Any:
    """Returns a value from the `meta` table, or None if the run lacks it."""
    row = database.execute("SELECT value FROM meta WHERE key = ?", [key]).fetchone()
    return row and json.loads(row[0])


def stored_scenario(database: sqlite3.Connection) -> Scenario:
    """The run's own scenario. It may name plug-ins that are not loaded."""
    return scenario_from(meta(database, "scenario"), to_run=False)


def has_real_sensors(database: sqlite3.Connection) -> bool:
    """Whether the run heard a real gateway. `simulate` simulates even a scenario that has one."""
    return meta(database, "engine") == "ros" and "gateway" in meta(database, "scenario")


def elapsed_s(database: sqlite3.Connection) -> float:
    """How many seconds of the mission are on record."""
    query = "SELECT max(time_s) FROM sensor_history WHERE with_rover = 1"
    return database.execute(query).fetchone()[0] or 0.0


@contextmanager
def reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of a run, whether it is finished, under way or was cut short."""
    if not (folder / DATABASE).is_file():
        raise InputError(f"{folder} holds no run: it has no {DATABASE}")
    with open_for_reading(folder / DATABASE) as database:
        if format_of(database) == 1:
            _add_empty_tables(database)
        yield database


def _add_empty_tables(database: sqlite3.Connection) -> None:
    """Gives this connection alone the tables that format 1 lacks. The file stays as it is."""
    present = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    for name, columns in re.findall(r"(?s)EXISTS (\w+) (.*?);\n", _sql("mission_2.sql")):
        if name not in present:
            database.execute(f"CREATE TEMP TABLE {name} {columns}")


@contextmanager
def open_for_reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Opens one of our databases, and raises `InputError` for any other file.

    It checks the header first, since even a reader leaves files beside a database that it opens.
    """
    # A kill can leave a journal, which only a writer may roll back.
    mode = "rw" if path.with_name(f"{path.name}-journal").exists() else "ro"
    with path.open("rb") as stream:
        header = stream.read(100)
    if header.startswith(b"SQLite format 3\0"):
        _check(path, int.from_bytes(header[68:72], "big"), int.from_bytes(header[60:64], "big"))
    try:
        uri = f"{path.resolve().as_uri()}?mode={mode}"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            database.execute("BEGIN")
            marks = "SELECT * FROM pragma_application_id, pragma_user_version"
            _check(path, *database.execute(marks).fetchone())
            yield database
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _check(path: Path, application_id: int, found: int) -> None:
    if application_id != _APPLICATION_ID:
        raise InputError(f"{path} was not written by ehwsn_ros")
    if found > FORMAT:
        raise InputError(f"{path} has format {found}; upgrade ehwsn_ros to read it")
