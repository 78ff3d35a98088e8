"""Which nodes make a mission, with their parameters, for the launch files and `ehwsn mission`."""

import importlib.util
import re
from dataclasses import dataclass
from pathlib import Path

from ehwsn_ros.console.settings import ConsoleSettings
from ehwsn_ros.io.run.folder import DATABASE, SCENARIO
from ehwsn_ros.io.scenario.methods import check_methods
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.validation import number
from ehwsn_ros.operations.run_start import RunStart, new_run, resumed_run
from ehwsn_ros.plugins import loaded_sources
from ehwsn_ros.simulation.lockstep import actor_name

# A simulated rover's `cmd_vel` must not reach a real one.
LOOPBACK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
# The nodes' arrays are small, and idle threads would spin on cores that other nodes need.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
BASE = "base"


Parameters = dict[str, object]
NodeTable = dict[str, Parameters]  # by node; in a fleet, a rover's have its namespace in front


def mission_start(
    path: Path | None,
    out: Path,
    *,
    seed: int | None,
    duration_s: float | None,
    resume: bool,
    forever: bool,
    part: str,
) -> RunStart:
    """Loads the scenario from its file, or from the run that is resumed. It writes nothing.

    The plug-ins that it names must be loaded, except on a machine that runs only a rover.
    """
    plans_here = part in ("", BASE)
    if not (resume or (forever and (out / DATABASE).exists())):
        return new_run(path, seed, duration_s, to_run=plans_here)
    start = resumed_run(out, path, seed, duration_s, forever=forever)
    if plans_here and not start.finished:
        check_methods(start.scenario)
    return start


def checked_console(settings: ConsoleSettings, *, forever: bool) -> ConsoleSettings:
    """A port that is taken is an `InputError`, but must not keep a season from starting."""
    return settings if forever and settings.port else settings.on_a_free_port()


def plugin_parameters() -> Parameters:
    """What makes a node load the plug-ins that this process has."""
    locations = [source.location for source in loaded_sources()]
    return {"plugins": locations} if locations else {}


def with_gazebo_socket(node_table: NodeTable, socket: Path, *, lamps: bool) -> NodeTable:
    """Tells each rover's node where the link to Gazebo is, and whether anyone sees the lamps."""
    link: Parameters = {"gazebo_socket": str(socket), "gazebo_lamps": lamps}
    return {
        name: parameters | link if name.endswith("builtin_rover") else parameters
        for name, parameters in node_table.items()
    }


def shutdown_timeout_s(name: str) -> float:
    """How long a node gets to end before it is killed. The dispatcher has a report to write."""
    return 600.0 if name == "dispatcher" else 5.0


def executable_and_namespace(name: str, namespace: str) -> tuple[str, str]:
    """A node table entry's executable, and its whole namespace."""
    own, _, executable = name.rpartition("/")
    return executable, f"{namespace}/{own}".strip("/")


def check_namespace(name: str) -> str:
    """Returns the namespace without its outer slashes, or raises `InputError`."""
    name = name.strip("/")
    if name and not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise InputError(f"the namespace is {name!r}; use letters, digits, _ and /")
    return name


def _require(module: str, package: str) -> None:
    if not importlib.util.find_spec(module):
        raise InputError(f"this rover needs {module}; install {package} and source ROS")


@dataclass(frozen=True)
class MissionSetup:
    """A mission to start: its scenario, run folder, kind of rover, and this machine's part.

    Every node reads the run folder's copy of the scenario, so a restart finds the same one.
    """

    scenario: Scenario
    out: Path
    rover: str = "builtin"  # or "external", "nav2" or "gazebo"
    part: str = ""  # "base" or a rover's name, if the mission is on several machines
    steps_gazebo: bool = False  # through our link; otherwise Gazebo runs freely, behind ros_gz
    forever: bool = False
    console: ConsoleSettings | None = None

    def __post_init__(self) -> None:
        parts = [BASE, *(rover.name for rover in self.scenario.rovers)]
        if self.part and parts.count(self.part) != 1:
            raise InputError(f"the part is {self.part!r}; give one of {', '.join(parts)}")
        if self.steps_gazebo and self.part:
            raise InputError("a mission in Gazebo runs on one machine; leave out --part")
        if self.console and self.part not in ("", BASE):
            raise InputError("the console runs at the base, which has the mission's record")
        if self.rover == "gazebo" and self.forever:
            raise InputError("a run in Gazebo cannot be carried on; leave out --forever")
        if self.steps_gazebo and "gateway" in self.scenario.document:
            raise InputError(
                "real sensors cannot keep to Gazebo's clock; remove the scenario's `gateway`, "
                "or use the built-in rover"
            )

    @property
    def lockstep(self) -> bool:
        """Whether the nodes take turns. Real sensors and other machines keep to the wall clock."""
        ours = self.rover == "builtin" or self.steps_gazebo
        return ours and not (self.part or "gateway" in self.scenario.document)

    def node_table(self, *, speed: float = 1.0, sim_time: bool = False) -> NodeTable:
        """The nodes to start on this machine. `speed` is simulated seconds a second."""
        out = self.out.expanduser().absolute()
        scenario = self.scenario
        plain = {"scenario": str(out / SCENARIO)}
        sim_time &= self.rover != "builtin" and not self.steps_gazebo
        shared: Parameters = {
            **plain,
            "out": str(out),
            "lockstep": self.lockstep,
            "use_sim_time": sim_time,
        }
        speed = number("speed", speed, positive=True)
        controller = {**shared, "rover": self.rover, "until_finished": bool(self.part)}
        simulated = {**shared, "rover": self.rover, "speed": speed}
        if self.rover == "builtin" or self.steps_gazebo:
            on_board = {"controller": controller, "builtin_rover": simulated}
        else:
            controller |= {
                "speed": speed if self.rover == "gazebo" else 1.0,
                "needs_watchdog": True,
            }
            on_board = {"controller": controller, "watchdog": {**plain, "rover": self.rover}}
            if self.rover == "gazebo":
                on_board["builtin_rover"] = simulated | {"use_sim_time": False}
        rovers = [rover for rover in scenario.rovers if self.part in ("", rover.name)]
        if rovers and self.rover == "nav2":
            _require("nav2_msgs", "ros-jazzy-nav2-msgs")
        if self.rover in ("external", "nav2") and any(
            r.interface.pose_source == "tf" for r in rovers
        ):
            _require("tf2_ros", "ros-jazzy-tf2-ros-py")
        node_table = {
            actor_name(role, scenario.namespace_of(rover)): parameters
            for role, parameters in on_board.items()
            for rover in rovers
        }
        if self.part in ("", self._gateway_part()):
            node_table["gateway"] = shared
        if self.part in ("", BASE):
            node_table |= {
                "planner": plugin_parameters(),
                "scheduler": shared | plugin_parameters(),
                "dispatcher": shared
                | plugin_parameters()
                | {"resume": True}
                | ({"forever": True} if self.forever else {}),
            }
        if self.console is not None:
            node_table["console"] = {**plain, "out": str(out), **self.console.parameters()}
        return node_table

    def _gateway_part(self) -> str:
        """A base mote rides on a rover, and so does the simulated field that stands in for one."""
        gateway = self.scenario.document.get("gateway", {"kind": "serial"})
        if gateway["kind"] != "serial":
            return BASE
        return gateway.get("rover", self.scenario.rovers[0].name)
