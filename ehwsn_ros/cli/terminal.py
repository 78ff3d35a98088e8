"""What a running mission shows on the terminal."""

import ctypes
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

from ehwsn_ros.model.document import Document
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.report import units

_LINE_EVERY_S = 10.0


@contextmanager
def progress(
    total: float, noun: str = "", *, shown: bool = True
) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes the amount done. It draws a bar, or lines in a log.

    The amounts are seconds, or a count of `noun` if one is given.
    """
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TimeRemainingColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not (shown and console.is_terminal)
    ) as bar:
        task = bar.add_task("starting", total=total)
        printed_s = time.monotonic()

        def show(done: float) -> None:
            nonlocal printed_s
            if noun:
                text = f"{done:,.0f} of {units.counted(int(total), noun)}"
            else:
                text = f"{units.duration(done)} of {units.duration(total)}"
            bar.update(task, completed=done, description=text)
            if not console.is_terminal and time.monotonic() > printed_s + _LINE_EVERY_S:
                printed_s = time.monotonic()
                print(text, file=sys.stderr, flush=True)

        yield show


def print_notes(scenario: Scenario) -> None:
    """Prints what was assumed in reading the scenario, on standard error."""
    for note in scenario.notes:
        print_note(note)


def print_note(note: str) -> None:
    """Prints on standard error, apart from the command's result."""
    print(f"note: {note}", file=sys.stderr)


@contextmanager
def quiet_solvers() -> Iterator[None]:
    """Sends standard output to standard error, since HiGHS may print into our JSON."""
    ours = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(ours, 1)
        os.close(ours)


def print_summary(summary: Document, folder: Path) -> None:
    """Prints a run's main figures, and where its report is."""
    for text in summary["unreachable"]:
        print(f"warning: {text}", file=sys.stderr)
    state = "" if summary["state"] == "finished" else f" ({summary['state']})"
    alone = summary["without_rover"]
    more = ""
    if summary["trouble"]:
        known = summary["collisions"] is not None
        hits = f", {units.counted(summary['collisions'], 'collision')}" if known else ""
        more += f"  trouble    {units.counted(summary['skipped_stops'], 'skipped stop')}{hits}\n"
        more += "".join(f"             {text}\n" for text in summary["trouble"])
    more += "".join(f"  alert      {text}\n" for text in summary["alerts"])
    for name, score in summary["schedulers"].items():
        measure = "mean" if score["measure"] == name else score["measure"]
        more += f"  {name:<10} {measure} {score['mean']:.4g}\n"
    if skipped := summary["skipped"]:
        more += f"  skipped    {', '.join(f'{n:,} {reason}' for reason, n in skipped.items())}\n"
    charges = summary["charges"]
    downtime = f"; {units.duration(alone['downtime_s'])} without a rover"
    if summary["downtime_presumed"]:
        charges = (
            f"{charges} confirmed, {summary['unconfirmed_charges']} unconfirmed, "
            f"{summary['failed_charges']} failed"
        )
        downtime = ", presumed from the sensors' silence"
    since = f" from {summary['started_at'][:16].replace('T', ' ')}" if summary["started_at"] else ""
    print(
        f"{summary['name']}: {units.counted(summary['sensors'], 'sensor')}, "
        f"{units.duration(summary['duration_s'])}{since}{state}\n"
        f"  tours      {summary['tours']} ({summary['late_tours']} late), "
        f"{units.length(summary['distance_m'])}\n"
        f"  charges    {charges}\n"
        f"  delivered  {units.size(summary['bytes_delivered'])} of "
        f"{units.size(summary['bytes_generated'])}; {units.size(summary['bytes_dropped'])} lost\n"
        f"  downtime   {units.duration(summary['downtime_s'])}{downtime}\n"
        f"{more}  report     {folder / 'report.html'}"
    )
