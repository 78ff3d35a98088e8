"""What the launch files share. Unlike the rest of the package, it needs ROS's `launch`."""

from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.text import bundled
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.nodes.roster import (
    ONE_THREAD,
    Mission,
    Roster,
    check_namespace,
    is_expendable,
    placed,
)

_REPORT_PATIENCE_S = "600"


def argument(name: str, default: str, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


def mission_arguments() -> list[DeclareLaunchArgument]:
    return [
        argument("scenario", "", "A YAML scenario or a sensor table. Empty is the bundled farm."),
        argument("out", "runs/mission", "The run folder."),
        argument("overwrite", "false", "Replace a run that the folder holds."),
        argument("duration", "", "Seconds to run. Empty is the scenario's."),
        argument("seed", "", "Empty is the scenario's."),
        argument("namespace", "", "For every node."),
        argument("rviz", "false", "Show the mission in RViz."),
    ]


class Arguments:
    """The launch arguments, checked. A bad one stops the launch before any node starts."""

    def __init__(self, context: Any) -> None:
        self._values = context.launch_configurations
        path = Path(self.text("scenario")) if self.text("scenario") else None
        scenario = load_scenario(
            path,
            seed=self.number("seed", int) if self.text("seed") else None,
            duration_s=self.number("duration") if self.text("duration") else None,
        )
        self.namespace = check_namespace(self.text("namespace"))
        self.mission = Mission(scenario, path, Path(self.text("out")), self.flag("overwrite"))

    def text(self, name: str) -> str:
        return str(self._values[name])

    def flag(self, name: str) -> bool:
        if self.text(name).lower() not in ("true", "false"):
            raise InputError(f"{name} is {self.text(name)!r}; give true or false")
        return self.text(name).lower() == "true"

    def number(self, name: str, kind: type = float) -> Any:
        try:
            return kind(self.text(name))
        except ValueError:
            raise InputError(f"{name} is {self.text(name)!r}; give a number") from None

    def nodes(self, roster: Roster, environment: dict[str, str]) -> list[Node]:
        """When one that the mission needs ends, so does the launch."""
        return [
            Node(
                package="ehwsn_ros",
                executable=placed(name, self.namespace)[0],
                namespace=placed(name, self.namespace)[1] or None,
                parameters=[{key: _literal(value) for key, value in values.items()}],
                additional_env=ONE_THREAD | environment,
                output="screen",
                on_exit=None if is_expendable(name) else Shutdown(reason=f"the {name} has ended"),
                sigterm_timeout=_REPORT_PATIENCE_S if name == "dispatcher" else "5",
            )
            for name, values in roster.items()
        ]

    def rviz(self, environment: dict[str, str], *, sim_time: bool) -> list[Node]:
        viewer = Node(
            package="rviz2",
            executable="rviz2",
            namespace=self.namespace or None,
            arguments=["-d", str(bundled("mission.rviz"))],
            parameters=[{"use_sim_time": sim_time}],
            additional_env=environment,
        )
        return [viewer] if self.flag("rviz") else []


def _literal(value: Any) -> Any:
    """Launch would otherwise read a path such as `2024` or `a: b` as YAML."""
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value
