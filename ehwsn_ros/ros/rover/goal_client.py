"""Goals for someone else's action server, one at a time."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from ehwsn_ros.ros.rover.lifecycle import LifecycleMonitor


class GoalEnd(NamedTuple):
    """How a goal ended. One that was rejected has no `result`."""

    status: int = GoalStatus.STATUS_UNKNOWN
    result: Any = None

    def failure(self, server: str, codes: Mapping[int, str]) -> str:
        """In words. The status decides, since a goal that another has displaced has no code."""
        if self.result is None:
            return f"{server} rejected the goal"
        if self.status == GoalStatus.STATUS_SUCCEEDED:
            return ""
        if self.status == GoalStatus.STATUS_CANCELED:
            return f"someone cancelled {server}'s goal"
        code = getattr(self.result, "error_code", 0)
        why = codes.get(code) or getattr(self.result, "error_msg", "")
        return f"{server} gave up: {why or (f'code {code}' if code else 'it gives no reason')}"


class GoalClient:
    """Sends goals, and reports the end of the one that was sent last. Any other is cancelled.

    A server that is being deactivated fails its goal, which is no fault of the goal's. So a
    failure is held back until the server has said that it is still active.
    """

    def __init__(
        self, node: Node, kind: Any, action: str, server: str, usual_node: str = ""
    ) -> None:
        self._action = action
        self._server = server
        self._client = ActionClient(node, kind, action)
        self._lifecycle = LifecycleMonitor(node, action, usual_node)
        self._current: Future | None = None  # the future of the latest goal's acceptance
        self._held: tuple[float, Callable[[], None]] | None = None

    @property
    def busy(self) -> bool:
        """Whether a goal's end is still to be reported."""
        return self._current is not None

    def check(self) -> str:
        """Why the server cannot take a goal. Empty if it can. Call it at each poll of the graph."""
        if problem := self._lifecycle.check():
            return f"{self._server}'s node {problem}"
        if not self._client.server_is_ready():
            return f"{self._server} offers no {self._action}"
        if self._held is not None and self._lifecycle.is_known_since(self._held[0]):
            self._held[1]()
        return ""

    def send(self, goal: Any, on_end: Callable[[GoalEnd], None]) -> None:
        """Cancels the goal under way, and sends this one."""
        self.cancel()
        self._current = self._client.send_goal_async(goal)
        self._current.add_done_callback(partial(self._on_response, on_end))

    def cancel(self) -> None:
        """Cancels the goal under way, if there is one. Its end is not reported."""
        dropped = self._current
        self._current = None
        self._held = None
        if dropped is not None and dropped.done() and dropped.result().accepted:
            dropped.result().cancel_goal_async()

    def _on_response(self, on_end: Callable[[GoalEnd], None], goal: Future) -> None:
        handle = goal.result()
        if not handle.accepted:
            self._end(goal, on_end, GoalEnd())
        elif goal is not self._current:
            handle.cancel_goal_async()
        else:
            handle.get_result_async().add_done_callback(
                lambda ended: self._end(
                    goal, on_end, GoalEnd(ended.result().status, ended.result().result)
                )
            )

    def _end(self, goal: Future, on_end: Callable[[GoalEnd], None], end: GoalEnd) -> None:
        def report() -> None:
            self._current = None
            self._held = None
            on_end(end)

        if goal is not self._current:
            return
        now_s = time.monotonic()
        if end.status == GoalStatus.STATUS_SUCCEEDED or self._lifecycle.is_known_since(now_s):
            report()
        else:
            self._held = (now_s, report)
            self._lifecycle.ask()


class GoalCanceller:
    """Cancels every goal of an action, whoever sent it. It needs none of the action's types."""

    def __init__(self, node: Node, action: str) -> None:
        name = f"{node.resolve_topic_name(action)}/_action/cancel_goal"
        self._client = node.create_client(CancelGoal, name)

    def is_ready(self) -> bool:
        """Whether the action's server is there."""
        return bool(self._client.service_is_ready())

    def cancel_all(self) -> None:
        """Asks, if the server is there, and waits for no answer."""
        if self.is_ready():
            self._client.remove_pending_request(self._client.call_async(CancelGoal.Request()))
