"""What each launch file starts, worked out from its arguments. It needs no ROS `launch`."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

import yaml

from ehwsn_ros.bringup.last_resort import LastResort
from ehwsn_ros.bringup.mission_setup import (
    LOOPBACK,
    MissionSetup,
    NodeTable,
    check_namespace,
    checked_console,
    mission_start,
    plugin_parameters,
)
from ehwsn_ros.bringup.restart_policy import RestartPolicy, prepare
from ehwsn_ros.console.settings import LOOPBACK_HOST, ConsoleSettings
from ehwsn_ros.gazebo.bridge import bridge_entries
from ehwsn_ros.gazebo.world import WorldOptions, write_world
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.operations.run_start import RunStart
from ehwsn_ros.plugins import load_plugin

_Number = TypeVar("_Number", int, float)
_INSTALL_ROS_GZ = (
    "on Ubuntu 24.04 with ROS 2 Jazzy, run `sudo apt install ros-jazzy-ros-gz` and source ROS"
)


class LaunchArgument(NamedTuple):
    """One argument that a launch file declares."""

    name: str
    default: str
    description: str
    choices: Sequence[str] | None = None


class Program(NamedTuple):
    """A process that is not one of our nodes. When it ends, so does the launch."""

    name: str
    command: list[str]
    environment: dict[str, str]


@dataclass
class LaunchPlan:
    """Everything that one launch starts."""

    nodes: NodeTable
    namespace: str
    environment: dict[str, str] = field(default_factory=dict)  # for the nodes and RViz
    restart_policy: RestartPolicy | None = None  # None starts every node that ends again
    last_resort: LastResort | None = None
    programs: list[Program] = field(default_factory=list)
    rviz: bool = False
    sim_time: bool = False
    clean_up: Callable[[], None] = lambda: None


class LaunchValues:
    """The values of a launch's arguments. A bad one stops the launch before any node starts."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self._values = {"resume": "false", "forever": "false", "part": "", **values}

    def text(self, name: str) -> str:
        return str(self._values[name])

    def flag(self, name: str) -> bool:
        if self.text(name).lower() not in ("true", "false"):
            raise InputError(f"{name} is {self.text(name)!r}; give true or false")
        return self.text(name).lower() == "true"

    def number(self, name: str, kind: Callable[[str], _Number]) -> _Number:
        try:
            return kind(self.text(name))
        except ValueError:
            raise InputError(f"{name} is {self.text(name)!r}; give a number") from None


class LaunchFile(NamedTuple):
    """One of the files in `launch/`."""

    arguments: Sequence[LaunchArgument]
    planner: Callable[[LaunchValues], LaunchPlan]

    def plan(self, given: Mapping[str, object]) -> LaunchPlan:
        """Checks the arguments, and prepares the run folder. Those left out take their defaults."""
        defaults = {argument.name: argument.default for argument in self.arguments}
        values = LaunchValues({**defaults, **given})
        for plugin in filter(None, values.text("plugins").split(",")):
            load_plugin(plugin.strip())
        return self.planner(values)


def _setup(values: LaunchValues, rover: str) -> tuple[MissionSetup, RunStart]:
    out = Path(values.text("out")).expanduser()
    forever = values.flag("forever")
    start = mission_start(
        Path(values.text("scenario")) if values.text("scenario") else None,
        out,
        seed=values.number("seed", int) if values.text("seed") else None,
        duration_s=values.number("duration", float) if values.text("duration") else None,
        resume=values.flag("resume"),
        forever=forever,
        part=values.text("part"),
    )
    if start.finished:
        raise InputError(f"the run in {out} has finished")
    console = None
    if values.text("console"):
        texts = (values.text(f"console_{name}") for name in ("host", "certificate", "key"))
        host, certificate, key = texts
        settings = ConsoleSettings(values.number("console", int), host, certificate, key)
        console = checked_console(settings, forever=forever)
    part = values.text("part")
    return MissionSetup(start.scenario, out, rover, part, forever=forever, console=console), start


def _mission_plan(
    values: LaunchValues,
    setup: MissionSetup,
    start: RunStart,
    *,
    private: bool,
    sim_time: bool,
    speed: float = 1.0,
) -> LaunchPlan:
    """The run folder is made last, once every argument has passed."""
    plan = LaunchPlan(
        setup.node_table(speed=speed, sim_time=sim_time),
        check_namespace(values.text("namespace")),
        environment=dict(LOOPBACK) if private else {},
        restart_policy=RestartPolicy(setup),
        last_resort=LastResort(setup),
        rviz=values.flag("rviz"),
        sim_time=sim_time,
    )
    prepare(setup, start, overwrite=values.flag("overwrite"))
    if setup.console is not None:
        print(setup.console.announcement(), file=sys.stderr)  # the log would keep the tokens
        plan.environment |= setup.console.environment()
    return plan


def _builtin_rover(values: LaunchValues) -> LaunchPlan:
    setup, start = _setup(values, "builtin")
    private = not values.flag("network")
    speed = values.number("speed", float)
    return _mission_plan(
        values, setup, start, private=private, sim_time=setup.lockstep, speed=speed
    )


