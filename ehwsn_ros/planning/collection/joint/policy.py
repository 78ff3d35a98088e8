"""Collects everything by the shortest tour if it can, and otherwise the most that it can."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.annealing import Annealing
from ehwsn_ros.planning.collection.joint.covering_tour import CoveringTour
from ehwsn_ros.planning.collection.joint.initial_tour import sketch
from ehwsn_ros.planning.collection.joint.instance import (
    ROUNDING,
    CandidateTour,
    CollectionInstance,
    only,
)
from ehwsn_ros.planning.collection.joint.order import untangled
from ehwsn_ros.planning.collection.max_utility import max_utility
from ehwsn_ros.planning.collection.uploads import UploadModel, Visits
from ehwsn_ros.planning.trip import Budget

_SKETCH_ITERATIONS = 1000
_MOST_GREEDY_LINKS = 200_000  # with more, max_utility can take far longer than the search


def joint(
    uploads: UploadModel, travel_s: Array, budget: Budget, seed: int, effort: float
) -> Visits:
    """Sites, order and dwell times with at least the utility of `max_utility`.

    That is certain unless over 200,000 pairs of a site and a sensor are in range.
    The number of rounds is in proportion to `effort`, so the same seed gives the same tour.
    """
    field = CollectionInstance(uploads, travel_s, budget)
    if not len(field.sites):
        return []
    random = np.random.default_rng(seed)
    sweep = CoveringTour(field, random)
    starts = []
    if covering := sweep.first():
        covering = sweep.shortened(covering, effort)
        if whole := _whole(field, covering):
            return _book(uploads, _visits(field, whole))
        starts.append(covering)

    greedy = uploads.fork()
    greedy_visits: Visits = []
    hop_s = uploads.range_m / budget.vehicle.speed_mps
    if len(field.sensor) <= _MOST_GREEDY_LINKS:
        greedy_visits = max_utility(greedy, travel_s, budget)
        starts.append(untangled(field, _tour(field, greedy_visits)))
        hop_s = field.driving_s(starts[-1].route) / (len(starts[-1].route) + 1)
    starts.append(sketch(field, hop_s, int(_SKETCH_ITERATIONS * (1 + effort)), seed))
    tour = Annealing(field, random).best(starts, effort)
    if field.is_everything(field.utility(tour)):
        tour = _whole(field, sweep.shortened(tour, effort)) or tour
    found = uploads.fork()
    visits = _book(found, _visits(field, tour))
    if found.utility < greedy.utility * (1 - ROUNDING) or not field.fits(_tour(field, visits)):
        visits = greedy_visits
    return _book(uploads, visits)


def _whole(field: CollectionInstance, tour: CandidateTour) -> CandidateTour | None:
    """The tour, either way round, if it fits and leaves nothing that any tour could collect."""
    for way in (tour, only(tour, np.arange(len(tour.route))[::-1])):
        if field.fits(way) and field.is_everything(field.utility(way)):
            return way
    return None


def _book(uploads: UploadModel, visits: Visits) -> Visits:
    """Leaves each stop once its last sensor falls silent."""
    booked = []
    for site, dwell_s in visits:
        if (dwell_s := min(dwell_s, float(uploads.survival_s(site).max()))) > 0:
            uploads.dwell(site, dwell_s)
            booked.append((site, dwell_s))
    return booked


def _visits(field: CollectionInstance, tour: CandidateTour) -> Visits:
    return list(zip(field.sites[tour.route].tolist(), tour.dwells_s.tolist(), strict=True))


def _tour(field: CollectionInstance, visits: Visits) -> CandidateTour:
    """A site that is visited twice gets both dwell times at its first stop."""
    rows = {site: row for row, site in enumerate(field.sites.tolist())}
    dwells_s: dict[int, float] = {}
    for site, dwell_s in visits:
        if site in rows:
            dwells_s[rows[site]] = dwells_s.get(rows[site], 0.0) + dwell_s
    return CandidateTour(np.array(list(dwells_s), dtype=int), np.array(list(dwells_s.values())))
