"""Subcommands that make or read a run folder without ROS."""

import sys
from pathlib import Path
from typing import Annotated, Optional

import typer

from ehwsn_ros.api.plugin_notes import plugin_notes
from ehwsn_ros.api.simulation import record_simulation
from ehwsn_ros.cli.options import Duration, Out, Overwrite, Plugins, RunFolder, ScenarioPath, Seed
from ehwsn_ros.cli.terminal import print_note, print_notes, print_summary, progress
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import DateRange, ReadingsExport
from ehwsn_ros.io.run.folder import DATABASE, READINGS
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.plugins import counting_calls
from ehwsn_ros.report.page import write_report
from ehwsn_ros.report.units import counted
from ehwsn_ros.ros.runtime.signals import caught_signals


def simulate(
    path: ScenarioPath = None,
    *,
    out: Out,
    duration: Duration = None,
    seed: Seed = None,
    overwrite: Overwrite = False,
    plugins: Plugins = None,
) -> None:
    """Run a mission without ROS, as fast as it will go."""
    scenario = load_scenario(path, seed=seed, duration_s=duration)
    signals = caught_signals()
    print_notes(scenario)
    with progress(scenario.duration_s) as show, counting_calls() as counts:
        record_simulation(
            scenario, out, overwrite=overwrite, should_stop=lambda: signals, show_progress=show
        )
        summary = write_report(out)
    print_summary(summary, out)
    if signals:
        raise typer.Exit(128 + signals[0])
    for note in plugin_notes(scenario, counts):
        print_note(note)


def report(folder: RunFolder) -> None:
    """Write a run's report and summary, as far as it has got."""
    print_summary(write_report(folder), folder)


def export(
    folder: RunFolder,
    out: Annotated[
        Optional[Path],
        typer.Option(metavar="FILE", help="Instead of DIR/readings.csv; - prints them."),
    ] = None,
    since: Annotated[
        str, typer.Option("--from", metavar="DATE", help="Such as 2027-05-03, or 2027-05-03 06:00.")
    ] = "",
    until: Annotated[
        str, typer.Option(metavar="DATE", help="A date with no time includes that day.")
    ] = "",
) -> None:
    """Write the collected readings as CSV."""
    with run_db.reading(folder) as database:
        readings = ReadingsExport(database, DateRange(since, until))
        if str(out) == "-":
            readings.write(sys.stdout)
            return
        out = out or folder / READINGS
        if out.exists() and out.samefile(folder / DATABASE):
            raise InputError(f"{out} is the run itself; choose another file")
        try:
            with out.open("w", encoding="utf-8", newline="") as stream:
                count = readings.write(stream)
        except OSError as error:
            raise InputError(f"cannot write {out}: {error.strerror}") from None
    print(f"Wrote {counted(count, 'reading')} to {out}")
