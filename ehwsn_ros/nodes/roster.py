"""Which nodes make a mission, with their parameters. Launch files and `ehwsn mission` both ask."""

import importlib.util
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ehwsn_ros.model.errors import InputError, number
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.simulation.turns import actor_name

# A simulated rover's `cmd_vel` must not reach a real one.
LOOPBACK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
# The nodes' arrays are small, and idle threads would spin on cores that other nodes need.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}

Roster = dict[str, dict[str, Any]]  # by node; in a fleet, a rover's have its namespace in front


def is_expendable(name: str) -> bool:
    """A fleet carries on without one of its controllers."""
    return name.endswith("/controller")


def placed(name: str, namespace: str) -> tuple[str, str]:
    """A roster entry's executable, and its whole namespace."""
    own, _, executable = name.rpartition("/")
    return executable, f"{namespace}/{own}".strip("/")


def check_namespace(name: str) -> str:
    """Without its outer slashes."""
    name = name.strip("/")
    if name and not re.fullmatch(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
        raise InputError(f"the namespace is {name!r}; use letters, digits, _ and /")
    return name


def _require(module: str, package: str) -> None:
    if not importlib.util.find_spec(module):
        raise InputError(f"this rover needs {module}; install {package} and source ROS")


@dataclass(frozen=True)
class Mission:
    scenario: Scenario
    path: Path | None  # of the scenario; None is the bundled farm
    out: Path
    overwrite: bool = False

    def with_builtin_rover(self, speed: float) -> Roster:
        shared = {**self._settings(), "lockstep": True}
        rover = {**self._settings(), "speed": number("speed", speed, positive=True)}
        return self._for_each_rover(
            controller=shared, builtin_rover=rover
        ) | self._field_and_office(shared)

    def with_rover(self, kind: str, *, sim_time: bool, speed: float = 1.0) -> Roster:
        """`kind` is "external", "nav2" or "gazebo"."""
        if kind == "nav2":
            _require("nav2_msgs", "ros-jazzy-nav2-msgs")
        if kind != "gazebo" and any(r.interface.pose_source == "tf" for r in self.scenario.rovers):
            _require("tf2_ros", "ros-jazzy-tf2-ros-py")
        shared = {**self._settings(), "use_sim_time": sim_time}
        return self._for_each_rover(
            controller={**shared, "rover": kind, "speed": speed, "needs_watchdog": True},
            watchdog={**self._settings(), "rover": kind},
        ) | self._field_and_office(shared)

    def _for_each_rover(self, **nodes: dict[str, Any]) -> Roster:
        return {
            actor_name(role, self.scenario.namespace_of(rover)): parameters
            for role, parameters in nodes.items()
            for rover in self.scenario.rovers
        }

    def _settings(self) -> dict[str, Any]:
        return {
            "scenario": str(self.path.expanduser().absolute()) if self.path else "",
            "seed": self.scenario.seed,
            "duration_s": self.scenario.duration_s,
        }

    def _field_and_office(self, shared: dict[str, Any]) -> Roster:
        run = {"out": str(self.out.expanduser().absolute()), "overwrite": self.overwrite}
        return {"gateway": shared, "planner": {}, "scheduler": {}, "dispatcher": {**shared, **run}}
