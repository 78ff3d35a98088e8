"""Mission assignment, against a plain restatement of the model, and against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from mission_cases import (
    HERE,
    HOUR,
    ONLINE,
    brute_force,
    check,
    field,
)

from ehwsn_ros.experiments.papers.missions import random_problem
from ehwsn_ros.scheduling.missions import (
    METHODS,
    AssignmentProblem,
    SensingMission,
    TypicalMission,
    assign_missions,
)


@pytest.mark.parametrize("seed", range(8))
def test_every_method_keeps_the_rules_and_none_exceeds_the_bound(seed):
    problem = field(seed)
    results = {method: assign_missions(replace(problem, method=method)) for method in METHODS}
    for method, result in results.items():
        assert check(problem, result) == 0
        assert (result.method, result.timed_out) == (method, False)
        assert result.profit <= results["mip"].bound <= result.bound * (1 + 1e-5)
    assert results["planned"].profit >= max(results[method].profit for method in ONLINE) > 0


@pytest.mark.parametrize("seed", range(12))
def test_the_program_bounds_brute_force_and_meets_it_if_nothing_is_lost(seed):
    problem = field(seed, sensors=2, missions=5, slots=4, method="mip")
    assert assign_missions(problem).bound >= brute_force(problem)
    lossless = replace(problem, idle_w=np.zeros(2), leak_per_day=[0, 0, 0])
    result = assign_missions(lossless)
    best = brute_force(lossless)
    assert result.optimal
    assert (result.profit, result.bound) == pytest.approx((best, best), rel=1e-5, abs=1e-6)


def test_a_sensor_that_a_wrong_forecast_runs_dry_earns_nothing_and_the_bound_holds():
    dry = 0
    for seed in range(3):
        problem = field(seed, forecast_j=[100])
        best = assign_missions(replace(problem, method="mip"))
        assert check(problem, best) == 0
        for method in ONLINE:
            result = assign_missions(replace(problem, method=method))
            dry += check(problem, result)
            assert result.profit <= best.bound
    assert dry


@pytest.mark.parametrize("method", ONLINE)
def test_an_online_method_knows_neither_later_missions_nor_later_weather(method):
    typical = TypicalMission(2, HOUR, 5, 1, 0.4)
    problem = field(0, 6, 40, 12, method=method, typical=typical, forecast_j=[20])
    early = [one if one.start_s < 6 * HOUR else one._replace(demand=9) for one in problem.missions]
    other = replace(problem, missions=early, harvest_j=problem.harvest_j * (np.arange(12) < 6))
    first, second = (
        [stint for stint in zip(r.start_s, r.sensor, r.mission, strict=True) if stint[0] < 6 * HOUR]
        for r in map(assign_missions, (problem, other))
    )
    assert first == second != []


def bids(worth, method="en_masse", duration_s=HOUR, **changes):
    """Does one sensor serve a mission of this worth against a typical one? It costs 36 J."""
    problem = AssignmentProblem(
        [HERE],
        [SensingMission(HERE, 0, duration_s, 10 * worth)],
        slots=100,
        capacity_j=100,
        idle_w=0,
        serving_w=0.01,
        discharge_efficiency=1,
        battery_efficiency=1,
        typical=TypicalMission(0.5, HOUR, 10, 1, 1),  # so it expects to need 900 J
        acceptance=0.5,
        method=method,
    )
    return len(assign_missions(replace(problem, **changes)).sensor) == 1


@pytest.mark.parametrize(
    ("state", "weight"),
    [
        ({"capacitor_j": 50, "harvest_j": 20}, 1.2),  # recoverable before the next mission
        ({"capacitor_j": 50, "harvest_j": 15}, 1.05),
        ({"capacitor_j": 0, "battery_j": 1800}, 0.95 * 2),
        ({"capacitor_j": 9, "battery_j": 450}, 0.25 * 1.05 + 0.75 * 0.95 * 0.5),
        ({"capacitor_j": 0, "battery_j": 900, "monthly_harvest_j": [100, 25]}, 0.95 * 0.5),
        ({"capacitor_j": 0, "battery_j": 900, "monthly_harvest_j": [25, 100]}, 1),
        ({"method": "energy_aware", "battery_j": 300, "battery_capacity_j": 900}, 0.4),
        ({"method": "lifetime_aware", "battery_j": 350}, 0.5),
    ],
)
def test_each_published_scheme_weighs_a_mission_as_the_paper_says(state, weight):
    assert bids(1.001 / weight, **state)
    assert not bids(0.999 / weight, **state)


def test_en_masse_takes_any_mission_that_is_free_and_basic_any_that_it_can_finish():
    assert bids(0.01, harvest_j=37)
    assert not bids(0.01, harvest_j=35)
    assert not bids(0.01, harvest_j=37, capacitor_j=90)
    assert bids(0.01, "basic", capacitor_j=0, battery_j=36)
    assert not bids(100, "basic", capacitor_j=0, battery_j=35.9)


def test_the_long_term_weight_saves_the_battery_for_a_darker_month():
    missions = [SensingMission(HERE, 8 * HOUR * row, HOUR, 1 + row * 7 % 20) for row in range(180)]
    problem = AssignmentProblem([HERE], missions, 60, 86_400, acceptance=0.5, method="en_masse")
    plain, weighted = (
        assign_missions(replace(problem, monthly_harvest_j=months)) for months in ([], [140, 20])
    )
    assert (weighted.mission < 90).sum() < 0.5 * (plain.mission < 90).sum()


def test_a_leader_takes_the_most_useful_and_tries_again_when_a_sensor_is_freed():
    missions = [SensingMission(HERE, 0, HOUR), SensingMission(HERE, 1800, HOUR)]
    utilities = [[0.2, 0.3], [0.9, 0.7], [0.3, 0]]
    problem = AssignmentProblem([HERE] * 3, missions, utilities=utilities, method="basic")
    result = assign_missions(problem)
    stints = zip(result.sensor, result.mission, result.start_s, strict=True)
    assert list(stints) == [(1, 0, 0), (2, 0, 0), (1, 1, HOUR)]
    assert result.profits == pytest.approx([10, 3.5])
    assert (result.rounds, result.messages) == (3, 3 + 5 + 3 + 2)  # adverts, bids, awards, ends
    flat = assign_missions(replace(problem, utilities=np.ravel(utilities)))
    assert flat.profit == result.profit


def test_ours_earn_more_than_every_published_scheme_on_a_corner_of_the_papers_field():
    problem = random_problem(500, 20, days=10, area_share=0.1)
    profits = [assign_missions(replace(problem, method=name)).profit for name in ["", *ONLINE]]
    assert profits[0] >= profits[1] > max(profits[2:])


@pytest.mark.parametrize("demand", [0.05, 1])
def test_paced_does_not_hold_out_for_better_when_all_missions_are_alike(demand):
    missions = [SensingMission(HERE, 300 * row, demand=demand) for row in range(288)]
    problem = AssignmentProblem([HERE], missions, harvest_j=[10], battery_j=[0], method="paced")
    assert (
        assign_missions(problem).profit
        > 0.7 * assign_missions(replace(problem, method="basic")).profit
    )
