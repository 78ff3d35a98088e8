"""Policies and fleet sizes, each over the same seeds."""

import copy
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from ehwsn_ros.experiments.totals import simulate_totals, totals_without_rover
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.document import Document
from ehwsn_ros.plugins import PluginSource, load_sources, loaded_sources

NO_POLICY = "none"


class Trial(NamedTuple):
    """One simulated mission of a study."""

    policy: str
    rovers: int
    seed: int


class ConfidenceInterval(NamedTuple):
    """A mean, and its 95% confidence interval by Student's t. One seed gives no interval."""

    mean: float
    low: float
    high: float


class ArmResult(NamedTuple):
    """The figures of one policy and fleet size, over all seeds."""

    policy: str
    rovers: int
    figures: dict[str, ConfidenceInterval]


def trials(policies: Sequence[str], fleets: Sequence[int], seeds: Sequence[int]) -> list[Trial]:
    """Every combination of policy, fleet size and seed, and each seed with no rover."""
    arms = [(NO_POLICY, 0), *product(policies, sorted(set(fleets) - {0}))]
    return [Trial(policy, rovers, seed) for policy, rovers in arms for seed in seeds]


def variant(document: Document, trial: Trial) -> Document:
    """The scenario of one trial. It keeps the document's `tours.set_out`, whatever the policy.

    A listed fleet is cut short, or filled up with the scenario's plain `rover`.
    """
    document = copy.deepcopy(document)
    count = max(trial.rovers, 1)
    listed = document["rovers"] if isinstance(document.get("rovers"), list) else []
    if trial.rovers:
        document["tours"]["charging_policy"] = trial.policy
    return document | {"seed": trial.seed, "rovers": (listed + [{}] * count)[:count]}


def _run(plugins: Sequence[PluginSource], document: Document, trial: Trial) -> dict[str, float]:
    load_sources(plugins)
    scenario = scenario_from(variant(document, trial))
    totals = simulate_totals(scenario) if trial.rovers else totals_without_rover(scenario)
    generated = max(totals.bytes_generated, 1)
    return {
        "dark_share": totals.downtime_s / (len(scenario.sensors) * scenario.duration_s),
        "lost_share": totals.bytes_dropped / generated,
        "delivered_share": totals.bytes_delivered / generated,
        **totals._asdict(),
    }


def run_trials(
    document: Document, planned: Sequence[Trial], jobs: int = -1
) -> Iterator[dict[str, float]]:
    """Each trial's figures, in order, from whichever joblib backend is active.

    Workers get the document and the plug-ins' code, and no file, so they may be on other machines.
    """
    parallel = Parallel(n_jobs=jobs, batch_size=1, return_as="generator")
    return parallel(delayed(_run)(loaded_sources(), document, trial) for trial in planned)


def outcomes(planned: Sequence[Trial], results: Sequence[dict[str, float]]) -> list[ArmResult]:
    """Groups the trials' figures by policy and fleet size, and averages them over the seeds."""
    arms: dict[tuple[str, int], list[dict[str, float]]] = {}
    for trial, result in zip(planned, results, strict=True):
        arms.setdefault((trial.policy, trial.rovers), []).append(result)
    return [
        ArmResult(
            *arm, {name: confidence_interval([run[name] for run in runs]) for name in runs[0]}
        )
        for arm, runs in arms.items()
    ]


def confidence_interval(values: Sequence[float]) -> ConfidenceInterval:
    """The mean of figures that cannot be negative, with its 95% interval."""
    mean = float(np.mean(values))
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values) if len(values) > 1 else 0.0
    return ConfidenceInterval(mean, max(mean - float(half), 0.0), mean + float(half))


def rovers_needed(results: Sequence[ArmResult], policy: str, dark_share: float) -> int | None:
    """The smallest fleet tried whose whole interval is within `dark_share`; None if none is."""
    fleets = [arm for arm in results if arm.policy in (policy, NO_POLICY)]
    enough = [arm.rovers for arm in fleets if arm.figures["dark_share"].high <= dark_share]
    return min(enough, default=None)
