"""A mission with your own rover, whose drivers are already running."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from ehwsn_ros.bringup.launch_actions import Arguments, argument, mission_arguments, resume_argument


def start(context):
    given = Arguments(context)
    sim_time = given.flag("use_sim_time")
    nodes = given.nodes(given.text("rover"), {}, sim_time=sim_time)
    return [*nodes, *given.rviz({}, sim_time=sim_time)]


def generate_launch_description():
    return LaunchDescription(
        [
            *mission_arguments(),
            resume_argument(),
            argument("part", "", "On one of several machines: base, or a rover's name."),
            DeclareLaunchArgument(
                "rover",
                default_value="external",
                choices=["external", "nav2"],
                description="Steer by cmd_vel, or give goals to Nav2.",
            ),
            argument("use_sim_time", "false", "Follow /clock."),
            OpaqueFunction(function=start),
        ]
    )
