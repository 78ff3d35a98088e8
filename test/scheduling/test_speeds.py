"""Speed selection, against brute force over the paper's equations."""

from dataclasses import replace
from itertools import count, product

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from ehwsn_ros.model.errors import InfeasibleError, InputError, TooLargeError, UnknownMethodError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.speeds import DEFAULT_METHOD, METHODS, SpeedProblem, select_speeds

EXACT = ("leximin", "chass", "chass_star")
SEEDS = range(40)
CHAIN = SpeedProblem(parents=[-1, 0, 1])


def solved(problem, method="", **changes):
    return select_speeds(replace(problem, method=method, **changes))


def path(parents, row):
    return [] if row < 0 else [row, *path(parents, parents[row])]


def tables(problem):
    """Time and reserve, as sensors by modes, worked out one at a time."""
    rows = range(len(problem.parents))
    times_s = []
    reserves_j = []
    for row in rows:
        heard = [problem.packet_bytes[r] for r in rows if row in path(problem.parents, r)]
        bits = 8 * (heard[0] if problem.aggregate else sum(heard))
        for (hz, cpu_w), level in product(
            zip(problem.cpu_hz, problem.cpu_w, strict=True), problem.bits_per_symbol
        ):
            compute_s = problem.cycles[row] / hz
            send_s = bits / (62_500 * level)
            radio_w = 2.74e-8 * 62_500 * (2**level - 1) + 0.0265
            used_j = 0.012 * 0.00072 + compute_s * cpu_w + send_s * radio_w
            gained_j = (problem.harvest_w[row] - problem.load_w[row]) * 900
            times_s.append(0.012 + compute_s + send_s)
            reserves_j.append(problem.level_j[row] + gained_j - 3750 * used_j)
    return np.reshape(times_s, (len(rows), -1)), np.reshape(reserves_j, (len(rows), -1))


def small(seed):
    """A problem whose deadline binds, and the reserves of every choice that is on time."""
    random = np.random.default_rng(seed)
    size = random.integers(1, 6)
    problem = SpeedProblem(
        parents=[random.integers(-1, row) for row in range(size)],
        level_j=random.uniform(100, 104, size),
        harvest_w=random.uniform(0, 0.004, size),
        load_w=random.uniform(0, 0.001, size),
        cycles=random.uniform(0, 3e6, size),
        packet_bytes=random.integers(64, 129, size),
        aggregate=bool(seed % 2),
        cpu_hz=[104e6, 624e6],
        cpu_w=[0.116, 0.925],
        bits_per_symbol=[2, 4, 8],
    )
    times_s, reserves_j = tables(problem)
    rows = np.arange(size)
    choices = np.array(list(product(range(6), repeat=size)))
    spent_s = times_s[rows, choices]
    latency_s = np.max([spent_s[:, path(problem.parents, r)].sum(axis=1) for r in rows], axis=0)
    problem = replace(problem, deadline_s=latency_s.min() * random.uniform(1, 1.6))
    return problem, reserves_j[rows, choices[latency_s <= problem.deadline_s]]


def large(size, seed=1):
    random = np.random.default_rng(seed)
    return SpeedProblem(
        positions_m=random.uniform(-150, 150, (size, 2)),
        range_m=80,
        level_j=random.uniform(590, 600, size),
        cycles=random.uniform(0, 3e6, size),
        deadline_s=0.2,
    )


@pytest.fixture(scope="module")
def cases():
    return [small(seed) for seed in SEEDS]


@pytest.mark.parametrize("method", METHODS)
def test_an_answer_is_on_time_and_its_figures_follow_from_its_speeds(method, cases):
    for problem, _ in cases:
        speeds = solved(problem, method)
        (times_s, reserves_j) = tables(problem)
        rows = np.arange(len(times_s))
        modes = 3 * speeds.cpu_level + speeds.modulation_level
        paths_s = [times_s[rows, modes][path(problem.parents, row)].sum() for row in rows]
        assert speeds.path_latency_s == pytest.approx(paths_s)
        assert speeds.latency_s == max(speeds.path_latency_s) <= problem.deadline_s
        assert speeds.reserve_j == pytest.approx(reserves_j[rows, modes])
        net_w = problem.harvest_w - problem.load_w - speeds.work_w
        assert speeds.reserve_j == pytest.approx(problem.level_j + 900 * net_w)
        assert speeds.cpu_hz.tolist() == [problem.cpu_hz[level] for level in speeds.cpu_level]
        assert (speeds.method, speeds.timed_out) == (method, False)
        assert speeds.optimal == (method in EXACT)


@pytest.mark.parametrize("method", EXACT)
def test_the_least_reserve_is_that_of_brute_force(method, cases):
    for problem, reserves_j in cases:
        assert solved(problem, method).least_reserve_j == pytest.approx(reserves_j.min(1).max())


