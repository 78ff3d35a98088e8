"""A real Nav2 on its own loopback simulator, on an empty map."""

import json
import math
import os
import subprocess
from pathlib import Path

import pytest
import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix
from geometry_msgs.msg import PoseWithCovarianceStamped
from PIL import Image
from ros_probe import until
from sensor_msgs.msg import BatteryState

from ehwsn_ros.ros.runtime.dds import udp_settings

SERVERS = {  # by node: its package and its executable
    "planner_server": ("nav2_planner", "planner_server"),
    "controller_server": ("nav2_controller", "controller_server"),
    "behavior_server": ("nav2_behaviors", "behavior_server"),
    "bt_navigator": ("nav2_bt_navigator", "bt_navigator"),
    "docking_server": ("opennav_docking", "opennav_docking"),
}
MAP_SERVER = ("nav2_map_server", "map_server")
MANAGER = ("nav2_lifecycle_manager", "lifecycle_manager")
SIMULATOR = ("nav2_loopback_sim", "loopback_simulator")
_CORNER_M = (-6.0, -6.0)
_STEP_S = 0.04
_CELL_M = 0.1
_CELLS = (180, 120)


def executable(package, name):
    try:
        return Path(get_package_prefix(package), "lib", package, name)
    except PackageNotFoundError:
        pytest.skip(f"Nav2's {package} is not installed")


def _parameters(map_path):
    costmap = {
        "robot_radius": 0.25,
        "resolution": _CELL_M,
        "plugins": ["static_layer", "inflation_layer"],
        "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer"},
        "inflation_layer": {"plugin": "nav2_costmap_2d::InflationLayer"},
        "transform_tolerance": 2.0,
        "update_frequency": 2.0,
    }
    local = {"global_frame": "odom", "rolling_window": True, "width": 4, "height": 4}
    nodes = {
        "map_server": {"yaml_filename": str(map_path)},
        "loopback_simulator": {
            "base_frame_id": "base_link",
            "scan_frame_id": "base_link",
            "update_duration": _STEP_S,
            "scan_publish_dur": 0.25,
            "scan_angle_increment": 0.5,
            "scan_range_max": 3.0,
            "publish_clock": False,
        },
        "/global_costmap/global_costmap": costmap,
        "/local_costmap/local_costmap": costmap | local,
        "controller_server": {
            "controller_frequency": 10.0,
            "FollowPath": {
                "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
                "desired_linear_vel": 1.0,
                "rotate_to_heading_angular_vel": 1.2,
                "transform_tolerance": 2.0,
            },
        },
        "behavior_server": {"behavior_plugins": ["spin", "backup", "wait"]}
        | {
            name.lower(): {"plugin": f"nav2_behaviors::{name}"}
            for name in ("Spin", "BackUp", "Wait")
        },
        "bt_navigator": {
            "navigators": ["navigate_to_pose"],
            "navigate_to_pose": {"plugin": "nav2_bt_navigator::NavigateToPoseNavigator"},
            "error_code_names": ["compute_path_error_code", "follow_path_error_code"],
            "bt_loop_duration": 50,
            "default_server_timeout": 2000,
            "wait_for_service_timeout": 20000,
        },
        "docking_server": {
            "controller_frequency": 10.0,
            "wait_charge_timeout": 2.0,
            "max_retries": 0,
            "dock_plugins": ["dock"],
            "dock": {
                "plugin": "opennav_docking::SimpleChargingDock",
                "use_battery_status": True,
                "docking_threshold": 0.1,
            },
            "controller": {"use_collision_detection": False, "transform_tolerance": 2.0},
        },
        "map_manager": {"node_names": ["map_server"], "autostart": True, "bond_timeout": 0.0},
        "navigation_manager": {"node_names": list(SERVERS), "bond_timeout": 0.0},
    }
    return {name: {"ros__parameters": values} for name, values in nodes.items()}


def _write_map(folder):
    Image.new("L", _CELLS, 254).save(folder / "map.pgm")
    header = {"image": "map.pgm", "resolution": _CELL_M, "origin": [*_CORNER_M, 0.0], "negate": 0}
    path = folder / "map.yaml"
    path.write_text(yaml.safe_dump(header | {"occupied_thresh": 0.65, "free_thresh": 0.2}))
    return path


class RealNav2:
    """It starts unconfigured, with the rover at the map's origin. `track` is the truth.

    The simulator has no battery, so one is added. It charges at the origin while `dock_is_live`.
    """

    def __init__(self, ros, folder):
        for program in (*SERVERS.values(), MAP_SERVER, MANAGER, SIMULATOR):
            executable(*program)
        from tf2_msgs.msg import TFMessage

        self.track = []
        self.dock_is_live = True
        self._ros = ros
        self._battery = ros.node.create_publisher(BatteryState, "battery_state", 1)
        self._folder = folder
        self._file = folder / "nav2.yaml"
        text = json.dumps(_parameters(_write_map(folder)))  # ROS reads no YAML aliases
        self._file.write_text(text)
        ros.node.create_subscription(TFMessage, "tf", self._on_transforms, 10)
        self._start(MAP_SERVER)
        self._start(MANAGER, "map_manager")
        self._start(SIMULATOR)
        self.servers = {name: self._start(program) for name, program in SERVERS.items()}
        self._start(MANAGER, "navigation_manager")
        start = ros.node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        until(lambda: start.publish(PoseWithCovarianceStamped()) or self.track, "the simulator")
        ros.node.create_timer(0.1, self._publish_battery)

    def is_at_rest(self):
        """Whether it stays where it is for the next second of the simulator's."""
        since = len(self.track)
        until(lambda: len(self.track) > since + 1 / _STEP_S, "the simulator to go on")
        return math.dist(self.track[since], self.track[-1]) < 0.01

    def manage(self, command):
        """Has the lifecycle manager do `command`, such as "STARTUP", "PAUSE" or "RESUME"."""
        from nav2_msgs.srv import ManageLifecycleNodes as Manage

        number = getattr(Manage.Request, command)
        assert self._ros.call(Manage, "navigation_manager/manage_nodes", command=number).success

    def _start(self, program, name=""):
        command = [executable(*program), "--ros-args", "--params-file", self._file]
        with (self._folder / f"{name or program[1]}.log").open("w") as log:
            return self._ros.run(
                command + (["-r", f"__node:={name}"] if name else []),
                env=os.environ | udp_settings(os.environ),
                stdout=log,
                stderr=subprocess.STDOUT,
            )

    def _publish_battery(self):
        charging = self.dock_is_live and math.hypot(*self.track[-1]) < 0.15
        self._battery.publish(BatteryState(percentage=0.9, current=2.0 if charging else -2.0))

    def _on_transforms(self, message):
        """The simulator sends `map` only once it has been placed, and `odom` then lies on it."""
        for each in message.transforms:
            if each.header.frame_id == "map" and not self.track:
                self.track.append((0.0, 0.0))
            elif each.header.frame_id == "odom" and self.track:
                self.track.append((each.transform.translation.x, each.transform.translation.y))
