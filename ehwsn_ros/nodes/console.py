"""Serves the live console. It only listens to the mission's topics, and calls its `command`."""

import os
import sys
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from queue import SimpleQueue

from rclpy.task import Future as RosFuture

from ehwsn_ros import srv
from ehwsn_ros.console.live_state import LiveState
from ehwsn_ros.console.server import ConsoleServer
from ehwsn_ros.console.settings import LOOPBACK_HOST, TOKEN, VIEW_TOKEN, ConsoleSettings
from ehwsn_ros.model.commands import Command, CommandResult
from ehwsn_ros.model.messages import Event, RoverState
from ehwsn_ros.model.scenario import ScenarioChange
from ehwsn_ros.ros.conversion.command_messages import command_request
from ehwsn_ros.ros.conversion.mission_messages import flat_from
from ehwsn_ros.ros.runtime.node import PackageNode, run
from ehwsn_ros.ros.runtime.parameters import scenario_of
from ehwsn_ros.ros.runtime.topics import latched, mission_topics
from ehwsn_ros.ros.services.operator_server import NAME
from ehwsn_ros.simulation.lockstep import actor_name

_SWITCH_EVERY_S = 0.001  # between the threads of ROS and of HTTP, so that a stop passes quickly


class ConsoleNode(PackageNode):
    """It takes no turns and holds no lock, so the mission cannot be made to wait for it."""

    def __init__(self) -> None:
        super().__init__("console")
        scenario = scenario_of(self)
        out = self.setting("out", "", "The run folder, which outlasts a restart.")
        settings = ConsoleSettings(
            self.setting("port", 8080, "To serve on. With 0, any free one."),
            self.setting("host", LOOPBACK_HOST, "The address to listen on."),
            self.setting("certificate", "", "A PEM file, for TLS."),
            self.setting("key", "", "Its private key, unless that file holds it too."),
        )
        self._state = LiveState(scenario)
        self._topics = mission_topics(scenario)
        for kind in LiveState.listens:
            topic = self._topics[kind]
            spaces = map(scenario.namespace_of, scenario.rovers) if kind is RoverState else [""]
            depth = topic.depth if kind in (CommandResult, Event) else 1
            for name in (actor_name(topic.name, space) for space in spaces):
                self.create_subscription(
                    topic.ros_type, name, partial(self._hear, kind), latched(depth)
                )
        self._client = self.create_client(srv.Command, NAME)
        self._outbox: SimpleQueue[tuple[Command, Future[CommandResult]]] = SimpleQueue()
        self._has_mail = self.create_guard_condition(self._send_commands)
        folder = Path(out).expanduser().absolute() if out else None
        self._server = ConsoleServer(settings, self._state, self._send, folder)
        if not (os.environ.get(TOKEN) and os.environ.get(VIEW_TOKEN) and settings.port):
            # The logger would publish the tokens on /rosout.
            print(replace(settings, port=self._server.port).announcement(), file=sys.stderr)
        self.every(1.0, self._check_server)
        sys.setswitchinterval(_SWITCH_EVERY_S)

    def _check_server(self) -> None:
        """If it has ended, so does the node, to be restarted."""
        self.finished = not self._server.is_serving

    def close(self) -> None:
        self._server.close()

    def _hear(self, kind: type, ros_message: object) -> None:
        try:
            message = self._topics[kind].from_ros(ros_message)
        except (ValueError, ArithmeticError):  # the dispatcher reports it
            return
        if isinstance(message, ScenarioChange):
            self._topics = mission_topics(message.scenario)
        self._state.hear(message)

    def _send(self, command: Command) -> "Future[CommandResult]":
        """From the server's thread."""
        answer: Future[CommandResult] = Future()
        self._outbox.put((command, answer))
        self._has_mail.trigger()
        return answer

    def _send_commands(self) -> None:
        while not self._outbox.empty():
            command, answer = self._outbox.get()
            with suppress(InvalidStateError):  # the server has given up on it
                if not self._client.service_is_ready():
                    answer.set_exception(ConnectionError())
                elif not answer.cancelled():
                    call = self._client.call_async(command_request(command))
                    call.add_done_callback(partial(self._pass_back, answer))

    @staticmethod
    def _pass_back(answer: "Future[CommandResult]", call: RosFuture) -> None:
        with suppress(InvalidStateError):
            answer.set_result(flat_from(CommandResult)(call.result().result))


if __name__ == "__main__":
    run(ConsoleNode)
