"""Small coverage problems, and a second model that checks their schedules."""

from dataclasses import replace
from itertools import product

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from ehwsn_ros.scheduling.coverage import CoverageProblem, schedule_coverage

UTILITIES = ("detection", "sqrt", "log")
SQUARE = [(0, 0), (40, 0), (40, 40), (0, 40)]
# A slot costs a joule, so a level is a number of slots.
UNIT = CoverageProblem(positions_m=[(0, 0)], active_w=1, slot_s=1, slots=4, level_j=2)


def field(seed, sensors, slots, **changes):
    random = np.random.default_rng(seed)
    drawn = {
        "positions_m": random.uniform(0, 40, (sensors, 2)),
        "targets_m": random.uniform(0, 40, (6, 2)),
        "weights": random.integers(1, 4, 6),
        "sensing_range_m": random.uniform(8, 22, sensors),
        "level_j": random.integers(0, slots + 1, sensors),
        "sink_m": (10, 10),
        "radio_range_m": 40 / sensors**0.5,
        "utility": UTILITIES[seed % 3],
        "detection": (0.4, 1)[seed % 2],
        "time_weight": (0.5, 0, 1, 0.8)[seed % 4],
    }
    return replace(UNIT, slots=slots, allow_empty=True, **drawn | changes)


def periodic(seed, sensors, slots, ratio, **changes):
    unpowered = {"level_j": (), "active_w": (), "radio_range_m": 0, "utility": "detection"}
    return field(seed, sensors, slots, recharge_ratio=ratio, **unpowered | changes)


def solved(problem, **changes):
    return schedule_coverage(replace(problem, **changes))


def sees(problem):
    ranges_m = np.reshape(problem.sensing_range_m, (-1, 1))
    return 1 * (cdist(problem.positions_m, problem.targets_m) <= ranges_m)


def quality(problem, awake):
    """Of one or many tables of slots by sensors."""
    watchers = awake @ sees(problem)
    if problem.utility == "detection":
        return (1 - (1 - problem.detection) ** watchers).sum(axis=-2) @ problem.weights
    curve = {"sqrt": np.sqrt, "log": np.log1p}[problem.utility]
    weight = problem.time_weight
    each = weight * curve((watchers > 0).sum(axis=-2)) + (1 - weight) * curve(watchers).sum(axis=-2)
    return each @ problem.weights


def is_connected(problem, awake):
    places = np.vstack([problem.sink_m, np.array(problem.positions_m)[np.flatnonzero(awake)]])
    return nx.is_connected(nx.Graph(cdist(places, places) <= (problem.radio_range_m or np.inf)))


def every_schedule(problem):
    sets = product((0, 1), repeat=len(problem.positions_m))
    sets = np.array([awake for awake in sets if is_connected(problem, awake)])
    return sets[np.indices([len(sets)] * problem.slots).reshape(problem.slots, -1).T]


def keeps_cycle(awake, ratio):
    """The last two axes are slots and sensors."""
    period = round(max(ratio, 1 / ratio)) + 1
    starts = range(max(awake.shape[-2] - period, 0) + 1)
    busiest = np.max([awake[..., t : t + period, :].sum(axis=-2) for t in starts], axis=(0, -1))
    return busiest <= (1 if ratio >= 1 else period - 1)


def assert_sound(problem, result):
    assert result.awake.shape == (len(problem.positions_m), problem.slots)
    assert (result.awake.sum(axis=1) <= problem.level_j).all()
    assert all(is_connected(problem, slot) for slot in result.awake.T)
    assert result.quality == pytest.approx(quality(problem, result.awake.T))
    assert result.quality <= result.bound
