"""A mission with your own rover, whose drivers are already running."""

from ehwsn_ros.bringup.launch_actions import launch_description
from ehwsn_ros.bringup.launch_plans import ROVER


def generate_launch_description():
    return launch_description(ROVER)
