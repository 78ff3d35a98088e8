"""`cmd_vel` for a rover that is not ours, in the type that it listens for."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Header

from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.ros.conversion.rover_messages import twist_message

TYPES = {"twist": "geometry_msgs/msg/Twist", "twist_stamped": "geometry_msgs/msg/TwistStamped"}


def mismatch(topic: str, wanted: str, heard: set[str]) -> str:
    """What is wrong, given the `cmd_vel_type` and the types that the topic's subscribers take."""
    fitting = [key for key, name in TYPES.items() if name in heard]
    if not heard:
        return f"nothing subscribes to {topic}"
    if not fitting:
        return f"{topic} is taken as {', '.join(sorted(heard))}, which is no kind of twist"
    if wanted not in ("auto", *fitting):
        return f"{topic} is taken as {TYPES[fitting[0]]}, but cmd_vel_type is {wanted}"
    return ""


class CmdVelPublisher:
    """Publishes velocity commands as `Twist` or `TwistStamped`, whichever the rover takes."""

    def __init__(self, node: Node, interface: RoverInterface) -> None:
        self._node = node
        self._frame = interface.base_frame
        self._topic = node.resolve_topic_name(interface.cmd_vel_topic)
        self._type = interface.cmd_vel_type
        self._publisher: Publisher | None = None
        self.check()

    def check(self) -> str:
        """Why commands would go unheard. With `auto`, the first subscriber settles the type."""
        heard = {
            info.topic_type for info in self._node.get_subscriptions_info_by_topic(self._topic)
        }
        if self._type == "auto":
            self._type = next((key for key, name in TYPES.items() if name in heard), "auto")
        if self._publisher is None and self._type != "auto":
            kind = Twist if self._type == "twist" else TwistStamped
            self._publisher = self._node.create_publisher(kind, self._topic, 1)
        return mismatch(self._topic, self._type, heard)

    def is_heard(self) -> bool:
        """Whether a subscriber would get a command that was sent now."""
        if self.check() or self._publisher is None:
            return False
        return self._publisher.get_subscription_count() > 0

    def command(self, velocity: Velocity, stamp: Time) -> None:
        """Publishes a velocity. It is dropped while the type is still unknown."""
        message = twist_message(velocity)
        if self._type == "twist_stamped":
            message = TwistStamped(header=Header(stamp=stamp, frame_id=self._frame), twist=message)
        if self._publisher is not None:
            self._publisher.publish(message)
