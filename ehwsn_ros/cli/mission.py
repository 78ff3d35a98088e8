"""The subcommand that runs a mission over ROS 2."""

import json
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from ehwsn_ros.cli.console import print_summary, progress
from ehwsn_ros.cli.options import (
    Duration,
    Namespace,
    Out,
    Overwrite,
    Rover,
    ScenarioPath,
    Seed,
    SimTime,
)
from ehwsn_ros.cli.supervisor import Nodes, private_domain, require_ros
from ehwsn_ros.io import load_scenario, store
from ehwsn_ros.io.summary import elapsed_s
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.nodes.roster import Mission, check_namespace, is_expendable
from ehwsn_ros.nodes.signals import caught_signals
from ehwsn_ros.report.page import write_report


def mission(
    path: ScenarioPath = None,
    *,
    out: Out,
    duration: Duration = None,
    speed: Annotated[
        float,
        typer.Option(metavar="X", help="The built-in rover's most simulated seconds a second."),
    ] = 100.0,
    rover: Annotated[
        Rover, typer.Option(help="Ours; yours by cmd_vel and odom; or yours through Nav2.")
    ] = Rover.builtin,
    seed: Seed = None,
    namespace: Namespace = "",
    use_sim_time: SimTime = False,
    network: Annotated[
        bool, typer.Option("--network", help="Let other machines see the built-in rover's topics.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a mission as ROS 2 nodes."""
    scenario, namespace = (
        load_scenario(path, seed=seed, duration_s=duration),
        check_namespace(namespace),
    )
    require_ros()
    job, builtin = Mission(scenario, path, out), rover == Rover.builtin
    roster = (
        job.with_builtin_rover(speed)
        if builtin
        else job.with_rover(rover.value, sim_time=use_sim_time)
    )
    with ExitStack() as stack:
        environment = stack.enter_context(private_domain(network=network)) if builtin else {}
        os.close(store.claim(out, overwrite=overwrite))
        domain = {**os.environ, **environment}.get("ROS_DOMAIN_ID") or 0
        print(f"Starting the nodes on ROS_DOMAIN_ID={domain}", file=sys.stderr)
        code = _supervise(Nodes(roster, namespace, environment), out, scenario.duration_s)
    if (out / store.SUMMARY).exists():
        print_summary(json.loads((out / store.SUMMARY).read_text(encoding="utf-8")), out)
    elif (out / store.DATABASE).exists():
        print_summary(write_report(out), out)
    raise typer.Exit(code)


def _supervise(nodes: Nodes, folder: Path, duration_s: float) -> int:
    """Waits for a node that the mission needs to end, or for a signal. Returns our exit code."""
    signals = caught_signals()
    with nodes, progress(duration_s) as show:
        while not signals:
            ended = {n: c for n, c in nodes.ended().items() if c == 2 or not is_expendable(n)}
            if ended:
                break
            time.sleep(0.05)
            with suppress(InputError), store.reading(folder) as database:
                show(elapsed_s(database))
    if signals:
        return 128 + signals[0]
    if ended == {"dispatcher": 0}:
        return 0
    for name, code in ended.items():
        print(f"ehwsn: the {name} ended with code {code}; the mission stops", file=sys.stderr)
    return 2 if 2 in ended.values() else 1
