"""Shares the dwell time out along a route, and scores the result."""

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
    select_stops,
)
from ehwsn_ros.planning.collection.joint.order import savings_s

# As shares of the utility.
ROUGH_TOLERANCE = 1e-3
FINE_TOLERANCE = 1e-7
_DENSE_CELLS = 200_000


class ScoredTour(NamedTuple):
    """A tour that fits the budget, with what it collects and how long it takes."""

    tour: CandidateTour
    utility: float
    price: float  # the utility of one more second of dwell
    duration_s: float


def better(scored: ScoredTour, other: ScoredTour | None) -> ScoredTour:
    """The one with more utility; of equals, the quicker."""
    if other is None:
        return scored
    if math.isclose(other.utility, scored.utility, rel_tol=1e-12):
        return other if other.duration_s < scored.duration_s else scored
    return other if other.utility > scored.utility else scored


def optimise_dwells(
    instance: CollectionInstance,
    tour: CandidateTour,
    free: Array | None = None,
    to_beat: float = -math.inf,
    tolerance: float = ROUGH_TOLERANCE,
) -> ScoredTour | None:
    """The route with the best dwell times at the stops that `free` flags.

    Returns None if it does not fit the budget, or plainly cannot reach the utility `to_beat`.
    """
    free = np.ones(len(tour.route), dtype=bool) if free is None else free
    dwell_budget_s = instance.dwell_budget_s(tour.route) - tour.dwells_s[~free].sum()
    if dwell_budget_s <= ROUNDING or not free.any():
        return None
    links, stops = instance.links(tour.route[free])
    sensors = instance.sensor[links]
    rates = instance.progress_per_s[links]
    longest_s = np.maximum.reduceat(1 / rates, stops.searchsorted(np.arange(free.sum())))
    dwell_budget_s = min(dwell_budget_s, longest_s.sum())
    guess_s = tour.dwells_s[free] + ROUNDING
    dwells_s = tour.dwells_s.copy()
    dwells_s[free] = guess_s * min(dwell_budget_s / guess_s.sum(), 1)
    scaled = CandidateTour(tour.route, dwells_s.copy())

    # A sensor on energy-limited links is taken to run out where this mix of links would empty it.
    limit = np.ones(len(instance.full_utility))
    if instance.order_matters:
        drained = instance.totals(scaled, instance.drain_per_s)
        sent = instance.totals(scaled, instance.progress_per_s)
        np.divide(sent, drained, out=limit, where=drained > sent)
    base = np.zeros(len(limit))
    if not free.all():
        base = np.minimum(
            instance.totals(select_stops(tour, ~free), instance.progress_per_s) / limit, 1
        )
    full_utility = instance.full_utility * np.sqrt(limit)
    heard = np.zeros(len(limit), dtype=bool)
    heard[sensors] = True
    elsewhere = float(full_utility[~heard] @ np.sqrt(base[~heard]))
    solved = share_out(
        _matrix(rates / limit[sensors], stops, (heard.cumsum() - 1)[sensors]),
        base[heard],
        full_utility[heard],
        guess_s * (dwell_budget_s / guess_s.sum()),
        tolerance,
        -math.inf if instance.order_matters else to_beat - elsewhere,
    )
    if solved is None:
        return None
    dwells_s[free], price = solved
    tour = CandidateTour(tour.route, dwells_s)
    scored = _scored(instance, tour, price)
    if instance.order_matters:
        return better(scored, _scored(instance, scaled, price))
    return scored


def prune_stops(instance: CollectionInstance, scored: ScoredTour) -> ScoredTour:
    """Drops stops for as long as the others make better use of their time."""
    while len(scored.tour.route) > 1:
        tour = scored.tour
        links, stops = instance.links(tour.route)
        sensors = instance.sensor[links]
        progress = instance.totals(tour, instance.progress_per_s)[sensors]
        without = progress - instance.progress_per_s[links] * tour.dwells_s[stops]
        lost = np.sqrt(np.minimum(progress, 1)) - np.sqrt(without.clip(0, 1))
        freed_s = savings_s(instance, tour.route) + tour.dwells_s
        net = np.bincount(stops, lost * instance.full_utility[sensors]) - scored.price * freed_s
        if net.min() > 0:
            break
        route, dwells_s = select_stops(tour, np.arange(len(net)) != net.argmin())
        dwell_budget_s = min(instance.dwell_budget_s(route), dwells_s.sum() + freed_s[net.argmin()])
        tour = CandidateTour(route, dwells_s * (dwell_budget_s / dwells_s.sum()))
        if (
            dwell_budget_s <= 0
            or better(scored, trial := _scored(instance, tour, scored.price)) is scored
        ):
            break
        scored = trial
    return scored


def _scored(instance: CollectionInstance, tour: CandidateTour, price: float) -> ScoredTour:
    return ScoredTour(tour, instance.utility(tour), price, instance.duration_s(tour))


def _matrix(values: Array, rows: Array, columns: Array) -> Array | csr_array:
    shape = (rows[-1] + 1, columns.max() + 1)
    if shape[0] * shape[1] > max(_DENSE_CELLS, 30 * len(values)):
        return csr_array((values, (rows, columns)), shape=shape)
    matrix = np.zeros(shape)
    matrix[rows, columns] = values
    return matrix
