"""A mission with the built-in rover, in accelerated time. It ends when the mission does."""

from ehwsn_ros.bringup.launch_actions import launch_description
from ehwsn_ros.bringup.launch_plans import MISSION


def generate_launch_description():
    return launch_description(MISSION)
