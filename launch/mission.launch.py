"""A mission with the built-in rover, in accelerated time. It ends when the mission does."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from ehwsn_ros.bringup.launch_actions import Arguments, argument, mission_arguments, resume_argument
from ehwsn_ros.bringup.mission_setup import LOOPBACK


def start(context):
    given = Arguments(context)
    environment = {} if given.flag("network") else LOOPBACK
    nodes = given.nodes("builtin", environment, speed=given.number("speed"))
    return [*nodes, *given.rviz(environment, sim_time="gateway" not in given.scenario.document)]


def generate_launch_description():
    return LaunchDescription(
        [
            *mission_arguments(),
            resume_argument(),
            argument("speed", "100", "At most this many simulated seconds a second."),
            argument("network", "false", "Let other machines see the built-in rover's topics."),
            OpaqueFunction(function=start),
        ]
    )
