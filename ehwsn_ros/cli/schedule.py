"""The subcommand that runs one scheduler on a scenario."""

import dataclasses
import json
import math
from typing import Annotated, Any, Optional

import numpy as np
import typer

from ehwsn_ros.cli.options import AsJson, Plugins, ScenarioPath, Seed
from ehwsn_ros.cli.terminal import quiet_solvers
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.io.scenario.methods import check_method
from ehwsn_ros.model.errors import UnknownMethodError
from ehwsn_ros.report.units import counted
from ehwsn_ros.scheduling.families import FAMILIES

_ALIASES = {family.service: kind for kind, family in FAMILIES.items()} | {"forecast": "forecasts"}
_MOST_SHOWN = 12


def schedule(
    kind: Annotated[
        str,
        typer.Argument(metavar="KIND", help=f"One of {', '.join(FAMILIES)}.", show_default=False),
    ],
    path: ScenarioPath = None,
    method: Annotated[
        str, typer.Option(metavar="M", help="Instead of the scenario's, or the default.")
    ] = "",
    time_limit: Annotated[
        Optional[float], typer.Option(metavar="S", help="Then the best answer so far is given.")
    ] = None,
    seed: Seed = None,
    as_json: AsJson = False,
    plugins: Plugins = None,
) -> None:
    """Run one scheduler on a field as it is at the start."""
    kind = _ALIASES.get(kind.replace("-", "_"), kind)
    if kind not in FAMILIES:
        raise UnknownMethodError(f"no scheduler is called {kind!r}; use {', '.join(FAMILIES)}")
    scenario = load_scenario(path, seed=seed)
    if method and method.strip().lower() not in (*FAMILIES[kind].methods(), "none"):
        check_method(kind, method, "--method")
    if kind != "forecasts":
        section = dict(scenario.schedulers.get(kind, {}))
        if method or section.get("method") == "none":
            section["method"] = method or None
        if method == "none":
            raise UnknownMethodError("--method none leaves nothing to schedule")
        scenario = scenario_from({**scenario.document, "schedulers": {kind: section}})
    from ehwsn_ros.experiments.first_problem import first_problem  # SciPy is slow to load

    problem = first_problem(scenario, kind)
    if kind == "forecasts":
        problem = dataclasses.replace(
            problem, method=method or scenario.schedulers.get(kind, {}).get("method", "")
        )
    if time_limit is not None:
        problem = dataclasses.replace(problem, time_limit_s=time_limit)
    with quiet_solvers():
        result = _plain(FAMILIES[kind].solver()(problem))
    if as_json:
        print(json.dumps({"scheduler": kind, "sensor_ids": scenario.sensors.ids, **result}))
        return
    print(f"{scenario.name}: {kind} for {counted(len(scenario.sensors), 'sensor')}")
    for name, value in result.items():
        print(f"  {name:<{max(map(len, result))}}  {_brief(value)}")


def _plain(value: Any) -> Any:
    """As JSON can hold it, with null for a number that is not finite."""
    if dataclasses.is_dataclass(value):
        return {name: _plain(item) for name, item in vars(value).items()}
    if hasattr(value, "_asdict"):
        return {name: _plain(item) for name, item in value._asdict().items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _brief(value: object) -> str:
    if not isinstance(value, list):
        return f"{value:,.6g}" if isinstance(value, float) else json.dumps(value).strip('"')
    if value and isinstance(value[0], list | dict):
        return f"{counted(len(value), 'row')} of {len(value[0]):,}; see --json"
    shown = " ".join(f"{v:.4g}" if isinstance(v, float) else _brief(v) for v in value[:_MOST_SHOWN])
    return shown + (f" ... ({len(value):,} in all)" if len(value) > _MOST_SHOWN else "") or "none"
