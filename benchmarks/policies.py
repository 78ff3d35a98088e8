"""Sensors charged in one tour by each policy, on the same fields, in the thesis's setting."""

import time

import numpy as np

from ehwsn_ros.planning import replay_requests
from ehwsn_ros.planning.charging import tour

POLICIES = ("spt", "k_cluster", "nearest", "look_ahead")
FIELDS, SENSORS, SIDE_M, BUDGET_S = 30, 500, 500, 1800


def timed(policy, times_s):
    def decide(choice):
        began_s = time.process_time()
        chosen = policy(choice)
        times_s.append(time.process_time() - began_s)
        return chosen

    return decide


print("policy       charged  mean and worst decision (ms)")
for name in POLICIES:
    counts, times_s = [], []
    tour.POLICIES.add(name, timed(tour.POLICIES[name], times_s), "ehwsn_ros")
    for seed in range(FIELDS):
        random = np.random.default_rng(seed)
        field = (random.uniform(0, SIDE_M, (SENSORS, 2)), random.uniform(0, BUDGET_S, SENSORS))
        counts.append(len(replay_requests(*field, budget_s=BUDGET_S, policy=name)))
    print(f"{name:<12}{np.mean(counts):8.1f}{1e3 * np.mean(times_s):7.1f}{1e3 * max(times_s):7.1f}")
