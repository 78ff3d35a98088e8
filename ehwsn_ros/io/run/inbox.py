"""Commands that wait in a run folder for the dispatcher, so that giving one needs no ROS."""

import json
import time
from collections.abc import Iterator
from pathlib import Path

from ehwsn_ros.io.run.folder import INBOX, make_folder, write_file
from ehwsn_ros.io.run.operator_log import command_fields, command_from
from ehwsn_ros.model.commands import Command


def post_command(folder: Path, command: Command) -> Path:
    """Leaves a command, which must have an id. The file is gone once the command is on record."""
    make_folder(folder / INBOX)
    path = folder / INBOX / f"{time.monotonic_ns():020}.json"
    write_file(path, json.dumps([command.kind.value, command.id, command_fields(command)]))
    return path


def waiting_commands(folder: Path) -> Iterator[Command]:
    """Yields each command in order, and removes its file when the next is asked for.

    A file that holds no command is renamed to end in `.bad`.
    """
    for path in sorted((folder / INBOX).glob("[0-9]*.json")):
        try:
            command = command_from(*json.loads(path.read_bytes()))
        except FileNotFoundError:
            continue
        except (ValueError, TypeError, AttributeError):
            path.replace(path.with_suffix(".bad"))
            continue
        yield command
        path.unlink(missing_ok=True)
