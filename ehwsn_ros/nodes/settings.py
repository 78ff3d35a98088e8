"""The parameters that tell a node which mission it is in."""

from dataclasses import replace

from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.gazebo.world import gazebo_interface
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.nodes.process import PackageNode

_ROVERS = ("external", "nav2", "gazebo")


def scenario_of(node: PackageNode) -> Scenario:
    path = node.setting("scenario", "", "A scenario or sensor table. Empty is the bundled farm.")
    seed = node.setting("seed", -1, "Replaces the scenario's, unless it is -1.")
    duration_s = node.setting("duration_s", 0.0, "Replaces the scenario's, unless it is 0.")
    return load_scenario(path, seed=None if seed == -1 else seed, duration_s=duration_s or None)


def with_rover(node: PackageNode, scenario: Scenario) -> tuple[Scenario, bool]:
    """The scenario as it applies to the node's kind of rover, and whether Nav2 drives it."""
    kind = node.setting("rover", "external", f"One of {', '.join(_ROVERS)}.")
    if kind not in _ROVERS:
        raise InputError(f"the parameter rover is {kind!r}; give {', '.join(_ROVERS)}")
    if kind == "gazebo":
        scenario = replace(scenario, interface=gazebo_interface(scenario))
    return scenario, kind == "nav2"
