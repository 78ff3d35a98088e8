"""Subcommands that make or read a run folder without ROS."""

import sys
import time
from pathlib import Path
from typing import Annotated, Optional

import typer

from ehwsn_ros.cli.options import Duration, Out, Overwrite, RunFolder, ScenarioPath, Seed
from ehwsn_ros.cli.terminal import print_notes, print_summary, progress
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import write_readings
from ehwsn_ros.io.run.folder import DATABASE, READINGS, claim
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.report.page import write_report
from ehwsn_ros.ros.runtime.signals import caught_signals
from ehwsn_ros.simulation.baseline import without_rover

_COMMIT_EVERY_S = 1.0


def simulate(
    path: ScenarioPath = None,
    *,
    out: Out,
    duration: Duration = None,
    seed: Seed = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a mission without ROS, as fast as it will go."""
    scenario = load_scenario(path, seed=seed, duration_s=duration)
    from ehwsn_ros.simulation.simulator import Simulation  # SciPy is slow to load

    simulation = Simulation(scenario)
    signals = caught_signals()
    claim(out, overwrite=overwrite)  # until this process ends
    run_db.create(out, scenario, engine="simulate")
    print_notes(scenario)
    recorder = Recorder(out, scenario, durable=False)
    saved_s = time.monotonic()
    with progress(scenario.duration_s) as show:
        for message in simulation:
            recorder.record(message)
            if isinstance(message, SensorStates):
                if signals:
                    break
                if time.monotonic() > saved_s + _COMMIT_EVERY_S:
                    recorder.commit()
                    show(message.time_s)
                    saved_s = time.monotonic()
        recorder.close("interrupted" if signals else "finished", without_rover)
        summary = write_report(out)
    print_summary(summary, out)
    if signals:
        raise typer.Exit(128 + signals[0])


def report(folder: RunFolder) -> None:
    """Write the report and the summary of a run, as far as it has got."""
    print_summary(write_report(folder), folder)


def export(
    folder: RunFolder,
    out: Annotated[
        Optional[Path],
        typer.Option(metavar="FILE", help="Instead of DIR/readings.csv; - prints them."),
    ] = None,
) -> None:
    """Write the collected readings as CSV."""
    with run_db.reading(folder) as database:
        if str(out) == "-":
            write_readings(database, sys.stdout)
            return
        out = out or folder / READINGS
        if out.exists() and out.samefile(folder / DATABASE):
            raise InputError(f"{out} is the run itself; choose another file")
        try:
            with out.open("w", encoding="utf-8", newline="") as stream:
                count = write_readings(database, stream)
        except OSError as error:
            raise InputError(f"cannot write {out}: {error.strerror}") from None
    print(f"Wrote {count:,} readings to {out}")
