"""A mission in Gazebo Harmonic, on simulated time. It ends when the mission does."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import yaml
from ament_index_python import PackageNotFoundError, get_package_prefix
from launch import LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown

from ehwsn_ros.bringup.launch_actions import Arguments, argument, mission_arguments
from ehwsn_ros.bringup.mission_setup import LOOPBACK
from ehwsn_ros.gazebo.world import bridge_entries, world_sdf
from ehwsn_ros.model.errors import InputError

INSTALL = "on Ubuntu 24.04 with ROS 2 Jazzy, run `sudo apt install ros-jazzy-ros-gz` and source ROS"


def find_bridge():
    try:
        return Path(get_package_prefix("ros_gz_bridge")) / "lib/ros_gz_bridge/parameter_bridge"
    except PackageNotFoundError:
        raise InputError(f"ros_gz_bridge is not installed; {INSTALL}") from None


def lingering(name, command, environment):
    return ExecuteProcess(
        cmd=[sys.executable, "-m", "ehwsn_ros.bringup.delayed_stop", *map(str, command)],
        name=name,
        additional_env=environment,
        output="screen",
        sigterm_timeout="10",
        on_exit=Shutdown(reason=f"{name} has ended"),
    )


def start(context):
    given = Arguments(context)
    scenario = given.scenario
    speed = given.number("speed")
    attach = given.flag("attach")
    if not (attach or shutil.which("gz")):
        raise InputError(f"Gazebo's `gz` command is not installed; {INSTALL}")
    bridge = find_bridge()
    world = world_sdf(scenario, speed)
    ros = {} if given.flag("network") else LOOPBACK
    nodes = given.nodes("gazebo", ros, sim_time=True, speed=speed)

    # A Gazebo of our own is kept apart from any other; one that is running keeps its own settings.
    private = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"ehwsn_{os.getpid()}"}
    gz = {} if attach else {key: os.environ.get(key, value) for key, value in private.items()}
    folder = tempfile.TemporaryDirectory(prefix="ehwsn_")
    world_file = Path(folder.name, "world.sdf")
    config_file = Path(folder.name, "bridge.yaml")
    world_file.write_text(world, encoding="utf-8")
    config_file.write_text(yaml.safe_dump(bridge_entries(scenario)), encoding="utf-8")

    settings = ["-p", f"config_file:={config_file}", "-r", f"__ns:=/{given.namespace}"]
    actions = [lingering("bridge", [bridge, "--ros-args", *settings], ros | gz)]
    if not attach:
        flags = ["-r", "-s"] if given.flag("headless") else ["-r"]
        actions.append(lingering("gazebo", ["gz", "sim", *flags, world_file], gz))
    tidy = RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup()))
    return [tidy, *actions, *nodes, *given.rviz(ros, sim_time=True)]


def generate_launch_description():
    return LaunchDescription(
        [
            *mission_arguments(),
            argument("headless", "false", "Run Gazebo's server without its window."),
            argument("speed", "1", "Gazebo's real-time factor."),
            argument("attach", "false", "Use a Gazebo that is running the scenario's world."),
            argument("network", "false", "Let other machines see the ROS topics."),
            OpaqueFunction(function=start),
        ]
    )
