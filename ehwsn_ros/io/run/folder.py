"""A run folder: its files, and who may write to it."""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path

from ehwsn_ros.model.errors import InputError

DATABASE = "mission.db"
SUMMARY = "summary.json"
REPORT = "report.html"
READINGS = "readings.csv"
SCENARIO = "scenario.used.yaml"
FIELD = "field.db"
CHECKPOINT = "{}.state"
RECORDER_LOCK = ".recorder.lock"
INBOX = "inbox"
_DATABASES = (DATABASE, FIELD, "gateway.db")
_RUN_FILES = (
    *(name + ending for name in _DATABASES for ending in ("", "-wal", "-shm", "-journal")),
    *(CHECKPOINT.format(f"{role}.*") for role in ("controller*", "builtin_rover*", "clock")),
    f"{INBOX}/*.json",
    SUMMARY,
    REPORT,
    READINGS,
)


class WriteError(InputError):
    """The disk is full or has failed. What was written before is intact."""


def make_folder(folder: Path) -> None:
    """Creates a folder and its parents if needed. Raises `InputError` unless it is writable."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write to the folder {folder}")


def write_file(path: Path, text: str) -> None:
    """Replaces a text file atomically. Even after a power cut, readers never see a part of it."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with temporary.open("w", encoding="utf-8") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)
    except OSError as error:
        temporary.unlink(missing_ok=True)
        raise WriteError(f"cannot write {path}: {error.strerror}") from None


def lock_shared(folder: Path) -> int:
    """Takes a shared lock on a run folder, so that no new run can claim it.

    Returns a file descriptor. Closing it releases the lock.
    """
    make_folder(folder)
    lock = os.open(folder, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_SH)
    return lock


def lock_exclusive(path: Path, patience_s: float = 0.0) -> int:
    """Takes an exclusive lock on a file or folder of a run, waiting up to `patience_s` for it.

    Returns a file descriptor. Closing it releases the lock. Raises `InputError` if a mission holds
    it.
    """
    lock = os.open(path, os.O_RDONLY)
    until_s = time.monotonic() + patience_s
    while True:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= until_s:
                os.close(lock)
                folder = path if path.is_dir() else path.parent
                raise InputError(f"a mission is running in {folder}") from None
            time.sleep(0.1)
        else:
            return lock


def claim(folder: Path, *, overwrite: bool, overwrite_option: str = "") -> int:
    """Prepares a folder for a new run, and locks it as `lock_exclusive` does.

    An earlier run's files are deleted if `overwrite`, and are otherwise an `InputError`.
    A caller that cannot resume a run gives `overwrite_option`, which is how its user asks to
    overwrite, and the error then offers only that.
    """
    make_folder(folder)
    lock = lock_exclusive(folder)
    if any((folder / name).exists() for name in _DATABASES):
        if not overwrite:
            os.close(lock)
            remedy = overwrite_option or _mission_options(folder)
            raise InputError(
                f"{folder} already holds a run; choose another folder, or replace it with {remedy}"
            )
        for path in [path for pattern in _RUN_FILES for path in folder.glob(pattern)]:
            path.unlink()
    return lock


def _mission_options(folder: Path) -> str:
    """A mission can resume neither a simulation nor a run that has finished."""
    from ehwsn_ros.io.run import run_db  # which imports this module

    with suppress(InputError), run_db.reading(folder) as database:
        if run_db.meta(database, "engine") != "ros" or run_db.meta(database, "state") == "finished":
            return "--overwrite (overwrite:=true for a launch file)"
    return (
        "--overwrite, or carry it on with --resume (overwrite:=true and resume:=true for a "
        "launch file)"
    )
