"""`cmd_vel` for a rover that is not ours, in each type that it is listened for."""

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.context import Context
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import Header

from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.ros.conversion.rover_messages import twist_message
from ehwsn_ros.ros.rover.graph import node_of

TYPES = {"twist": "geometry_msgs/msg/Twist", "twist_stamped": "geometry_msgs/msg/TwistStamped"}


class Subscribers:
    """Those who subscribe to the rover's `cmd_vel` at this moment."""

    def __init__(self, node: Node, interface: RoverInterface) -> None:
        self._node = node
        self._interface = interface
        self.topic = node.resolve_topic_name(interface.cmd_vel_topic)
        self.endpoints = node.get_subscriptions_info_by_topic(self.topic)

    def types(self) -> list[str]:
        """The keys of the `TYPES` that they take."""
        return [key for key in TYPES if self._taking(key)]

    def who_takes_what(self) -> str:
        """In words, by node."""
        takers = (
            f"as {TYPES[key]} by {', '.join(sorted(self._taking(key)))}" for key in self.types()
        )
        return f"{self.topic} is taken {' and '.join(takers)}"

    def left_out(self) -> str:
        """In words, that `cmd_vel_type` serves only some of them."""
        wanted = self._interface.cmd_vel_type
        return (
            f"{self.who_takes_what()}, but cmd_vel_type is {wanted}; "
            "set rover.interface.cmd_vel_type to auto"
        )

    def mismatch(self) -> str:
        """Why commands would not reach the driver. Empty if they would, for all that is known."""
        wanted = self._interface.cmd_vel_type
        types = self.types()
        if not self.endpoints:
            return f"nothing subscribes to {self.topic}"
        if not types:
            heard = ", ".join(sorted({info.topic_type for info in self.endpoints}))
            return f"{self.topic} is taken as {heard}, which is no kind of twist"
        if wanted not in ("auto", *types):
            return f"{self.topic} is taken as {TYPES[types[0]]}, but cmd_vel_type is {wanted}"
        if wanted != "auto" and len(types) > 1 and self._leaves_out_the_driver(wanted):
            return self.left_out()
        return ""

    def _taking(self, key: str) -> set[str]:
        return {node_of(info) for info in self.endpoints if info.topic_type == TYPES[key]}

    def _leaves_out_the_driver(self, wanted: str) -> bool:
        """A subscriber that also publishes the odometry is the driver."""
        odom = self._node.resolve_topic_name(self._interface.odom_topic)
        sources = set(map(node_of, self._node.get_publishers_info_by_topic(odom)))
        return [key for key in TYPES if self._taking(key) & sources] not in ([], [wanted], [*TYPES])


class CmdVelPublisher:
    """Publishes velocity commands as `Twist` or `TwistStamped`.

    Nothing in the graph says which subscriber drives the wheels and which only listens. So with
    `cmd_vel_type: auto`, each gets the type that it takes, whenever it appears.
    """

    def __init__(self, node: Node, interface: RoverInterface) -> None:
        self._node = node
        self._interface = interface
        self._publishers: dict[str, Publisher] = {}
        self._taken: list[str] = []
        self._twin: Node | None = None
        self.check()

    def check(self) -> str:
        """Why commands would go unheard. Call it at each poll of the graph."""
        subscribers = Subscribers(self._node, self._interface)
        wanted = self._interface.cmd_vel_type
        self._taken = subscribers.types() if wanted == "auto" else [wanted]
        for key in self._taken:
            if key not in self._publishers:
                node = self._second_node() if self._publishers else self._node
                kind = Twist if key == "twist" else TwistStamped
                self._publishers[key] = node.create_publisher(kind, subscribers.topic, 1)
        return subscribers.mismatch()

    def is_heard(self) -> bool:
        """Whether the subscribers would get a command that was sent now."""
        return not self.check() and all(
            self._publishers[key].get_subscription_count() for key in self._taken
        )

    def command(self, velocity: Velocity, stamp: Time) -> None:
        """Publishes a velocity. It is dropped while the type is still unknown."""
        twist = twist_message(velocity)
        header = Header(stamp=stamp, frame_id=self._interface.base_frame)
        for key, publisher in self._publishers.items():
            publisher.publish(twist if key == "twist" else TwistStamped(header=header, twist=twist))

    def _second_node(self) -> Node:
        """A DDS participant can have but one type on a topic, and each context has its own."""
        context = Context()
        context.init(initialize_logging=False, domain_id=self._node.context.get_domain_id())
        name = f"{self._node.get_name()}_cmd_vel"
        self._twin = Node(
            name,
            context=context,
            cli_args=["--ros-args", "-r", f"__node:={name}"],  # ahead of the process's own remap
            namespace=self._node.get_namespace(),
            enable_rosout=False,
            start_parameter_services=False,
        )
        return self._twin
