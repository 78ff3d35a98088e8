"""Reads an idle rover's fast topics together, since rclpy's cost is per wake-up."""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription

from ehwsn_ros.ros.rover.any_qos import subscribe_best_effort
from ehwsn_ros.ros.runtime.node import PackageNode


class BatchedTopics(ReentrantCallbackGroup):
    """Subscriptions whose messages are passed on as they come, or in batches while idle.

    A topic that had nothing for the last batch wakes the node for its next message. So messages
    are passed on no further apart than `period_s`, or than they come.
    """

    def __init__(self, node: PackageNode, period_s: float) -> None:
        super().__init__()
        self._node = node
        self._handlers: dict[Subscription, Callable[[list[Any]], None]] = {}
        self._resting: set[object] = set()
        self._idle = False
        self._timer = node.every(period_s, self._read_all)
        self._timer.cancel()

    def add(
        self, kind: type, topic: str, on_messages: Callable[[list[Any]], None], depth: int = 1
    ) -> None:
        """Subscribes. `on_messages` gets one or more, of which DDS keeps the latest `depth`."""

        def on_message(message: Any) -> None:
            if self._idle:
                self._resting.add(subscription)
            on_messages([message])

        subscription = subscribe_best_effort(
            self._node, kind, topic, on_message, depth=depth, group=self
        )
        self._handlers[subscription] = on_messages

    def set_idle(self, *, idle: bool) -> None:
        """Starts or ends the batches. There are none on simulated time, which may run faster."""
        idle = idle and not self._node.get_clock().ros_time_is_active
        if idle == self._idle:
            return
        self._idle = idle
        self._resting.clear()
        if idle:
            self._timer.reset()
        else:
            self._timer.cancel()

    def can_execute(self, entity: object) -> bool:
        """The executor waits only for those that can."""
        return entity not in self._resting

    def _read_all(self) -> None:
        for subscription, on_messages in self._handlers.items():
            if subscription not in self._resting:
                continue
            if messages := _take(subscription):
                on_messages(messages)
            else:
                self._resting.remove(subscription)


def _take(subscription: Subscription) -> list[Any]:
    messages: list[Any] = []
    with subscription.handle:
        while len(messages) < subscription.qos_profile.depth and (
            taken := subscription.handle.take_message(subscription.msg_type, subscription.raw)
        ):
            messages.append(taken[0])
    return messages
