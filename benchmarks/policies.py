"""Sensors charged in one tour by each policy, on the same fields, in the thesis's setting."""

import numpy as np

from ehwsn_ros.planning import replay_requests

POLICIES = ("spt", "k_cluster", "nearest")
FIELDS, SIDE_M, BUDGET_S = 30, 500, 1800

print("sensors" + "".join(f"{policy:>11}" for policy in POLICIES))
for count in (200, 500, 1000):
    charged = np.zeros(len(POLICIES))
    for seed in range(FIELDS):
        random = np.random.default_rng(seed)
        field = (random.uniform(0, SIDE_M, (count, 2)), random.uniform(0, BUDGET_S, count))
        charged += [len(replay_requests(*field, budget_s=BUDGET_S, policy=p)) for p in POLICIES]
    print(f"{count:7}" + "".join(f"{mean:11.1f}" for mean in charged / FIELDS))
