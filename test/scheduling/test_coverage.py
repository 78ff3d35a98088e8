"""Coverage schedules, against their definitions and against brute force."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from coverage_cases import (
    SQUARE,
    UNIT,
    UTILITIES,
    assert_sound,
    every_schedule,
    field,
    is_connected,
    keeps_cycle,
    periodic,
    quality,
    sees,
    solved,
)
from scipy.optimize import linprog

from ehwsn_ros.scheduling.coverage import METHODS, CoverageProblem
from ehwsn_ros.scheduling.coverage.lp_rounding import lp_rounding, relaxed


@pytest.mark.parametrize("seed", range(9))
def test_every_slot_is_connected_and_every_budget_kept_and_the_default_leads(seed):
    problem = field(seed, sensors=8 + 3 * seed, slots=3 + seed % 5)
    results = {method: solved(problem, method=method) for method in METHODS}
    for method, result in results.items():
        assert_sound(problem, result)
        assert (result.method, result.timed_out) == (method, False)
        assert result.quality <= results["refined"].quality + 1e-9


@pytest.mark.parametrize("seed", range(24))
def test_the_default_finds_the_optimum_of_a_small_field(seed):
    problem = field(seed, sensors=5, slots=3, radio_range_m=(20, 24, 0)[seed // 8])
    schedules = every_schedule(problem)
    best = quality(problem, schedules[(schedules.sum(axis=1) <= problem.level_j).all(axis=1)]).max()
    result = solved(problem)
    assert result.optimal
    assert result.quality == pytest.approx(best)
    assert result.bound >= best - 1e-9
    for other in (solved(problem, method=method) for method in ("greedy", "cps")):
        assert not other.optimal or other.quality == pytest.approx(best)


@pytest.mark.parametrize("seed", range(8))
def test_highs_alone_finds_the_optimum(seed, monkeypatch):
    """The search seldom leaves it anything to find."""
    monkeypatch.setattr(
        "ehwsn_ros.scheduling.coverage.local_search.CoverageSearch.descend", lambda _: None
    )
    monkeypatch.setattr(
        "ehwsn_ros.scheduling.coverage.local_search.CoverageSearch.explore", lambda *_: None
    )
    problem = field(seed + 30, sensors=6, slots=3, radio_range_m=17, sensing_range_m=10)
    schedules = every_schedule(problem)
    best = quality(problem, schedules[(schedules.sum(axis=1) <= problem.level_j).all(axis=1)]).max()
    assert solved(problem).quality == pytest.approx(best)


@pytest.mark.parametrize("ratio", [3, 2, 1, 1 / 2, 1 / 3])
def test_hill_climbing_reaches_half_the_optimum_and_the_default_all_of_it(ratio):
    period = round(max(ratio, 1 / ratio)) + 1
    turns = np.array(list(product(range(period), repeat=7)))
    schedules = 1 * ((turns[:, None, :] == np.arange(period)[:, None]) == (ratio >= 1))
    for seed in range(8):
        problem = periodic(seed, 7, 3 * period, ratio)
        best = 3 * quality(problem, schedules).max()
        assert best / 2 <= solved(problem, method="hill_climbing").quality <= best + 1e-9
        assert solved(problem).quality == pytest.approx(best)


@pytest.mark.parametrize(("ratio", "slots"), [(3, 10), (3, 2), (1, 5), (1 / 3, 9), (1 / 3, 3)])
def test_a_recharge_ratio_holds_in_every_window(ratio, slots):
    for method, radio_range_m in product(METHODS, (0, 14)):
        problem = periodic(4, 16, slots, ratio, radio_range_m=radio_range_m, utility="sqrt")
        result = solved(problem, method=method)
        assert keeps_cycle(result.awake.T, ratio)
        assert_sound(replace(problem, level_j=result.budget_slots), result)


@pytest.mark.parametrize(("ratio", "slots"), [(2, 4), (1 / 2, 4), (1, 4)])
def test_a_repeated_period_is_called_optimal_only_if_it_is(ratio, slots):
    for seed in range(6):
        problem = periodic(seed, 3, slots, ratio, utility=UTILITIES[seed % 3])
        schedules = every_schedule(problem)
        result = solved(problem)
        best = quality(problem, schedules[keeps_cycle(schedules, ratio)]).max()
        assert result.bound >= best - 1e-9
        assert not result.optimal or result.quality == pytest.approx(best)


@pytest.mark.parametrize(("ratio", "budget"), [(2.2, 3), (0.4, 8), (0.9, 6), (1 / 3, 9)])
def test_a_ratio_between_whole_numbers_errs_towards_sleep(ratio, budget):
    problem = CoverageProblem([(0, 0)], slots=12, recharge_ratio=ratio)
    assert solved(problem).awake.sum() == budget


@pytest.mark.parametrize("seed", range(6))
def test_greedy_takes_the_largest_gain_at_every_step(seed):
    """Weights with no two sums alike leave only ties between slots that are the same."""
    random = np.random.default_rng(seed)
    targets = {"targets_m": random.uniform(0, 40, (200, 2)), "weights": random.random(200)}
    problem = field(seed, 6, 3, radio_range_m=22, utility="sqrt", time_weight=0.5, **targets)
    awake = np.zeros((3, 6), dtype=int)
    while True:
        steps = awake + np.eye(18, dtype=int).reshape(18, 3, 6)
        steps = [s for s in steps if s.max() == 1 and (s.sum(axis=0) <= problem.level_j).all()]
        steps = [step for step in steps if all(is_connected(problem, slot) for slot in step)]
        if not steps:
            break
        awake = max(steps, key=lambda step: round(quality(problem, step), 9))
    assert solved(problem, method="greedy").quality == pytest.approx(quality(problem, awake))


def test_only_cps_and_the_default_wake_a_relay_that_sees_nothing():
    chain = replace(
        UNIT,
        positions_m=[(10, 0), (20, 0), (30, 0), (0, 10)],
        targets_m=[(31, 0)],
        sensing_range_m=2,
        radio_range_m=10,
        level_j=[4, 3, 4, 4],
    )
    assert solved(chain, method="greedy").quality == 0
    assert solved(chain, method="distributed").quality == 0
    for method in ("cps", "refined"):
        assert solved(chain, method=method).awake.sum(axis=1).tolist() == [3, 3, 3, 0]


def test_cps_spends_the_early_slots_on_a_least_cover():
    result = solved(UNIT, positions_m=[(0, 0)] * 2, level_j=[2, 1], utility="sqrt", method="cps")
    assert result.awake.sum(axis=0).tolist() == [1, 1, 1, 0]


def test_the_distributed_method_counts_rounds_and_hops():
    chain = replace(UNIT, positions_m=[(10, 0), (20, 0)], radio_range_m=10, utility="sqrt")
    result = solved(chain, level_j=1, method="distributed")
    broadcasts = 1 + 2 + 3
    requests = 1 + 2
    adoptions = 2
    assert (result.rounds, result.messages) == (3, broadcasts + requests + adoptions)
    assert (solved(chain).rounds, solved(chain).messages) == (0, 0)


def test_distributed_sensors_do_not_see_each_others_requests():
    """Rows 0 and 2 prefer the same one of two slots."""
    pair = replace(UNIT, positions_m=[(0, 0)] * 3, slots=2, level_j=[1, 0, 1])
    assert solved(pair, method="distributed").coverage == 0.5
    assert solved(pair, method="greedy").coverage == 1


@pytest.mark.parametrize("seed", range(4))
def test_the_relaxation_is_the_optimum_of_the_whole_linear_program(seed, monkeypatch):
    sensors = 12
    slots = 4
    calls = []
    problem = field(seed, sensors, slots, radio_range_m=0, utility="detection", detection=0.4)
    monkeypatch.setitem(
        METHODS._methods, "spy", lambda *both: calls.append(both) or lp_rounding(*both)
    )
    bound = solved(problem, method="spy").bound
    chances = relaxed(*calls[0])
    counts = np.arange(sensors + 1)
    worth = np.interp(chances @ sees(problem), counts, 1 - 0.6**counts) @ problem.weights

    steps = np.kron(np.eye(slots * 6), np.ones(sensors))
    watched = np.hstack([-np.kron(np.eye(slots), sees(problem).T), steps])
    spent = np.hstack([np.tile(np.eye(sensors), slots), np.zeros((sensors, steps.shape[1]))])
    gains = np.kron(np.tile(problem.weights, slots), 0.4 * 0.6 ** counts[:-1])
    limits = np.concatenate([np.zeros(len(watched)), problem.level_j])
    costs = -np.pad(gains, (slots * sensors, 0))
    best = -linprog(costs, np.vstack([watched, spent]), limits, bounds=(0, 1)).fun
    assert (worth.sum(), bound) == pytest.approx((best, best))
    assert chances.sum(axis=0) == pytest.approx(problem.level_j)


def test_an_area_is_measured_in_square_metres():
    disc = replace(UNIT, positions_m=[(20, 20)], area_m=SQUARE, sensing_range_m=15)
    result = solved(disc)
    assert result.quality == pytest.approx(2 * math.pi * 15**2, rel=0.02)
    assert result.coverage == pytest.approx(result.quality / 4 / 1600)
    assert not result.unreachable.size
    sliver = [(0, 0), (1000, 1000), (1000, 1000.01)]
    assert solved(disc, area_m=sliver, sensing_range_m=2000).quality == pytest.approx(2 * 5)


@pytest.mark.parametrize("method", ["hill_climbing", "lp_rounding", "refined"])
def test_sensors_that_share_an_area_take_turns(method):
    problem = CoverageProblem([(20, 20)] * 4, 30, area_m=SQUARE, recharge_ratio=3, method=method)
    assert solved(problem).coverage == 1


def test_a_budget_is_the_store_and_the_harvest_up_to_the_capacity():
    problem = replace(UNIT, positions_m=[(0, 0)] * 4, slots=6, capacity_j=[9, 3, 9, 9])
    problem = replace(problem, level_j=[0.9, 1, 0, 0.3], active_w=[1, 1, 0, 0.1])
    table = np.outer([2, 9, 0, 0], np.full(6, 1 / 6))
    for harvest_j in ([2, 9, 0, 0], table, table.ravel()):
        assert solved(problem, harvest_j=harvest_j).budget_slots.tolist() == [2, 3, 6, 3]


@pytest.mark.parametrize(
    ("first", "last", "forecast_j", "harvest_j", "interval"),
    [
        (0, 0, [], [], 10),
        (10, 10, [13, 10], [10, 12], 5),
        (10, 4, [11, 10], [10, 12], 8),
        (10, 8, [0, 0], [0, 0], 10),
        (10, 1, [5], [0], 1),
        (10, 4, [1e6] + [1] * 9, [1e-9] + [1] * 9, 8),
        (45, 10, [], [], 3),
    ],
)
def test_an_interval_follows_the_forecast_error(first, last, forecast_j, harvest_j, interval):
    past = {"last_forecast_j": forecast_j, "last_harvest_j": harvest_j}
    result = solved(
        UNIT, slots=48, adaptive=True, first_slot=first, last_interval_slots=last, **past
    )
    assert (result.slots, result.awake.shape) == (interval, (1, interval))


@pytest.mark.parametrize("method", ["greedy", "distributed"])
def test_an_interval_spends_a_share_of_the_store_and_of_its_own_harvest(method):
    harvest_j = [[100] * 10 + [0.4] * 10 + [100] * 28]
    result = solved(
        UNIT, slots=48, adaptive=True, first_slot=10, harvest_j=harvest_j, method=method
    )
    assert result.awake.sum() == (2 + 4) / 2
