"""The `ehwsn` command."""

import io
import sqlite3
import sys

import typer

from ehwsn_ros import __version__
from ehwsn_ros.cli import (
    doctor,
    gazebo,
    mission,
    operator,
    reproduce,
    runs,
    scenarios,
    schedule,
    status,
    studies,
)
from ehwsn_ros.cli.help import PlainCommand
from ehwsn_ros.model.errors import InputError, PlanRejectedError

app = typer.Typer(
    help="Rovers that keep a field of energy-harvesting sensors alive and carry their data home.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    scenarios.init,
    scenarios.check,
    scenarios.plan,
    scenarios.world,
    doctor.doctor,
    mission.mission,
    gazebo.install_gazebo,
    runs.simulate,
    studies.compare,
    schedule.schedule,
    reproduce.reproduce,
    runs.report,
    runs.export,
    status.status,
):
    app.command(cls=PlainCommand)(command)
operator.add_to(app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ehwsn_ros {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    """Exits with 2 on bad input, and with 1 on any other failure."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal lacks
    try:
        app(prog_name="ehwsn")
    except (InputError, PlanRejectedError, OSError, sqlite3.OperationalError) as error:
        print(f"ehwsn: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
