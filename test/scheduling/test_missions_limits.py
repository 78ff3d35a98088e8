"""Mission assignment at its edges: the smallest cases, bad input and the time limit."""

from dataclasses import replace

import numpy as np
import pytest
from mission_cases import (
    HERE,
    HOUR,
    check,
    field,
)

from ehwsn_ros.model.errors import InputError, TooLargeError, UnknownMethodError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.highs import MilpResult
from ehwsn_ros.scheduling.missions import (
    METHODS,
    AssignmentProblem,
    SensingMission,
    TypicalMission,
    assign_missions,
    integer_program,
)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ({}, 10),
        ({"positions": []}, 0),
        ({"missions": []}, 0),
        ({"missions": [SensingMission((31, 0))]}, 0),
        ({"missions": [SensingMission(HERE, 1e9), SensingMission(HERE, 0, 0)]}, 0),
        ({"missions": [SensingMission(HERE, 23.5 * HOUR, 1e9)]}, 5),
        ({"capacity_j": [0], "battery_j": [0], "serving_w": [0], "idle_w": [0]}, 10),
        ({"capacity_j": [0], "battery_j": [0]}, 0),
    ],
)
def test_the_smallest_cases(method, changes, profit):
    poor = TypicalMission(profit_per_h=5)
    problem = AssignmentProblem([HERE], [SensingMission(HERE)], typical=poor, method=method)
    result = assign_missions(replace(problem, **changes))
    assert result.profit == pytest.approx(profit)
    assert result.profit <= result.bound


def test_the_answer_is_the_same_on_every_run_and_for_a_flat_table():
    problem = field(4)
    first = assign_missions(problem)
    second = assign_missions(replace(problem, harvest_j=problem.harvest_j.ravel().tolist()))
    assert all(np.array_equal(value, vars(second)[name]) for name, value in vars(first).items())


@pytest.mark.parametrize("shape", [(-1, 6), -1])
def test_a_table_of_missions_gives_what_their_list_does(shape):
    problem = field(4)
    rows = np.reshape([(*one.position, *one[1:]) for one in problem.missions], shape)
    listed = assign_missions(problem)
    tabled = assign_missions(replace(problem, missions=(), mission_table=rows))
    assert listed.profit > 0
    assert all(np.array_equal(value, vars(tabled)[name]) for name, value in vars(listed).items())


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (np.ones(7), "6 values for each mission: x, y, start_s"),
        (np.ones((6, 4)), r"shape \(6, 4\)"),
        (1.0, "6 values for each mission"),
        ([[1] * 6, [1] * 5], "mission_table is not an array"),
        ([[1] * 6, [1, 1, -1, 1, 1, 1]], r"mission_table.start_s\[1\] is -1"),
        ([[1] * 6, [np.nan, 1, 1, 1, 1, 1]], r"mission_table.position\[1\]"),
        ([1, 1, 1, 1, 1, 0], r"mission_table.demand\[0\]"),
        (np.broadcast_to(1.0, (1_000_001, 6)), "1,000,000"),
    ],
)
def test_a_bad_table_of_missions_is_named(rows, cause):
    with pytest.raises(InputError, match=cause):
        assign_missions(AssignmentProblem([HERE], mission_table=rows))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("looks", [0, 2])
def test_at_the_time_limit_a_feasible_answer_comes_back_marked(method, looks, monkeypatch):
    left_s = iter([1.0] * looks)
    monkeypatch.setattr(Deadline, "left_s", property(lambda _: next(left_s, 0.0)))
    problem = field(0, missions=60, slots=30, method=method)
    result = assign_missions(problem)
    assert (result.timed_out, result.optimal) == (True, False)
    assert check(problem, result) == 0
    assert result.profit < result.bound


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"positions": [[0, np.nan]]}, "positions"),
        ({"missions": [1]}, "sequence of SensingMission"),
        ({"missions": [SensingMission((0, 1, 2))]}, "missions.position"),
        ({"missions": [SensingMission(HERE), SensingMission(HERE, -1)]}, r"start_s\[1\] is -1"),
        ({"missions": [SensingMission(HERE, demand=0)]}, "demand"),
        ({"missions": [SensingMission(HERE, profit_per_h=1e300)]}, "check its unit"),
        ({"mission_table": np.ones(6)}, "both missions and mission_table"),
        ({"slots": 0}, "slots is 0"),
        ({"slots": 2.5}, "whole number"),
        ({"slot_s": 1e6}, "slot_s"),
        ({"harvest_j": np.ones((6, 4))}, "4 sensors by 6 slots"),
        ({"forecast_j": [np.nan]}, "forecast_j"),
        ({"utilities": [1, 2]}, "4 sensors by 9 missions"),
        ({"battery_j": [1, 2]}, "battery_j has 2 values"),
        ({"capacitor_j": [100]}, "cannot exceed its capacity_j"),
        ({"idle_w": [1]}, "cannot exceed its serving_w"),
        ({"charge_efficiency": 0}, "charge_efficiency"),
        ({"threshold": 1.5}, "threshold"),
        ({"typical": TypicalMission(demand=-1)}, "typical.demand"),
        ({"slots": 70, "slot_s": 86_400, "harvest_j": [], "monthly_harvest_j": [1, 2]}, "3 months"),
        ({"time_limit_s": 0}, "time_limit_s"),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        assign_missions(replace(field(0), **changes))


def test_an_unknown_method_lists_the_known():
    with pytest.raises(UnknownMethodError, match="en_masse"):
        assign_missions(field(0, method="best"))


@pytest.mark.parametrize(
    ("sensors", "missions", "changes", "cause"),
    [
        (10_001, 1, {}, "10,000"),
        (1, 1_000_001, {}, "1,000,000"),
        (5000, 1, {"slots": 5001}, "25,000,000"),
        (4000, 3000, {}, "12,000,000 pairs"),
        (100, 7000, {"method": "mip"}, "coefficients"),
    ],
)
def test_a_problem_past_a_limit_is_refused(sensors, missions, changes, cause):
    problem = AssignmentProblem(
        np.zeros((sensors, 2)), [SensingMission(HERE)] * missions, **changes
    )
    with pytest.raises(TooLargeError, match=cause):
        assign_missions(problem)


def test_a_bound_that_the_solver_gets_wrong_is_not_passed_on(monkeypatch):
    problem = field(0, method="mip")
    right = assign_missions(problem)
    wrong = iter([True, False, True, True])
    solve = integer_program.maximise
    monkeypatch.setattr(
        integer_program,
        "maximise",
        lambda *a, **k: MilpResult(None, 0, True) if next(wrong) else solve(*a, **k),
    )
    once = assign_missions(problem)
    twice = assign_missions(problem)
    assert once.bound == pytest.approx(right.bound, rel=1e-5)
    assert twice.bound > right.bound
    assert not twice.optimal
