"""The ROS topics, frames and timeouts of a real or externally simulated rover."""

from dataclasses import dataclass

from ehwsn_ros.model.site import Pose


@dataclass(frozen=True)
class RoverInterface:
    """The scenario's `rover.interface` section. Each field has the name of its key."""

    cmd_vel_topic: str
    cmd_vel_type: str
    odom_topic: str
    pose_source: str
    pose_topic: str
    navsat_topic: str
    imu_topic: str
    tf_topic: str
    map_frame: str
    base_frame: str
    frame_origin: Pose  # of the rover's frame, on the site
    heading_error_rad: float
    battery_topic: str
    battery_volts: tuple[float, ...]  # when empty and when full; () if unknown
    battery_timeout_s: float
    charger_power_topic: str
    scan_topic: str
    scan_pose: Pose  # of the scanner, on the rover
    scan_height_m: float
    can_reverse: bool
    nav2_action: str
    nav2_via_corners: bool
    nav2_grace_s: float
    pose_timeout_s: float
    dispatcher_timeout_s: float
    scan_timeout_s: float
    dead_reckoning_m: float
