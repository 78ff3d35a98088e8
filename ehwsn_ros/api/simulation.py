"""Runs the fast simulator, and records the mission."""

import os
import tempfile
import time
import warnings
from collections.abc import Callable
from numbers import Integral, Real
from pathlib import Path

from ehwsn_ros.api.plugin_notes import plugin_notes
from ehwsn_ros.api.run import Run
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import DATABASE, claim
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.io.scenario import load_scenario, scenario_from
from ehwsn_ros.io.scenario.methods import check_method
from ehwsn_ros.model.errors import PluginError
from ehwsn_ros.model.messages import SensorStates
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.plugins import counting_calls
from ehwsn_ros.report.page import read_summary, write_report
from ehwsn_ros.simulation.baseline import without_rover

_COMMIT_EVERY_S = 1.0  # of wall time


def simulate(
    scenario: Scenario | str | Path,
    *,
    seed: int | None = None,
    duration_s: float | None = None,
    policy: str | None = None,
    collection_policy: str | None = None,
    forecaster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Run:
    """Runs a mission without ROS, as `ehwsn simulate` does. The same seed gives the same run.

    It warns of a plug-in that was chosen but never called, and of a policy that only returned None.

    Args:
        scenario: From `load_scenario`, or the path of a scenario or a sensor table.
        seed: Replaces the scenario's seed.
        duration_s: Replaces the scenario's duration.
        policy: Replaces the scenario's charging policy. All else stays equal, `tours.set_out` too.
        collection_policy: Replaces the scenario's collection policy.
        forecaster: Replaces the scenario's `schedulers.forecasts.method`.
        out: A run folder to write, with its report. Without one, the run is kept in memory.
        overwrite: Whether to replace a run that `out` holds already.

    Raises:
        ValueError: The input is wrong, or `out` holds a run.
        PluginError: A plug-in failed.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    scenario = _changed(scenario, seed, duration_s, policy, collection_policy, forecaster)
    with counting_calls() as counts:
        run = _recorded(scenario, out, overwrite)
    for note in plugin_notes(scenario, counts):
        warnings.warn(note, stacklevel=2)
    return run


def _recorded(scenario: Scenario, out: str | Path | None, overwrite: bool) -> Run:
    if out is not None:
        folder = Path(out).expanduser().absolute()
        record_simulation(scenario, folder, overwrite=overwrite, overwrite_option="overwrite=True")
        return Run(write_report(folder), folder)
    with tempfile.TemporaryDirectory(prefix="ehwsn_") as scratch:
        record_simulation(scenario, Path(scratch))
        return Run(read_summary(Path(scratch)), Path(scratch, DATABASE).read_bytes())


def record_simulation(
    scenario: Scenario,
    folder: Path,
    *,
    overwrite: bool = False,
    overwrite_option: str = "--overwrite",
    should_stop: Callable[[], object] = lambda: False,
    show_progress: Callable[[float], None] = lambda time_s: None,
) -> None:
    """Simulates into a run folder. A run that is stopped, or whose plug-in fails, stays whole."""
    from ehwsn_ros.simulation.simulator import Simulation  # SciPy is slow to load

    simulation = Simulation(scenario)
    lock = claim(folder, overwrite=overwrite, overwrite_option=overwrite_option)
    try:
        run_db.create(folder, scenario, engine="simulate")
        recorder = Recorder(folder, scenario, durable=False)
        committed_s = time.monotonic()
        try:
            for message in simulation:
                recorder.record(message)
                if not isinstance(message, SensorStates):
                    continue
                if should_stop():
                    break
                if time.monotonic() > committed_s + _COMMIT_EVERY_S:
                    recorder.commit()
                    show_progress(message.time_s)
                    committed_s = time.monotonic()
        except (PluginError, KeyboardInterrupt):
            recorder.close("interrupted", without_rover)
            raise
        recorder.close("interrupted" if should_stop() else "finished", without_rover)
    finally:
        os.close(lock)


def _changed(
    scenario: Scenario,
    seed: object,
    duration_s: object,
    policy: str | None,
    collection_policy: str | None,
    forecaster: str | None,
) -> Scenario:
    """Read again from its document, since the seed also draws the sensors' hardware."""
    changes: dict[str, object] = {}
    if seed is not None:
        changes["seed"] = int(seed) if isinstance(seed, Integral) else seed  # NumPy's too
    if duration_s is not None:
        changes["duration_s"] = float(duration_s) if isinstance(duration_s, Real) else duration_s
    tours = scenario.document["tours"]
    if policy is not None:
        check_method("charging", str(policy), "policy")
        tours = {**tours, "charging_policy": policy}
        changes["tours"] = tours
    if collection_policy is not None:
        check_method("collection", str(collection_policy), "collection_policy")
        changes["tours"] = {**tours, "collection_policy": collection_policy}
    if forecaster is not None:
        check_method("forecasts", str(forecaster), "forecaster")
        section = {**scenario.schedulers.get("forecasts", {}), "method": forecaster}
        changes["schedulers"] = {**scenario.schedulers, "forecasts": section}
    return scenario_from({**scenario.document, **changes}) if changes else scenario
