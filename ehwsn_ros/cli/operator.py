"""Subcommands for the person who looks after a mission. None of them needs ROS."""

import sys
from pathlib import Path
from typing import Annotated, Any, Optional

import typer

from ehwsn_ros.cli.help import PlainCommand
from ehwsn_ros.cli.options import Plugins, RunFolder
from ehwsn_ros.cli.terminal import print_note
from ehwsn_ros.io.quoting import quoted
from ehwsn_ros.model.commands import Command, CommandKind, CommandStatus
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.site import Point
from ehwsn_ros.operations.notifier import ALERT_URLS, alert_addresses, send_message
from ehwsn_ros.operations.operator import give_command, is_running


def _argument(name: str, text: str) -> Any:
    return typer.Argument(metavar=name, help=text, show_default=False)


Sensor = Annotated[str, _argument("SENSOR", "A sensor's id.")]
Area = Annotated[str, _argument("NAME", "The area's name.")]
Place = Annotated[
    str, typer.Option(metavar="X,Y", help="In metres east and north.", show_default=False)
]
Degrees = Annotated[bool, typer.Option("--degrees", help="Points are LATITUDE,LONGITUDE.")]
Device = Annotated[
    str, typer.Option(metavar="NAME", help="Its DevEUI, or its name on the network.")
]
Hardware = Annotated[
    str, typer.Option(metavar="YAML", help="Its own keys, such as '{capacity_j: 500}'.")
]


def _give(folder: Path, kind: CommandKind, **fields: Any) -> None:
    result = give_command(folder, Command(kind, **fields))
    if result.status == CommandStatus.REFUSED:
        raise InputError(f"refused: {result.message}")
    print(f"{result.status.value}: {result.message}")
    if not is_running(folder):
        print_note("the mission is not running; this applies when it is resumed")


def _points(texts: list[str], *, degrees: bool) -> tuple[Point, ...]:
    points = []
    for text in texts:
        try:
            first, second = map(float, text.split(","))
        except ValueError:
            raise InputError(
                f"{quoted(text)} is no point; give two numbers, as in 12.5,-40"
            ) from None
        points.append((second, first) if degrees else (first, second))
    return tuple(points)


def pause(folder: RunFolder) -> None:
    """Have the rovers stand where they are."""
    _give(folder, CommandKind.PAUSE)


def resume(folder: RunFolder) -> None:
    """Let the mission go on after pause or home."""
    _give(folder, CommandKind.RESUME)


def home(folder: RunFolder) -> None:
    """Call the rovers home, and keep them there."""
    _give(folder, CommandKind.HOME)


def stop(folder: RunFolder) -> None:
    """Stop the rovers and their chargers, until release."""
    _give(folder, CommandKind.STOP)


def release(folder: RunFolder) -> None:
    """Undo stop. It releases no emergency stop."""
    _give(folder, CommandKind.RELEASE)


def hold(
    folder: RunFolder,
    name: Annotated[str, _argument("NAME", "Why, such as spraying.")] = "",
    end: Annotated[bool, typer.Option("--end", help="End the hold of this name.")] = False,
) -> None:
    """Keep the rovers at home for a named reason."""
    _give(folder, CommandKind.END_HOLD if end else CommandKind.HOLD, name=name)


def visit(folder: RunFolder, sensor: Sensor) -> None:
    """Send a rover to a sensor."""
    _give(folder, CommandKind.VISIT, sensor=sensor)


def acknowledge(
    folder: RunFolder, key: Annotated[str, _argument("KEY", "As `ehwsn status` shows it.")]
) -> None:
    """Note that a person has seen an alert."""
    _give(folder, CommandKind.ACKNOWLEDGE, key=key)


def add_sensor(
    folder: RunFolder,
    sensor: Sensor,
    *,
    at: Place,
    degrees: Degrees = False,
    device: Device = "",
    hardware: Hardware = "",
) -> None:
    """Add a sensor to the field."""
    place = {"points": _points([at], degrees=degrees), "in_degrees": degrees}
    _give(folder, CommandKind.ADD_SENSOR, sensor=sensor, device=device, value=hardware, **place)


