"""Speed selection for a random field, at the density of the `speeds` experiment."""

from dataclasses import replace

import numpy as np

from ehwsn_ros.scheduling import speeds
from ehwsn_ros.scheduling.speeds import SpeedProblem, Speeds, select_speeds

METHODS = tuple(speeds.METHODS)
SOLVE = select_speeds
SIZE = "100 sensors, 6 frequencies and 4 modulation levels"


def problem(scale: int) -> SpeedProblem:
    """The deadline is 1.2 times the latency at top speed, so that it binds at any scale."""
    random = np.random.default_rng(1)
    sensors = 100 * scale
    side_m = 300 * scale**0.5
    unconstrained = SpeedProblem(
        positions_m=random.uniform(-side_m / 2, side_m / 2, (sensors, 2)),
        range_m=80,
        harvest_w=random.uniform(0, 0.01, sensors),
        cycles=random.uniform(0, 3e6, sensors),
        packet_bytes=random.integers(64, 129, sensors),
    )
    least_s = select_speeds(
        replace(unconstrained, period_s=unconstrained.epoch_s, method="unmanaged")
    ).latency_s
    return replace(unconstrained, period_s=1.2 * least_s)


def value(result: Speeds) -> float:
    """The least reserve, in joules."""
    return result.least_reserve_j
