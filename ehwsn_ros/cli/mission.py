"""The subcommand that runs a mission over ROS 2."""

import json
import os
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Optional

import typer

from ehwsn_ros.bringup.gazebo_processes import GazeboProcesses, has_display
from ehwsn_ros.bringup.last_resort import LastResort
from ehwsn_ros.bringup.mission_setup import (
    BASE,
    LOOPBACK,
    MissionSetup,
    check_namespace,
    checked_console,
    mission_start,
    with_gazebo_socket,
)
from ehwsn_ros.bringup.restart_policy import (
    BAD_INPUT,
    RETRY_AFTER_S,
    RestartPolicy,
    Verdict,
    prepare,
)
from ehwsn_ros.bringup.supervisor import NodeProcesses, private_domain, require_ros
from ehwsn_ros.cli.gazebo import require_gazebo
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
from ehwsn_ros.cli.terminal import print_note, print_notes, print_summary, progress
from ehwsn_ros.console.settings import LOOPBACK_HOST, ConsoleSettings
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import SUMMARY
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.report.page import write_report
from ehwsn_ros.ros.runtime.signals import caught_signals

_WATCH_EVERY_S = 0.1
_SHOW_EVERY_S = 1.0
_WATCHABLE_SPEED = 3.0
_FLAT_OUT_SPEED = 1e6


def mission(
    context: typer.Context,
    path: ScenarioPath = None,
    *,
    out: Out,
    duration: Duration = None,
    speed: Annotated[
        float,
        typer.Option(
            metavar="X",
            help="The most simulated seconds a second. In Gazebo, the default is 3 with the "
            "window, and no limit without.",
        ),
    ] = 100.0,
    rover: Annotated[
        RoverKind,
        typer.Option(
            metavar="KIND", help="builtin; gazebo; external, by cmd_vel and odom; or nav2."
        ),
    ] = RoverKind.builtin,
    headless: Annotated[
        bool, typer.Option("--headless", help="Run Gazebo without its window.")
    ] = False,
    seed: Seed = None,
    namespace: Namespace = "",
    use_sim_time: SimTime = False,
    network: Annotated[
        bool, typer.Option("--network", help="Let other machines see a simulated rover's topics.")
    ] = False,
    part: Annotated[
        str,
        typer.Option(metavar="NAME", help="On one of several machines: base, or a rover's name."),
    ] = "",
    overwrite: Overwrite = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Carry on the run that the folder holds.")
    ] = False,
    forever: Annotated[
        bool, typer.Option("--forever", help="Start the run or carry it on, until it is stopped.")
    ] = False,
    console: Annotated[
        Optional[int],
        typer.Option(
            metavar="PORT", help="Serve the live console. 0 is any free port.", show_default=False
        ),
    ] = None,
    console_host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Beyond loopback, it needs a certificate.")
    ] = LOOPBACK_HOST,
    console_certificate: Annotated[
        str, typer.Option(metavar="FILE", help="In PEM, to serve the console with TLS.")
    ] = "",
    console_key: Annotated[str, typer.Option(metavar="FILE", help="Its private key.")] = "",
    plugins: Plugins = None,
) -> None:
    """Run a mission as ROS 2 nodes."""
    start = mission_start(
        path, out, seed=seed, duration_s=duration, resume=resume, forever=forever, part=part
    )
    scenario = start.scenario
    in_gazebo = rover == RoverKind.gazebo
    if headless and not in_gazebo:
        raise InputError("--headless is for Gazebo; add --rover gazebo")
    served = None
    if console is not None:
        settings = ConsoleSettings(console, console_host, console_certificate, console_key)
        served = checked_console(settings, forever=forever)
    elif console_certificate or console_key or console_host != LOOPBACK_HOST:
        raise InputError("those options are for the console; add --console PORT")
    setup = MissionSetup(
        scenario, out, rover.value, part, steps_gazebo=in_gazebo, forever=forever, console=served
    )
    namespace = check_namespace(namespace)
    require_ros()
    if start.finished:
        print(
            f"The run in {out} has already finished; a longer --duration carries it on.",
            file=sys.stderr,
        )
        print_summary(write_report(out), out)
        return
    if in_gazebo and resume:
        raise InputError("a run in Gazebo cannot be resumed; start it again with --overwrite")
    window = in_gazebo and not headless and has_display()
    speed_source = context.get_parameter_source("speed")
    if in_gazebo and speed_source and speed_source.name == "DEFAULT":
        speed = _WATCHABLE_SPEED if window else _FLAT_OUT_SPEED
    node_table = setup.node_table(speed=speed, sim_time=use_sim_time)
    gazebo = GazeboProcesses(require_gazebo(), scenario, window=window) if in_gazebo else None
    with ExitStack() as stack:
        private = in_gazebo or (rover == RoverKind.builtin and not part)
        environment = stack.enter_context(private_domain(network=network)) if private else {}
        if part and rover == RoverKind.builtin and not network:
            environment = LOOPBACK
        stack.callback(os.close, prepare(setup, start, overwrite=overwrite))
        number = {**os.environ, **environment}.get("ROS_DOMAIN_ID") or 0
        pace = ", on the wall clock" if rover == RoverKind.builtin and not setup.lockstep else ""
        print_notes(scenario)
        if start.changes or start.refusal:
            print_note(start.refusal or f"the run is resumed with changes to {start.changes}")
        signals = caught_signals()
        if gazebo is not None:
            shown = "" if window or headless else ", with no window as there is no display"
            print(f"Starting Gazebo on GZ_PARTITION={gazebo.partition}{shown}", file=sys.stderr)
            _await_gazebo(stack.enter_context(gazebo), signals)
            node_table = with_gazebo_socket(node_table, gazebo.socket, lamps=window)
        print(f"Starting the nodes on ROS_DOMAIN_ID={number}{pace}", file=sys.stderr)
        if served is not None:
            print(served.announcement(), file=sys.stderr)
            environment = environment | served.environment()
        code = _supervise(NodeProcesses(node_table, namespace, environment), setup, signals, gazebo)
    if part in ("", BASE) and code != BAD_INPUT:
        print_summary(_summary(out), out)
    raise typer.Exit(code)


