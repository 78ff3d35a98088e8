"""Someone else's rover: late, slipping and noisy, and it keeps its last command for ever.

It shares no code with the package. Run as a script, it is a process of its own.
"""

import math
import random
import sys
import time
from collections import deque

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, LaserScan

DELAY_S, ACCEL_MPS2 = 0.1, 2.0


def place(pose, x, y, yaw):
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


class OutsideRover:
    def __init__(self, node, kind="twist", best_effort=True):
        self.x = self.y = self.yaw = self.speed = 0.0
        self.commands = []  # (wall time, speed, turn rate)
        # Faults to inject.
        self.silent, self.shift_m, self.battery, self.wall_m = False, 0.0, 1.0, None

        self._node, self._random = node, random.Random(1)
        self._pending, self._obeyed, self._time_s = deque(), (0.0, 0.0), time.monotonic()
        qos = qos_profile_sensor_data if best_effort else 10
        self._odom = node.create_publisher(Odometry, "odom", qos)
        self._battery = node.create_publisher(BatteryState, "battery_state", qos)
        self._scan = node.create_publisher(LaserScan, "scan", qos)
        self._truth = node.create_publisher(PoseStamped, "truth", 10)
        node.create_subscription(
            Twist if kind == "twist" else TwistStamped, "cmd_vel", self._hear, 10
        )
        node.create_timer(0.05, self._step)

    def _hear(self, message):
        if isinstance(message, TwistStamped):
            stamp = message.header.stamp
            if abs(time.time() - stamp.sec - stamp.nanosec / 1e9) > 0.5:
                return  # as diff_drive_controller does
            message = message.twist
        self.commands.append((time.monotonic(), message.linear.x, message.angular.z))
        self._pending.append(self.commands[-1])

    def _step(self):
        now_s, noise = time.monotonic(), self._random.gauss
        step_s, self._time_s = now_s - self._time_s, now_s
        while self._pending and self._pending[0][0] <= now_s - DELAY_S:
            self._obeyed = self._pending.popleft()[1:]
        most = ACCEL_MPS2 * step_s
        self.speed += max(-most, min(most, self._obeyed[0] - self.speed))
        grip = noise(0.9, 0.05)
        self.yaw += (self._obeyed[1] * grip + 0.04 * self.speed) * step_s  # one wheel slips more
        self.x += self.speed * grip * math.cos(self.yaw) * step_s
        self.y += self.speed * grip * math.sin(self.yaw) * step_s

        truth, odom = PoseStamped(), Odometry(child_frame_id="base_link")
        odom.header.stamp, odom.header.frame_id = self._node.get_clock().now().to_msg(), "odom"
        place(truth.pose, self.x, self.y, self.yaw)
        place(
            odom.pose.pose,
            noise(self.x, 0.02),
            noise(self.y + self.shift_m, 0.02),
            noise(self.yaw, 0.01),
        )
        self._truth.publish(truth)
        self._battery.publish(BatteryState(percentage=self.battery))
        if not self.silent:
            self._odom.publish(odom)
        if self.wall_m is not None:
            fan = {"angle_min": -0.2, "angle_increment": 0.1, "range_min": 0.1, "range_max": 12.0}
            self._scan.publish(LaserScan(ranges=[self.wall_m] * 5, **fan))

    def stop_after(self, since_s):
        """The wall time of the first command to stop since then, if there has been one."""
        return next((t for t, *speeds in self.commands if t > since_s and not any(speeds)), None)


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("outside_rover")
    OutsideRover(node, sys.argv[1], best_effort=sys.argv[2] == "best_effort")
    try:
        rclpy.spin(node)
    except (ExternalShutdownException, KeyboardInterrupt, RuntimeError):
        sys.exit()
