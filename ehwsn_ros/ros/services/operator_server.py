"""The operator's services, and the topics that hold the rovers at home."""

from collections.abc import Callable, Sequence
from functools import partial

from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from ehwsn_ros import msg, srv
from ehwsn_ros.model.commands import Command, CommandKind, CommandResult, CommandStatus
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.ros.conversion.command_messages import command_from_request
from ehwsn_ros.ros.conversion.mission_messages import flat_message
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription
from ehwsn_ros.ros.runtime.actor_node import ActorNode

NAME = "command"
HOLD_TOPIC = "hold"
TRIGGERS = {
    "pause": CommandKind.PAUSE,
    "resume": CommandKind.RESUME,
    "return_home": CommandKind.HOME,
    "stop": CommandKind.STOP,
    "release": CommandKind.RELEASE,
}


class OperatorServer:
    """Turns each request into a `Command` for `submit`. `holds` gives the holds in force."""

    def __init__(
        self,
        node: ActorNode,
        submit: Callable[[Command], CommandResult],
        holds: Callable[[], Sequence[str]],
    ) -> None:
        self._node = node
        self._submit = submit
        self._holds = holds
        node.create_service(srv.Command, NAME, self._on_command)
        for name, kind in TRIGGERS.items():
            node.create_service(Trigger, name, partial(self._on_trigger, kind))
        for topic in node.scenario.document.get("hours", {}).get("hold_topics", [HOLD_TOPIC]):
            AnyQosSubscription(node, [Bool], topic, partial(self._on_hold, topic))

    def _on_command(
        self, request: srv.Command.Request, response: srv.Command.Response
    ) -> srv.Command.Response:
        try:
            command = command_from_request(request)
        except InputError as error:
            self._node.on_unreadable(f"a command was refused: {error}")
            refused = CommandStatus.REFUSED
            result = CommandResult(self._node.now_s, request.id, request.kind, refused, str(error))
        else:
            result = self._submit(command)
        response.result = flat_message(msg.CommandResult)(result)
        return response

    def _on_trigger(
        self, kind: CommandKind, _request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        result = self._submit(Command(kind))
        response.success = result.status != CommandStatus.REFUSED
        response.message = result.message
        return response

    def _on_hold(self, topic: str, message: Bool) -> None:
        """A hold outlasts its publisher's silence, and ends only when the topic says false."""
        if message.data != (topic in self._holds()):
            kind = CommandKind.HOLD if message.data else CommandKind.END_HOLD
            self._submit(Command(kind, name=topic))
