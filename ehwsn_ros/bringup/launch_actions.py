"""Turns a `LaunchPlan` into launch actions. Only this module needs ROS's `launch`."""

from functools import partial

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnShutdown
from launch.events.process import ProcessExited
from launch.substitutions import TextSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ehwsn_ros.bringup.launch_plans import LaunchFile, LaunchPlan, Program
from ehwsn_ros.bringup.mission_setup import ONE_THREAD, executable_and_namespace, shutdown_timeout_s
from ehwsn_ros.bringup.restart_policy import RETRY_AFTER_S, Verdict
from ehwsn_ros.io.files import bundled


def launch_description(file: LaunchFile) -> LaunchDescription:
    """What a launch file's `generate_launch_description` returns."""
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, default, text, choices in file.arguments
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_start, args=[file])])


def _start(context: LaunchContext, file: LaunchFile) -> list[Action]:
    plan = file.plan(context.launch_configurations)
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: plan.clean_up())),
        *map(_program, plan.programs),
        *(_node(plan, name) for name in plan.nodes),
        *([_rviz(plan)] if plan.rviz else []),
    ]


def _program(program: Program) -> ExecuteProcess:
    return ExecuteProcess(
        cmd=program.command,
        name=program.name,
        additional_env=program.environment,
        output="screen",
        sigterm_timeout="10",
        on_exit=Shutdown(reason=f"{program.name} has ended"),
    )


def _node(plan: LaunchPlan, name: str) -> Node:
    executable, namespace = executable_and_namespace(name, plan.namespace)
    return Node(
        package="ehwsn_ros",
        executable=executable,
        namespace=namespace or None,
        parameters=[{key: _literal(value) for key, value in plan.nodes[name].items()}],
        additional_env=ONE_THREAD | plan.environment,
        output="screen",
        respawn=plan.restart_policy is None,
        on_exit=partial(_on_exit, plan, name),
        sigterm_timeout=str(shutdown_timeout_s(name)),
    )


def _on_exit(
    plan: LaunchPlan, name: str, event: ProcessExited, context: LaunchContext
) -> list[Action]:
    if context.is_shutdown or plan.restart_policy is None:
        return []
    verdict = plan.restart_policy.on_end(name, event.returncode)
    news = f"the {name} has ended; {verdict.value}"
    if plan.last_resort is not None:
        plan.last_resort.on_end(name, event.returncode, verdict)
    if verdict == Verdict.RETRY:
        return [LogInfo(msg=news), TimerAction(period=RETRY_AFTER_S, actions=[_node(plan, name)])]
    if verdict in (Verdict.STOP, Verdict.FINISHED):
        return [Shutdown(reason=news)]
    return [LogInfo(msg=news), *([_node(plan, name)] if verdict == Verdict.RESTART else [])]


def _rviz(plan: LaunchPlan) -> Node:
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=plan.namespace or None,
        arguments=["-d", str(bundled("mission.rviz"))],
        parameters=[{"use_sim_time": plan.sim_time}],
        additional_env=plan.environment,
    )


def _literal(value: object) -> object:
    """Launch would otherwise read a path such as `2024` or `a: b` as YAML."""
    if isinstance(value, list):
        texts = [[TextSubstitution(text=item)] for item in value]
        return ParameterValue(texts, value_type=list[str])
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value
