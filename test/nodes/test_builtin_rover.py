"""The built-in rover, as a node of its own."""

import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from nav_msgs.msg import Odometry
from ros_probe import until

from ehwsn_ros.ros.conversion.geometry import seconds
from ehwsn_ros.ros.runtime.topics import latched


def test_a_listener_that_comes_late_is_told_no_old_pose(ros):
    """A restarted controller may act on the first one that it reads."""
    poses = ros.listen(Odometry, "odom")
    ros.start("builtin_rover", lockstep=False)
    until(lambda: len(poses) > 1, "two poses")
    newest_s = seconds(poses[-1].header.stamp)
    late = ros.listen(Odometry, "odom", latched(10))
    assert seconds(until(lambda: late, "a pose")[0].header.stamp) >= newest_s
