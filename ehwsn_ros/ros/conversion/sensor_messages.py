"""A rover's odometry, IMU, satellite receiver and scanner, to and from the standard messages.

A reader returns None for a message that says nothing usable.
"""

import math
from collections.abc import Iterable

import numpy as np
from nav_msgs import msg as nav
from sensor_msgs.msg import Imu, LaserScan, NavSatFix, NavSatStatus

from ehwsn_ros.model.datum import Datum
from ehwsn_ros.model.motion import GyroReading, SatelliteFix, Scan, WheelOdometry
from ehwsn_ros.model.site import Pose
from ehwsn_ros.model.validation import MAX_COORDINATE_M
from ehwsn_ros.ros.conversion.geometry import header, pose_from, pose_message, seconds
from ehwsn_ros.ros.conversion.rover_messages import twist_message

_YAW_YAW = 35  # in a 6 by 6 covariance
_MOST_TURN_RADPS = 100.0


def is_usable(values: Iterable[float]) -> bool:
    """Whether each value is finite, and small enough to be a coordinate."""
    return all(abs(value) < MAX_COORDINATE_M for value in values)


def stated_variance(value: float) -> float:
    """A covariance's entry, or 0 where it is left unset."""
    return float(value) if 0 < value < math.inf else 0.0


def wheel_odometry_message(odometry: WheelOdometry) -> nav.Odometry:
    message = nav.Odometry(header=header(odometry.time_s, "odom"), child_frame_id="base_link")
    message.pose.pose = pose_message(odometry.pose)
    message.twist.twist = twist_message(odometry)
    return message


def wheel_odometry_from(message: nav.Odometry) -> WheelOdometry | None:
    pose = pose_from(message.pose.pose.position, message.pose.pose.orientation)
    if not is_usable(pose):
        return None
    twist = message.twist
    speeds = (twist.twist.linear.x, twist.twist.angular.z)
    variance = stated_variance(twist.covariance[_YAW_YAW])
    return WheelOdometry(seconds(message.header.stamp), pose, *speeds, variance)


def imu_message(reading: GyroReading) -> Imu:
    """With only the turn rate measured, which a covariance of -1 says of the rest."""
    message = Imu(header=header(reading.time_s, "base_link"))
    message.angular_velocity.z = float(reading.turn_radps)
    message.angular_velocity_covariance[::4] = reading.turn_variance
    message.orientation_covariance[0] = -1.0
    message.linear_acceleration_covariance[0] = -1.0
    return message


def gyro_from(message: Imu) -> GyroReading | None:
    covariance = message.angular_velocity_covariance
    turn_radps = message.angular_velocity.z
    if covariance[0] == -1 or not abs(turn_radps) < _MOST_TURN_RADPS:
        return None
    return GyroReading(seconds(message.header.stamp), turn_radps, stated_variance(covariance[8]))


def fix_message(datum: Datum, fix: SatelliteFix) -> NavSatFix:
    latitude, longitude = datum.to_degrees(*fix.point)
    message = NavSatFix(header=header(fix.time_s, "base_link"), altitude=math.nan)
    message.latitude = latitude
    message.longitude = longitude
    message.status = NavSatStatus(status=NavSatStatus.STATUS_FIX, service=NavSatStatus.SERVICE_GPS)
    message.position_covariance[::4] = fix.error_m**2
    message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_DIAGONAL_KNOWN
    return message


def fix_from(datum: Datum, message: NavSatFix) -> SatelliteFix | None:
    """Any status below 0 is no fix, and a message that was never filled in has -2."""
    if message.status.status < 0 or not abs(message.latitude) <= 90:
        return None
    point = datum.to_metres(message.latitude, message.longitude)
    variances = message.position_covariance[[0, 4]]
    if not is_usable(point) or np.isinf(variances).any():
        return None
    error_m = math.sqrt(max(map(stated_variance, variances)))
    return SatelliteFix(seconds(message.header.stamp), point, error_m)


def scan_message(most_m: float, scan: Scan) -> LaserScan:
    return LaserScan(
        header=header(scan.time_s, "base_link"),
        angle_min=float(scan.angles_rad[0]),
        angle_max=float(scan.angles_rad[-1]),
        angle_increment=float(scan.angles_rad[1] - scan.angles_rad[0]),
        range_max=most_m,
        ranges=np.where(scan.free_m < most_m, scan.free_m, np.inf).tolist(),
    )


def scan_from(mount: Pose, message: LaserScan) -> Scan:
    """Minus infinity means too close to measure (REP 117), and so counts as an obstacle."""
    ranges_m = np.array(message.ranges, dtype=float)
    ranges_m[np.isneginf(ranges_m)] = max(message.range_min, 0.01)
    angles_rad = message.angle_min + message.angle_increment * np.arange(len(ranges_m))
    ranges_m[~np.isfinite(angles_rad)] = math.nan
    limits_m = (message.range_max or math.inf, message.range_min)
    return Scan.of_ranges(seconds(message.header.stamp), angles_rad, ranges_m, *limits_m, mount)
