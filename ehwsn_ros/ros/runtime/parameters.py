"""The parameters that tell a node which mission it is in."""

from dataclasses import replace
from functools import cache

from ehwsn_ros.io.scenario import read_scenario
from ehwsn_ros.io.scenario.rovers import interface_from
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.ros.runtime.node import PackageNode
from ehwsn_ros.simulation.rover_sensors import with_simulated_dock, with_simulated_sensors

_ROVERS = ("builtin", "external", "nav2", "gazebo")
_loaded = cache(read_scenario)


def scenario_of(node: PackageNode, *, to_run: bool = False) -> Scenario:
    """Loads the scenario that the node's parameters name.

    With `to_run`, the plug-ins that the scenario names must be loaded already.
    """
    path = node.setting("scenario", "", "A scenario or sensor table. Empty is the bundled farm.")
    seed = node.setting("seed", -1, "Replaces the scenario's, unless it is -1.")
    duration_s = node.setting("duration_s", 0.0, "Replaces the scenario's, unless it is 0.")
    return _loaded(
        path, seed=None if seed == -1 else seed, duration_s=duration_s or None, to_run=to_run
    )


def scenario_for_rover(node: PackageNode, scenario: Scenario) -> Scenario:
    """The scenario for the rover in whose namespace the node is."""
    for rover in scenario.rovers:
        if not scenario.is_fleet or node.get_namespace().endswith(f"/{rover.slug}"):
            return scenario.for_rover(rover)
    names = ", ".join(rover.slug for rover in scenario.rovers)
    raise InputError(
        f"this scenario has a fleet; start the node in the namespace of one of {names}"
    )


def with_rover_kind(
    node: PackageNode, scenario: Scenario, default: str = "external"
) -> tuple[Scenario, str]:
    """The scenario as it applies to the node's kind of rover, and that kind."""
    kind = node.setting("rover", default, f"One of {', '.join(_ROVERS)}.")
    if kind not in _ROVERS:
        raise InputError(f"the parameter rover is {kind!r}; give {', '.join(_ROVERS)}")
    if kind in ("builtin", "gazebo"):
        scenario = with_simulated_dock(scenario)
    if has_simulated_sensors(scenario, kind):
        # Its topics and time-outs are the default ones, whatever is said of a real rover.
        own = scenario.interface
        kept = {"can_reverse": own.can_reverse, "dead_reckoning_m": own.dead_reckoning_m}
        interface = interface_from({"cmd_vel_type": "twist", **kept}, scenario.depot)
        rover = replace(scenario.rover, interface=interface)
        scenario = with_simulated_sensors(scenario.for_rover(rover))
    return scenario, kind


def has_simulated_sensors(scenario: Scenario, kind: str) -> bool:
    """Whether this kind of rover is a simulated one that must work out where it is."""
    return kind == "gazebo" or (kind == "builtin" and scenario.simulation.needs_sensors)
