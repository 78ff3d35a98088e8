"""A rover's body in a Gazebo that runs freely, behind `ros_gz_bridge`."""

import math
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.publisher import Publisher
from sensor_msgs.msg import LaserScan
from transforms3d.quaternions import quat2mat

from ehwsn_ros.gazebo.bridge import bridged_topic
from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.rover import lidar_ranges_m
from ehwsn_ros.gazebo.world import walker_models
from ehwsn_ros.mission.control.localization.pose_history import PoseHistory
from ehwsn_ros.model.hidden_truth import Walker
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.motion import Velocity
from ehwsn_ros.model.site import Pose
from ehwsn_ros.ros.conversion.geometry import pose_from, seconds
from ehwsn_ros.ros.conversion.rover_messages import twist_message
from ehwsn_ros.ros.runtime.actor_node import ActorNode
from ehwsn_ros.simulation.chassis import ChassisState

_WALKER_LEAD_S = 0.3  # each is steered to where it should be this much later


class BridgedChassis:
    """A `Chassis` that reports the latest instant of which Gazebo has told everything.

    The body's and the wheels' poses come on two topics. Taken from different instants, they would
    make the gyro disagree with the wheels. The first rover's also steers the walkers.
    """

    def __init__(self, node: ActorNode) -> None:
        scenario = node.scenario
        self._node = node
        self._name = scenario.rover.name
        self._frame = WorldFrame(scenario)
        self.time_s = 0.0  # that instant
        self._stamp_s = 0.0  # and Gazebo's own time then, which goes back when it is reset
        self._lead_s = 0.0
        self._body_s = 0.0
        self._body_history = PoseHistory()
        self._wheel_history = PoseHistory()
        self._poses: dict[str, Pose] = {}
        self._wheels: Odometry | None = None
        self._scan: LaserScan | None = None
        slug = scenario.rover.slug
        self._cmd_vel = node.create_publisher(Twist, self._topic(slug, "cmd_vel"), 1)
        node.create_subscription(Odometry, self._topic(slug, "wheel_odometry"), self._on_wheels, 1)
        node.create_subscription(LaserScan, self._topic(slug, "scan"), self._on_scan, 1)
        for rover in scenario.rovers:
            on_pose = partial(self._on_pose, rover.name)
            node.create_subscription(Odometry, self._topic(rover.slug, "odometry"), on_pose, 1)
        if self._name == scenario.rovers[0].name:
            walkers = scenario.simulation.walkers
            for model, walker in zip(walker_models(scenario), walkers, strict=True):
                cmd_vel = node.create_publisher(Twist, self._topic(model, "cmd_vel"), 1)
                steer = partial(self._steer, walker, cmd_vel)
                node.create_subscription(Odometry, self._topic(model, "odometry"), steer, 1)

    def is_connected(self) -> bool:
        """Whether Gazebo has told of the rover yet. `advance` must wait for that."""
        return self._wheels is not None and self._name in self._poses

    def advance(self, now_s: float) -> ChassisState:
        assert self._wheels is not None
        scan = self._scan
        self._scan = None
        twist = self._wheels.twist.twist
        return ChassisState(
            self._body_history.at(self._stamp_s),
            self._wheel_history.at(self._stamp_s),
            twist.linear.x,
            twist.angular.z,
            ranges_m=lidar_ranges_m(scan.ranges) if scan else None,
            scanned_s=seconds(scan.header.stamp) + self._lead_s if scan else 0.0,
            others=[(name, pose.point) for name, pose in self._poses.items() if name != self._name],
        )

    def command(self, speed_mps: float, turn_radps: float) -> None:
        self._cmd_vel.publish(twist_message(Velocity(0.0, speed_mps, turn_radps)))

    def close(self) -> None:
        """Gazebo's drive keeps its last command for ever."""
        self.command(0.0, 0.0)

    def _topic(self, model: str, topic: str) -> str:
        return self._node.full_name(bridged_topic(model, topic))

    def _on_wheels(self, odometry: Odometry) -> None:
        self._wheels = odometry
        pose = pose_from(odometry.pose.pose.position, odometry.pose.pose.orientation)
        self._wheel_history.add(seconds(odometry.header.stamp), pose)
        self._catch_up()

    def _on_scan(self, scan: LaserScan) -> None:
        self._scan = scan

    def _on_pose(self, name: str, odometry: Odometry) -> None:
        x, y, yaw = pose_from(odometry.pose.pose.position, odometry.pose.pose.orientation)
        self._poses[name] = Pose(*self._frame.on_site(x, y), yaw)
        if name == self._name:
            self._body_s = seconds(odometry.header.stamp)
            self._body_history.add(self._body_s, self._poses[name])
            self._catch_up()

    def _catch_up(self) -> None:
        time_s = min(self._body_s, seconds(self._wheels.header.stamp) if self._wheels else 0.0)
        step_s = time_s - self._stamp_s
        self._stamp_s = time_s
        if step_s > 0:
            self.time_s = time_s + self._lead_s
            self._node.tick()
        else:
            self._lead_s -= step_s

    def _steer(self, walker: Walker, cmd_vel: Publisher, odometry: Odometry) -> None:
        """Gazebo takes a velocity in the walker's own frame."""
        *goal, yaw = self._frame.walker_pose(
            walker, seconds(odometry.header.stamp) + _WALKER_LEAD_S
        )
        place = odometry.pose.pose.position
        turn = odometry.pose.pose.orientation
        axes = quat2mat((turn.w, turn.x, turn.y, turn.z))
        velocity = np.subtract(goal, (place.x, place.y, place.z)) @ axes / _WALKER_LEAD_S
        twist = Twist()
        twist.linear.x, twist.linear.y, twist.linear.z = velocity.tolist()
        twist.angular.z = wrap(yaw - math.atan2(axes[1, 0], axes[0, 0]))
        cmd_vel.publish(twist)
