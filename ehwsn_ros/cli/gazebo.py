"""The subcommand that installs Gazebo, and the offer to do so before a mission."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import Annotated

import typer

from ehwsn_ros.cli.terminal import progress
from ehwsn_ros.gazebo import install
from ehwsn_ros.model.errors import InputError


def install_gazebo(
    yes: Annotated[bool, typer.Option("--yes", help="Download without asking.")] = False,
) -> None:
    """Install Gazebo into your cache, unless you have one."""
    gazebo = require_gazebo(yes=yes)
    print(f"Gazebo is ready, with the Python at {gazebo.python}")


def require_gazebo(*, yes: bool = False) -> install.GazeboInstall:
    """Finds Gazebo, or installs it once the user has agreed."""
    if found := install.find_gazebo():
        return found
    print(
        "No Gazebo with Python bindings was found. This installs\n"
        f"  {install.DESCRIPTION}\n  into {install.cache_prefix()}",
        file=sys.stderr,
    )
    if not yes and not (sys.stdin and sys.stdin.isatty()):
        raise InputError("there is no terminal to ask on; run `ehwsn install-gazebo --yes`")
    if not (yes or typer.confirm("Download it?", err=True)):
        raise InputError("Gazebo was not installed")
    with ExitStack() as stack:
        bars: list[Callable[[float], None]] = []  # made once the total is known

        def show(done: int, total: int) -> None:
            if not bars:
                bars.append(stack.enter_context(progress(total, "package")))
            bars[0](done)

        return install.install_gazebo(
            show, lambda: print("Waiting for another install of Gazebo to end", file=sys.stderr)
        )
