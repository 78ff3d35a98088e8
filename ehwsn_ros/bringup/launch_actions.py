"""What the launch files share. Unlike the rest of the package, it needs ROS's `launch`."""

from functools import partial
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ehwsn_ros.bringup.mission_setup import ONE_THREAD, MissionSetup, check_namespace, placed
from ehwsn_ros.bringup.restart_policy import RestartPolicy, Verdict, prepare
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.files import bundled
from ehwsn_ros.io.run.resume import is_finished, scenario_to_resume
from ehwsn_ros.model.errors import InputError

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


def resume_argument() -> DeclareLaunchArgument:
    return argument("resume", "false", "Carry on the run that the folder holds.")


class Arguments:
    """The launch arguments, checked. A bad one stops the launch before any node starts."""

    def __init__(self, context: Any) -> None:
        self._values = {"resume": "false", "part": "", **context.launch_configurations}
        path = Path(self.text("scenario")) if self.text("scenario") else None
        seed = self.number("seed", int) if self.text("seed") else None
        duration_s = self.number("duration") if self.text("duration") else None
        self._out = Path(self.text("out")).expanduser()
        if not self.flag("resume"):
            self.scenario = load_scenario(path, seed=seed, duration_s=duration_s)
        elif is_finished(self._out):
            raise InputError(f"the run in {self._out} has finished")
        else:
            self.scenario = scenario_to_resume(self._out, path, seed, duration_s)
        self.namespace = check_namespace(self.text("namespace"))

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

    def nodes(self, rover: str, environment: dict[str, str], **clock: Any) -> list[Node]:
        """Prepares the run folder. When the mission ends, so does the launch."""
        mission = MissionSetup(self.scenario, self._out, rover, self.text("part"))
        node_table = mission.node_table(**clock)
        lifetimes = RestartPolicy(mission)
        prepare(mission, overwrite=self.flag("overwrite"), resume=self.flag("resume"))

        def node(name: str) -> Node:
            return Node(
                package="ehwsn_ros",
                executable=placed(name, self.namespace)[0],
                namespace=placed(name, self.namespace)[1] or None,
                parameters=[{key: _literal(value) for key, value in node_table[name].items()}],
                additional_env=ONE_THREAD | environment,
                output="screen",
                on_exit=partial(on_exit, name),
                sigterm_timeout=_REPORT_PATIENCE_S if name == "dispatcher" else "5",
            )

        def on_exit(name: str, event: Any, context: Any) -> list[Any]:
            if context.is_shutdown:
                return []
            verdict = lifetimes.on_end(name, event.returncode)
            news = f"the {name} has ended; {verdict.value}"
            if verdict in (Verdict.STOP, Verdict.FINISHED):
                return [Shutdown(reason=news)]
            return [LogInfo(msg=news), *([node(name)] if verdict == Verdict.RESTART else [])]

        return [node(name) for name in node_table]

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
