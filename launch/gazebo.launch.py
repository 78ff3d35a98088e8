"""A mission in Gazebo Harmonic, on simulated time. It ends when the mission does."""

from ehwsn_ros.bringup.launch_actions import launch_description
from ehwsn_ros.bringup.launch_plans import GAZEBO


def generate_launch_description():
    return launch_description(GAZEBO)
