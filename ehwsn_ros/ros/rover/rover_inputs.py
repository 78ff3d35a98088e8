"""The pose, battery and scanner of a rover that is not ours, put into the site's terms."""

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs import msg as nav
from sensor_msgs.msg import BatteryState, Imu, LaserScan, NavSatFix
from std_msgs.msg import Float32, Float64

from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model.messages import Trouble
from ehwsn_ros.model.motion import BatteryLevel, ChargerPower, MapPose, Odometry
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Pose
from ehwsn_ros.ros.conversion import sensor_messages
from ehwsn_ros.ros.conversion.geometry import pose_from, seconds
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription
from ehwsn_ros.ros.rover.batched_topics import BatchedTopics
from ehwsn_ros.ros.rover.battery_state import BatteryFields, BatteryStateReader
from ehwsn_ros.ros.rover.transforms import TransformFollower
from ehwsn_ros.ros.runtime.node import PackageNode

POSE_TYPES = (PoseWithCovarianceStamped, PoseStamped, nav.Odometry)
POWER_TYPES = (Float32, Float64)
_BATCH_SHARE = 0.4  # of the time after which a silent input stops the rover
_LONGEST_BATCH_S = 0.25
_TROUBLE_AFTER_S = 2.0  # one bad message from a battery calls nobody out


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
        self.battery_reader = BatteryStateReader(interface.battery_volts)
        self._sound_s = math.inf  # when the reader last had no problem, or was first fed
        self._trouble = ""

        timeout_s = min(interface.pose_timeout_s, interface.scan_timeout_s)
        self.topics = BatchedTopics(node, min(_BATCH_SHARE * timeout_s, _LONGEST_BATCH_S))
        self._subscribe(BatteryState, interface.battery_topic, self._on_battery)
        AnyQosSubscription(node, POWER_TYPES, interface.charger_power_topic, self._on_power)
        if interface.pose_source in ("pose", "navsat"):
            self._subscribe(Imu, interface.imu_topic, self._on_imu, depth=50)
        if interface.pose_source == "tf":
            TransformFollower(node, self.topics, interface, self._on_transform)
        else:
            self._subscribe(nav.Odometry, interface.odom_topic, self._on_odometry)
        if interface.pose_source == "pose":
            AnyQosSubscription(node, POSE_TYPES, interface.pose_topic, self._on_pose)
        elif interface.pose_source == "navsat":
            self._subscribe(NavSatFix, interface.navsat_topic, self._on_navsat)
        self._subscribe(LaserScan, interface.scan_topic, self._on_scan)

    def _subscribe(
        self, kind: type, topic: str, on_message: Callable[[Any], None], depth: int = 1
    ) -> None:
        def on_messages(messages: list[Any]) -> None:
            for message in messages:
                on_message(message)

        self.topics.add(kind, topic, on_messages, depth)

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

    def _on_transform(self, found: TransformStamped) -> None:
        pose = pose_from(found.transform.translation, found.transform.rotation)
        if self._is_fresh("tf", found, pose) and self._stamps["tf"]:
            self._deliver(Odometry(self._stamps["tf"], self._interface.frame_origin.then(pose)))

    def _on_power(self, message: Float32 | Float64) -> None:
        if math.isfinite(message.data):
            self._deliver(ChargerPower(max(message.data, 0.0)))

    def _on_battery(self, battery: BatteryState) -> None:
        now_s = time.monotonic()
        reader = self.battery_reader
        report = BatteryFields(*(getattr(battery, name) for name in BatteryFields._fields))
        share = reader.read(report, now_s)
        if share is not None:
            self._deliver(BatteryLevel(seconds(battery.header.stamp), share, reader.charging))
        self._sound_s = min(self._sound_s, now_s) if reader.problem else now_s
        settled = not reader.problem or now_s - self._sound_s > _TROUBLE_AFTER_S
        if settled and reader.problem != self._trouble:
            self._trouble = reader.problem
            self._deliver(Trouble("battery_reading", reader.problem))
