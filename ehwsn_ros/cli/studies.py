"""The subcommand that runs many simulations."""

import csv
import io
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Optional

import typer
from rich.console import Console
from rich.table import Table

from ehwsn_ros.cli.options import Out, Plugins, ScenarioPath
from ehwsn_ros.cli.terminal import progress
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.run.folder import make_folder, write_file
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.io.scenario.methods import check_method
from ehwsn_ros.model.document import Document
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.validation import number
from ehwsn_ros.report import units

_WEEK_S = 7 * 86_400.0
_UNWRAPPED_COLUMNS = 10_000


def compare(
    path: ScenarioPath = None,
    *,
    out: Out,
    policies: Annotated[
        Optional[str],
        typer.Option(
            metavar="NAMES", help="Charging policies, such as look_ahead,nearest. Left out, all."
        ),
    ] = None,
    rovers: Annotated[str, typer.Option(metavar="SIZES", help="Fleet sizes.")] = "1,2,3",
    seeds: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, help="How many seeds to run, counting up from the scenario's seed."
        ),
    ] = 3,
    duration: Annotated[
        Optional[float],
        typer.Option(
            metavar="S", help="Left out, it is the scenario's, or a week if that is longer."
        ),
    ] = None,
    alive: Annotated[
        float,
        typer.Option(
            metavar="SHARE", help="The share of sensor time that may be dark in a living field."
        ),
    ] = 0.001,
    jobs: Annotated[
        int, typer.Option(metavar="N", min=0, help="Processes; 0 is one for each core.")
    ] = 0,
    dask: Annotated[str, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")] = "",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a study that the folder holds.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Compare charging policies and fleet sizes over seeds."""
    scenario = load_scenario(path, duration_s=duration)
    from ehwsn_ros.experiments import study
    from ehwsn_ros.planning.charging.tour import POLICIES  # these are slow to load
    from ehwsn_ros.report.comparison import draw_comparison

    chosen = POLICIES if policies is None else policies.split(",")
    document = {**scenario.document, "duration_s": duration or max(scenario.duration_s, _WEEK_S)}
    names = list(dict.fromkeys(name.strip() for name in chosen))
    if not all(size.strip().isdecimal() and int(size) <= 100 for size in rovers.split(",")):
        raise InputError(f"--rovers is {rovers!r}; give sizes from 0 to 100, such as 1,2,4")
    fleets = [int(size) for size in rovers.split(",")]
    dark_share = number("--alive", alive)
    planned = study.trials(names, fleets, range(scenario.seed, scenario.seed + seeds))
    for name in names:  # so that a bad one fails now, and not an hour in
        check_method("charging", name, "a name in --policies")
        scenario_from(study.variant(document, study.Trial(name, max(*fleets, 1), planned[-1].seed)))
    if (out / "compare.json").exists() and not overwrite:
        raise InputError(f"{out} already holds a study; choose another folder, or add --overwrite")
    make_folder(out)

    results: list[dict[str, float]] = []
    with _backend(dask), progress(len(planned), "run") as show:
        for result in study.run_trials(document, planned, jobs or -1):
            results.append(result)
            show(len(results))
    arms = study.outcomes(planned, results)
    needed = {name: study.rovers_needed(arms, name, dark_share) for name in names}
    summary = {
        "name": scenario.name,
        "duration_s": document["duration_s"],
        "seeds": seeds,
        "set_out": scenario.tours.set_out,
        "alive": dark_share,
        "rovers_needed": needed,
        "outcomes": [
            {"policy": policy, "rovers": size, **{key: e._asdict() for key, e in figures.items()}}
            for policy, size, figures in arms
        ],
    }
    _write_runs(
        out / "compare.csv", [t._asdict() | r for t, r in zip(planned, results, strict=True)]
    )
    write_file(out / "compare.json", json.dumps(summary, indent=2) + "\n")
    draw_comparison(arms, dark_share, out / "compare.png")
    _print_study(summary, max(fleets))
    print(f"Wrote compare.json, compare.csv and compare.png in {out}")


@contextmanager
def _backend(address: str) -> Iterator[None]:
    if not address:
        yield
        return
    try:
        import joblib
        from distributed import Client
    except ImportError:
        raise InputError(
            "--dask needs Dask; install it with pip install 'ehwsn_ros[dask]'"
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client, joblib.parallel_config("dask"):
        yield


def _write_runs(path: Path, runs: list[Document]) -> None:
    writer = csv.DictWriter(text := io.StringIO(), runs[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(runs)
    write_file(path, text.getvalue())


def _print_study(summary: Document, largest: int) -> None:
    table = Table(
        "policy", "rovers", "dark (95% interval)", "data lost", "driven", "late", box=None
    )
    for arm in summary["outcomes"]:
        table.add_row(
            arm["policy"],
            str(arm["rovers"]),
            "{mean:.3%} ({low:.3%} to {high:.3%})".format(**arm["dark_share"]),
            f"{arm['lost_share']['mean']:.1%}",
            units.length(arm["distance_m"]["mean"]),
            f"{arm['late_tours']['mean']:.1f}",
        )
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED_COLUMNS).print(table)
    print(f"Every policy ran with tours.set_out: {summary['set_out']}")
    print(f"Rovers needed to keep {1 - summary['alive']:.1%} of sensor time awake:")
    for policy, count in summary["rovers_needed"].items():
        print(f"  {policy}: {f'more than {largest}' if count is None else count}")
