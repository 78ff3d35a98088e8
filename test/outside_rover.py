"""Someone else's rover: late, slipping and noisy, and it keeps its last command for ever.

It shares no code with the package. Run as a script, it is a process of its own.
"""

import cmath
import math
import random
import sys
import time
from collections import deque

import numpy as np
import rclpy
import rclpy.clock
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, Imu, LaserScan, NavSatFix

STEADY = rclpy.clock.Clock(clock_type=rclpy.clock.ClockType.STEADY_TIME)  # the date may be stepped
DELAY_S, ACCEL_MPS2 = 0.1, 2.0
DATUM = {"latitude": 45, "longitude": 10}
NORTH_M_PER_DEGREE, EAST_M_PER_DEGREE = 111_131.8, 78_846.8  # WGS 84, at that latitude
BEAMS_RAD = np.radians(np.arange(-135, 136))
SCAN_RANGE_M = 4.0


def place(pose, x, y, yaw):
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def ranges_to(crates, x, y, bearings_rad):
    """How far each ray goes before it enters a crate, given as (west, south, east, north)."""
    rays = np.array([np.cos(bearings_rad), np.sin(bearings_rad)])
    ranges_m = np.full(len(bearings_rad), math.inf)
    for crate in crates:
        with np.errstate(divide="ignore", invalid="ignore"):
            sides_m = (np.reshape(crate, (2, 2)) - (x, y))[:, :, None] / rays
        enters_m = sides_m.min(axis=0).max(axis=0)
        leaves_m = sides_m.max(axis=0).min(axis=0)
        hit = (enters_m > 0) & (enters_m <= leaves_m)
        ranges_m[hit] = np.minimum(ranges_m, enters_m)[hit]
    return ranges_m


class OutsideRover:
    def __init__(self, node, kind="twist", best_effort=True):
        self.x = self.y = self.yaw = self.speed = 0.0
        self.commands = []  # (wall time, speed, turn rate)
        # Faults to inject.
        self.silent, self.shift_m, self.battery, self.wall_m = False, 0.0, 1.0, None
        self.volts = 0.0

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
        node.create_timer(0.05, self._step, clock=STEADY)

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
        self._publish(self._node.get_clock().now().to_msg(), step_s)

    def _odometry(self):
        noise = self._random.gauss
        return noise(self.x, 0.02), noise(self.y + self.shift_m, 0.02), noise(self.yaw, 0.01)

    def _publish(self, stamp, _step_s):
        truth, odom = PoseStamped(), Odometry(child_frame_id="base_link")
        odom.header.stamp, odom.header.frame_id = stamp, "odom"
        truth.header.stamp = stamp
        place(truth.pose, self.x, self.y, self.yaw)
        place(odom.pose.pose, *self._odometry())
        self._truth.publish(truth)
        self._battery.publish(BatteryState(percentage=self.battery, voltage=self.volts))
        if not self.silent:
            self._odom.publish(odom)
        if self.wall_m is not None:
            fan = {"angle_min": -0.2, "angle_increment": 0.1, "range_min": 0.1, "range_max": 12.0}
            self._scan.publish(LaserScan(ranges=[self.wall_m] * 5, **fan))

    def stop_after(self, since_s):
        """The wall time of the first command to stop since then, if there has been one."""
        return next((t for t, *speeds in self.commands if t > since_s and not any(speeds)), None)


