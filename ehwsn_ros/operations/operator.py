"""Gives a command to the run in a folder, whether or not its mission is running."""

import os
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.dates import present_date_s
from ehwsn_ros.io.run.folder import lock_exclusive
from ehwsn_ros.io.run.inbox import post_command, waiting_commands
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.model.commands import (
    Command,
    CommandKind,
    CommandResult,
    CommandStatus,
    new_command_id,
)
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.operations.commands import CommandHandler

_ANSWER_WITHIN_S = 30.0
_LOOK_EVERY_S = 0.05
_REFUSED_WITHIN_S = 1.5  # for the dispatcher to find that no rover can make a visit


def is_running(folder: Path) -> bool:
    """Whether any node or `ehwsn mission` has this run folder."""
    try:
        os.close(lock_exclusive(folder))
    except InputError:
        return True
    return False


def give_command(folder: Path, command: Command) -> CommandResult:
    """Returns the command's first result. A mission that is not running obeys it when resumed.

    Raises `TimeoutError` if a running mission does not answer. The command then still waits.
    """
    with run_db.reading(folder) as database:
        if run_db.meta(database, "engine") != "ros":
            raise InputError(f"{folder} is from `ehwsn simulate`, which takes no commands")
        if (run_db.meta(database, "setup") or {}).get("part", "") not in ("", "base"):
            raise InputError(f"{folder} is a rover's part of a mission; give commands at the base")
    command = replace(command, id=new_command_id())
    path = post_command(folder, command)
    until_s = time.monotonic() + _ANSWER_WITHIN_S
    while path.exists() and not _handle_alone(folder):
        if time.monotonic() > until_s:
            raise TimeoutError(
                f"the dispatcher has not answered in {_ANSWER_WITHIN_S:.0f} s. The command waits "
                f"for it; to withdraw it, delete {path}"
            )
        time.sleep(_LOOK_EVERY_S)
    result = _result(folder, command)
    if result is None:
        raise InputError(f"the command was removed from {path.parent} before it was read")
    if command.kind == CommandKind.VISIT and is_running(folder):
        time.sleep(_REFUSED_WITHIN_S)
        if (latest := _result(folder, command)) and latest.status == CommandStatus.REFUSED:
            return latest
    return result


def _result(folder: Path, command: Command) -> CommandResult | None:
    with run_db.reading(folder) as database:
        return OperatorLog(database).result(command.id)


def _handle_alone(folder: Path) -> bool:
    """Records the waiting commands, unless a mission has the folder."""
    try:
        lock = lock_exclusive(folder)
    except InputError:
        return False
    try:
        with closing(run_db.open_run_for_writing(folder)) as database:
            before = run_db.stored_scenario(database)
            handler = CommandHandler(database, folder, before, live=False)
            time_s = run_db.elapsed_s(database)
            date_s = present_date_s(database, before)
            for command in waiting_commands(folder):
                handler.handle(command, time_s, date_s)
            if handler.scenario.duration_s > max(before.duration_s, time_s):
                with database:
                    run_db.set_meta(database, [("state", "interrupted")])
    finally:
        os.close(lock)
    return True