def move_sensor(folder: RunFolder, sensor: Sensor, *, to: Place, degrees: Degrees = False) -> None:
    """Say where a sensor now is."""
    place = {"points": _points([to], degrees=degrees), "in_degrees": degrees}
    _give(folder, CommandKind.MOVE_SENSOR, sensor=sensor, **place)


def retire_sensor(folder: RunFolder, sensor: Sensor) -> None:
    """Serve a sensor no more. Its history stays."""
    _give(folder, CommandKind.RETIRE_SENSOR, sensor=sensor)


def replace_sensor(
    folder: RunFolder, sensor: Sensor, device: Device = "", hardware: Hardware = ""
) -> None:
    """Say that a sensor is new or mended. It keeps its id."""
    _give(folder, CommandKind.REPLACE_SENSOR, sensor=sensor, device=device, value=hardware)


def close_area(
    folder: RunFolder,
    name: Area,
    *,
    at: Annotated[
        list[str],
        typer.Option(metavar="X,Y", help="The middle, or each corner in turn.", show_default=False),
    ],
    radius: Annotated[
        Optional[float], typer.Option(metavar="M", help="Of a round area.", show_default=False)
    ] = None,
    duration: Annotated[
        Optional[float],
        typer.Option(metavar="S", help="Seconds until it opens by itself.", show_default=False),
    ] = None,
    degrees: Degrees = False,
) -> None:
    """Keep the rovers out of an area."""
    if duration == 0:
        raise InputError("--duration is 0; leave it out to close the area until it is opened")
    shape = {"points": _points(at, degrees=degrees), "radius_m": radius or 0.0}
    _give(
        folder,
        CommandKind.CLOSE_AREA,
        name=name,
        in_degrees=degrees,
        duration_s=duration or 0.0,
        **shape,
    )


def open_area(folder: RunFolder, name: Area) -> None:
    """Let the rovers into a closed area again."""
    _give(folder, CommandKind.OPEN_AREA, name=name)


def set_key(
    folder: RunFolder,
    key: Annotated[str, _argument("KEY", "Such as tours.rest_s, or sensors.ID.capacity_j.")],
    value: Annotated[str, _argument("VALUE", "As in a scenario. null is the default.")],
    plugins: Plugins = None,
) -> None:
    """Change a setting of the scenario."""
    _give(folder, CommandKind.SET, key=key, value=value)


def extend(folder: RunFolder, seconds: Annotated[float, _argument("S", "Seconds to add.")]) -> None:
    """Lengthen the mission."""
    _give(folder, CommandKind.EXTEND, duration_s=seconds)


def test_alert() -> None:
    """Send a test message to each address for alerts."""
    if not (addresses := alert_addresses()):
        raise InputError(f"{ALERT_URLS} is not set; give it one or more addresses for Apprise")
    failed = False
    for number, address in enumerate(addresses, 1):
        if send_message(address, "ehwsn_ros: a test", "Alerts arrive here.", trouble=False):
            print(f"Address {number} took the message.")
        else:
            failed = True
            print(f"ehwsn: address {number} did not take the message", file=sys.stderr)
    raise typer.Exit(int(failed))


def add_to(app: typer.Typer) -> None:
    """Registers these subcommands."""
    for command in (pause, resume, home, stop, release, hold, visit, acknowledge):
        app.command(cls=PlainCommand)(command)
    for edit in (add_sensor, move_sensor, retire_sensor, replace_sensor, close_area, open_area):
        app.command(cls=PlainCommand)(edit)
    # A value may be a negative number.
    app.command("set", cls=PlainCommand, context_settings={"ignore_unknown_options": True})(set_key)
    app.command(cls=PlainCommand)(extend)
    app.command(cls=PlainCommand)(test_alert)
