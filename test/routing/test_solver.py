import dataclasses
import signal
import threading

import numpy as np
import pytest

from ehwsn_ros.model.errors import InfeasibleError, InputError
from ehwsn_ros.routing import Problem, solve

# One size is solved exactly, and the other by the search.
both_sizes = pytest.mark.parametrize("count", [6, 40])


def distances(places):
    places = np.asarray(places, dtype=float).reshape(len(places), -1)
    return np.linalg.norm(places[:, None] - places, axis=2)


def field(count, budget=400, **given):
    random = np.random.default_rng(count)
    travel = distances(random.uniform(0, 100, (count, 2)))
    return Problem(travel, random.uniform(1, 9, count), budget, **given)


def visited(problem, **given):
    routes = solve(problem, iterations=1000, **given).routes
    return sorted(stop for route in routes for stop in route)


@both_sizes
def test_a_far_depot_is_still_left(count):
    travel = distances([-1e6, *range(count - 1)])
    assert visited(Problem(travel, 1, 2e6 + 6)) == [1, 2, 3, 4]
    assert visited(Problem(travel, 1, 2e6 + 2 * count)) == list(range(1, count))
    assert visited(Problem(travel, 1, 2e6 - 1)) == []


@both_sizes
def test_a_zero_budget_takes_only_what_is_free(count):
    assert solve(field(count, 0, vehicles=2), iterations=100).routes == [[], []]
    assert visited(Problem(distances([0, 0, *range(1, count)]), 1, 0)) == [1]


@both_sizes
def test_identical_points(count):
    travel = np.zeros((count, count))
    assert visited(Problem(travel, 1, 0)) == list(range(1, count))
    assert visited(Problem(travel, np.arange(count), 2, service=1)) == [count - 2, count - 1]


@both_sizes
def test_unreachable_stops_are_left_out(count):
    travel = field(count).travel.copy()
    travel[:, 1] = np.inf
    travel[2, :] = np.inf
    latest = np.r_[np.inf, np.inf, np.inf, 0, np.full(count - 4, np.inf)]
    assert visited(Problem(travel, 1, np.inf, latest=latest)) == list(range(4, count))


@both_sizes
def test_a_one_way_ring_is_followed_through_stops_with_no_prize(count):
    travel = np.where(np.roll(np.eye(count), 1, axis=1), 1, np.inf)
    problem = Problem(travel, np.arange(count) == 3, count)
    assert solve(problem, iterations=1000).routes == [list(range(1, count))]


@both_sizes
def test_an_end_that_is_only_reached_through_stops(count):
    problem = Problem(distances(range(count)) ** 2, 0, count - 1, end=count - 1)
    assert solve(problem, iterations=0).routes == [list(range(1, count - 1))]


@both_sizes
def test_an_end_out_of_reach_names_the_vehicle(count):
    with pytest.raises(InfeasibleError, match="vehicle 1 cannot get from point 0 to point 2"):
        solve(field(count, [400, 1], vehicles=2, end=2), iterations=10)


@both_sizes
def test_a_route_that_fits_exactly_survives_rounding(count):
    problem = Problem(distances(np.arange(count) * 0.1), 1, 0.2 * (count - 1))
    assert visited(problem) == list(range(1, count))


@both_sizes
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_do_not_matter(count, unit):
    problem = field(count, 200)
    scaled = Problem(problem.travel * unit, problem.prize / unit, 200 * unit)
    assert visited(scaled) == visited(problem)


def test_waiting_counts_against_the_budget():
    travel = distances([0, 1])
    assert visited(Problem(travel, 1, 10.5, earliest=[0, 10])) == []
    assert solve(Problem(travel, 1, 11, earliest=[0, 10]), iterations=1).finish == [11]


def test_a_depot_has_a_window_but_no_prize_or_service():
    problem = Problem(distances([0, 1, 2]), 1, 99, service=[50, 0, 0], earliest=[5, 0, 0], latest=8)
    found = solve(problem, iterations=1)
    assert (found.routes, found.prize, found.finish) == ([[1]], 1, [7])


def test_a_lone_depot():
    assert solve(Problem([[np.inf]], [5], 1)).routes == [[]]


def test_spare_budget_gives_the_shortest_route():
    angles = np.random.default_rng(0).permutation(60) * 2 * np.pi / 60
    problem = Problem(distances(np.c_[np.cos(angles), np.sin(angles)]), 1, 1e15)
    assert solve(problem, iterations=500).finish == pytest.approx([120 * np.sin(np.pi / 60)])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_an_iteration_limit_repeat(threads):
    problem = field(200, vehicles=2)
    first, again, other = (solve(problem, None, s, 300, threads=threads) for s in (1, 1, 2))
    assert first == again != other


def test_more_threads_do_no_worse():
    problem = field(200)
    assert solve(problem, iterations=200, threads=3).prize >= solve(problem, iterations=200).prize


def test_an_earlier_plan_is_never_made_worse():
    problem = field(150, vehicles=2)
    good = solve(problem, iterations=10_000)
    assert solve(problem, iterations=0).prize < good.prize
    for iterations in (0, 50):
        assert solve(problem, iterations=iterations, initial=good.routes).prize >= good.prize


def test_an_earlier_plan_that_no_longer_fits_is_mostly_kept():
    problem = field(150)
    good = solve(problem, iterations=10_000)
    tighter = dataclasses.replace(problem, budget=390)
    assert solve(tighter, iterations=0, initial=good.routes).prize > 0.95 * good.prize


@pytest.mark.parametrize("time_limit_s", [0, 0.02])
def test_the_time_limit_ends_the_search_with_a_route(time_limit_s):
    assert solve(field(300), time_limit_s, iterations=10**12).prize > 0


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_from_another_thread_stops_the_search(threads):
    # The timer can only fire if the search lets go of the GIL.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            solve(field(50), time_limit_s=3600, threads=threads)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"time_limit_s": np.nan}, "time_limit_s is nan"),
        ({"time_limit_s": -1}, "time_limit_s is -1"),
        ({"iterations": 1.5}, "iterations is 1.5"),
        ({"seed": None}, "seed is None"),
        ({"threads": 0}, "threads is 0"),
        ({"initial": [1, 2]}, "initial is not a list of routes"),
        ({"initial": [[1, 5]]}, "initial has stop 5"),
        ({"initial": [[-1]]}, "a stop in initial is -1"),
    ],
)
def test_bad_options_are_named(given, message):
    with pytest.raises(InputError, match=message):
        solve(field(5), **given)
