"""Listens to a rover before a mission, and says how to fix each fault. It commands nothing."""

import math
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import rclpy
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan, NavSatFix

from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model import motion
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.ros.conversion.geometry import seconds
from ehwsn_ros.ros.rover.any_qos import AnyQosSubscription, type_name
from ehwsn_ros.ros.rover.docking import DOCK_ACTIONS, DockClient
from ehwsn_ros.ros.rover.drive_findings import (
    cmd_vel_findings,
    dock_finding,
    nav2_finding,
    stop_findings,
)
from ehwsn_ros.ros.rover.finding import FAULT, OK, WARNING, Finding
from ehwsn_ros.ros.rover.graph import graph_poll
from ehwsn_ros.ros.rover.nav2 import Nav2Client
from ehwsn_ros.ros.rover.rover_inputs import POSE_TYPES, POWER_TYPES, RoverInputs
from ehwsn_ros.ros.runtime.dds import discovery_settings, udp_settings
from ehwsn_ros.ros.runtime.node import PackageNode

_MOST_SKEW_S = 0.5  # diff_drive_controller drops a stamped command that is older


class Heard(NamedTuple):
    """A message, and the steady time at which it came."""

    steady_s: float
    message: Any


def examine(
    scenario: Scenario, *, nav2: bool, sim_time: bool, namespace: str, listen_s: float
) -> list[Finding]:
    """Listens to `scenario.rover` for `listen_s` seconds, and returns the findings."""
    os.environ.update(udp_settings(os.environ) | discovery_settings(os.environ))
    rclpy.init(args=["--ros-args", "-r", f"__ns:=/{namespace.strip('/')}"])
    try:
        doctor = Doctor(scenario, nav2=nav2)
        until_s = time.monotonic() + listen_s
        while time.monotonic() < until_s:
            rclpy.spin_once(doctor, timeout_sec=0.05)
        return list(doctor.findings(sim_time=sim_time))
    finally:
        rclpy.try_shutdown()


