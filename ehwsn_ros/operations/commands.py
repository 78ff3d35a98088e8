"""Checks an operator's commands, and puts them on record before they take effect."""

import sqlite3
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import DATABASE
from ehwsn_ros.io.run.operator_log import OperatorLog
from ehwsn_ros.io.scenario.edits import EDIT_KINDS, edited_document, known_sensor
from ehwsn_ros.io.scenario.methods import check_method, chosen_methods
from ehwsn_ros.io.scenario.revision import revised
from ehwsn_ros.mission.dispatch.orders import StandingOrders
from ehwsn_ros.model.commands import (
    Command,
    CommandKind,
    CommandResult,
    CommandStatus,
    new_command_id,
)
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario

_USUAL_HOLD = "the operator"
_LONGEST_NAME = 256
_LONGEST_VALUE = 100_000
_MOST_POINTS = 1000
_MOST_WARNINGS = 3
_TAKE_TIME = (CommandKind.HOME, CommandKind.VISIT)
_REPLIES = {
    CommandKind.PAUSE: "rovers stand where they are, until `resume`",
    CommandKind.RESUME: "the mission goes on",
    CommandKind.HOME: "rovers drive home, and stay there until `resume`",
    CommandKind.STOP: "rovers stand still with their chargers off, until `release`",
    CommandKind.RELEASE: "the operator's stop is released; an emergency stop has its own release",
}


class CommandHandler:
    """`scenario` is the run's, after every edit so far. A `live` run has nodes running."""

    def __init__(
        self,
        database: sqlite3.Connection,
        folder: Path,
        scenario: Scenario,
        *,
        live: bool,
        forever: bool = False,
    ) -> None:
        self._forever = forever
        self._database = database
        self._folder = folder
        self._live = live
        self._log = OperatorLog(database)
        self.scenario = scenario
        self.was_repeat = False  # of the last command that was handled
        self._orders = recorded_orders(self._log)

    @property
    def holds(self) -> list[str]:
        """The names of the holds that are in force."""
        return self._orders.holds

    def handle(
        self, command: Command, time_s: float, date_s: float
    ) -> tuple[CommandResult, Command | None]:
        """Returns the result and, unless it was refused or has come before, the command to obey.

        `time_s` is seconds since the mission began, and `date_s` is Unix time.
        """
        self.was_repeat = False
        fault = _malformation(command)
        if fault:
            command = Command(command.kind, "" if fault.startswith("id ") else command.id)
        if command.kind in (CommandKind.HOLD, CommandKind.END_HOLD):
            command = replace(command, name=command.name or _USUAL_HOLD)
        if earlier := self._log.result(command.id):
            stop = command.kind == CommandKind.STOP  # which must act, whatever its id
            if self._log.holds_same(command) and (self._orders.stopped or not stop):
                self.was_repeat = True
                return earlier, None
            if not stop:
                fault = fault or f"the id {quoted(command.id)} was used for another command"
            command = replace(command, id="")
        command = replace(command, id=command.id or new_command_id())
        status = CommandStatus.ACCEPTED if command.kind in _TAKE_TIME else CommandStatus.DONE
        scenario = self.scenario
        try:
            if fault:
                raise InputError(fault)
            if command.kind == CommandKind.EXTEND and self._forever:
                raise InputError("the mission has no end to put off")
            if command.kind in EDIT_KINDS:
                document, message = edited_document(scenario, command, date_s)
                scenario, warnings = checked_revision(scenario, document, date_s, live=self._live)
                message += warnings
            else:
                message = self._reply(command)
        except InputError as error:
            status = CommandStatus.REFUSED
            message = str(error).encode(errors="backslashreplace").decode()
        result = CommandResult(time_s, command.id, command.kind.value, status, message)
        with run_db.writing(self._folder / DATABASE), self._database:
            self._log.add_command(command, result)
            if scenario is not self.scenario:
                run_db.revise(self._database, scenario, time_s)
        if scenario is not self.scenario:
            self.scenario = scenario
            run_db.write_scenario(self._folder, scenario.document)
        if status == CommandStatus.REFUSED:
            return result, None
        if command.kind not in _TAKE_TIME:
            self._orders.obey(command)
        return result, command

    def _reply(self, command: Command) -> str:
        if command.kind == CommandKind.VISIT:
            if self.scenario.sensors.retired[known_sensor(self.scenario, command.sensor)]:
                raise InputError(f"{command.sensor} is retired")
            return f"a rover goes to {command.sensor} as soon as one may"
        if command.kind == CommandKind.HOLD:
            return f"rovers go home, held by {command.name}"
        if command.kind == CommandKind.END_HOLD:
            if command.name not in self.holds:
                others = (
                    f"the holds are: {', '.join(self.holds)}" if self.holds else "there is none"
                )
                raise InputError(f"there is no hold by {quoted(command.name)}; {others}")
            return f"the hold by {command.name} has ended"
        if command.kind == CommandKind.ACKNOWLEDGE:
            active = {alert.key: alert.text for _, alert in self._log.active_alerts()}
            if command.key not in active:
                raise InputError(f"no active alert has the key {quoted(command.key)}")
            return f"a person has seen that {active[command.key]}"
        if command.kind == CommandKind.RESUME and (notes := self._orders.in_words()):
            return f"the mission goes on, but the rovers are still {' and '.join(notes)}"
        return _REPLIES[command.kind]


def recorded_orders(log: OperatorLog) -> StandingOrders:
    """The orders that are in force by a run's record."""
    orders = StandingOrders(lambda *_: None)
    for command in log.standing_orders():
        orders.obey(command)
    return orders


def checked_revision(
    before: Scenario, document: Document, date_s: float, *, live: bool
) -> tuple[Scenario, str]:
    """Returns the edited scenario, and a clause on the sensors that it puts out of reach.

    That is judged with the areas that are closed at `date_s`.
    """
    from ehwsn_ros.mission.dispatch.reachability import fleet_reachability  # SciPy is slow to load

    after = revised(before, document, live=live)
    for family, name, key in {*chosen_methods(after)} - {*chosen_methods(before)}:
        check_method(family, name, key)

    def unreachable(scenario: Scenario) -> dict[str, str]:
        with suppress(InputError):  # a road that is closed for now only makes the rover stop
            return fleet_reachability(scenario.with_closed(scenario.calendar.closed_at(date_s)))[1]
        return fleet_reachability(scenario)[1]

    faults = unreachable(after)
    known = unreachable(before) if faults else {}
    news = [f"{name} {why}" for name, why in faults.items() if name not in known]
    more = [f"so for {len(news) - _MOST_WARNINGS:,} more"] if news[_MOST_WARNINGS:] else []
    return after, "".join(f"; warning: {text}" for text in news[:_MOST_WARNINGS] + more)


def _malformation(command: Command) -> str:
    for field in ("id", "sensor", "name", "device", "key"):
        text = getattr(command, field)
        if len(text) > _LONGEST_NAME * (2 if field == "key" else 1) or _has_control(text):
            return f"{field} must be one line of up to {_LONGEST_NAME} characters"
    if len(command.value) > _LONGEST_VALUE or len(command.points) > _MOST_POINTS:
        return f"a command takes up to {_MOST_POINTS:,} points and {_LONGEST_VALUE:,} characters"
    return ""


def _has_control(text: str) -> bool:
    return any(
        letter < " " or letter == "\x7f" or "\ud800" <= letter <= "\udfff" for letter in text
    )
