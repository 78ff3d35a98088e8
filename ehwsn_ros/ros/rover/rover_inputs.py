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
from sensor_msgs.msg import BatteryState, LaserScan, NavSatFix, NavSatStatus

from ehwsn_ros.mission.control.localization import Localizer
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.motion import BatteryLevel, Odometry, Scan
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.validation import MAX_COORDINATE_M
from ehwsn_ros.ros.conversion.geometry import pose_from, seconds
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.ros.runtime.topics import latched

POSE_TYPES = (PoseWithCovarianceStamped, PoseStamped, nav.Odometry)
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears reliable ones too


class RoverInputs:
    """Subscribes to a rover's topics, and delivers `Odometry`, `BatteryLevel` and `Scan`.

    A pose that is not finite, or that repeats its stamp, is dropped. If no better one comes, the
    safety monitor finds the pose stale.
    """

    def __init__(
        self, node: PackageNode, scenario: Scenario, deliver: Callable[[object], None]
    ) -> None:
        interface = scenario.interface
        self._interface = interface
        self._datum = scenario.datum
        self._deliver = deliver
        fixed = interface.pose_source in ("pose", "navsat")
        self.localizer = Localizer(
            interface.frame_origin, interface.dead_reckoning_m if fixed else None
        )
        self._stamps: dict[str, float] = {}
        self._early_fix: Pose | None = None
        self._odom_frame = "odom"
        self._percent = False

        node.create_subscription(BatteryState, interface.battery_topic, self._on_battery, _LATEST)
        node.create_subscription(LaserScan, interface.scan_topic, self._on_scan, _LATEST)
        if interface.pose_source == "tf":
            self._follow_tf(node)
        else:
            node.create_subscription(nav.Odometry, interface.odom_topic, self._on_odometry, _LATEST)
        if interface.pose_source == "pose":
            AnyQosSubscription(node, POSE_TYPES, interface.pose_topic, self._on_pose)
        elif interface.pose_source == "navsat":
            node.create_subscription(NavSatFix, interface.navsat_topic, self._on_navsat, _LATEST)

    def in_rover_frame(self, pose: Pose) -> tuple[str, Pose]:
        """Converts a pose on the site to a frame that the rover knows, and names that frame."""
        if self._interface.pose_source in ("pose", "tf"):
            return self._interface.map_frame, self._interface.frame_origin.inverse().then(pose)
        return self._odom_frame, self.localizer.odom_origin.inverse().then(pose)

    def _is_fresh(self, source: str, message: Any, values: Iterable[float]) -> bool:
        time_s = seconds(message.header.stamp)
        before_s = self._stamps.get(source)
        self._stamps[source] = time_s
        repeated = bool(time_s) and time_s == before_s
        return not repeated and all(abs(value) < MAX_COORDINATE_M for value in values)

    def _on_odometry(self, message: nav.Odometry) -> None:
        pose = pose_from(message.pose.pose.position, message.pose.pose.orientation)
        if not self._is_fresh("odom", message, pose):
            return
        time_s = self._stamps["odom"]
        self._odom_frame = message.header.frame_id or "odom"
        on_site = self.localizer.odometry(time_s, pose)
        if self._early_fix is not None:
            self.localizer.fix_pose(time_s, self._early_fix)
            self._early_fix = None
        if on_site is not None:
            self._deliver(Odometry(time_s, on_site))

    def _on_pose(self, message: PoseWithCovarianceStamped | PoseStamped | nav.Odometry) -> None:
        body = getattr(message.pose, "pose", message.pose)
        pose = pose_from(body.position, body.orientation)
        if not self._is_fresh("pose", message, pose):
            return
        on_site = self._interface.frame_origin.then(pose)
        if self.localizer.has_odometry:
            self.localizer.fix_pose(self._stamps["pose"], on_site)
        else:
            self._early_fix = on_site
            self._deliver(Odometry(self._stamps["pose"], on_site))

    def _on_navsat(self, fix: NavSatFix) -> None:
        assert self._datum is not None
        point = self._datum.to_metres(fix.latitude, fix.longitude)
        if fix.status.status != NavSatStatus.STATUS_NO_FIX and self._is_fresh("navsat", fix, point):
            self.localizer.fix_point(self._stamps["navsat"], point)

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

    def _on_scan(self, scan: LaserScan) -> None:
        """Minus infinity means too close to measure (REP 117), and so counts as an obstacle."""
        ranges = np.array(scan.ranges, dtype=float)
        mount = self._interface.scan_pose
        ranges[np.isneginf(ranges)] = max(scan.range_min, 0.01)
        angles = mount.yaw + scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        hit = np.isfinite(ranges) & (ranges > 0) & (ranges >= scan.range_min)
        hit &= ranges < (scan.range_max or math.inf)
        rays = np.column_stack([np.cos(angles[hit]), np.sin(angles[hit])])
        self._deliver(Scan(mount.point + ranges[hit, None] * rays))
