"""The schedulers' and planners' services, with no mission."""

from ehwsn_ros.bringup.launch_actions import launch_description
from ehwsn_ros.bringup.launch_plans import SCHEDULER


def generate_launch_description():
    return launch_description(SCHEDULER)
