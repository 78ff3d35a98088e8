"""The subcommand that checks a rover before a mission."""

from typing import Annotated

import typer

from ehwsn_ros.bringup.mission_setup import check_namespace
from ehwsn_ros.bringup.supervisor import require_ros
from ehwsn_ros.cli.options import Namespace, RoverKind, ScenarioPath, SimTime
from ehwsn_ros.io.scenario import read_scenario
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import number


def doctor(
    path: ScenarioPath = None,
    rover: Annotated[
        RoverKind, typer.Option(metavar="KIND", help="external, or nav2.")
    ] = RoverKind.external,
    namespace: Namespace = "",
    use_sim_time: SimTime = False,
    listen: Annotated[float, typer.Option(metavar="S", help="Seconds to listen for.")] = 6.0,
) -> None:
    """Check a running rover's topics, clock, frames and battery."""
    if rover in (RoverKind.builtin, RoverKind.gazebo):
        raise InputError("a simulated rover needs no doctor; give --rover external or nav2")
    scenario = read_scenario(path)
    require_ros()
    from ehwsn_ros.ros.rover.doctor import examine
    from ehwsn_ros.ros.rover.finding import FAULT

    findings = []
    root = check_namespace(namespace)
    for one in scenario.rovers:
        found = examine(
            scenario.for_rover(one),
            nav2=rover == RoverKind.nav2,
            sim_time=use_sim_time,
            namespace=f"{root}/{scenario.namespace_of(one)}",
            listen_s=number("--listen", listen, positive=True),
        )
        findings += found
        if scenario.is_fleet:
            print(f"{one.name}:")
        for level, subject, text, fix in found:
            print(f"{level:<8} {subject:<9} {text}" + (f"\n{'':<18} fix: {fix}" if fix else ""))
    faults = sum(finding.level == FAULT for finding in findings)
    print(f"Faults to fix before a mission: {faults}" if faults else "The rover is ready.")
    raise typer.Exit(1 if faults else 0)
