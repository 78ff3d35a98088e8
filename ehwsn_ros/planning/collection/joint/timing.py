"""Shares the allowance out along a route, and scores the result."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.dwell import share_out
from ehwsn_ros.planning.collection.joint.instance import (
    ROUNDING,
    CandidateTour,
    CollectionInstance,
    only,
)
from ehwsn_ros.planning.collection.joint.order import savings_s

ROUGH = 1e-3
FINE = 1e-7  # tolerances, as shares of the utility
_DENSE_CELLS = 200_000


class Scored(NamedTuple):
    tour: CandidateTour
    utility: float
    price: float  # the utility of one more second of dwell
    duration_s: float


def better(scored: Scored, other: Scored | None) -> Scored:
    """The one with more utility; of equals, the quicker."""
    if other is None:
        return scored
    if math.isclose(other.utility, scored.utility, rel_tol=1e-12):
        return other if other.duration_s < scored.duration_s else scored
    return other if other.utility > scored.utility else scored


def timed(
    field: CollectionInstance,
    tour: CandidateTour,
    free: Array | None = None,
    to_beat: float = -math.inf,
    tolerance: float = ROUGH,
) -> Scored | None:
    """The route with the best dwell times at its free stops, if it fits and has a chance."""
    free = np.ones(len(tour.route), dtype=bool) if free is None else free
    room_s = field.room_s(tour.route) - tour.dwells_s[~free].sum()
    if room_s <= ROUNDING or not free.any():
        return None
    links, stops = field.links(tour.route[free])
    sensors = field.sensor[links]
    rates = field.progress_per_s[links]
    longest_s = np.maximum.reduceat(1 / rates, stops.searchsorted(np.arange(free.sum())))
    room_s = min(room_s, longest_s.sum())
    guess_s = tour.dwells_s[free] + ROUNDING
    dwells_s = tour.dwells_s.copy()
    dwells_s[free] = guess_s * min(room_s / guess_s.sum(), 1)
    as_it_is = CandidateTour(tour.route, dwells_s.copy())

    # A sensor on dear links is taken to run out where this mix of links would empty it.
    limit = np.ones(len(field.worth))
    if field.order_matters:
        drained = field.totals(as_it_is, field.drain_per_s)
        sent = field.totals(as_it_is, field.progress_per_s)
        np.divide(sent, drained, out=limit, where=drained > sent)
    base = np.zeros(len(limit))
    if not free.all():
        base = np.minimum(field.totals(only(tour, ~free), field.progress_per_s) / limit, 1)
    worth = field.worth * np.sqrt(limit)
    heard = np.zeros(len(limit), dtype=bool)
    heard[sensors] = True
    elsewhere = float(worth[~heard] @ np.sqrt(base[~heard]))
    solved = share_out(
        _matrix(rates / limit[sensors], stops, (heard.cumsum() - 1)[sensors]),
        base[heard],
        worth[heard],
        guess_s * (room_s / guess_s.sum()),
        tolerance,
        -math.inf if field.order_matters else to_beat - elsewhere,
    )
    if solved is None:
        return None
    dwells_s[free], price = solved
    tour = CandidateTour(tour.route, dwells_s)
    scored = _scored(field, tour, price)
    if field.order_matters:
        return better(scored, _scored(field, as_it_is, price))
    return scored


def pruned(field: CollectionInstance, scored: Scored) -> Scored:
    """Drops stops for as long as the others make better use of their time."""
    while len(scored.tour.route) > 1:
        tour = scored.tour
        links, stops = field.links(tour.route)
        sensors = field.sensor[links]
        progress = field.totals(tour, field.progress_per_s)[sensors]
        without = progress - field.progress_per_s[links] * tour.dwells_s[stops]
        lost = np.sqrt(np.minimum(progress, 1)) - np.sqrt(without.clip(0, 1))
        freed_s = savings_s(field, tour.route) + tour.dwells_s
        net = np.bincount(stops, lost * field.worth[sensors]) - scored.price * freed_s
        if net.min() > 0:
            break
        route, dwells_s = only(tour, np.arange(len(net)) != net.argmin())
        room_s = min(field.room_s(route), dwells_s.sum() + freed_s[net.argmin()])
        tour = CandidateTour(route, dwells_s * (room_s / dwells_s.sum()))
        if room_s <= 0 or better(scored, trial := _scored(field, tour, scored.price)) is scored:
            break
        scored = trial
    return scored


def _scored(field: CollectionInstance, tour: CandidateTour, price: float) -> Scored:
    return Scored(tour, field.utility(tour), price, field.duration_s(tour))


def _matrix(values: Array, rows: Array, columns: Array) -> Array | csr_array:
    shape = (rows[-1] + 1, columns.max() + 1)
    if shape[0] * shape[1] > max(_DENSE_CELLS, 30 * len(values)):
        return csr_array((values, (rows, columns)), shape=shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = values
    return matrix
