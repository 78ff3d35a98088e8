"""A pass along the thesis's road. A larger one is longer, with the sensors as dense."""

import numpy as np

from ehwsn_ros.scheduling import slots

METHODS = slots.METHODS
SOLVE = slots.allocate_slots
SIZE = "400 sensors along 10 km, 2,000 slots"


def problem(scale: int) -> slots.SlotProblem:
    random = np.random.default_rng(1)
    count = 400 * scale
    length_m = 10_000.0 * scale
    return slots.SlotProblem(
        positions_m=random.uniform((0, -180), (length_m, 180), (count, 2)),
        energy_j=random.uniform(1.0, 2.0, count),
        road_m=np.array([(0, 0), (length_m, 0)]),
    )


def value(result: slots.SlotAllocation) -> float:
    return float(result.collected_bytes.sum())