def test_the_default_is_best_for_the_next_poorest_too(cases):
    beaten = 0
    for problem, reserves_j in cases:
        best_j = max(np.sort(reserves_j).tolist())
        assert np.sort(select_speeds(problem).reserve_j) == pytest.approx(best_j)
        beaten += solved(problem, "chass").reserve_j.sum() < sum(best_j) - 1e-6
    assert beaten > len(cases) / 4


@pytest.mark.parametrize("rounds", [1, 2, 4, 11, 64])
def test_dhass_is_within_theorem_1(rounds, cases):
    for problem, reserves_j in cases:
        found_j = solved(problem, "dhass", search_rounds=rounds).least_reserve_j
        bound_j = np.ptp(tables(problem)[1]) / 2 ** (rounds - 1)
        assert -1e-9 <= reserves_j.min(1).max() - found_j <= bound_j + 1e-9


def test_dhass_counts_a_message_up_from_each_sensor_and_one_down_from_each_parent():
    speeds = solved(SpeedProblem(parents=[-1, 0, 0, -1]), "dhass")
    assert (speeds.rounds, speeds.messages) == (12, 12 * (4 + 2))


@pytest.mark.parametrize("aggregate", [False, True])
def test_the_methods_rank_as_they_should_at_the_papers_size(aggregate):
    found = {method: solved(large(100), method, aggregate=aggregate) for method in METHODS}
    least_j = {method: speeds.least_reserve_j for method, speeds in found.items()}
    assert least_j["leximin"] == least_j["chass"] == least_j["chass_star"] >= least_j["dhass"]
    assert least_j["dhass"] > least_j["unmanaged"]
    assert (found["leximin"].reserve_j >= found["chass"].reserve_j).all()
    assert set(found["unmanaged"].cpu_hz) == {624e6}
    assert set(found["unmanaged"].bits_per_symbol) == {8}


def test_the_rich_sensor_hurries_so_that_the_poor_one_can_slow_down():
    pair = SpeedProblem(parents=[-1, 0], aggregate=True, deadline_s=0.046)
    assert solved(pair, harvest_w=[0.1, 0]).cpu_level.tolist() == [5, 0]
    assert solved(pair, harvest_w=[0, 0.1]).cpu_level.tolist() == [0, 5]


def test_a_relay_senses_nothing_and_forwards_or_merges_what_it_hears():
    fork = SpeedProblem(parents=[-1, 0, 0], packet_bytes=[0, 125, 250], cycles=0)
    assert solved(fork, "unmanaged").path_latency_s == pytest.approx([0.006, 0.020, 0.022])
    assert solved(fork, "unmanaged", aggregate=True).path_latency_s[0] == pytest.approx(0.004)


@pytest.mark.parametrize("method", METHODS)
def test_no_reserve_is_above_the_capacity(method):
    assert solved(CHAIN, method, capacity_j=[5, 6, 7], harvest_w=1).reserve_j.tolist() == [5, 6, 7]


@pytest.mark.parametrize("method", METHODS)
def test_one_sensor_with_no_work_keeps_what_it_has(method):
    speeds = solved(SpeedProblem(parents=[-1], cycles=0, packet_bytes=0), method)
    assert (speeds.least_reserve_j, speeds.latency_s) == (600, 0)


def test_identical_sensors_get_the_same_answer_every_time():
    problem = SpeedProblem(parents=np.arange(-1, 7), aggregate=True, deadline_s=0.17)
    first = select_speeds(problem)
    second = select_speeds(problem)
    assert first.method == DEFAULT_METHOD
    assert first.cpu_level.tolist() == second.cpu_level.tolist()
    assert first.least_reserve_j == solved(problem, "chass").least_reserve_j


def test_positions_give_a_tree_of_fewest_hops():
    problem = large(100)
    places = np.vstack([problem.positions_m, [0, 0]])
    gaps_m = cdist(places, places)
    parents = select_speeds(problem).parents
    hops = nx.shortest_path_length(nx.from_numpy_array(gaps_m <= 80), 100)
    assert [len(path(parents, row)) for row in range(100)] == [hops[row] for row in range(100)]
    assert gaps_m[np.arange(100), parents].max() <= 80


@pytest.mark.parametrize(
    ("positions_m", "parents"),
    [
        ([[0, 0]], [-1]),
        ([[5, 5], [5, 5]], [-1, -1]),
        ([[30, 0], [10, 0], [20, 0], [40, 0]], [2, -1, 1, 0]),
    ],
)
def test_with_no_range_the_shortest_that_connects_is_taken(positions_m, parents):
    assert select_speeds(SpeedProblem(positions_m=positions_m)).parents.tolist() == parents


def test_with_no_range_a_long_line_is_kept_within_the_limit_on_hops():
    line = SpeedProblem(positions_m=[[x, 0] for x in range(1, 1003)], aggregate=True, period_s=60)
    assert select_speeds(line).parents[-1] == 999
    with pytest.raises(TooLargeError, match="1,000 hops"):
        solved(line, range_m=1)


