"""The pose, battery and scanner of a rover that is not ours, put into the site's terms."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs import msg as nav
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from sensor_msgs.msg import BatteryState, Imu, LaserScan, NavSatFix

from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.motion import BatteryLevel, MapPose, Odometry
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.ros.conversion import sensor_messages
from ehwsn_ros.ros.conversion.geometry import pose_from, seconds
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.ros.runtime.topics import latched

POSE_TYPES = (PoseWithCovarianceStamped, PoseStamped, nav.Odometry)
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears reliable ones too
_RECENT = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class RoverInputs:
    """Subscribes to a rover's topics, and delivers what they say for its `Localizer` and executor.

    A pose that is not finite, or that repeats its stamp, is dropped. If no better one comes, the
    safety monitor finds the pose stale.
    """

    def __init__(
        self,
        node: PackageNode,
        scenario: Scenario,
        localizer: Localizer,
        deliver: Callable[[object], None],
    ) -> None:
        interface = scenario.interface
        self._interface = interface
        self._datum = scenario.datum
        self._deliver = deliver
        self._stamps: dict[str, float] = {}
        self._localizer = localizer
        self._odom_frame = "odom"
        self._percent = False

        node.create_subscription(BatteryState, interface.battery_topic, self._on_battery, _LATEST)
        node.create_subscription(LaserScan, interface.scan_topic, self._on_scan, _LATEST)
        if interface.pose_source == "tf":
            self._follow_tf(node)
        else:
            node.create_subscription(nav.Odometry, interface.odom_topic, self._on_odometry, _LATEST)
        if interface.pose_source in ("pose", "navsat"):
            node.create_subscription(Imu, interface.imu_topic, self._on_imu, _RECENT)
        if interface.pose_source == "pose":
            AnyQosSubscription(node, POSE_TYPES, interface.pose_topic, self._on_pose)
        elif interface.pose_source == "navsat":
            node.create_subscription(NavSatFix, interface.navsat_topic, self._on_navsat, _LATEST)

    def in_rover_frame(self, pose: Pose) -> tuple[str, Pose]:
        """Converts a pose on the site to a frame that the rover knows, and names that frame."""
        if self._interface.pose_source in ("pose", "tf"):
            return self._interface.map_frame, self._interface.frame_origin.inverse().then(pose)
        return self._odom_frame, self._localizer.odom_origin.inverse().then(pose)

    def _is_fresh(self, source: str, message: Any, values: Iterable[float] = ()) -> bool:
        time_s = seconds(message.header.stamp)
        before_s = self._stamps.get(source)
        self._stamps[source] = time_s
        return not (time_s and time_s == before_s) and sensor_messages.is_usable(values)

    def _on_odometry(self, message: nav.Odometry) -> None:
        odometry = sensor_messages.wheel_odometry_from(message)
        if odometry and self._is_fresh("odom", message):
            self._odom_frame = message.header.frame_id or "odom"
            self._deliver(odometry)

    def _on_imu(self, message: Imu) -> None:
        if reading := sensor_messages.gyro_from(message):
            self._localizer.hear_gyro(reading)  # it comes too often to step the controller for

    def _on_pose(self, message: PoseWithCovarianceStamped | PoseStamped | nav.Odometry) -> None:
        body = getattr(message.pose, "pose", message.pose)
        pose = pose_from(body.position, body.orientation)
        if not self._is_fresh("pose", message, pose):
            return
        covariance = getattr(message.pose, "covariance", np.zeros(36))
        east, north, yaw = map(sensor_messages.stated_variance, covariance[[0, 7, 35]])
        on_site = self._interface.frame_origin.then(pose)
        self._deliver(MapPose(self._stamps["pose"], on_site, max(east, north) ** 0.5, yaw**0.5))

    def _on_navsat(self, message: NavSatFix) -> None:
        assert self._datum is not None
        fix = sensor_messages.fix_from(self._datum, message)
        if fix and self._is_fresh("navsat", message):
            self._deliver(fix)

    def _on_scan(self, message: LaserScan) -> None:
        self._deliver(sensor_messages.scan_from(self._interface.scan_pose, message))

    def _follow_tf(self, node: PackageNode) -> None:
        try:
            import tf2_ros
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise InputError("pose_source tf needs tf2_ros; install ros-jazzy-tf2-ros-py") from None
        interface = self._interface
        buffer = tf2_ros.Buffer()

        def on_transforms(
            keep: Callable[[TransformStamped, str], None], message: TFMessage
        ) -> None:
            for transform in message.transforms:
                keep(transform, "tf")
            with suppress(tf2_ros.TransformException):
                found = buffer.lookup_transform(interface.map_frame, interface.base_frame, Time())
                pose = pose_from(found.transform.translation, found.transform.rotation)
                if self._is_fresh("tf", found, pose) and self._stamps["tf"]:
                    self._deliver(Odometry(self._stamps["tf"], interface.frame_origin.then(pose)))

        moving = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
        for topic, keep, qos in (
            (interface.tf_topic, buffer.set_transform, moving),
            (f"{interface.tf_topic}_static", buffer.set_transform_static, latched(100)),
        ):
            node.create_subscription(TFMessage, topic, partial(on_transforms, keep), qos)

    def _on_battery(self, battery: BatteryState) -> None:
        """Some drivers, Gazebo's among them, send 0 to 100 where the standard says 0 to 1."""
        self._percent |= battery.percentage > 1.05
        share = battery.percentage / (100 if self._percent else 1)
        if math.isnan(share) and battery.capacity > 0:
            share = battery.charge / battery.capacity
        if 0 <= share < math.inf:
            self._deliver(BatteryLevel(seconds(battery.header.stamp), min(share, 1.0)))