class SensingRover(OutsideRover):
    """With odometry that drifts, a biased gyro, a satellite receiver and a scanner.

    Half the variance of a fix wanders over a minute, and half is new each time.
    """

    def __init__(self, node, crates=(), noise_m=0.3):
        self.track = [(0.0, 0.0)]  # the truth
        self.driven_m = 0.0  # by its wheels
        self.fixed_at_m = 0.0  # the same, at the last fix with a good status
        # Faults to inject.
        self.scanning = True
        self.fix_status = 0
        self.fix_error_m = noise_m  # as the receiver states it
        self.fix_shift_m = 0.0  # to the north
        self.fix_jumps_m = deque()  # to the north, each for one fix

        self._crates = crates
        self._noise_m = noise_m
        self._sky = random.Random(2)
        self._wander = self._satellite_noise()
        self._wheels = 0j
        self._wheels_yaw = 0.0
        self._last_yaw = 0.0
        self._resets = deque()
        self._mute_until_s = 0.0
        self._steps = 0
        self._imu = node.create_publisher(Imu, "imu", qos_profile_sensor_data)
        self._fix = node.create_publisher(NavSatFix, "gps/fix", qos_profile_sensor_data)
        super().__init__(node)

    def reset_odometry(self, mute_for_s=0.0):
        """It counts from zero again, and what it would say in `mute_for_s` is lost."""
        self._resets.append(mute_for_s)

    def _odometry(self):
        return self._wheels.real, self._wheels.imag, self._wheels_yaw

    def _publish(self, stamp, step_s):
        self.track.append((self.x, self.y))
        self._count_wheel_turns(step_s)
        self._publish_imu(stamp, step_s)
        super()._publish(stamp, step_s)
        self._steps += 1
        if self._steps % 2 == 0 and self.scanning:
            self._publish_scan(stamp)
        if self._steps % 4 == 0:
            self._publish_fix(stamp)

    def _count_wheel_turns(self, step_s):
        """The wheels overstate distance by 3% and turns by 6%, and miss that the rover veers."""
        step_m = 0.93 * self.speed * step_s
        self.driven_m += abs(step_m)
        self._wheels_yaw += 0.95 * self._obeyed[1] * step_s
        self._wheels += cmath.rect(step_m, self._wheels_yaw)
        if self._resets:
            self._mute_until_s = self._time_s + self._resets.popleft()
            self._wheels = 0j
            self._wheels_yaw = 0.0
        self.silent = self._time_s < self._mute_until_s

    def _publish_imu(self, stamp, step_s):
        imu = Imu()
        imu.header.stamp, imu.header.frame_id = stamp, "base_link"
        bias_and_noise = self._random.gauss(0.003, 0.005)
        imu.angular_velocity.z = (self.yaw - self._last_yaw) / step_s + bias_and_noise
        self._last_yaw = self.yaw
        self._imu.publish(imu)

    def _publish_scan(self, stamp):
        ranges_m = ranges_to(self._crates, self.x, self.y, self.yaw + BEAMS_RAD)
        scan = LaserScan(
            angle_min=BEAMS_RAD[0],
            angle_max=BEAMS_RAD[-1],
            angle_increment=BEAMS_RAD[1] - BEAMS_RAD[0],
            range_min=0.1,
            range_max=SCAN_RANGE_M,
            ranges=[
                self._random.gauss(r, 0.01) if r < SCAN_RANGE_M else math.inf for r in ranges_m
            ],
        )
        scan.header.stamp, scan.header.frame_id = stamp, "base_link"
        self._scan.publish(scan)

    def _satellite_noise(self):
        return complex(self._sky.gauss(), self._sky.gauss()) * self._noise_m / math.sqrt(2)

    def _publish_fix(self, stamp):
        kept = math.exp(-0.2 / 60)
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * self._satellite_noise()
        point = complex(self.x, self.y) + self._wander + self._satellite_noise()
        point += 1j * (self.fix_jumps_m.popleft() if self.fix_jumps_m else self.fix_shift_m)
        fix = NavSatFix(
            latitude=DATUM["latitude"] + point.imag / NORTH_M_PER_DEGREE,
            longitude=DATUM["longitude"] + point.real / EAST_M_PER_DEGREE,
            position_covariance_type=NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN,
        )
        fix.header.stamp, fix.header.frame_id = stamp, "base_link"
        fix.status.status = self.fix_status
        fix.position_covariance[::4] = self.fix_error_m**2
        if fix.status.status >= 0:
            self.fixed_at_m = self.driven_m
        self._fix.publish(fix)


class SelfLocatingRover(OutsideRover):
    """It sends no odometry, but a pose on the map and how far off that may be."""

    def __init__(self, node):
        self.pose_error_m = 0.05
        self._pose = node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", 10)
        super().__init__(node)
        self.silent = True

    def _publish(self, stamp, step_s):
        super()._publish(stamp, step_s)
        pose = PoseWithCovarianceStamped()
        pose.header.stamp, pose.header.frame_id = stamp, "map"
        place(pose.pose.pose, *self._odometry())
        pose.pose.covariance[[0, 7]] = self.pose_error_m**2
        self._pose.publish(pose)


class SimulatedRover(OutsideRover):
    """It publishes `/clock`, as a simulator does."""

    def __init__(self, node):
        self.ticking = True
        self._clock = node.create_publisher(Clock, "/clock", 10)
        super().__init__(node)

    def _publish(self, stamp, step_s):
        if self.ticking:
            self._clock.publish(Clock(clock=stamp))
        super()._publish(stamp, step_s)


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("outside_rover")
    OutsideRover(node, sys.argv[1], best_effort=sys.argv[2] == "best_effort")
    try:
        rclpy.spin(node)
    except (ExternalShutdownException, KeyboardInterrupt, RuntimeError):
        sys.exit()
