"""What an operator tells a mission, and what becomes of it."""

import uuid
from dataclasses import dataclass
from enum import Enum

from ehwsn_ros.model.messages import Event
from ehwsn_ros.model.site import Point


class CommandKind(str, Enum):
    """`srv/Command.srv` says which fields each kind takes."""

    PAUSE = "pause"
    RESUME = "resume"
    HOME = "home"
    STOP = "stop"
    RELEASE = "release"
    HOLD = "hold"
    END_HOLD = "end_hold"
    VISIT = "visit"
    ACKNOWLEDGE = "acknowledge"
    ADD_SENSOR = "add_sensor"
    MOVE_SENSOR = "move_sensor"
    RETIRE_SENSOR = "retire_sensor"
    REPLACE_SENSOR = "replace_sensor"
    CLOSE_AREA = "close_area"
    OPEN_AREA = "open_area"
    SET = "set"
    EXTEND = "extend"


@dataclass(frozen=True)
class Command:
    """An operator's command. One that comes again with the same `id` acts only once."""

    kind: CommandKind
    id: str = ""
    sensor: str = ""
    name: str = ""  # of a hold or an area
    points: tuple[Point, ...] = ()
    in_degrees: bool = False  # if so, each point is a longitude and a latitude
    radius_m: float = 0.0
    device: str = ""
    key: str = ""  # of the scenario, or of an alert
    value: str = ""  # as YAML
    duration_s: float = 0.0


class CommandStatus(str, Enum):
    ACCEPTED = "accepted"  # and still to be carried out
    DONE = "done"
    REFUSED = "refused"


@dataclass(frozen=True)
class CommandResult:
    """What became of a command. One that was accepted gets a second result later."""

    time_s: float
    id: str
    kind: str
    status: CommandStatus
    message: str

    def as_event(self) -> Event:
        """The same, for the log."""
        return Event(self.time_s, "command", f"{self.kind}, {self.status.value}: {self.message}")


def new_command_id() -> str:
    """For a command whose sender gave it none."""
    return uuid.uuid4().hex[:12]
