"""The orienteering solver's gap to the best-known prizes, beside PyVRP's and OR-Tools'."""

import argparse
import resource
import sys
import time
import warnings
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from instances import Case, cases
from peers import PEERS

from ehwsn_ros.routing import Problem, solve

LIMIT_S = 2.0
LARGE_LIMIT_S = 10.0
QUICK_S = 0.1
# Around what suited each peer in trials from 1 to 1,000.
SCALINGS = {"pyvrp": (1.5, 2, 3, 6, 30, 100, 1000), "ortools": (3, 6, 30, 300)}


@dataclass(frozen=True)
class Run:
    case: str
    gap_percent: float
    wall_s: float
    processor_s: float


def run_ours(case: Case, time_limit_s: float, seed: int) -> Run:
    instance = case.read()
    problem = Problem(**vars(instance))
    wall_s = time.perf_counter()
    processor_s = time.thread_time()
    routes = solve(problem, time_limit_s=time_limit_s, seed=seed).routes
    wall_s = time.perf_counter() - wall_s
    processor_s = time.thread_time() - processor_s
    prize = instance.score(routes)
    if prize is None or len(routes) != instance.vehicles:
        sys.exit(f"{case.name}: the routes are not feasible: {routes}")
    return Run(case.name, 100 * (1 - prize / case.best_known), wall_s, processor_s)


def describe(runs: list[Run]) -> str:
    gaps = np.array([run.gap_percent for run in runs])
    core = sum(run.processor_s for run in runs) / sum(run.wall_s for run in runs)
    return (
        f"mean {gaps.mean():5.2f}% ({gaps.clip(min=0).mean():.2f}% without gains), "
        f"worst {gaps.max():5.2f}% ({runs[gaps.argmax()].case}), "
        f"{(gaps <= 0).sum()} of {len(runs)} reach it, "
        f"longest {max(run.wall_s for run in runs):.2f} s, {core:.0%} of a core"
    )


def run_peer(peer: str, sample: list[Case], seed: int) -> str:
    """Its mean gap at its best scaling, and at each. Infeasible routes score nothing."""
    scalings = SCALINGS[peer]
    gaps = np.zeros((len(sample), len(scalings)))
    for row, case in enumerate(sample):
        instance = case.read()
        for column, scaling in enumerate(scalings):
            prize = instance.score(PEERS[peer](instance, scaling, LIMIT_S, seed)) or 0
            gaps[row, column] = 100 * (1 - prize / case.best_known)
    means = gaps.mean(axis=0)
    each = ", ".join(
        f"x{scaling} {mean:.1f}" for scaling, mean in zip(scalings, means, strict=True)
    )
    return f"mean {means.min():5.2f}% ({each}); best of each case {gaps.min(axis=1).mean():.2f}%"


def spread(listed: list[Case], count: int) -> list[Case]:
    """Up to `count` cases, evenly spaced."""
    count = min(count, len(listed))
    return [listed[(2 * i + 1) * len(listed) // (2 * count)] for i in range(count)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds oplib/, time_windows/ and team/")
    parser.add_argument("--sets", nargs="+", help="only these, such as oplib_small or team")
    parser.add_argument("--peer-cases", type=int, default=5, help="in each set; 0 skips the peers")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    sets = {k: v for k, v in cases(options.data).items() if k in (options.sets or [k])}
    if not sets:
        parser.error(f"{options.data} has none of the sets; docs/routing.md says what it needs")

    quick = {}
    for name, listed in sets.items():
        limit_s = LARGE_LIMIT_S if name == "oplib_large" else LIMIT_S
        quick[name] = {case.name: run_ours(case, QUICK_S, options.seed) for case in listed}
        print(f"{name}\n  {QUICK_S:4} s: {describe(list(quick[name].values()))}", flush=True)
        runs = [run_ours(case, limit_s, options.seed) for case in listed]
        print(f"  {limit_s:4} s: {describe(runs)}", flush=True)
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB")

    warnings.simplefilter("ignore")  # PyVRP warns whenever a scaling does not suit it
    for name, listed in sets.items():
        if not (sample := spread(listed, options.peer_cases)):
            break
        print(f"{name}, {len(sample)} of {len(listed)} cases")
        print(f"  ours, {QUICK_S} s: {describe([quick[name][case.name] for case in sample])}")
        for peer in PEERS:
            if find_spec(peer) is None:
                print(f"  {peer} is not installed")
                continue
            result = run_peer(peer, sample, options.seed)
            print(f"  {peer} {version(peer)}, {LIMIT_S} s: {result}", flush=True)


if __name__ == "__main__":
    main()
