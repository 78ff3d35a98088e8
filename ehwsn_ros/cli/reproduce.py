"""The subcommand that repeats the papers' experiments."""

import json
from importlib import import_module
from pathlib import Path
from typing import Annotated, Optional

import typer
from rich.console import Console
from rich.table import Table

from ehwsn_ros.cli.options import AsJson
from ehwsn_ros.cli.terminal import quiet_solvers
from ehwsn_ros.experiments.papers.results import Reproduction
from ehwsn_ros.model.errors import InputError

EXPERIMENTS = (
    "charging",
    "sojourn",
    "forecasts",
    "coverage",
    "activation",
    "slots",
    "missions",
    "speeds",
    "task-plans",
)
_WIDEST = 200


def reproduce(
    name: Annotated[
        Optional[str],
        typer.Argument(
            metavar="NAME", help=f"One of {', '.join(EXPERIMENTS)}. Left out, all of them."
        ),
    ] = None,
    weather: Annotated[
        Optional[Path], typer.Option(metavar="FILE", help="Measured sunshine, for forecasts.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Repeat a paper's experiment, beside its published figures."""
    if name is not None and name not in EXPERIMENTS:
        raise InputError(f"no experiment is called {name!r}; use {', '.join(EXPERIMENTS)}")
    given = {}
    found = {}
    if weather is not None:
        from ehwsn_ros.io.weather import read_weather

        if name not in (None, "forecasts"):
            raise InputError(f"--weather is for forecasts; {name} does not use it")
        given["forecasts"] = [read_weather(weather)]
    for key in [name] if name else EXPERIMENTS:
        waiting = Console(stderr=True).status(f"running {key}, which takes up to a minute or so")
        with waiting, quiet_solvers():
            experiment = import_module(f"ehwsn_ros.experiments.papers.{key.replace('-', '_')}")
            result = experiment.run(*given.get(key, ()))
        found[key] = result._asdict() | {"claims": [claim._asdict() for claim in result.claims]}
        found[key] |= found[key].pop("figures")
        if not as_json:
            _print(result)
    if as_json:
        print(json.dumps(found[name] if name else found, indent=2))


def _print(result: Reproduction) -> None:
    """A heading goes a word to a line. Figures that still do not fit run past the edge, uncut."""
    rows = Table(*(key.replace("_", "\n") for key in result.rows[0]), box=None, pad_edge=False)
    for row in result.rows:
        rows.add_row(*(v if isinstance(v, str) else f"{v:,.4g}" for v in row.values()))
    claims = Table("", "published", "ours", "holds")
    for *texts, holds in result.claims:
        claims.add_row(*texts, {True: "yes", False: "no", None: ""}[holds])
    console = Console(markup=False, highlight=False)
    console.print(result.title, result.setting, sep="\n")
    Console(markup=False, highlight=False, width=_WIDEST).print(rows)
    console.print(claims)
