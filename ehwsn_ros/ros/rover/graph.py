"""Looks for other nodes' publishers and subscribers, on one timer for the whole node."""

from collections.abc import Callable
from functools import cache

from rclpy.topic_endpoint_info import TopicEndpointInfo

from ehwsn_ros.ros.runtime.node import PackageNode

_OFTEN_S = 0.2
_SELDOM_S = 1.0


class GraphPoll:
    """Calls its checks five times a second, or once a second while the rover is idle."""

    def __init__(self, node: PackageNode) -> None:
        self._checks: list[Callable[[], object]] = []
        self._idle = False
        self._timer = node.every(_OFTEN_S, self._poll)

    def add(self, check: Callable[[], object]) -> None:
        """Calls `check` at each poll from now on."""
        self._checks.append(check)

    def set_idle(self, *, idle: bool) -> None:
        """Slows the polls down, or speeds them up from now."""
        if idle != self._idle:
            self._idle = idle
            self._timer.timer_period_ns = round((_SELDOM_S if idle else _OFTEN_S) * 1e9)
            self._timer.reset()

    def _poll(self) -> None:
        for check in self._checks:
            check()


@cache
def graph_poll(node: PackageNode) -> GraphPoll:
    """The node's one `GraphPoll`. rclpy's cost is per wake-up, so every check shares it."""
    return GraphPoll(node)


def node_of(endpoint: TopicEndpointInfo) -> str:
    """The full name of a publisher's or a subscriber's node."""
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def sibling(name: str, other: str) -> str:
    """The name `other`, in the namespace of `name`."""
    namespace, slash, _ = name.rpartition("/")
    return f"{namespace}{slash}{other}"
