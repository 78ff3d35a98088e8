"""Collects everything by the shortest tour if it can, and otherwise the most that it can."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.annealing import Annealing
from ehwsn_ros.planning.collection.joint.covering_tour import CoveringTour
from ehwsn_ros.planning.collection.joint.initial_tour import initial_tour
from ehwsn_ros.planning.collection.joint.instance import (
    ROUNDING,
    CandidateTour,
    CollectionInstance,
    select_stops,
)
from ehwsn_ros.planning.collection.joint.order import improve_order
from ehwsn_ros.planning.collection.max_utility import max_utility
from ehwsn_ros.planning.collection.uploads import UploadModel, Visits
from ehwsn_ros.planning.trip import Budget

_INITIAL_ITERATIONS = 1000
_MAX_GREEDY_LINKS = 200_000  # with more, max_utility can take far longer than the search


def joint(
    uploads: UploadModel, travel_s: Array, budget: Budget, seed: int, effort: float
) -> Visits:
    """Sites, order and dwell times with at least the utility of `max_utility`.

    That is certain unless over 200,000 pairs of a site and a sensor are in range.
    The number of rounds is in proportion to `effort`, so the same seed gives the same tour.
    """
    instance = CollectionInstance(uploads, travel_s, budget)
    if not len(instance.sites):
        return []
    random = np.random.default_rng(seed)
    covering_search = CoveringTour(instance, random)
    starts = []
    if covering := covering_search.first():
        covering = covering_search.shortened(covering, effort)
        if complete := _if_complete(instance, covering):
            return _apply_visits(uploads, _visits(instance, complete))
        starts.append(covering)

    greedy = uploads.fork()
    greedy_visits: Visits = []
    hop_s = uploads.range_m / budget.vehicle.speed_mps
    if len(instance.sensor) <= _MAX_GREEDY_LINKS:
        greedy_visits = max_utility(greedy, travel_s, budget)
        starts.append(improve_order(instance, _tour(instance, greedy_visits)))
        hop_s = instance.driving_s(starts[-1].route) / (len(starts[-1].route) + 1)
    starts.append(initial_tour(instance, hop_s, int(_INITIAL_ITERATIONS * (1 + effort)), seed))
    tour = Annealing(instance, random).best(starts, effort)
    if instance.is_full_utility(instance.utility(tour)):
        tour = _if_complete(instance, covering_search.shortened(tour, effort)) or tour
    found = uploads.fork()
    visits = _apply_visits(found, _visits(instance, tour))
    if found.utility < greedy.utility * (1 - ROUNDING) or not instance.fits(
        _tour(instance, visits)
    ):
        visits = greedy_visits
    return _apply_visits(uploads, visits)


def _if_complete(instance: CollectionInstance, tour: CandidateTour) -> CandidateTour | None:
    """The tour, either way round, if it fits and leaves nothing that any tour could collect."""
    for way in (tour, select_stops(tour, np.arange(len(tour.route))[::-1])):
        if instance.fits(way) and instance.is_full_utility(instance.utility(way)):
            return way
    return None


def _apply_visits(uploads: UploadModel, visits: Visits) -> Visits:
    """Leaves each stop once its last sensor falls silent."""
    booked = []
    for site, dwell_s in visits:
        if (dwell_s := min(dwell_s, float(uploads.survival_s(site).max()))) > 0:
            uploads.dwell(site, dwell_s)
            booked.append((site, dwell_s))
    return booked


def _visits(instance: CollectionInstance, tour: CandidateTour) -> Visits:
    return list(zip(instance.sites[tour.route].tolist(), tour.dwells_s.tolist(), strict=True))


def _tour(instance: CollectionInstance, visits: Visits) -> CandidateTour:
    """A site that is visited twice gets both dwell times at its first stop."""
    rows = {site: row for row, site in enumerate(instance.sites.tolist())}
    dwells_s: dict[int, float] = {}
    for site, dwell_s in visits:
        if site in rows:
            dwells_s[rows[site]] = dwells_s.get(rows[site], 0.0) + dwell_s
    return CandidateTour(np.array(list(dwells_s), dtype=int), np.array(list(dwells_s.values())))