def _summary(folder: Path) -> Document:
    """The dispatcher leaves one, unless it was killed."""
    if (folder / SUMMARY).exists():
        return json.loads((folder / SUMMARY).read_bytes())
    return write_report(folder)


def _await_gazebo(gazebo: GazeboProcesses, signals: list[int]) -> None:
    """Waits until its world runs, and then opens its window."""
    while not gazebo.is_ready():
        if signals:
            raise typer.Exit(128 + signals[0])
        if failure := gazebo.failure():
            raise OSError(failure)
        time.sleep(_WATCH_EVERY_S)
    gazebo.open_window()


def _supervise(
    nodes: NodeProcesses, setup: MissionSetup, signals: list[int], gazebo: GazeboProcesses | None
) -> int:
    """Until the mission ends, or a signal comes. Returns our exit code."""
    restarts = RestartPolicy(setup)
    last_resort = LastResort(setup)
    retries_s: dict[str, float] = {}
    shown_s = 0.0
    shows_progress = setup.part in ("", BASE) and not setup.forever
    with nodes, progress(setup.scenario.duration_s, shown=not setup.forever) as show:
        while not signals:
            if gazebo is not None:
                gazebo.report_closed_window()
                if failure := gazebo.failure():
                    print(f"ehwsn: {failure}", file=sys.stderr)
                    return 1
            for name, code in nodes.reap().items():
                if (verdict := restarts.on_end(name, code)) == Verdict.FINISHED:
                    return 0
                print(f"ehwsn: the {name} ended with code {code}; {verdict.value}", file=sys.stderr)
                last_resort.on_end(name, code, verdict)
                if verdict == Verdict.STOP:
                    return BAD_INPUT if code == BAD_INPUT else 1
                if verdict != Verdict.GO_ON:
                    retries_s[name] = time.monotonic() + RETRY_AFTER_S * (verdict == Verdict.RETRY)
            for name in [name for name, at_s in retries_s.items() if at_s <= time.monotonic()]:
                del retries_s[name]
                nodes.start(name)
            time.sleep(_WATCH_EVERY_S)
            if shows_progress and time.monotonic() > shown_s + _SHOW_EVERY_S:
                shown_s = time.monotonic()
                with suppress(InputError), run_db.reading(setup.out) as database:
                    show(run_db.elapsed_s(database))
    return 128 + signals[0]
