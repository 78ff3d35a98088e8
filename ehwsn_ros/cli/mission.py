"""The subcommand that runs a mission over ROS 2."""

import json
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from ehwsn_ros.bringup.mission_setup import (
    BASE,
    LOOPBACK,
    MissionSetup,
    check_namespace,
    mission_scenario,
)
from ehwsn_ros.bringup.restart_policy import BAD_INPUT, RestartPolicy, Verdict, prepare
from ehwsn_ros.bringup.supervisor import NodeProcesses, private_domain, require_ros
from ehwsn_ros.cli.options import (
    Duration,
    Namespace,
    Out,
    Overwrite,
    Plugins,
    RoverKind,
    ScenarioPath,
    Seed,
    SimTime,
)
from ehwsn_ros.cli.terminal import print_notes, print_summary, progress
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import SUMMARY
from ehwsn_ros.io.run.resume import is_finished
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.report.page import write_report
from ehwsn_ros.ros.runtime.signals import caught_signals

_WATCH_EVERY_S = 0.05
_SHOW_EVERY_S = 1.0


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
        RoverKind,
        typer.Option(metavar="KIND", help="builtin; external, by cmd_vel and odom; or nav2."),
    ] = RoverKind.builtin,
    seed: Seed = None,
    namespace: Namespace = "",
    use_sim_time: SimTime = False,
    network: Annotated[
        bool, typer.Option("--network", help="Let other machines see the built-in rover's topics.")
    ] = False,
    part: Annotated[
        str,
        typer.Option(metavar="NAME", help="On one of several machines: base, or a rover's name."),
    ] = "",
    overwrite: Overwrite = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on the run that the folder holds.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Run a mission as ROS 2 nodes."""
    scenario = mission_scenario(path, out, seed=seed, duration_s=duration, resume=resume, part=part)
    setup = MissionSetup(scenario, out, rover.value, part)
    namespace = check_namespace(namespace)
    require_ros()
    if resume and is_finished(out):
        print(f"The run in {out} has already finished.", file=sys.stderr)
        print_summary(write_report(out), out)
        return
    node_table = setup.node_table(speed=speed, sim_time=use_sim_time)
    with ExitStack() as stack:
        private = rover == RoverKind.builtin and not part
        environment = stack.enter_context(private_domain(network=network)) if private else {}
        if part and rover == RoverKind.builtin and not network:
            environment = LOOPBACK
        stack.callback(os.close, prepare(setup, overwrite=overwrite, resume=resume))
        number = {**os.environ, **environment}.get("ROS_DOMAIN_ID") or 0
        pace = ", on the wall clock" if rover == RoverKind.builtin and not setup.lockstep else ""
        print_notes(scenario)
        print(f"Starting the nodes on ROS_DOMAIN_ID={number}{pace}", file=sys.stderr)
        code = _supervise(NodeProcesses(node_table, namespace, environment), setup)
    if part in ("", BASE) and code != BAD_INPUT:
        print_summary(_summary(out), out)
    raise typer.Exit(code)


def _summary(folder: Path) -> Document:
    """The dispatcher leaves one, unless it was killed."""
    if (folder / SUMMARY).exists():
        return json.loads((folder / SUMMARY).read_bytes())
    return write_report(folder)


def _supervise(nodes: NodeProcesses, setup: MissionSetup) -> int:
    """Until the mission ends, or a signal comes. Returns our exit code."""
    signals = caught_signals()
    restarts = RestartPolicy(setup)
    shown_s = 0.0
    with nodes, progress(setup.scenario.duration_s) as show:
        while not signals:
            for name, code in nodes.reap().items():
                if (verdict := restarts.on_end(name, code)) == Verdict.FINISHED:
                    return 0
                print(f"ehwsn: the {name} ended with code {code}; {verdict.value}", file=sys.stderr)
                if verdict == Verdict.STOP:
                    return BAD_INPUT if code == BAD_INPUT else 1
                if verdict == Verdict.RESTART:
                    nodes.start(name)
            time.sleep(_WATCH_EVERY_S)
            if setup.part in ("", BASE) and time.monotonic() > shown_s + _SHOW_EVERY_S:
                shown_s = time.monotonic()
                with suppress(InputError), run_db.reading(setup.out) as database:
                    show(run_db.elapsed_s(database))
    return 128 + signals[0]
