"""Each source of pose, through the controller to `rover_state`."""

import math
import time

import pytest
from sites import saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from outside_rover import OutsideRover, place
from ros_probe import until
from sensor_msgs.msg import NavSatFix

from ehwsn_ros.msg import RoverState
from ehwsn_ros.ros.conversion.geometry import stamp
from ehwsn_ros.ros.runtime.topics import latched

TURNED = [100, 200, math.pi / 2]  # so (3, 4) in the rover's frame is (96, 203) on the site


def start(ros, tmp_path, **interface):
    document = {
        "site": {"depot": [0, 0], "datum": {"latitude": 45, "longitude": 10}},
        "sensors": [{"x": 1, "y": 1}],
        "rover": {"battery_j": 1e6, "interface": interface},
    }
    ros.start("controller", scenario=str(saved(document, tmp_path)))
    return ros.listen(RoverState, "rover_state")


def arrives_at(states, x, y):
    def there():
        return (
            states
            and math.dist((x, y), (states[-1].pose.position.x, states[-1].pose.position.y)) < 0.2
        )

    return until(there, f"a pose at {x}, {y}", 30)


def repeat(ros, topic, message, offset_s=lambda: 0):
    publisher = ros.node.create_publisher(type(message), topic, 10)

    def publish():
        for part in getattr(message, "transforms", [message]):
            part.header.stamp = stamp(time.time() + offset_s())
        publisher.publish(message)

    ros.node.create_timer(0.05, publish)


def test_a_map_pose_alone(ros, tmp_path):
    pose = PoseStamped()
    place(pose.pose, 3.0, 4.0, 0)
    repeat(ros, "pose", pose)
    assert arrives_at(
        start(ros, tmp_path, pose_source="pose", pose_topic="pose", frame_origin=TURNED), 96, 203
    )


def test_a_latched_map_pose_is_carried_on_by_odometry(ros, tmp_path):
    rover = OutsideRover(ros.node)
    pose = PoseWithCovarianceStamped()
    place(pose.pose.pose, 3.0, 4.0, 0)
    ros.node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", latched()).publish(pose)
    states = start(ros, tmp_path, pose_source="pose", frame_origin=TURNED)
    arrives_at(states, 96, 203)
    first = len(states)  # the fix alone would go stale, so later reports show odometry is heard
    until(lambda: len(states) > first + 3 and not states[-1].hold, "odometry")
    rover.x = 2.0
    arrives_at(states, 96, 205)
    rover.x = 9.0
    until(lambda: "stale" in states[-1].hold, "dead reckoning to run out")


def test_a_satellite_fix_and_a_battery_in_percent(ros, tmp_path):
    OutsideRover(ros.node).battery = 40.0
    fix = NavSatFix(latitude=45.001, longitude=10.0)
    fix.status.status = 0
    repeat(ros, "gps/fix", fix)
    states = start(ros, tmp_path, pose_source="navsat")
    arrives_at(states, 0, 111.13)
    assert states[-1].battery_j == pytest.approx(4e5, rel=0.01)


def test_tf_through_steps_of_the_rovers_clock(ros, tmp_path):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2 is not installed")
    chain = [TransformStamped(child_frame_id=name) for name in ("odom", "base_link")]
    chain[0].header.frame_id = "map"
    chain[0].transform.translation.x = 3.0
    chain[1].header.frame_id = "odom"
    chain[1].transform.translation.y = 4.0
    offsets_s = [0]
    repeat(ros, "/tf", messages.TFMessage(transforms=chain), lambda: offsets_s[-1])
    states = start(ros, tmp_path, pose_source="tf", frame_origin=TURNED)
    assert arrives_at(states, 96, 203)
    for offset_s, y in ((-3600, 5.0), (3600, 6.0)):
        offsets_s.append(offset_s)
        chain[1].transform.translation.y = y
        assert arrives_at(states, 100 - y, 203)


def test_a_pose_that_turns_to_nan_is_stale(ros, tmp_path):
    odometry = Odometry()
    repeat(ros, "odom", odometry)
    OutsideRover(ros.node).silent = True
    states = start(ros, tmp_path)
    until(lambda: states and not states[-1].hold, "a pose")
    odometry.pose.pose.position.x = math.nan
    until(lambda: "stale" in states[-1].hold, "the hold")
    assert states[-1].pose.position.x == 0
