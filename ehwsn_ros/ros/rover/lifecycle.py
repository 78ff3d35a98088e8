"""The lifecycle state of the node behind someone else's action."""

import time
from functools import partial

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from rclpy.client import Client
from rclpy.node import Node
from rclpy.task import Future

from ehwsn_ros.ros.rover.graph import node_of, sibling

_ASK_EVERY_S = 0.9
_MOST_UNANSWERED = 4  # DDS itself takes 20 s to miss a node that was killed


class LifecycleMonitor:
    """Asks an action's server for its state about once a second.

    Nav2's actions exist from when their nodes are configured, but reject goals until they are
    active. Before that, the node is looked for beside the action, by its `usual_name`. A server
    that is no lifecycle node is taken to be active.
    """

    def __init__(self, node: Node, action: str, usual_name: str = "") -> None:
        self._node = node
        self._usual = [sibling(node.resolve_topic_name(action), usual_name)] if usual_name else []
        self._status_topic = f"{node.resolve_topic_name(action)}/_action/status"
        self._server = ""
        self._client: Client | None = None
        self._state: State | None = None
        self._unanswered: list[Future] = []
        self._missed = 0
        self._asked_s = 0.0
        self._known_s = 0.0  # when the last question that has been answered was asked

    def check(self) -> str:
        """Why the server would take no goal. Empty if it would."""
        self._find_server()
        if self._client is None:
            return ""
        if time.monotonic() - self._asked_s >= _ASK_EVERY_S:
            self.ask()
        if self._missed > _MOST_UNANSWERED:
            return f"{self._server} does not answer; restart it"
        if self._state is None:
            return f"{self._server} has yet to say that it is active"
        if self._state.id == State.PRIMARY_STATE_UNCONFIGURED:
            return f"{self._server} is unconfigured; see why its lifecycle manager did not start it"
        if self._state.id != State.PRIMARY_STATE_ACTIVE:
            return f"{self._server} is {self._state.label}; activate it with its lifecycle manager"
        return ""

    def ask(self) -> None:
        """Asks for the state now."""
        if self._client is None:
            return
        self._asked_s = time.monotonic()
        self._missed += 1
        if len(self._unanswered) > _MOST_UNANSWERED:
            self._client.remove_pending_request(self._unanswered.pop(0))
        future = self._client.call_async(GetState.Request())
        self._unanswered.append(future)
        future.add_done_callback(partial(self._on_state, self._asked_s))

    def is_known_since(self, steady_s: float) -> bool:
        """Whether `check` tells how the server was at that time or later."""
        return self._client is None or self._known_s >= steady_s

    def _on_state(self, asked_s: float, future: Future) -> None:
        if future in self._unanswered:
            self._unanswered.remove(future)
            self._state = future.result().current_state
            self._known_s = asked_s
            self._missed = 0

    def _find_server(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._status_topic)
        servers = list(map(node_of, publishers)) or self._usual
        managed = (
            name
            for name in servers
            if "_UNKNOWN_" not in name and self._node.count_services(f"{name}/get_state")
        )
        server = next(managed, "")
        if server == self._server:
            return
        if self._client is not None:
            self._node.destroy_client(self._client)
        self._server = server
        self._client = self._node.create_client(GetState, f"{server}/get_state") if server else None
        self._state = None
        self._unanswered.clear()
        self._missed = 0
