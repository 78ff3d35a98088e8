"""The topics that `ros_gz_bridge` carries between a free-running Gazebo and the rovers' nodes."""

from ehwsn_ros.gazebo.world import WORLD, walker_models
from ehwsn_ros.model.scenario import Scenario

_KEYS = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
_TYPES = {
    "cmd_vel": ("geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"),
    "odometry": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),  # the true pose
    "wheel_odometry": ("nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"),
    "scan": ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS"),
}


def bridged_topic(model: str, topic: str) -> str:
    """The ROS name of a model's topic, from the mission's namespace. It carries no sensor noise."""
    return f"_gazebo/{model}/{topic}"


def bridge_entries(scenario: Scenario) -> list[dict[str, str]]:
    """Each states its direction, as the default of both ways can silence /clock."""
    topics = [(rover.slug, topic) for rover in scenario.rovers for topic in _TYPES]
    topics += [
        (name, topic) for name in walker_models(scenario) for topic in ("cmd_vel", "odometry")
    ]
    clock = ("/clock", f"/world/{WORLD}/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock")
    rows = [(*clock, "GZ_TO_ROS")]
    for model, topic in topics:
        rows.append((bridged_topic(model, topic), f"/model/{model}/{topic}", *_TYPES[topic]))
    return [dict(zip(_KEYS, row, strict=True)) for row in rows]