def _own_rover(values: LaunchValues) -> LaunchPlan:
    setup, start = _setup(values, values.text("rover"))
    return _mission_plan(values, setup, start, private=False, sim_time=values.flag("use_sim_time"))


def _gazebo(values: LaunchValues) -> LaunchPlan:
    setup, start = _setup(values, "gazebo")
    speed = values.number("speed", float)
    attach = values.flag("attach")
    flags = ["-r", "-s", "--headless-rendering"] if values.flag("headless") else ["-r"]
    if not (attach or shutil.which("gz")):
        raise InputError(f"Gazebo's `gz` command is not installed; {_INSTALL_ROS_GZ}")
    bridge = _find_bridge()
    private = not values.flag("network")
    plan = _mission_plan(values, setup, start, private=private, sim_time=True, speed=speed)

    folder = tempfile.TemporaryDirectory(prefix="ehwsn_")
    plan.clean_up = folder.cleanup
    world_file = Path(folder.name, "world.sdf")
    write_world(setup.scenario, world_file, WorldOptions(speed))
    config_file = Path(folder.name, "bridge.yaml")
    config_file.write_text(yaml.safe_dump(bridge_entries(setup.scenario)), encoding="utf-8")

    # A Gazebo of our own is kept apart from any other; one that is running keeps its own settings.
    apart = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"ehwsn_{os.getpid()}"}
    gz = {} if attach else {key: os.environ.get(key, value) for key, value in apart.items()}
    settings = ["--ros-args", "-p", f"config_file:={config_file}", "-r", f"__ns:=/{plan.namespace}"]
    plan.programs.append(_outlasting("bridge", [str(bridge), *settings], plan.environment | gz))
    if not attach:
        plan.programs.append(_outlasting("gazebo", ["gz", "sim", *flags, str(world_file)], gz))
    return plan


def _find_bridge() -> Path:
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if (path := Path(prefix, "lib/ros_gz_bridge/parameter_bridge")).exists():
            return path
    raise InputError(f"ros_gz_bridge is not installed; {_INSTALL_ROS_GZ}")


def _outlasting(name: str, command: list[str], environment: dict[str, str]) -> Program:
    """It ends a little after the nodes, so that the rover gets the controller's last stop."""
    wrapper = [sys.executable, "-m", "ehwsn_ros.bringup.delayed_stop"]
    return Program(name, [*wrapper, *command], environment)


def _services(values: LaunchValues) -> LaunchPlan:
    nodes = {name: plugin_parameters() for name in ("scheduler", "planner")}
    return LaunchPlan(nodes, check_namespace(values.text("namespace")))


_EVERY = (
    LaunchArgument("namespace", "", "For every node."),
    LaunchArgument("plugins", "", "Python files or modules with plug-ins, with commas between."),
)
_MISSION = (
    LaunchArgument("scenario", "", "A YAML scenario or a sensor table. Empty is the bundled farm."),
    LaunchArgument("out", "runs/mission", "The run folder."),
    LaunchArgument("overwrite", "false", "Replace a run that the folder holds."),
    LaunchArgument("duration", "", "Seconds to run. Empty is the scenario's."),
    LaunchArgument("seed", "", "Empty is the scenario's."),
    LaunchArgument("rviz", "false", "Show the mission in RViz."),
    LaunchArgument("console", "", "The port of the live console. Empty is none, and 0 any."),
    LaunchArgument("console_host", LOOPBACK_HOST, "Beyond loopback, it needs a certificate."),
    LaunchArgument("console_certificate", "", "A PEM file, to serve the console with TLS."),
    LaunchArgument("console_key", "", "Its private key."),
    *_EVERY,
)
_RESUME = LaunchArgument("resume", "false", "Carry on the run that the folder holds.")
_FOREVER = LaunchArgument("forever", "false", "Start the run or carry it on, with no end.")
_NETWORK = LaunchArgument("network", "false", "Let other machines see the ROS topics.")

MISSION = LaunchFile(
    (
        *_MISSION,
        _RESUME,
        _FOREVER,
        _NETWORK,
        LaunchArgument("speed", "100", "At most this many simulated seconds a second."),
    ),
    _builtin_rover,
)
ROVER = LaunchFile(
    (
        *_MISSION,
        _RESUME,
        _FOREVER,
        LaunchArgument("part", "", "On one of several machines: base, or a rover's name."),
        LaunchArgument(
            "rover", "external", "Steer by cmd_vel, or give goals to Nav2.", ["external", "nav2"]
        ),
        LaunchArgument("use_sim_time", "false", "Follow /clock."),
    ),
    _own_rover,
)
GAZEBO = LaunchFile(
    (
        *_MISSION,
        _NETWORK,
        LaunchArgument("headless", "false", "Run Gazebo's server without its window."),
        LaunchArgument("speed", "1", "Gazebo's real-time factor."),
        LaunchArgument("attach", "false", "Use a Gazebo that is running the scenario's world."),
    ),
    _gazebo,
)
SCHEDULER = LaunchFile(_EVERY, _services)