def test_a_deadline_that_cannot_be_met_names_the_path_and_one_that_can():
    with pytest.raises(InfeasibleError, match="top speed the path 2 > 1 > 0 > base") as refusal:
        solved(CHAIN, deadline_s=0.01)
    least_s = float(str(refusal.value).split("takes ")[1].split()[0])
    assert solved(CHAIN, deadline_s=least_s).cpu_level.tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"level_j": [600, 0, 600]}, "sensor 1 runs empty at any speed"),
        ({"level_j": [600, 10, 600], "deadline_s": 0.053}, "at speeds that empty no sensor"),
    ],
)
def test_a_sensor_that_must_run_empty_is_refused_unless_that_is_allowed(changes, cause):
    with pytest.raises(InfeasibleError, match=cause):
        solved(CHAIN, **changes)
    speeds = solved(CHAIN, allow_empty=True, **changes)
    assert speeds.depleted.tolist() == [1]
    assert speeds.least_reserve_j < 0


@pytest.mark.parametrize("method", [*EXACT, "dhass"])
def test_at_the_time_limit_the_answer_is_marked_on_time_and_empties_nobody(method):
    problem = replace(CHAIN, level_j=[600, 10, 600], deadline_s=0.07)
    assert solved(problem, "unmanaged").depleted.tolist() == [1]
    speeds = solved(problem, method, time_limit_s=1e-9)
    assert (speeds.timed_out, speeds.optimal, speeds.depleted.size) == (True, False, 0)
    assert speeds.latency_s <= 0.07


def test_the_default_only_improves_with_more_time(monkeypatch):
    def after(checks):
        calls = count()

        def passed(limit):
            limit.timed_out = next(calls) >= checks
            return limit.timed_out

        monkeypatch.setattr(Deadline, "passed", passed)
        return select_speeds(large(100))

    answers = [after(checks) for checks in (0, 3, 30, 100, 10_000)]
    assert [speeds.timed_out for speeds in answers] == [True] * 4 + [False]
    reserves_j = [sorted(speeds.reserve_j) for speeds in answers]
    assert reserves_j == sorted(reserves_j)
    assert reserves_j[0] < reserves_j[2] < reserves_j[4]


@pytest.mark.parametrize(
    ("changes", "error", "cause"),
    [
        ({"parents": []}, InputError, "both empty"),
        ({"positions_m": [[1, 1]]}, InputError, "both given"),
        ({"parents": [-1, 2, 1]}, InputError, "sensor 1 into a loop"),
        ({"parents": [0]}, InputError, "sensor 0 into a loop"),
        ({"parents": [-1, 2]}, InputError, r"parents\[1\] is 2"),
        ({"parents": [-1, np.nan]}, InputError, r"parents\[1\] is nan"),
        ({"parents": [[-1, 0]]}, InputError, "parents has shape"),
        ({"parents": ["base"]}, InputError, "not an array of numbers"),
        ({"parents": [], "positions_m": [[0, np.inf]]}, InputError, "positions_m"),
        ({"parents": [], "positions_m": [[3, 4]], "range_m": 1}, InfeasibleError, "at least 5"),
        ({"level_j": [1, 2]}, InputError, "level_j has 2 values"),
        ({"level_j": 2000}, InputError, "cannot exceed its capacity_j"),
        ({"harvest_w": [0, np.nan, 0]}, InputError, r"harvest_w\[1\] is nan"),
        ({"harvest_w": 1e308}, InputError, "too large to compute"),
        ({"capacity_j": 0}, InputError, "capacity_j is 0"),
        ({"period_s": 0}, InputError, "period_s is 0"),
        ({"deadline_s": 1}, InputError, "cannot exceed period_s"),
        ({"epoch_s": 0.1}, InputError, "at least period_s"),
        ({"cpu_hz": [2e8, 1e8], "cpu_w": [1, 1]}, InputError, "rising order"),
        ({"cpu_hz": [1e8]}, InputError, "cpu_w is empty"),
        ({"bits_per_symbol": [2000]}, InputError, "too large to compute"),
        ({"search_rounds": 0}, InputError, "search_rounds is 0"),
        ({"time_limit_s": 0}, InputError, "time_limit_s is 0"),
        ({"method": "fast"}, UnknownMethodError, "use leximin, chass"),
        ({"parents": np.full(10_001, -1)}, TooLargeError, "the limit is 10,000"),
        ({"parents": np.arange(-1, 1000)}, TooLargeError, "1,001 hops"),
        ({"bits_per_symbol": range(1, 23)}, TooLargeError, "132 pairs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, error, cause):
    with pytest.raises(error, match=cause):
        solved(CHAIN, **changes)
