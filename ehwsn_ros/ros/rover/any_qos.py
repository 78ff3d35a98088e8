"""Subscribes to someone else's topic, whatever its quality of service."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ehwsn_ros.ros.runtime.node import PackageNode


def type_name(kind: type) -> str:
    """A message class's name in the ROS graph, such as `std_msgs/msg/Bool`."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


class AnyQosSubscription:
    """Subscribes to a topic with the type, among `kinds`, and the QoS that its publishers have.

    A best-effort subscription matches every publisher, but misses latched messages and may drop
    others. So each QoS on offer gets a subscription of its own, and a message may come twice.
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
        self._subscribed: set[tuple[ReliabilityPolicy, DurabilityPolicy]] = set()
        if len(kinds) == 1:
            self._subscribe(kinds[0], ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        node.every(0.2, self._match_publishers)

    def _match_publishers(self) -> None:
        for info in self._node.get_publishers_info_by_topic(self._topic):
            if kind := self._kinds.get(info.topic_type):
                self._subscribe(kind, info.qos_profile.reliability, info.qos_profile.durability)
                self._kinds = {info.topic_type: kind}  # a node can have but one type on a topic

    def _subscribe(
        self, kind: type, reliability: ReliabilityPolicy, durability: DurabilityPolicy
    ) -> None:
        if (reliability, durability) not in self._subscribed:
            self._subscribed.add((reliability, durability))
            qos = QoSProfile(depth=10, reliability=reliability, durability=durability)
            self._node.create_subscription(kind, self._topic, self._on_message, qos)
