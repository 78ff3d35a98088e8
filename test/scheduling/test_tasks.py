"""Task plans, against brute force, a replay, and the paper's algorithm one slot at a time."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ehwsn_ros.experiments.papers import task_plans
from ehwsn_ros.model.errors import (
    InfeasibleError,
    InputError,
    PlanRejectedError,
    TooLargeError,
    UnknownMethodError,
)
from ehwsn_ros.scheduling.tasks import METHODS, TaskPlan, TaskProblem, schedule_tasks
from ehwsn_ros.scheduling.tasks.instance import TaskSolution
from ehwsn_ros.scheduling.tasks.slot_knapsack import solve_knapsack

LOW = TaskPlan(1, 1)
HIGH = TaskPlan(3, 2)


def field(seed, sensors=2, slots=3, ordered=True, **changes):
    """Slots of a second. The last row is the sink, and each limit binds for some seeds."""
    random = np.random.default_rng(seed)
    tables = random.uniform(0.1, 1, (4, sensors, 3))
    quality, power_w, share, sink_w = np.sort(tables) if ordered else tables
    plans = [
        TaskPlan(quality[at], power_w[at], share[at] * 1.7 / sensors, sink_w[at] / sensors, at[0])
        for at in np.ndindex(sensors, 3)
    ]
    rows = np.ones(sensors + 1)
    problem = TaskProblem(
        1.5 * rows,
        random.uniform(0.2, 1.4, (sensors + 1, slots)),
        plans,
        slot_s=1.0,
        capacity_j=2.0 * rows,
        least_j=1.0 * rows,
        final_j=1.5 * rows,
        load_w=0.05 * rows,
        store_efficiency=(0.8 if seed % 2 else 1.0) * rows,
        sink_row=True,
    )
    return replace(problem, **changes)


def lone(harvest_j, **changes):
    return replace(TaskProblem([4.0], [harvest_j], [LOW, HIGH], slot_s=1.0), **changes)


def replay(problem, chosen):
    """The levels, whether each row keeps them, and whether all is feasible."""
    columns = [[problem.plans[i] for i in column] for column in zip(*chosen, strict=True)]
    draws_w = [[*(p.power_w for p in ps), sum(p.sink_power_w for p in ps)] for ps in columns]
    levels = []
    kept = []
    for row, level_j in enumerate(problem.level_j):
        levels.append([])
        for harvest_j, draw_w in zip(problem.harvest_j[row], draws_w, strict=True):
            surplus_j = harvest_j - draw_w[row] - problem.load_w[row]
            level_j += surplus_j * (problem.store_efficiency[row] if surplus_j > 0 else 1)
            level_j = min(level_j, problem.capacity_j[row])
            levels[-1].append(level_j)
        lows = (min(levels[-1]) - problem.least_j[row], level_j - problem.final_j[row])
        kept.append(min(lows) > -1e-6)
    served = all(sum(p.sink_share for p in plans) <= 1 + 1e-6 for plans in columns)
    return levels, kept, served and all(kept)


def optimum(problem):
    schedules = product(product(range(3), repeat=3), product(range(3, 6), repeat=3))
    feasible = (chosen for chosen in schedules if replay(problem, chosen)[2])
    return max(
        (sum(problem.plans[i].quality for i in a + b) / 6 for a, b in feasible), default=None
    )


def as_printed(problem):
    plans = problem.plans
    (rows, slots) = problem.harvest_j.shape
    own = [[i for i, plan in enumerate(plans) if plan.sensor == row] for row in range(rows - 1)]
    efficiency = [plan.quality / (plan.power_w + plan.sink_power_w) for plan in plans]
    chosen = [[max(mine, key=efficiency.__getitem__)] * slots for mine in own]
    while True:
        _, kept, feasible = replay(problem, chosen)
        sensors = [row for row in range(rows - 1) if not kept[row]][:1] or range(rows - 1)
        moves = [
            (plans[new].power_w if feasible else -plans[new].quality, row, slot, new)
            for row in sensors
            for slot, old in enumerate(chosen[row])
            for new in own[row]
            if (plans[new][0] > plans[old][0] if feasible else plans[new][1] < plans[old][1])
        ]
        if not moves:
            return chosen if feasible else None
        _, row, slot, new = min(moves)
        before = [*map(list, chosen)]
        chosen[row][slot] = new
        if feasible and not replay(problem, chosen)[2]:
            return before


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_the_default_is_the_optimum_or_proves_that_there_is_none(seed, ordered):
    problem = field(seed, ordered=ordered)
    if (best := optimum(problem)) is None:
        with pytest.raises(InfeasibleError, match="bind"):
            schedule_tasks(problem)
        return
    result = schedule_tasks(problem)
    levels_j, _, feasible = replay(problem, result.chosen)
    assert feasible and result.level_j == pytest.approx(np.array(levels_j))
    assert result.optimal and not result.timed_out
    assert result.quality == pytest.approx(best, rel=1e-4) and result.bound_quality >= best - 1e-7


@pytest.mark.parametrize("seed", range(12))
def test_greedy_ends_where_the_printed_algorithm_does(seed):
    problem = field(seed, sensors=3, slots=9, method="greedy")
    if (expected := as_printed(problem)) is None:
        with pytest.raises(InfeasibleError):
            schedule_tasks(problem)
    else:
        assert schedule_tasks(problem).chosen.tolist() == expected


@pytest.mark.parametrize(("seed", "sensors"), [(0, 4), (2, 20)])
def test_a_larger_schedule_is_feasible_within_its_gap_and_repeatable(seed, sensors):
    problem = field(seed, sensors, slots=20, gap=0.05, least_j=np.zeros(sensors + 1))
    problem = replace(problem, final_j=np.ones(sensors + 1))
    result = schedule_tasks(problem)
    assert replay(problem, result.chosen)[2] and not result.timed_out
    assert result.quality >= 0.95 * result.bound_quality
    assert result.quality > schedule_tasks(replace(problem, method="greedy")).quality
    flat = replace(problem, harvest_j=problem.harvest_j.ravel())
    assert (schedule_tasks(flat).chosen == result.chosen).all()


@pytest.mark.parametrize("alike", [True, False])
def test_a_slot_of_many_sensors_is_nearly_full_and_within_its_bound(alike):
    random = np.random.default_rng(0)
    profit, units = np.sort(random.integers(1, 40, (2, 1 if alike else 60, 4)))
    profit, units = (np.broadcast_to(table, (60, 4)) for table in (profit, units))
    room = int(units.mean() * 60)
    best = np.zeros(room + 1)
    for gains, uses in zip(profit, units, strict=True):
        shifted = [np.r_[np.full(use, -np.inf), best[:-use]] for use in uses]
        best = (shifted + gains[:, None]).max(axis=0)
    mix = solve_knapsack(profit.astype(float), units / room)
    assert units[range(60), mix.columns].sum() <= room
    assert 0.99 * best[-1] <= profit[range(60), mix.columns].sum() <= best[-1] <= mix.bound


def test_the_papers_cases():
    assert task_plans.run().figures == {
        "case1_paper_quality": 81.25,
        "case3_paper_quality": 42.33,
        "case3_best_quality": 48.83,
    }


@pytest.mark.parametrize("method", METHODS)
def test_reoptimising_after_cloud_restores_the_first_level(method):
    planned = schedule_tasks(lone([2, 2, 2, 2], method=method))
    assert planned.chosen.tolist() == [[1, 1, 1, 1]]
    rest = lone([2, 2, 2], level_j=[2.0], final_j=4.0, method=method)  # the first slot brought 0
    result = schedule_tasks(rest)
    assert sorted(result.chosen[0]) == [0, 0, 1] and result.level_j[0, -1] == 4


def test_energy_is_spent_before_it_would_spill_and_not_before_it_comes():
    result = schedule_tasks(lone([0, 0, 9, 0], capacity_j=5.0, least_j=2.0))
    assert result.chosen.tolist() == [[0, 0, 1, 0]]
    assert result.level_j.tolist() == [[3, 2, 5, 4]]


@pytest.mark.parametrize("method", METHODS)
def test_a_shortfall_is_excused_and_costs_the_others_nothing(method):
    problem = TaskProblem([1, 1], [[0, 0], [2, 2]], [LOW, HIGH], 1.0, method=method)
    result = schedule_tasks(replace(problem, allow_shortfall=True))
    assert result.chosen.tolist() == [[0, 0], [1, 1]] and result.short_rows.tolist() == [0]
    assert result.level_j[0].tolist() == [0, -1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (lone([1, 0]), "sensor 0 binds.*slot 1 with 3 J.*final_j"),
        (lone([0, 9], least_j=3.5), "sensor 0 binds.*slot 0.*least_j is 3.5"),
        (TaskProblem([0, 0], [9, 9], [TaskPlan(1, 0, 0.6)]), "sink's time.*1.2"),
        (
            TaskProblem([0, 0], [9, 0], [(1, 0, 0, 1)], sink_row=True, allow_shortfall=True),
            "the sink binds",
        ),
        (TaskProblem([0, 0], [1, 1], [(1, 1, 0.6), (1, 2, 0.1)], 1.0), "1.2 of the sink's time"),
    ],
)
def test_what_binds_is_named(method, problem, words):
    with pytest.raises(InfeasibleError, match=words):
        schedule_tasks(replace(problem, method=method))


@pytest.mark.parametrize("method", METHODS)
def test_out_of_time_there_is_still_an_answer(method):
    problem = field(0, 4, 20, method=method, time_limit_s=1e-9)
    result = schedule_tasks(problem)
    assert result.timed_out and not result.optimal and replay(problem, result.chosen)[2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "quality"),
    [
        (TaskProblem([], [], []), 0),
        (TaskProblem([5], [1, 1], [LOW], sink_row=True), 0),
        (TaskProblem([0], [0], [TaskPlan(0, 0)], capacity_j=0), 0),
        (TaskProblem([0], [0], [TaskPlan(2, 0), TaskPlan(2, 0), LOW]), 2),
        (TaskProblem([0] * 10, [1] * 10, [TaskPlan(2, 0, 0.1)]), 2),
        (TaskProblem([0, 0], [2, 2], [LOW, HIGH._replace(sensor=1)], 1.0), 2),
        (lone([1, 2, 1, 2], level_j=[1e12]), 2),
        (lone([1e15, 0], store_efficiency=0, final_j=3.0), 2),
    ],
)
def test_degenerate_problems(method, problem, quality):
    result = schedule_tasks(replace(problem, method=method))
    assert result.quality == quality


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"method": "best"}, UnknownMethodError, "greedy"),
        ({"harvest_j": []}, InputError, "one slot or more"),
        ({"harvest_j": [[1], [1]]}, InputError, r"shape \(2, 1\)"),
        ({"harvest_j": [[1], [1, 1]]}, InputError, "harvest_j is not an array"),
        ({"harvest_j": [1, np.nan]}, InputError, r"harvest_j\[1\] is nan"),
        ({"level_j": [1, 1, 1]}, InputError, "3 rows"),
        ({"least_j": [1, 2]}, InputError, "least_j has 2 values"),
        ({"capacity_j": 3}, InputError, r"level_j\[0\] is 4, more than"),
        ({"store_efficiency": 1.5}, InputError, "store_efficiency"),
        ({"slot_s": 0}, InputError, "slot_s is 0"),
        ({"gap": 2}, InputError, "gap is 2"),
        ({"plans": []}, InputError, "sensor 0 has no plan"),
        ({"plans": [(1,)]}, InputError, "TaskPlan"),
        ({"plans": [LOW, (np.nan, 1)]}, InputError, r"plans\[1\].quality is nan"),
        ({"plans": [(1, 1, 20)]}, InputError, "sink_share is 20"),
        ({"plans": [LOW._replace(sensor=1)]}, InputError, "sensor is 1"),
        ({"plans": [LOW] * 33}, TooLargeError, "33 plans"),
        ({"level_j": np.ones(1001)}, TooLargeError, "level_j"),
        ({"harvest_j": np.ones(10_001)}, TooLargeError, "10,001 slots"),
        ({"level_j": np.ones(1000), "harvest_j": np.ones(1_001_000)}, TooLargeError, "2,000,000"),
    ],
)
def test_bad_input_is_named(changes, error, words):
    with pytest.raises(error, match=words):
        schedule_tasks(replace(lone([2, 2]), **changes))


def test_a_faulty_method_is_caught(monkeypatch):
    monkeypatch.setitem(METHODS._methods, "exact", lambda *_: TaskSolution(np.array([[1, 1]])))
    with pytest.raises(PlanRejectedError):
        schedule_tasks(lone([1, 1]))
