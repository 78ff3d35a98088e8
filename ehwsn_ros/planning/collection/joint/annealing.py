"""The most useful tour when there is no time for everything: annealed ruin and recreate."""

import math
from collections.abc import Iterable

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.insertion import filled
from ehwsn_ros.planning.collection.joint.instance import (
    CandidateTour,
    CollectionInstance,
    no_tour,
    only,
)
from ehwsn_ros.planning.collection.joint.order import (
    QUICK_STOPS,
    detours_s,
    rerouted,
    untangled,
    with_stop,
)
from ehwsn_ros.planning.collection.joint.timing import FINE, ROUGH, Scored, better, pruned, timed

_ROUNDS = 500  # at an effort of 1
_ROUNDS_PER_SITE = 20  # a handful of sites is soon exhausted
_USUAL_LINKS = 5000  # a tour that has more gets fewer rounds, since each takes longer
_MOST_REMOVED = 4
_MOST_TRIED = 50  # sites that one round may add, nearest first
_MOST_RETIMED = 30  # stops whose dwell times one round may change
_HEAT = 0.08  # the loss that is taken at first, as a share of the utility per stop
_USUAL_STOPS = 20  # a longer tour is searched colder, as each part of it gets fewer rounds


class Annealing:
    def __init__(self, field: CollectionInstance, random: np.random.Generator) -> None:
        self._field = field
        self._random = random

    def best(self, starts: Iterable[CandidateTour], effort: float) -> CandidateTour:
        """The best tour found from these, which need not fit. It does."""
        field = self._field
        random = self._random
        fitted = [timed(field, tour) for tour in starts]
        best = max(
            (self._grown(scored) for scored in fitted if scored),
            key=lambda scored: scored.utility,
            default=Scored(no_tour(), 0.0, 0.0, 0.0),
        )
        now = best
        size = max(field.counts[now.tour.route].sum() / _USUAL_LINKS, 1)
        rounds = math.ceil(effort * min(_ROUNDS / size**0.5, _ROUNDS_PER_SITE * len(field.sites)))
        known: dict[bytes, float] = {}  # the most that a route is thought to be worth
        for turn in range(rounds):
            if field.is_everything(best.utility):
                break
            stops = max(len(best.tour.route), 1)
            heat = _HEAT * (1 - turn / rounds) * best.utility / stops / max(stops / _USUAL_STOPS, 1)
            to_beat = now.utility - heat * random.exponential()
            tour, free = self._changed(now)
            key = tour.route.tobytes()
            if known.get(key, math.inf) < to_beat or key == now.tour.route.tobytes():
                continue
            trial = timed(field, tour, free, to_beat)
            known[key] = trial.utility if trial else to_beat
            if trial and trial.utility > to_beat:
                now = pruned(field, trial)
                best = better(best, now)
        shorter = rerouted(field, best.tour, effort, int(random.integers(2**31)))
        best = pruned(field, better(best, timed(field, shorter)))
        return better(best, timed(field, best.tour, tolerance=FINE)).tour

    def _grown(self, scored: Scored) -> Scored:
        """Adds sites all over the field, for as long as that helps."""
        field = self._field
        most = len(field.sites)
        luck = np.ones(len(field.sites))
        while most and not field.is_everything(scored.utility):
            sites = np.setdiff1d(np.arange(len(field.sites)), scored.tour.route)
            tour = filled(field, scored.tour, sites, scored.price, luck, 1.0, most)
            added = len(tour.route) - len(scored.tour.route)
            trial = timed(field, untangled(field, tour))
            before = scored
            scored = better(scored, trial and pruned(field, trial))
            if scored.utility <= before.utility * (1 + ROUGH):
                most = added // 2  # the price of time rises as it is spent, so that was too many
        return scored

    def _changed(self, now: Scored) -> tuple[CandidateTour, Array]:
        """A tour that differs around one site, and which of its stops may be timed anew."""
        field = self._field
        random = self._random
        tour = now.tour
        count = len(tour.route)
        on_route = count and random.random() < 0.5
        centre = tour.route[random.integers(count)] if on_route else self._outsider(tour.route)
        away_s = field.travel_s[centre, :-2]
        # Sometimes time is taken from another part of the tour, to be spent here.
        ruin = tour.route[random.integers(count)] if count and random.random() < 0.25 else centre
        most = count if count <= 3 * _MOST_REMOVED and random.random() < 0.1 else _MOST_REMOVED
        removed = max(int((most + 1) * random.random() ** 1.5), int(on_route))
        nearest = field.travel_s[ruin, tour.route].argsort(kind="stable")
        barred = np.zeros(len(away_s), dtype=bool)
        barred[tour.route[nearest[removed:]]] = True
        barred[ruin] = True
        barred[centre] = True
        tour = only(tour, np.sort(nearest[removed:]))
        if not on_route:
            place = detours_s(field, tour.route, np.array([centre]))[1][0]
            tour = with_stop(tour, centre, now.tour.dwells_s.mean() / 2 if count else 1.0, place)

        near = away_s.argsort(kind="stable")[:_MOST_TRIED]
        price = now.price * random.uniform(0.7, 1.2)
        luck = random.uniform(0.7, 1.3, len(away_s))
        added = removed + int(random.integers(3))
        tour = filled(field, tour, near[~barred[near]], price, luck, random.random(), added)
        if len(tour.route) <= QUICK_STOPS:
            tour = untangled(field, tour)
        if field.order_matters and len(tour.route) > 1 and random.random() < 0.5:
            tour = self._reordered(tour)
        # The last few stops to be freed are anywhere, so that time can flow along a long tour.
        ranks = away_s[tour.route] * (random.random(len(tour.route)) * len(tour.route) > 5)
        return tour, ranks.argsort(kind="stable").argsort() < _MOST_RETIMED

    def _outsider(self, route: Array) -> int:
        """A random site, more often one near the route."""
        sites = self._random.integers(len(self._field.sites), size=2)
        added_s, _ = detours_s(self._field, route, sites)
        return int(sites[np.where(added_s > 0, added_s, np.inf).argmin()])

    def _reordered(self, tour: CandidateTour) -> CandidateTour:
        """A longer way round can let a sensor spend its energy on a cheaper link."""
        order = np.arange(len(tour.route))
        if self._random.random() < 0.5:
            return only(tour, order[::-1])
        first, last = np.sort(self._random.choice(order, 2, replace=False))
        order[first : last + 1] = np.roll(order[first : last + 1], self._random.choice([-1, 1]))
        return only(tour, order)
