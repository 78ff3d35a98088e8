"""Planners that know every request, and when it will be made, before the tour begins."""

import math

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.planning.charging.decision import HERE, HOME
from ehwsn_ros.routing import Problem, solve

_ITERATIONS = 5000
_MOST_REQUESTS = 30


def offline(
    travel_s: Array, charge_s: Array, release_s: Array, budget_s: float, seed: int
) -> list[int]:
    """The thesis's reduction to orienteering with time windows (section 5.4), by our solver."""
    count = len(charge_s)
    problem = Problem(
        travel=travel_s,
        prize=np.append(np.ones(count), [0, 0]),
        service=np.append(charge_s, [0, 0]),
        earliest=np.append(release_s, [0, 0]),
        budget=budget_s,
        start=count,
        end=count + 1,
    )
    return list(solve(problem, seed=seed, iterations=_ITERATIONS).routes[0])


def recursive_greedy(
    travel_s: Array, charge_s: Array, release_s: Array, budget_s: float, seed: int
) -> list[int]:
    """Offline_Appro (Ren, algorithm 11): guess the middle stop, and solve each half in turn.

    The thesis also guesses, in whole seconds, when the middle is reached. Guessing the number of
    stops instead, and taking the earliest time that gives it, needs no rounding.
    """
    if len(charge_s) > _MOST_REQUESTS:
        raise TooLargeError(
            f"recursive_greedy takes at most {_MOST_REQUESTS} requests, and there are "
            f"{len(charge_s):,}; use offline"
        )
    halves = _Halves(travel_s, charge_s, release_s)
    free = np.ones(len(charge_s), dtype=bool)
    best = list[int]()
    too_many = len(charge_s) + 1
    while len(best) + 1 < too_many:
        stops = min((len(best) + too_many) // 2, 2 * len(best) + 1)
        route, home_s = halves.quickest(HERE, 0.0, HOME, stops, free, budget_s)
        if home_s <= budget_s:
            best = route
        else:
            too_many = stops
    return best


class _Halves:
    def __init__(self, travel_s: Array, charge_s: Array, release_s: Array) -> None:
        self._travel_s = travel_s
        self._charge_s = charge_s
        self._release_s = release_s

    def _done_s(self, arrive_s: Array) -> Array:
        return np.maximum(arrive_s, self._release_s) + self._charge_s

    def quickest(
        self, start: int, now_s: float, end: int, stops: int, free: Array, by_s: float
    ) -> tuple[list[int], float]:
        """That many `free` rows between two places, and the arrival; late if none is found."""
        travel_s = self._travel_s
        direct_s = np.where(free, self._done_s(now_s + travel_s[start, :HERE]), np.inf)
        if stops <= 3:
            return self._few(direct_s, end, stops, free)
        best: tuple[list[int], float] = ([], math.inf)
        least_s = self._charge_s.min()
        before = (stops - 1) // 2
        after = stops - 1 - before
        for middle in np.argsort(direct_s).tolist():
            latest_s = min(by_s, best[1]) - travel_s[middle, end] - after * least_s
            if not direct_s[middle] <= latest_s or math.isinf(direct_s[middle]):
                continue
            rest = free.copy()
            rest[middle] = False
            left, arrive_s = self.quickest(start, now_s, middle, before, rest, latest_s)
            done_s = max(arrive_s, self._release_s[middle]) + self._charge_s[middle]
            if done_s <= latest_s:
                rest[left] = False
                right, end_s = self.quickest(middle, done_s, end, after, rest, min(by_s, best[1]))
                best = min(best, ([*left, middle, *right], end_s), key=lambda found: found[1])
        return best

    def _few(self, direct_s: Array, end: int, stops: int, free: Array) -> tuple[list[int], float]:
        """The last levels of the recursion, for every middle stop at once."""
        between_s = self._travel_s[:HERE, :HERE]
        rows = np.arange(len(free))
        routes = rows[:, None]
        done_s = direct_s
        barred = np.eye(len(free), dtype=bool) | ~free
        if stops == 3:
            arrive_s = np.where(barred, np.inf, direct_s + between_s.T)
            first = arrive_s.argmin(axis=1)
            routes = np.column_stack([first, rows])
            done_s = np.where(free, self._done_s(arrive_s[rows, first]), np.inf)
            barred[rows, first] = True
        ends_s = done_s + self._travel_s[:HERE, end]
        if stops > 1:
            via_s = self._done_s(done_s[:, None] + between_s) + self._travel_s[:HERE, end]
            via_s[barred] = np.inf
            routes = np.column_stack([routes, via_s.argmin(axis=1)])
            ends_s = via_s.min(axis=1)
        return routes[ends_s.argmin()].tolist(), float(ends_s.min())
