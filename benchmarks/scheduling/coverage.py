"""Connected coverage. A larger field keeps the paper's density of sensors and targets."""

import numpy as np

from ehwsn_ros.scheduling.coverage import METHODS, CoverageProblem, schedule_coverage

__all__ = ["METHODS", "SIZE", "SOLVE", "problem", "value"]

SOLVE = schedule_coverage
SIZE = "500 sensors, 50 targets and 48 slots"


def problem(scale):
    random = np.random.default_rng(1)
    side_m = 100 * scale**0.5
    return CoverageProblem(
        positions_m=random.uniform(0, side_m, (500 * scale, 2)),
        targets_m=random.uniform(0, side_m, (50 * scale, 2)),
        sink_m=tuple(random.uniform(0, side_m, 2)),
        radio_range_m=20,
        level_j=random.uniform(500, 2500, 500 * scale),
        utility="sqrt",
    )


def value(result):
    return result.quality
