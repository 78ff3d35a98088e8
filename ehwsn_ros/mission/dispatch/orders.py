"""The operator's commands that go on applying: the stop, holds, and visits still to be made."""

from collections.abc import Callable

from ehwsn_ros.model.commands import Command, CommandKind, CommandStatus

Reply = Callable[[Command, CommandStatus, str], None]


class StandingOrders:
    """A command that takes time stays here until it gets its last result, through `reply`."""

    def __init__(self, reply: Reply) -> None:
        self._reply = reply
        self.stopped = False
        self.holds: list[str] = []  # each is ended by its own name
        self.visits: list[Command] = []
        self._homing: list[Command] = []

    def obey(self, command: Command) -> None:
        """Takes in a command. Those of other kinds change nothing here."""
        kind = command.kind
        if kind in (CommandKind.STOP, CommandKind.RELEASE):
            self.stopped = kind == CommandKind.STOP
        elif kind in (CommandKind.HOLD, CommandKind.END_HOLD):
            self.holds = [name for name in self.holds if name != command.name]
            self.holds += [command.name] * (kind == CommandKind.HOLD)
        elif kind == CommandKind.VISIT:
            self.visits.append(command)
        elif kind == CommandKind.HOME:
            self._homing.append(command)
        elif kind == CommandKind.RESUME:
            self._end_homing(CommandStatus.REFUSED, "the mission was resumed first")

    def in_words(self) -> list[str]:
        """The stop and the holds that are in force."""
        stop = ["stopped by the operator, until `release`"] * self.stopped
        return stop + [f"held by {name}" for name in self.holds]

    def note_home(self) -> None:
        """Every rover is at its depot."""
        self._end_homing(CommandStatus.DONE, "every rover is home")

    def end_visit(self, sensor_id: str, failure: str = "") -> None:
        """A rover has worked at this sensor, or has found that it cannot."""
        status = CommandStatus.REFUSED if failure else CommandStatus.DONE
        for command in [visit for visit in self.visits if visit.sensor == sensor_id]:
            self.visits.remove(command)
            self._reply(command, status, failure or f"{sensor_id} has been visited")

    def _end_homing(self, status: CommandStatus, message: str) -> None:
        while self._homing:
            self._reply(self._homing.pop(0), status, message)
