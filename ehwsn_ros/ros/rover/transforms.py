"""The rover's place on its map, from tf2."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.time import Time

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.ros.conversion.geometry import seconds
from ehwsn_ros.ros.rover.batched_topics import BatchedTopics
from ehwsn_ros.ros.runtime.topics import latched

_STEP_BACK_S = 0.25  # less than this may be messages out of order


class TransformFollower:
    """Passes on the latest transform from `map_frame` to `base_frame`, as messages come."""

    def __init__(
        self,
        node: Node,
        topics: BatchedTopics,
        interface: RoverInterface,
        on_transform: Callable[[TransformStamped], None],
    ) -> None:
        try:
            import tf2_ros
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError("pose_source tf needs tf2_ros; install ros-jazzy-tf2-ros-py") from None
        self._frames = (interface.map_frame, interface.base_frame)
        self._on_transform = on_transform
        self._buffer = tf2_ros.Buffer()
        self._no_transform = tf2_ros.TransformException
        self._stamps_s: dict[str, float] = {}
        topic = interface.tf_topic
        topics.add(TFMessage, topic, self._on_moving, depth=100)
        node.create_subscription(TFMessage, f"{topic}_static", self._on_static, latched(100))

    def _on_moving(self, messages: list[Any]) -> None:
        """After a step back, tf2 would drop each new transform as older than those it holds."""
        for transform in (each for message in messages for each in message.transforms):
            stamp_s = seconds(transform.header.stamp)
            if stamp_s < self._stamps_s.get(transform.child_frame_id, 0.0) - _STEP_BACK_S:
                self._buffer.clear()  # static transforms stay
            self._stamps_s[transform.child_frame_id] = stamp_s
            self._buffer.set_transform(transform, "tf")
        self._look_up()

    def _on_static(self, message: Any) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "tf")
        self._look_up()

    def _look_up(self) -> None:
        try:
            found = self._buffer.lookup_transform(*self._frames, Time())
        except self._no_transform:
            return
        self._on_transform(found)
