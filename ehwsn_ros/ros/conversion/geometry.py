"""Times, points and poses, to and from their standard messages."""

from collections.abc import Iterable, Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs import msg
from std_msgs.msg import Header
from transforms3d.euler import euler2quat, quat2euler

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Pose

MAP_FRAME = "map"


def stamp(time_s: float) -> Time:
    """Converts seconds to a ROS time, to the nearest microsecond."""
    whole, micro = divmod(round(time_s * 1e6), 1_000_000)
    return Time(sec=whole, nanosec=micro * 1000)


def seconds(time: Time) -> float:
    """Converts a ROS time to seconds, to the nearest microsecond."""
    return round(time.sec + time.nanosec / 1e9, 6)


def header(time_s: float, frame: str = MAP_FRAME) -> Header:
    """A header stamped at `time_s` seconds."""
    return Header(stamp=stamp(time_s), frame_id=frame)


def point_message(point: Sequence[float] | Array) -> msg.Point:
    """A point on the ground, from its east and north metres."""
    return msg.Point(x=float(point[0]), y=float(point[1]))


def point_messages(points: Iterable[Sequence[float] | Array]) -> list[msg.Point]:
    """A `point_message` for each point."""
    return [point_message(point) for point in points]


def points_from(messages: Iterable[msg.Point]) -> Array:
    """Returns the points as rows of east and north metres."""
    return np.array([(point.x, point.y) for point in messages]).reshape(-1, 2)


def pose_message(pose: Pose) -> msg.Pose:
    """A pose on the ground, with its yaw as a quaternion."""
    w, x, y, z = euler2quat(0, 0, pose.yaw).tolist()
    return msg.Pose(position=point_message(pose), orientation=msg.Quaternion(x=x, y=y, z=z, w=w))


def pose_from(position: msg.Point | msg.Vector3, orientation: msg.Quaternion) -> Pose:
    """Returns the pose on the ground, without height, roll or pitch."""
    yaw = quat2euler((orientation.w, orientation.x, orientation.y, orientation.z))[2]
    return Pose(position.x, position.y, float(yaw))
