"""Subscribes to someone else's topic, whatever its quality of service."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from ehwsn_ros.ros.rover.graph import graph_poll
from ehwsn_ros.ros.runtime.node import PackageNode


def type_name(kind: type) -> str:
    """A message class's name in the ROS graph, such as `std_msgs/msg/Bool`."""
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def subscribe_best_effort(
    node: Node,
    kind: type,
    topic: str,
    on_message: Callable[[Any], None],
    *,
    depth: int = 1,
    group: CallbackGroup | None = None,
) -> Subscription:
    """Hears every publisher of `kind`, reliable ones too, but no latched message.

    No QoS can fail to match, so it leaves out rclpy's handlers for that, which slow each wake-up.
    """
    qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        kind, topic, on_message, qos, callback_group=group, event_callbacks=events
    )


class AnyQosSubscription:
    """Subscribes to a topic with the type, among `kinds`, and the QoS that its publishers have.

    A best-effort subscription matches every publisher, but misses latched messages and may drop
    others. So each QoS on offer gets a subscription of its own. Each message is passed on once.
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
        self._seen: deque[tuple[int, int | None]] = deque(maxlen=100)
        if len(kinds) == 1:
            self._subscribe(kinds[0], ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE)
        graph_poll(node).add(self._match_publishers)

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
            events = SubscriptionEventCallbacks(use_default_callbacks=False)
            self._node.create_subscription(
                kind, self._topic, self._pass_on, qos, event_callbacks=events
            )

    def _pass_on(self, message: Any, info: dict[str, Any]) -> None:
        """A late copy of an old message must not undo a newer one."""
        identity = (info["source_timestamp"], info.get("publication_sequence_number"))
        if not identity[0] or identity not in self._seen:
            self._seen.append(identity)
            self._on_message(message)
