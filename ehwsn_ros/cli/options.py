"""Arguments that several subcommands take."""

from enum import Enum
from pathlib import Path
from typing import Annotated, Optional

import typer

from ehwsn_ros.plugins import load_plugin


class RoverKind(str, Enum):
    """The values of `--rover`."""

    builtin = "builtin"
    external = "external"
    nav2 = "nav2"
    gazebo = "gazebo"


# Ubuntu 24.04's Typer cannot read `X | None`.
ScenarioPath = Annotated[
    Optional[Path],
    typer.Argument(
        metavar="SCENARIO",
        help="A YAML scenario or a table of sensors. Left out, it is the bundled farm.",
        show_default=False,
    ),
]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.", show_default=False)]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.", show_default=False)]
Duration = Annotated[
    Optional[float],
    typer.Option(
        metavar="S", help="Seconds to run, instead of the scenario's.", show_default=False
    ),
]
Seed = Annotated[
    Optional[int], typer.Option(metavar="N", help="Instead of the scenario's.", show_default=False)
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace a run that the folder holds.")
]
Namespace = Annotated[str, typer.Option(metavar="NAME", help="The ROS namespace to work in.")]
SimTime = Annotated[bool, typer.Option("--use-sim-time", help="Follow /clock, not the wall clock.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _load_plugins(locations: list[str] | None) -> list[str]:
    for location in locations or ():
        load_plugin(location)
    return locations or []


# They are loaded as the option is read, so a command has only to list it.
Plugins = Annotated[
    Optional[list[str]],
    typer.Option(
        "--plugin",
        metavar="FILE",
        callback=_load_plugins,
        help="A Python file with your own policies or methods. It may be repeated.",
        show_default=False,
    ),
]
