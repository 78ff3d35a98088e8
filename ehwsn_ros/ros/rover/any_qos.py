"""Subscribes to someone else's topic, whatever its quality of service."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ehwsn_ros.ros.runtime.node import PackageNode


def type_name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


class AnyQosSubscription:
    """Best effort hears every publisher, but misses what was latched and may drop a message.

    So each publisher that offers more gets a subscription that takes it. A message may come twice.
    """

    def __init__(
        self,
        node: PackageNode,
        kinds: Sequence[type],
        topic: str,
        on_message: Callable[[Any], None],
    ) -> None:
        self._node = node
        self._on_message = on_message
        self._kinds = {type_name(kind): kind for kind in kinds}
        self._topic = node.resolve_topic_name(topic)
        self._taken: set[tuple[Any, ...]] = set()
        if len(kinds) == 1:
            self._take(kinds[0], ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        node.every(0.2, self._look)

    def _look(self) -> None:
        for info in self._node.get_publishers_info_by_topic(self._topic):
            if kind := self._kinds.get(info.topic_type):
                self._take(kind, info.qos_profile.reliability, info.qos_profile.durability)
                self._kinds = {info.topic_type: kind}  # a node can have but one type on a topic

    def _take(self, kind: type, reliability: Any, durability: Any) -> None:
        if (reliability, durability) not in self._taken:
            self._taken.add((reliability, durability))
            qos = QoSProfile(depth=10, reliability=reliability, durability=durability)
            self._node.create_subscription(kind, self._topic, self._on_message, qos)
