"""Routes that have been checked against their problem, with no help from the search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.routing.problem import Problem

# A route that fits exactly may seem late by this share, from rounding alone.
ROUNDING = 2e-12


@dataclass(frozen=True)
class Solution:
    """Routes that keep every rule of their problem.

    Attributes:
        routes: Each vehicle's stops in order, without its start and end.
        prize: The sum over the stops.
        finish: When each vehicle reaches its end, in the problem's unit of time.
    """

    routes: list[list[int]]
    prize: float
    finish: list[float]


def check(problem: Problem, routes: Sequence[Sequence[int]]) -> Solution:
    """Follows routes stop by stop, to check and score them.

    Args:
        problem: The problem that they are meant to solve.
        routes: Each vehicle's stops in order, without its start and end.

    Returns:
        The routes, with their prize and finishing times.

    Raises:
        PlanRejectedError: They break a rule. The message names the first.
    """
    if len(routes) != problem.vehicles:
        raise PlanRejectedError(f"there are {len(routes)} routes for {problem.vehicles} vehicles")
    taken = {*problem.start.tolist(), *problem.end.tolist()}
    points = len(problem.prize)
    for route in routes:
        for stop in route:
            if stop in taken or not 0 <= stop < points:
                raise PlanRejectedError(f"stop {stop} is repeated, a depot or not a point")
            taken.add(stop)
    return Solution(
        routes=[list(route) for route in routes],
        prize=math.fsum(problem.prize.item(stop) for route in routes for stop in route),
        finish=[_finish(problem, vehicle, route) for vehicle, route in enumerate(routes)],
    )


def _finish(problem: Problem, vehicle: int, route: Sequence[int]) -> float:
    travel = problem.travel.item
    service = problem.service.item
    earliest = problem.earliest.item
    latest = problem.latest.item
    here = problem.start.item(vehicle)
    end = problem.end.item(vehicle)
    time = earliest(here)
    for stop in route:
        time = max(time + travel(here, stop), earliest(stop))
        if time > latest(stop) * (1 + ROUNDING):
            raise PlanRejectedError(f"stop {stop} is served at {time:g}, after {latest(stop):g}")
        time += service(stop)
        here = stop
    time += travel(here, end)
    deadline = min(problem.budget.item(vehicle), latest(end))
    if time > deadline * (1 + ROUNDING) or time == math.inf:
        raise PlanRejectedError(f"vehicle {vehicle} ends at {time:g}; it has until {deadline:g}")
    return float(time)
