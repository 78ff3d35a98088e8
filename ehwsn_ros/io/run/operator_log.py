"""The commands that a run has been given, and the alerts that it has raised."""

import json
import sqlite3
from dataclasses import fields
from typing import NamedTuple

from ehwsn_ros.model.commands import Command, CommandKind, CommandResult, CommandStatus
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.messages import Alert, Event

_RESULT = "SELECT time_s, id, kind, status, message FROM commands"


class NumberedAlert(NamedTuple):
    """A row of the table `alerts`. Its time is in seconds since the mission began."""

    number: int
    alert: Alert


def command_fields(command: Command) -> Document:
    """The fields that a command has been given, besides its kind and its id."""
    given = ((field, getattr(command, field.name)) for field in fields(command)[2:])
    return {field.name: value for field, value in given if value != field.default}


def command_from(kind: str, command_id: str, given: Document) -> Command:
    """Undoes `command_fields`, after a trip through JSON."""
    points = tuple((float(x), float(y)) for x, y in given.get("points", ()))
    return Command(CommandKind(kind), command_id, **{**given, "points": points})


class OperatorLog:
    """Reads and writes the tables `commands` and `alerts`. The caller commits.

    Times are seconds since the mission began.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def add_command(self, command: Command, result: CommandResult) -> None:
        """Stores a new command with its first result."""
        given = json.dumps(command_fields(command))
        row = (result.time_s, command.id, result.kind, given, result.status.value, result.message)
        self._database.execute("INSERT INTO commands VALUES (NULL, ?, ?, ?, ?, ?, ?)", row)
        self.add_event(result.as_event())

    def add_event(self, event: Event) -> None:
        """Stores an event, whether or not a mission is running."""
        row = (event.time_s, event.kind, event.text)
        self._database.execute("INSERT OR IGNORE INTO events VALUES (?, ?, ?)", row)

    def settle(self, result: CommandResult) -> bool:
        """Stores the last result of a command. Returns False if it has had that already."""
        query = "UPDATE commands SET status = ?, message = ? WHERE id = ? AND status = 'accepted'"
        row = (result.status.value, result.message, result.id)
        return bool(self._database.execute(query, row).rowcount)

    def result(self, command_id: str) -> CommandResult | None:
        """The latest result of a command, or None if there has been no such command."""
        return next(iter(self._results(f"{_RESULT} WHERE id = ?", command_id)), None)

    def holds_same(self, command: Command) -> bool:
        """Whether this very command is on record, and not merely one with its id."""
        query = "SELECT 1 FROM commands WHERE id = ? AND kind = ? AND fields = ?"
        row = (command.id, command.kind.value, json.dumps(command_fields(command)))
        return self._database.execute(query, row).fetchone() is not None

    def standing_orders(self) -> list[Command]:
        """The commands that still apply, in order: a pause, a stop, holds and visits to make."""
        rows = self._database.execute(
            """SELECT kind, id, fields FROM commands
               WHERE kind IN ('pause', 'resume', 'home', 'stop', 'release', 'hold', 'end_hold')
                     AND status != 'refused' OR status = 'accepted'
               ORDER BY number"""
        )
        return [command_from(kind, name, json.loads(given)) for kind, name, given in rows]

    def add_alert(self, alert: Alert) -> None:
        """Stores the beginning or the end of an alert."""
        row = (alert.time_s, alert.key, alert.text, alert.active)
        self._database.execute("INSERT INTO alerts VALUES (NULL, ?, ?, ?, ?)", row)

    def alerts_after(self, number: int) -> list[NumberedAlert]:
        """The beginnings and ends of alerts since the row `number`, in order."""
        return self._alerts("WHERE number > ?", number)

    def last_alert_number(self) -> int:
        """That of the latest row, or zero."""
        return self._database.execute("SELECT max(number) FROM alerts").fetchone()[0] or 0

    def active_alerts(self) -> list[NumberedAlert]:
        """Those that have begun and are not over, in order."""
        return self._alerts(
            "WHERE active AND number IN (SELECT max(number) FROM alerts GROUP BY key)"
        )

    def is_acknowledged(self, alert: Alert) -> bool:
        """Whether a person has acknowledged this alert since it began."""
        rows = self._database.execute(
            """SELECT fields FROM commands
               WHERE kind = 'acknowledge' AND status = 'done' AND time_s >= ?""",
            [alert.time_s],
        )
        return any(json.loads(given)["key"] == alert.key for (given,) in rows)

    def _results(self, query: str, *values: object) -> list[CommandResult]:
        return [
            CommandResult(time_s, name, kind, CommandStatus(status), message)
            for time_s, name, kind, status, message in self._database.execute(query, values)
        ]

    def _alerts(self, where: str, *values: object) -> list[NumberedAlert]:
        rows = self._database.execute(f"SELECT * FROM alerts {where} ORDER BY number", values)
        return [
            NumberedAlert(number, Alert(time_s, key, text, bool(active)))
            for number, time_s, key, text, active in rows
        ]
