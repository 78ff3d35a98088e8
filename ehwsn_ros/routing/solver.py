"""Runs the compiled search and checks its answer."""

import math
from collections.abc import Iterable
from importlib import import_module

from ehwsn_ros.model.errors import InfeasibleError, InputError
from ehwsn_ros.model.validation import number
from ehwsn_ros.routing.problem import Problem, whole_number
from ehwsn_ros.routing.solution import Solution, check

DEFAULT_TIME_LIMIT_S = 1.0
MAX_THREADS = 256

_search = import_module("ehwsn_ros._search")


def solve(
    problem: Problem,
    time_limit_s: float | None = None,
    seed: int = 1,
    iterations: int | None = None,
    initial: Iterable[Iterable[int]] | None = None,
    threads: int = 1,
) -> Solution:
    """Searches for the routes with the most prize, and among equals the shortest.

    It stops at whichever limit comes first, or after a second if neither is given.

    Args:
        problem: The problem to solve.
        time_limit_s: How long to search, in seconds.
        seed: Seeds the search.
        iterations: How many steps to search. With this limit alone, the same arguments give the
            same routes.
        initial: Earlier routes to start from. What no longer fits is dropped, and the result is no
            worse than the rest.
        threads: How many searches to run side by side, each to the full limit.

    Returns:
        The best routes found, checked by `check`.

    Raises:
        InfeasibleError: A vehicle cannot reach its end in time.
        ValueError: An argument is wrong.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem is a {type(problem).__name__}; give a Problem")
    if time_limit_s is None and iterations is None:
        time_limit_s = DEFAULT_TIME_LIMIT_S
    routes = _search.solve(
        problem.travel,
        problem.prize,
        problem.service,
        problem.earliest,
        problem.latest,
        problem.budget,
        problem.start,
        problem.end,
        math.inf if time_limit_s is None else number("time_limit_s", time_limit_s),
        math.inf if iterations is None else whole_number("iterations", iterations, 0, 2**53),
        whole_number("seed", seed, 0) % 2**64,
        whole_number("threads", threads, 1, MAX_THREADS),
        [] if initial is None else _earlier_routes(initial, len(problem.prize)),
    )
    if routes is None:
        raise InfeasibleError(_why_infeasible(problem))
    return check(problem, routes)


def _earlier_routes(initial: Iterable[Iterable[int]], points: int) -> list[list[int]]:
    try:
        routes = [[whole_number("a stop in initial", s, 0) for s in route] for route in initial]
    except TypeError:
        raise InputError(
            "initial is not a list of routes; give a list of stops a vehicle"
        ) from None
    highest = max((max(route) for route in routes if route), default=0)
    if highest >= points:
        raise InputError(f"initial has stop {highest}; give rows of travel, up to {points - 1}")
    return routes


def _why_infeasible(problem: Problem) -> str:
    arrival = problem.earliest[problem.start] + problem.travel[problem.start, problem.end]
    deadline = problem.budget.clip(max=problem.latest[problem.end])
    vehicle = int(((arrival > deadline) | (arrival == math.inf)).argmax())
    return (
        f"vehicle {vehicle} cannot get from point {problem.start[vehicle]} to point "
        f"{problem.end[vehicle]} by {deadline[vehicle]:g}: going straight it arrives at "
        f"{arrival[vehicle]:g}. Raise its budget or move its end"
    )
