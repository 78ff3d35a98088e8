"""What the coverage scheduler refuses, and what it answers when time is short."""

import math
from itertools import product

import numpy as np
import pytest
from coverage_cases import (
    SQUARE,
    UNIT,
    assert_sound,
    field,
    solved,
)

from ehwsn_ros.model.errors import InfeasibleError, InputError, TooLargeError, UnknownMethodError
from ehwsn_ros.scheduling.coverage import METHODS
from ehwsn_ros.scheduling.deadline import Deadline


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"targets_m": [(99, 0)]}, "sensing_range_m"),
        ({"level_j": 0}, "energy for a slot, active_w"),
        ({"radio_range_m": 5, "sink_m": (9, 0)}, "radio_range_m$"),
        ({"radio_range_m": 5, "positions_m": [(5, 0), (9, 0)], "level_j": [0, 1]}, "by relays"),
    ],
)
def test_when_nothing_can_be_watched_the_refusal_names_what_binds(changes, cause):
    with pytest.raises(InfeasibleError, match=cause):
        solved(UNIT, **changes)
    for method in METHODS:
        result = solved(UNIT, allow_empty=True, method=method, **changes)
        assert (result.quality, result.coverage, result.awake.sum()) == (0, 0, 0)


def test_targets_out_of_reach_are_listed():
    result = solved(UNIT, targets_m=[(99, 0), (25, 0), (0, -26)], level_j=4)
    assert result.unreachable.tolist() == [0, 2]
    assert result.coverage == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    "changes",
    [
        {"positions_m": []},
        {"positions_m": [(0, math.nan)]},
        {"targets_m": [1, 2, 3]},
        {"sink_m": (math.inf, 0)},
        {"sensing_range_m": [1, 2]},
        {"radio_range_m": -1},
        {"slots": 0},
        {"slots": 2.5},
        {"slots": math.nan},
        {"slot_s": 0},
        {"weights": 0},
        {"weights": 1e308},
        {"area_m": SQUARE, "targets_m": SQUARE},
        {"area_m": [(0, 0), (1, 1), (1, 0), (0, 1)]},
        {"utility": "cube"},
        {"detection": 0},
        {"time_weight": 2},
        {"level_j": "full"},
        {"capacity_j": 1},
        {"harvest_j": [1, 2, 3]},
        {"harvest_j": [1, 2, math.nan, 4]},
        {"recharge_ratio": 3},
        {"recharge_ratio": 1e-9, "level_j": (), "active_w": ()},
        {"first_slot": 4, "adaptive": True},
        {"last_forecast_j": [1], "adaptive": True},
        {"tuning_rate": 0, "adaptive": True},
        {"seed": -1},
        {"time_limit_s": 0},
    ],
    ids=str,
)
def test_bad_input_is_named(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        solved(UNIT, **changes)


def test_an_unknown_method_lists_those_that_exist():
    with pytest.raises(UnknownMethodError, match="hill_climbing"):
        solved(UNIT, method="best")


@pytest.mark.parametrize(
    ("changes", "what"),
    [
        ({"positions_m": np.zeros((10_001, 2))}, "positions_m"),
        ({"slots": 2001}, "slots"),
        ({"positions_m": np.zeros((501, 2)), "slots": 2000}, "sensor-slots"),
        ({"targets_m": np.zeros((1001, 2)), "slots": 2000}, "target-slots"),
        ({"positions_m": np.zeros((1500, 2))}, "pairs"),
        ({"area_m": SQUARE, "cell_m": 1e-300}, "cells"),
    ],
)
def test_a_problem_past_a_limit_is_refused(changes, what):
    with pytest.raises(TooLargeError, match=f"{what}.*the limit is"):
        solved(UNIT, **changes)


@pytest.mark.parametrize("method", METHODS)
def test_a_schedule_cut_short_at_any_point_is_sound_and_marked(method, monkeypatch):
    problems = [field(1, 14, 4), field(2, 14, 4, radio_range_m=0, level_j=3)]
    cut_short = 0
    for problem, looks in product(problems, (0, 1, 3, 10, 40, 120)):
        clock = iter([60.0] * looks)
        monkeypatch.setattr(Deadline, "left_s", property(lambda _, left=clock: next(left, 0.0)))
        result = solved(problem, method=method)
        assert_sound(problem, result)
        assert result.timed_out or looks
        cut_short += result.timed_out and result.quality > 0
    assert cut_short


def test_with_no_time_at_all_the_default_still_watches():
    result = solved(field(0, 30, 6, radio_range_m=0), time_limit_s=1e-9)
    assert result.timed_out
    assert result.quality > 0.8 * result.bound


def test_a_seed_gives_one_answer():
    problem = field(3, 25, 5)
    for method in ("refined", "lp_rounding"):
        assert (solved(problem, method=method).awake == solved(problem, method=method).awake).all()


def test_the_default_improves_on_greedy_where_relays_are_scarce():
    problem = field(1, 40, 8, sensing_range_m=6, radio_range_m=9)
    published = max(solved(problem, method=m).quality for m in METHODS if m != "refined")
    assert solved(problem).quality > 1.05 * published
