"""The schedulers' and planners' services, with no mission."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from ehwsn_ros.bringup.launch_actions import argument
from ehwsn_ros.bringup.mission_setup import ONE_THREAD, check_namespace


def start(context):
    namespace = check_namespace(context.launch_configurations["namespace"]) or None
    return [
        Node(
            package="ehwsn_ros",
            executable=name,
            namespace=namespace,
            additional_env=ONE_THREAD,
            output="screen",
            respawn=True,
        )
        for name in ("scheduler", "planner")
    ]


def generate_launch_description():
    return LaunchDescription(
        [argument("namespace", "", "For both nodes."), OpaqueFunction(function=start)]
    )
