"""The most useful tour when there is no time for everything: annealed ruin and recreate."""

import math
from collections.abc import Iterable

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.insertion import insert_sites
from ehwsn_ros.planning.collection.joint.instance import (
    CandidateTour,
    CollectionInstance,
    empty_tour,
    select_stops,
)
from ehwsn_ros.planning.collection.joint.order import (
    QUICK_STOPS,
    detours_s,
    improve_order,
    search_order,
    with_stop,
)
from ehwsn_ros.planning.collection.joint.timing import (
    FINE_TOLERANCE,
    ROUGH_TOLERANCE,
    ScoredTour,
    better,
    optimise_dwells,
    prune_stops,
)

_ROUNDS = 500  # at an effort of 1
_ROUNDS_PER_SITE = 20  # a handful of sites is soon exhausted
_USUAL_LINKS = 5000  # a tour that has more gets fewer rounds, since each takes longer
_MAX_REMOVED = 4
_MAX_TRIED = 50  # sites that one round may add, nearest first
_MAX_RETIMED = 30  # stops whose dwell times one round may change
_START_TEMPERATURE = 0.08  # the loss that is taken at first, as a share of the utility per stop
_USUAL_STOPS = 20  # a longer tour is searched colder, as each part of it gets fewer rounds


class Annealing:
    """Simulated annealing over tours, for the most utility within the budget."""

    def __init__(self, instance: CollectionInstance, random: np.random.Generator) -> None:
        self._instance = instance
        self._random = random

    def best(self, starts: Iterable[CandidateTour], effort: float) -> CandidateTour:
        """The best tour found from these starts. They need not fit the budget, but it does."""
        instance = self._instance
        random = self._random
        fitted = [optimise_dwells(instance, tour) for tour in starts]
        best = max(
            (self._grown(scored) for scored in fitted if scored),
            key=lambda scored: scored.utility,
            default=ScoredTour(empty_tour(), 0.0, 0.0, 0.0),
        )
        current = best
        size = max(instance.counts[current.tour.route].sum() / _USUAL_LINKS, 1)
        rounds = math.ceil(
            effort * min(_ROUNDS / size**0.5, _ROUNDS_PER_SITE * len(instance.sites))
        )
        known: dict[bytes, float] = {}  # the most that a route is thought to be worth
        for iteration in range(rounds):
            if instance.is_full_utility(best.utility):
                break
            stops = max(len(best.tour.route), 1)
            temperature = (
                _START_TEMPERATURE
                * (1 - iteration / rounds)
                * best.utility
                / stops
                / max(stops / _USUAL_STOPS, 1)
            )
            to_beat = current.utility - temperature * random.exponential()
            tour, free = self._neighbour(current)
            key = tour.route.tobytes()
            if known.get(key, math.inf) < to_beat or key == current.tour.route.tobytes():
                continue
            trial = optimise_dwells(instance, tour, free, to_beat)
            known[key] = trial.utility if trial else to_beat
            if trial and trial.utility > to_beat:
                current = prune_stops(instance, trial)
                best = better(best, current)
        shorter = search_order(instance, best.tour, effort, int(random.integers(2**31)))
        best = prune_stops(instance, better(best, optimise_dwells(instance, shorter)))
        return better(best, optimise_dwells(instance, best.tour, tolerance=FINE_TOLERANCE)).tour

    def _grown(self, scored: ScoredTour) -> ScoredTour:
        """Adds sites all over the field, for as long as that helps."""
        instance = self._instance
        most = len(instance.sites)
        noise_factors = np.ones(len(instance.sites))
        while most and not instance.is_full_utility(scored.utility):
            sites = np.setdiff1d(np.arange(len(instance.sites)), scored.tour.route)
            tour = insert_sites(
                instance, scored.tour, sites, scored.price, noise_factors, 1.0, most
            )
            added = len(tour.route) - len(scored.tour.route)
            trial = optimise_dwells(instance, improve_order(instance, tour))
            before = scored
            scored = better(scored, trial and prune_stops(instance, trial))
            if scored.utility <= before.utility * (1 + ROUGH_TOLERANCE):
                most = added // 2  # the price of time rises as it is spent, so that was too many
        return scored

    def _neighbour(self, current: ScoredTour) -> tuple[CandidateTour, Array]:
        """A tour that differs around one site, and which of its stops may be timed anew."""
        instance = self._instance
        random = self._random
        tour = current.tour
        count = len(tour.route)
        on_route = count and random.random() < 0.5
        centre = tour.route[random.integers(count)] if on_route else self._random_site(tour.route)
        away_s = instance.travel_s[centre, :-2]
        # Sometimes time is taken from another part of the tour, to be spent here.
        ruin = tour.route[random.integers(count)] if count and random.random() < 0.25 else centre
        most = count if count <= 3 * _MAX_REMOVED and random.random() < 0.1 else _MAX_REMOVED
        removed = max(int((most + 1) * random.random() ** 1.5), int(on_route))
        nearest = instance.travel_s[ruin, tour.route].argsort(kind="stable")
        barred = np.zeros(len(away_s), dtype=bool)
        barred[tour.route[nearest[removed:]]] = True
        barred[ruin] = True
        barred[centre] = True
        tour = select_stops(tour, np.sort(nearest[removed:]))
        if not on_route:
            place = detours_s(instance, tour.route, np.array([centre]))[1][0]
            tour = with_stop(
                tour, centre, current.tour.dwells_s.mean() / 2 if count else 1.0, place
            )

        near = away_s.argsort(kind="stable")[:_MAX_TRIED]
        price = current.price * random.uniform(0.7, 1.2)
        noise_factors = random.uniform(0.7, 1.3, len(away_s))
        added = removed + int(random.integers(3))
        tour = insert_sites(
            instance, tour, near[~barred[near]], price, noise_factors, random.random(), added
        )
        if len(tour.route) <= QUICK_STOPS:
            tour = improve_order(instance, tour)
        if instance.order_matters and len(tour.route) > 1 and random.random() < 0.5:
            tour = self._reordered(tour)
        # The last few stops to be freed are anywhere, so that time can flow along a long tour.
        ranks = away_s[tour.route] * (random.random(len(tour.route)) * len(tour.route) > 5)
        return tour, ranks.argsort(kind="stable").argsort() < _MAX_RETIMED

    def _random_site(self, route: Array) -> int:
        """A random site, more often one near the route."""
        sites = self._random.integers(len(self._instance.sites), size=2)
        added_s, _ = detours_s(self._instance, route, sites)
        return int(sites[np.where(added_s > 0, added_s, np.inf).argmin()])

    def _reordered(self, tour: CandidateTour) -> CandidateTour:
        """A longer way round can let a sensor spend its energy on a cheaper link."""
        order = np.arange(len(tour.route))
        if self._random.random() < 0.5:
            return select_stops(tour, order[::-1])
        first, last = np.sort(self._random.choice(order, 2, replace=False))
        order[first : last + 1] = np.roll(order[first : last + 1], self._random.choice([-1, 1]))
        return select_stops(tour, order)
