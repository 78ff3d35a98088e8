"""What a controller and its rover tell each other, to and from the standard messages."""

import math

from geometry_msgs.msg import Twist, Vector3
from nav_msgs import msg as nav
from sensor_msgs.msg import BatteryState

from ehwsn_ros.model.motion import BatteryLevel, Odometry, Velocity, WheelOdometry
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.ros.conversion.geometry import header, pose_from, pose_message, seconds

_STATUSES = {
    None: BatteryState.POWER_SUPPLY_STATUS_UNKNOWN,
    True: BatteryState.POWER_SUPPLY_STATUS_CHARGING,
    False: BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
}


def twist_message(velocity: Velocity | Odometry | WheelOdometry) -> Twist:
    """The forward speed and the turn rate, as a twist."""
    return Twist(
        linear=Vector3(x=float(velocity.speed_mps)), angular=Vector3(z=float(velocity.turn_radps))
    )


def velocity_from(twist: Twist) -> Velocity:
    """Reads a twist. It has no stamp, so the time is 0."""
    return Velocity(0.0, twist.linear.x, twist.angular.z)


def odometry_message(depot: Point, odometry: Odometry) -> nav.Odometry:
    """The built-in rover's odometry, in an `odom` frame whose origin is the depot."""
    x, y, yaw = odometry.pose
    message = nav.Odometry(header=header(odometry.time_s, "odom"), child_frame_id="base_link")
    message.pose.pose = pose_message(Pose(x - depot[0], y - depot[1], yaw))
    message.twist.twist = twist_message(odometry)
    return message


def odometry_from(depot: Point, message: nav.Odometry) -> Odometry:
    """Reads the built-in rover's odometry, as a pose on the site."""
    x, y, yaw = pose_from(message.pose.pose.position, message.pose.pose.orientation)
    return Odometry(seconds(message.header.stamp), Pose(x + depot[0], y + depot[1], yaw))


def battery_message(level: BatteryLevel) -> BatteryState:
    """A battery state with only its percentage, from 0 to 1, and its status."""
    unmeasured = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
    return BatteryState(
        header=header(level.time_s, "base_link"),
        percentage=float(level.share),
        present=True,
        power_supply_status=_STATUSES[level.charging],
        **dict.fromkeys(unmeasured, math.nan),
    )


def battery_from(message: BatteryState) -> BatteryLevel:
    """Reads the built-in rover's battery level."""
    status = message.power_supply_status
    charging = None if status == _STATUSES[None] else status == _STATUSES[True]
    return BatteryLevel(seconds(message.header.stamp), message.percentage, charging)
