"""An operator's commands and the changes that they make, to and from their ROS types."""

import json
from dataclasses import fields
from functools import lru_cache

from ehwsn_ros import msg, srv
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.commands import Command, CommandKind
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario, ScenarioChange
from ehwsn_ros.ros.conversion.geometry import point_messages, seconds, stamp


def command_from_request(request: srv.Command.Request) -> Command:
    """Raises `InputError` for a kind that there is not."""
    try:
        kind = CommandKind(request.kind)
    except ValueError:
        kinds = ", ".join(kind.value for kind in CommandKind)
        raise InputError(f"the kind is {quoted(request.kind)}; give one of {kinds}") from None
    values = {field.name: getattr(request, field.name) for field in fields(Command)[1:]}
    return Command(kind, **values | {"points": tuple((p.x, p.y) for p in request.points)})


def command_request(command: Command) -> srv.Command.Request:
    """Undoes `command_from_request`."""
    given = {"kind": command.kind.value, "points": point_messages(command.points)}
    return srv.Command.Request(**vars(command) | given)


def change_message(change: ScenarioChange) -> msg.ScenarioChange:
    """The whole scenario goes as JSON."""
    scenario = change.scenario
    document = json.dumps(scenario.document)
    return msg.ScenarioChange(stamp=stamp(change.time_s), document=document, closed=scenario.closed)


def change_from(message: msg.ScenarioChange) -> ScenarioChange:
    """Raises `ValueError` unless the document is a scenario."""
    return ScenarioChange(
        seconds(message.stamp), _parsed(message.document).with_closed(message.closed)
    )


@lru_cache(maxsize=1)
def _parsed(document: str) -> Scenario:
    return scenario_from(json.loads(document), to_run=False)
