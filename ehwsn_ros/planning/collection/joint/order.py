"""Where a stop goes in a tour. Travel times may differ by direction."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.instance import (
    CandidateTour,
    CollectionInstance,
    select_stops,
    with_ends,
)
from ehwsn_ros.routing import Problem, solve

_WORTHWHILE_S = 1e-3
_LONGEST_SHIFT = 3  # stops in a row that move together
_SHORT_STOPS = 15
_ITERATIONS_PER_STOP = 100  # at an effort of 1
QUICK_STOPS = 60  # a longer tour is too slow to reorder after every change


def detours_s(instance: CollectionInstance, route: Array, sites: Array) -> tuple[Array, Array]:
    """The least driving that each site would add, which is none on the route, and where."""
    path = with_ends(route)
    travel_s = instance.travel_s
    via_s = travel_s[path[:-1], sites[:, None]] + travel_s[sites[:, None], path[1:]]
    added_s = via_s - travel_s[path[:-1], path[1:]]
    return np.maximum(added_s.min(axis=1), 0), added_s.argmin(axis=1)


def savings_s(instance: CollectionInstance, route: Array) -> Array:
    """The driving that leaving out each stop would save."""
    path = with_ends(route)
    travel_s = instance.travel_s
    return travel_s[path[:-2], route] + travel_s[route, path[2:]] - travel_s[path[:-2], path[2:]]


def with_stop(tour: CandidateTour, site: int, dwell_s: float, place: int) -> CandidateTour:
    """Adds a stop at `place`, or the dwell time to the stop that the site has."""
    route, dwells_s = tour
    if (there := route == site).any():
        return CandidateTour(route, dwells_s + dwell_s * there)
    return CandidateTour(
        np.concatenate((route[:place], [site], route[place:])),
        np.concatenate((dwells_s[:place], [dwell_s], dwells_s[place:])),
    )


def improve_order(instance: CollectionInstance, tour: CandidateTour) -> CandidateTour:
    """The same stops, in an order that no reversal or shift of a few of them shortens."""
    while len(tour.route) > 1:
        path = with_ends(tour.route)
        between_s = instance.travel_s[path[:, None], path]
        order = _two_opt(between_s)
        if order is None and (order := _or_opt(between_s)) is None:
            break
        tour = select_stops(tour, order[1:-1] - 1)
    return tour


def search_order(
    instance: CollectionInstance, tour: CandidateTour, effort: float, seed: int
) -> CandidateTour:
    """As `improve_order`, after the orienteering solver if the tour is long."""
    if len(tour.route) > _SHORT_STOPS:
        iterations = int(effort * _ITERATIONS_PER_STOP * len(tour.route))
        order = solver_order(instance, tour.route, iterations, seed, np.ones(len(tour.route)))
        if len(order) == len(tour.route):
            tour = min(tour, select_stops(tour, order), key=instance.duration_s)
    return improve_order(instance, tour)


def solver_order(
    instance: CollectionInstance,
    sites: Array,
    iterations: int,
    seed: int,
    prizes: Array,
    service_s: Array | None = None,
    budget_s: float = np.inf,
) -> Array:
    """The orienteering solver's route, as positions in `sites`."""
    path = with_ends(sites)
    problem = Problem(
        instance.travel_s[path[:, None], path],
        np.pad(prizes, 1),
        budget_s,
        None if service_s is None else np.pad(service_s, 1),
        end=len(path) - 1,
    )
    return np.array(solve(problem, seed=seed, iterations=iterations).routes[0], dtype=int) - 1


def _reversal_s(between_s: Array) -> Array:
    """For each place on the path, how much longer the way to it takes if driven backwards."""
    return np.concatenate(([0.0], (between_s.diagonal(-1) - between_s.diagonal(1)).cumsum()))


def _two_opt(between_s: Array) -> Array | None:
    """The path after its best 2-opt moves that do not overlap."""
    legs_s = between_s.diagonal(1)
    saved_s = legs_s[:, None] + legs_s - between_s[:-1, :-1] - between_s[1:, 1:]
    reversal_s = _reversal_s(between_s)
    saved_s = np.triu(saved_s - (reversal_s[:-1] - reversal_s[1:, None]), 1)
    saved_s += saved_s.T
    best_s = saved_s.max(axis=1)
    if best_s.max() < _WORTHWHILE_S:
        return None
    order = np.arange(len(between_s))
    moved = np.zeros(len(legs_s), dtype=bool)
    for leg in (-best_s).argsort(kind="stable")[: (best_s >= _WORTHWHILE_S).sum()].tolist():
        first, last = sorted((leg, int(saved_s[leg].argmax())))
        if not moved[first : last + 1].any():
            moved[first : last + 1] = True
            order[first + 1 : last + 1] = np.arange(last, first, -1)
    return order


def _or_opt(between_s: Array) -> Array | None:
    """The path after its best Or-opt move, of the fewest stops that have one."""
    legs_s = between_s.diagonal(1)
    reversal_s = _reversal_s(between_s)
    count = len(between_s)
    for length in range(1, min(_LONGEST_SHIFT, count - 3) + 1):
        heads = slice(1, -length)
        tails = slice(length, -1)
        freed_s = legs_s[:-length] + legs_s[length:] - between_s.diagonal(length + 1)
        forward_s = between_s.T[heads, :-1] + between_s[tails, 1:]
        backward_s = between_s.T[tails, :-1] + between_s[heads, 1:]
        backward_s += (reversal_s[tails] - reversal_s[heads])[:, None]
        saved_s = freed_s[:, None] + legs_s - np.minimum(forward_s, backward_s)
        rows = np.arange(len(saved_s))[:, None]
        saved_s[rows, rows + np.arange(length + 1)] = 0  # the legs that touch the run itself
        row, leg = divmod(int(saved_s.argmax()), len(legs_s))
        if saved_s[row, leg] >= _WORTHWHILE_S:
            run = np.arange(row + 1, row + 1 + length)
            rest = np.delete(np.arange(count), run)
            place = leg + 1 if leg < row else leg + 1 - length
            run = run if forward_s[row, leg] <= backward_s[row, leg] else run[::-1]
            return np.concatenate((rest[:place], run, rest[place:]))
    return None
