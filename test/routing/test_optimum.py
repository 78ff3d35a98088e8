"""The solver against exhaustive search, on every kind of problem."""

import itertools
import math

import numpy as np
import pytest

from ehwsn_ros.model.errors import InfeasibleError
from ehwsn_ros.routing import Problem, solve

KINDS = [
    "plain",
    "open",
    "service",
    "windows",
    "asymmetric",
    "non_metric",
    "sparse",
    "team",
    "fleet",
    "windows asymmetric team",
    "windows service non_metric sparse fleet",
]


def random_problem(kind, stops, seed):
    random = np.random.default_rng(seed)
    depots = 3 if "fleet" in kind else 2 if "open" in kind else 1
    count = depots + stops
    places = random.uniform(0, 100, (count, 2))
    travel = np.linalg.norm(places[:, None] - places, axis=2)
    prize = random.integers(0, 20, count)
    given = {"budget": random.uniform(140, 240), "end": depots - 1}
    if "asymmetric" in kind:
        travel *= random.uniform(0.7, 1.5, travel.shape)
    if "non_metric" in kind:
        travel = random.uniform(5, 200, travel.shape)
    if "sparse" in kind:
        travel[random.random(travel.shape) < 0.6] = np.inf
    if "service" in kind:
        given["service"] = random.uniform(0, 20, count)
    if "windows" in kind:
        given["earliest"] = np.r_[np.zeros(depots), random.uniform(0, 150, stops)]
        given["latest"] = given["earliest"] + np.r_[[np.inf] * depots, random.uniform(5, 90, stops)]
    if "team" in kind:
        given |= {"vehicles": 2, "budget": given["budget"] * 0.7}
    if "fleet" in kind:
        given |= {"vehicles": 2, "start": [0, 1], "end": [0, 2]}
        given["budget"] = random.uniform(100, 180, 2)
    np.fill_diagonal(travel, 0)
    return Problem(travel, prize, **given)


def feasible_sets(problem, vehicle):
    """Extends every route by every stop, keeping the soonest for each set and last stop."""
    travel = problem.travel.tolist()
    end = problem.end[vehicle]
    budget = float(problem.budget[vehicle])
    stops = set(range(len(travel))) - {*problem.start, *problem.end}
    earliest, latest, service = (
        values.tolist() for values in (problem.earliest, problem.latest, problem.service)
    )
    found = set()
    soonest = {(problem.start[vehicle], frozenset()): 0}
    while soonest:
        longer = {}
        for (here, done), time in soonest.items():
            if time + travel[here][end] <= budget:
                found.add(done)
            for stop in stops - done:
                begin = max(time + travel[here][stop], earliest[stop])
                if begin <= min(latest[stop], budget):
                    state = stop, done | {stop}
                    longer[state] = min(longer.get(state, math.inf), begin + service[stop])
        soonest = longer
    return found


def optimum(problem):
    prize = problem.prize.tolist()
    done = {frozenset()}
    for vehicle in range(problem.vehicles):
        pairs = itertools.product(done, feasible_sets(problem, vehicle))
        done = {before | own for before, own in pairs if before.isdisjoint(own)}
    return max((sum(prize[stop] for stop in stops) for stops in done), default=None)


# Up to ten reachable stops are solved exactly, so it takes the larger size to test the search.
@pytest.mark.parametrize(("stops", "seeds"), [(2, 10), (7, 10), (13, 3)])
@pytest.mark.parametrize("kind", KINDS)
def test_matches_brute_force(kind, stops, seeds):
    for seed in range(seeds):
        problem = random_problem(kind, stops, seed)
        best = optimum(problem)
        if best is None:
            with pytest.raises(InfeasibleError):
                solve(problem, iterations=100)
        else:
            assert solve(problem, iterations=6000).prize == best, seed


@pytest.mark.parametrize("kind", KINDS)
def test_any_earlier_plan_gives_feasible_routes(kind):
    for seed in range(5):
        problem = random_problem(kind, 60, seed)
        if (problem.travel[problem.start, problem.end] > problem.budget).any():
            continue
        earlier = np.random.default_rng(seed).integers(0, 60, (3, 30))
        for iterations in (0, 200):
            found = solve(problem, iterations=iterations, initial=earlier)
            assert all(np.array(found.finish) <= problem.budget + 1e-9)
