"""The default collection policy beside Max_Utility, on the same fields, in the thesis's setting.

Each plan is scored here, from its stops alone. Times are CPU seconds; set OPENBLAS_NUM_THREADS=1.
"""

import argparse
import math
import time
from itertools import pairwise, product

import numpy as np

from ehwsn_ros.planning import plan_collection

SENSORS, BUDGETS_S = (100, 400, 700, 1000), (200, 400, 800)
LONG_CASES = ((100, 800), (1000, 200), (400, 400))
SIDE_M, SITES, RANGE_M, SPEED_MPS = 100, 50, 20, 2
MADE_BYTES_PER_S, SENT_BYTES_PER_S = 125, 625


def measure(count, budget_s, seed, least_fill, **options):
    """The utility of a plan, and the time that it took to make."""
    random = np.random.default_rng([seed, count, budget_s])
    positions, sites = random.uniform(0, SIDE_M, (count, 2)), random.uniform(0, SIDE_M, (SITES, 2))
    stored = MADE_BYTES_PER_S * budget_s * random.uniform(least_fill, 1, count)
    began_s = time.process_time()
    plan = plan_collection(
        positions,
        stored,
        sites_m=sites,
        speed_mps=SPEED_MPS,
        budget_s=budget_s,
        radio_range_m=RANGE_M,
        upload_bytes_per_s=SENT_BYTES_PER_S,
        **options,
    )
    took_s = time.process_time() - began_s

    route = [(0, 0), *(sites[stop.site] for stop in plan.stops), (0, 0)]
    driving_s = sum(math.dist(a, b) for a, b in pairwise(route)) / SPEED_MPS
    assert all(stop.dwell_s >= 0 for stop in plan.stops)
    assert driving_s + sum(stop.dwell_s for stop in plan.stops) <= budget_s + 1e-6
    heard_s = sum(
        stop.dwell_s * (np.hypot(*(positions - sites[stop.site]).T) <= RANGE_M)
        for stop in plan.stops
    )
    utility = np.sqrt(np.minimum(heard_s * SENT_BYTES_PER_S / stored, 1)).sum()
    assert math.isclose(utility, plan.utility, rel_tol=1e-6)
    return utility, took_s


def against_max_utility(fields, least_fill, effort):
    print("sensors  budget_s  max_utility  default  ratio  worst  slowest_s")
    ratios, times_s = [], []
    for count, budget_s in product(SENSORS, BUDGETS_S):
        cases = [(count, budget_s, seed, least_fill) for seed in range(fields)]
        peer = np.array([measure(*case, policy="max_utility")[0] for case in cases])
        ours, took_s = np.array([measure(*case, effort=effort) for case in cases]).T
        ratios.extend(ours / peer)
        times_s.extend(took_s)
        print(
            f"{count:7}{budget_s:10}{peer.mean():13.1f}{ours.mean():9.1f}"
            f"{(ours / peer).mean():7.3f}{(ours / peer).min():7.3f}{took_s.max():11.2f}",
            flush=True,
        )
    print(
        f"mean ratio {np.mean(ratios):.3f}, worst {min(ratios):.3f}; "
        f"mean {np.mean(times_s):.2f} s, slowest {max(times_s):.2f} s"
    )


def against_a_long_search(least_fill, effort):
    print("sensors  budget_s  default  100 times  gap_%  long_s")
    for count, budget_s in LONG_CASES:
        ours, _ = measure(count, budget_s, 0, least_fill, effort=effort)
        best, took_s = measure(count, budget_s, 0, least_fill, effort=100 * effort)
        print(
            f"{count:7}{budget_s:10}{ours:9.2f}{best:11.2f}{100 * (1 - ours / best):7.2f}"
            f"{took_s:8.0f}",
            flush=True,
        )


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--fields", type=int, default=10, help="for each size and budget")
parser.add_argument("--effort", type=float, default=1.0)
parser.add_argument("--least-fill", type=float, default=0.2, help="of a period's data, in a buffer")
parser.add_argument("--long", action="store_true", help="compare with 100 times the effort instead")
arguments = parser.parse_args()
if arguments.long:
    against_a_long_search(arguments.least_fill, arguments.effort)
else:
    against_max_utility(arguments.fields, arguments.least_fill, arguments.effort)
