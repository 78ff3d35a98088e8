"""Sensor downtime over thirty dark days, with one rover that is rarely idle.

Every policy runs under each rule for setting out, so that a route is not credited with what the
forecasts gain.
"""

import argparse
from itertools import product

import numpy as np

from ehwsn_ros.experiments.totals import simulate_totals
from ehwsn_ros.io.scenario import scenario_from

SENSORS, SIDE_M = 200, 800
POLICIES = ("k_cluster", "spt", "nearest", "look_ahead")
SET_OUT = ("request", "forecast")


def field(seed, set_out, policy, days):
    """Midwinter under cloud. One sensor in ten draws four times what the others do."""
    random = np.random.default_rng(seed)
    loads_w = random.uniform(0.002, 0.006, SENSORS) * np.where(np.arange(SENSORS) % 10, 1, 4)
    places = random.uniform(0, SIDE_M, (SENSORS, 2))
    return {
        "seed": seed,
        "duration_s": days * 86_400,
        "site": {"depot": [SIDE_M / 2, SIDE_M / 2]},
        "weather": {"latitude": 55, "start_day": 340, "clearness": 0.2},
        "sensors": [{"x": x, "y": y, "idle_w": w} for x, y, w in np.c_[places, loads_w].tolist()],
        "tours": {"charging_policy": policy, "set_out": set_out},
    }


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2])
parser.add_argument("--days", type=int, default=30)
parser.add_argument("--policies", nargs="+", default=POLICIES)
parser.add_argument("--set-out", nargs="+", choices=SET_OUT, default=SET_OUT)
given = parser.parse_args()
print("seed set out  policy      days dark  charges data lost    km  late tours")
for seed, set_out, policy in product(given.seeds, given.set_out, given.policies):
    run = simulate_totals(scenario_from(field(seed, set_out, policy, given.days)))
    print(
        f"{seed:4} {set_out:<9}{policy:<11}{run.downtime_s / 86_400:10.2f}{run.charges:9}"
        f"{run.bytes_dropped / run.bytes_generated:10.1%}{run.distance_m / 1000:6.0f}"
        f"{run.late_tours:12}",
        flush=True,
    )