class Doctor(PackageNode):
    """A node that keeps all that it hears from a rover, to check afterwards."""

    def __init__(self, scenario: Scenario, *, nav2: bool) -> None:
        super().__init__("doctor")
        self._scenario = scenario
        self._interface = scenario.interface
        self._heard: dict[str | type, list[Heard]] = defaultdict(list)
        self._kinds: dict[str, tuple[type, ...]] = {
            "odom": (Odometry,),
            "battery": (BatteryState,),
            "scan": (LaserScan,),
            "navsat": (NavSatFix,),
            "pose": POSE_TYPES,
        }
        for key in ("odom", "battery", "scan", "navsat"):
            topic = getattr(self._interface, f"{key}_topic")
            note = partial(self._note, key)
            self.create_subscription(self._kinds[key][0], topic, note, qos_profile_sensor_data)
        if self._interface.pose_source == "pose":
            AnyQosSubscription(
                self, POSE_TYPES, self._interface.pose_topic, partial(self._note, "pose")
            )
        self.create_subscription(
            Clock, "/clock", partial(self._note, Clock), qos_profile_sensor_data
        )
        self._nav2: Nav2Client | None = None
        self._dock: DockClient | None = None
        self._missing = ""
        self._localizer = Localizer(scenario)
        try:
            inputs = RoverInputs(self, scenario, self._localizer, self._hear)
            self._battery_reader = inputs.battery_reader
            if nav2:
                self._nav2 = Nav2Client(self, self._interface, inputs.in_rover_frame, print)
                graph_poll(self).add(self._nav2.check)
            if scenario.rover.dock.kind in DOCK_ACTIONS:
                self._dock = DockClient(
                    self, scenario.rover, inputs.in_rover_frame, print, nav2=nav2
                )
                graph_poll(self).add(self._dock.check)
        except InputError as error:
            self._missing = str(error)

    def _hear(self, message: object) -> None:
        for each in (message, *self._localizer.step(time.monotonic(), [message])):
            self._note(type(each), each)

    def _note(self, key: str | type, message: object) -> None:
        self._heard[key].append(Heard(time.monotonic(), message))

    def findings(self, *, sim_time: bool) -> Iterator[Finding]:
        """Checks what has been heard so far."""
        if self._missing:
            yield Finding.of_problem(FAULT, "software", self._missing)
            return
        source = self._interface.pose_source
        if source in ("odom", "navsat"):
            yield self._topic("odom", FAULT)
        if source in ("pose", "navsat"):
            yield self._topic(source, FAULT)
        yield from self._frames()
        yield from self._pose()
        yield self._time(sim_time)
        if self._nav2 is None:
            yield from cmd_vel_findings(self, self._interface, docks=self._dock is not None)
        else:
            yield nav2_finding(self._nav2)
        if self._dock is not None:
            yield dock_finding(self._dock)
        yield from stop_findings(self)
        yield self._battery()
        yield self._topic("scan", WARNING, "without one, the rover cannot see obstacles")
        topic = self.resolve_topic_name("charger_command")
        if self.count_subscribers(topic):
            yield Finding(OK, "charger", f"a driver subscribes to {topic}")
        else:
            yield Finding(WARNING, "charger", f"nothing subscribes to {topic}", "start its driver")
        if self.count_publishers(self.resolve_topic_name(self._interface.charger_power_topic)):
            yield self._power()

    def _power(self) -> Finding:
        """A driver may publish only while it charges, so silence is no fault."""
        topic = self.resolve_topic_name(self._interface.charger_power_topic)
        kinds = {info.topic_type for info in self.get_publishers_info_by_topic(topic)}
        if wrong := sorted(kinds - {type_name(kind) for kind in POWER_TYPES}):
            found = f"{topic} is {wrong[0]}, not Float32 or Float64"
            return Finding(WARNING, "charger", found, "change rover.interface.charger_power_topic")
        return Finding(OK, "charger", f"its driver reports power on {topic}")

    def _topic(self, key: str, level: str, so: str = "") -> Finding:
        topic = self.resolve_topic_name(getattr(self._interface, f"{key}_topic"))
        names = [type_name(kind) for kind in self._kinds[key]]
        setting = f"rover.interface.{key}_topic"
        publishers = self.get_publishers_info_by_topic(topic)
        if not publishers:
            others = [
                name
                for name, kinds in self.get_topic_names_and_types()
                if set(kinds) & set(names) and self.count_publishers(name)
            ]
            fix = f"start its driver, check ROS_DOMAIN_ID, or set {setting}"
            fix = f"set {setting} to {' or '.join(others)}" if others else fix
            return Finding(
                level, key, "; ".join(filter(None, [f"nothing publishes {topic}", so])), fix
            )
        if (kind := publishers[0].topic_type) not in names:
            return Finding(level, key, f"{topic} is {kind}, not {names[0]}", f"change {setting}")
        if not self._heard[key]:
            fix = "check its driver and the network, or listen longer with --listen"
            return Finding(level, key, f"{topic} has a publisher, but nothing came", fix)
        if key == "odom" and len(publishers) > 1:
            return Finding(
                FAULT, key, f"{len(publishers)} nodes publish {topic}", "remap all but one"
            )
        qos = publishers[0].qos_profile.reliability.name.lower().replace("_", " ")
        return Finding(OK, key, f"{topic} is heard ({qos})")

    def _frames(self) -> Iterator[Finding]:
        interface = self._interface
        for _, message in self._heard["pose"][-1:]:
            if (frame := message.header.frame_id) != interface.map_frame:
                found = f"the pose is in {frame!r}, not {interface.map_frame!r}"
                yield Finding(FAULT, "frames", found, "set rover.interface.map_frame")
        for _, message in self._heard["odom"][-1:]:
            if (frame := message.child_frame_id) != interface.base_frame:
                found = f"odometry is of {frame!r}, not {interface.base_frame!r}"
                yield Finding(WARNING, "frames", found, "set rover.interface.base_frame")
        for _, message in self._heard["scan"][-1:]:
            if (frame := message.header.frame_id) != interface.base_frame and not any(
                interface.scan_pose
            ):
                found = f"the scan is in {frame!r}, which is taken to be the rover's centre"
                yield Finding(WARNING, "frames", found, "set rover.interface.scan_pose")

    def _pose(self) -> Iterator[Finding]:
        interface = self._interface
        poses = self._heard[motion.Odometry]
        if not poses:
            frames = f"{interface.map_frame} to {interface.base_frame}"
            fix = {
                "tf": f"publish {frames} on {interface.tf_topic}",
                "navsat": "wait for a satellite fix, with odometry running",
            }.get(interface.pose_source, "fix its topic, and check that it has no NaN")
            yield Finding(FAULT, "position", "no usable pose came", fix)
            return
        times_s = [steady_s for steady_s, _ in poses]
        gap_s = max(b - a for a, b in zip(times_s, [*times_s[1:], time.monotonic()], strict=True))
        if gap_s > interface.pose_timeout_s:
            found = f"poses come up to {gap_s:.2f} s apart, so the rover would keep stopping"
            fix = "publish at 10 Hz with fresh stamps, or raise rover.interface.pose_timeout_s"
            yield Finding(FAULT, "rate", found, fix)
        for _, fault in self._heard[motion.Fault][-1:]:
            if fault.text:
                fix = "get a better fix, or raise those keys if there is room for such an error"
                yield Finding(FAULT, "position", fault.text, fix)
        x, y, yaw = poses[-1].message.pose
        away_m = math.dist((x, y), self._scenario.depot)
        found = (
            f"({x:.1f}, {y:.1f}), heading {math.degrees(yaw):.0f}°, {away_m:.1f} m from the depot"
        )
        if away_m <= self._scenario.rover.dock_range_m:
            yield Finding(OK, "position", found)
        else:
            fix = "put the rover on the depot and reset its odometry, or set "
            yield Finding(FAULT, "position", found, f"{fix}rover.interface.frame_origin")

    def _time(self, sim_time: bool) -> Finding:
        ticks = [seconds(message.clock) for _, message in self._heard[Clock]]
        if sim_time and self.count_publishers("/clock") > 1:
            return Finding(FAULT, "clock", "/clock has several publishers", "bridge it only once")
        if sim_time and len(set(ticks)) < 2:
            fix = "start or unpause the simulator and bridge /clock, or drop --use-sim-time"
            return Finding(FAULT, "clock", "/clock is not running", fix)
        for steady_s, pose in [] if sim_time else self._heard[motion.Odometry][-1:]:
            wall_s = time.time() - (time.monotonic() - steady_s)
            if pose.time_s and abs(skew_s := wall_s - pose.time_s) > _MOST_SKEW_S:
                found = f"the rover's stamps are {abs(skew_s):,.1f} s from this machine's clock"
                fix = "add --use-sim-time" if ticks else "synchronise the two, with chrony or NTP"
                return Finding(FAULT, "clock", found, fix)
        return Finding(OK, "clock", "simulated time runs" if sim_time else "wall time")

    def _battery(self) -> Finding:
        finding = self._topic("battery", WARNING, "its level will only be estimated")
        if finding.level != OK:
            return finding
        if self._battery_reader.problem:
            return Finding.of_problem(FAULT, "battery", self._battery_reader.problem)
        if not (levels := self._heard[motion.BatteryLevel]):
            return Finding(WARNING, "battery", "no level came", "listen longer with --listen")
        share = levels[-1].message.share
        reserve = self._scenario.rover.reserve
        if share <= reserve:
            return Finding(
                FAULT, "battery", f"{share:.0%}, which is within the reserve", "charge it"
            )
        return Finding(OK, "battery", f"{share:.0%}")
