"""The doctor's checks of what moves the rover and stops it."""

from collections.abc import Iterator

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy

from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.ros.rover.cmd_vel import TYPES, Subscribers
from ehwsn_ros.ros.rover.docking import DockClient
from ehwsn_ros.ros.rover.emergency_stop import BUTTONS
from ehwsn_ros.ros.rover.finding import FAULT, OK, WARNING, Finding
from ehwsn_ros.ros.rover.nav2 import Nav2Client


def cmd_vel_findings(node: Node, interface: RoverInterface, *, docks: bool) -> Iterator[Finding]:
    """Whether commands would reach the driver. `docks` says that a docking server drives too."""
    subscribers = Subscribers(node, interface)
    topic = subscribers.topic
    if problem := subscribers.mismatch():
        key = "cmd_vel_type to auto" if subscribers.types() else "cmd_vel_topic"
        fix = f"check its driver, or set rover.interface.{key}"
        yield Finding.of_problem(FAULT, "cmd_vel", problem, fix)
    elif all(
        info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        for info in subscribers.endpoints
    ):
        found = f"the QoS of {topic} asks for latched commands, which would replay old ones"
        yield Finding(FAULT, "cmd_vel", found, "make the driver's subscription volatile")
    elif len(subscribers.types()) == 1:
        yield Finding(OK, "cmd_vel", f"{topic} is taken as {TYPES[subscribers.types()[0]]}")
    elif interface.cmd_vel_type == "auto":
        yield Finding(OK, "cmd_vel", f"{subscribers.who_takes_what()}, so both are sent")
    else:
        yield Finding.of_problem(WARNING, "cmd_vel", subscribers.left_out())
    if others := sorted({info.node_name for info in node.get_publishers_info_by_topic(topic)}):
        found = f"{', '.join(others)} can also drive the rover"
        but = "stop all but the docking server" if docks else "stop it"
        yield Finding(WARNING, "cmd_vel", found, f"{but}, or put twist_mux in between")


def nav2_finding(nav2: Nav2Client) -> Finding:
    """Whether Nav2 would take a goal."""
    if problem := nav2.check():
        fix = "start Nav2, or set rover.interface.nav2_action"
        return Finding.of_problem(FAULT, "nav2", problem, fix)
    return Finding(OK, "nav2", "it is ready for goals")


def dock_finding(dock: DockClient) -> Finding:
    """Whether the docking server would take a goal."""
    if problem := dock.check():
        fix = "start it, or set rover.dock.dock_action and undock_action"
        return Finding.of_problem(FAULT, "dock", problem, fix)
    return Finding(OK, "dock", "its server is ready for goals")


def stop_findings(node: Node) -> Iterator[Finding]:
    """Warns of emergency buttons that share a topic."""
    for topic in map(node.resolve_topic_name, BUTTONS):
        if (count := node.count_publishers(topic)) > 1:
            found = f"{count} buttons publish {topic}, and one can release another"
            yield Finding(WARNING, "stop", found, f"give each its own of {', '.join(BUTTONS)}")
