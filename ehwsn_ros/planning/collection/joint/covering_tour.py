"""The shortest tour that collects everything: a covering tour, by ruin and recreate."""

import math

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.instance import (
    ROUNDING,
    CandidateTour,
    CollectionInstance,
    no_tour,
    only,
)
from ehwsn_ros.planning.collection.joint.order import (
    QUICK_STOPS,
    detours_s,
    rerouted,
    savings_s,
    untangled,
    with_stop,
)

_ROUNDS_PER_STOP = 15  # at an effort of 1
_MOST_ROUNDS = 1500
_MOST_REMOVED = 4
_MOST_TRIED = 50  # of the sites that hear a sensor
_HOPELESS = 2.0  # a first tour this many times the allowance will not be made to fit
_HEAT = 0.1  # the worsening that is taken at first, as a share of the time per stop
_DWELL_WORTH_SOLVING = 0.05  # as a share of the tour
_DONE = 1 - ROUNDING / 10


class CoveringTour:
    """Counts only on links that a sensor can afford to send everything over."""

    def __init__(self, field: CollectionInstance, random: np.random.Generator) -> None:
        self._field = field
        self._random = random
        self._rates = np.where(field.dear, 0.0, field.progress_per_s)
        links = np.flatnonzero(~field.dear)
        links = links[field.sensor[links].argsort(kind="stable")]
        # The same links, sensor after sensor.
        self._hearers = np.arange(len(field.sites)).repeat(field.counts)[links]
        self._hearer_rates = self._rates[links]
        self._bounds = field.sensor[links].searchsorted(np.arange(len(field.worth) + 1))
        out_of_way_s, _ = detours_s(field, no_tour().route, np.arange(len(field.sites)))
        self._remoteness_s = np.minimum.reduceat(out_of_way_s[self._hearers], self._bounds[:-1])

    def first(self) -> CandidateTour | None:
        """A greedy tour, unless it is far beyond the allowance."""
        limit_s = _HOPELESS * float(self._field.budget.longest_dwell_s(0.0))
        tour = self._completed(no_tour(), limit_s=limit_s, noise=0.0)
        return tour and untangled(self._field, self._trimmed(tour))

    def shortened(self, tour: CandidateTour, effort: float) -> CandidateTour:
        """The quickest tour found from this one. It may not fit the allowance."""
        field = self._field
        random = self._random
        rounds = math.ceil(effort * min(_ROUNDS_PER_STOP * (len(tour.route) + 1), _MOST_ROUNDS))
        best = tour
        best_s = field.duration_s(tour)
        now_s = best_s
        heat_s = _HEAT * now_s / len(tour.route)
        for turn in range(rounds):
            trial = self._completed(self._ruined(tour), noise=random.random())
            assert trial is not None
            trial = self._trimmed(trial)
            if len(trial.route) <= QUICK_STOPS and not np.array_equal(trial.route, tour.route):
                trial = untangled(field, trial)
            trial_s = field.duration_s(trial)
            if trial_s < now_s + heat_s * (1 - turn / rounds) * random.exponential():
                tour = trial
                now_s = trial_s
                if now_s < best_s and (field.fits(tour) or not field.fits(best)):
                    best = tour
                    best_s = now_s
        if best.dwells_s.sum() > _DWELL_WORTH_SOLVING * best_s and len(best.route) > 1:
            best = self._least_dwell(best)
        return rerouted(field, best, effort, int(random.integers(2**31)))

    def _ruined(self, tour: CandidateTour) -> CandidateTour:
        """Without the stops nearest to a random one, and perhaps with a new site there."""
        field = self._field
        random = self._random
        count = len(tour.route)
        away_s = field.travel_s[tour.route[random.integers(count)]]
        removed = random.integers(1, min(count, _MOST_REMOVED) + 1)
        tour = only(tour, np.sort(away_s[tour.route].argsort(kind="stable")[removed:]))
        if random.random() < 0.5:
            near = away_s[:-2].argsort(kind="stable")[:_MOST_TRIED]
            site = near[int(len(near) * random.random() ** 2)]
            tour = with_stop(tour, site, 0.0, detours_s(field, tour.route, site[None])[1][0])
        return tour

    def _completed(
        self, tour: CandidateTour, noise: float, limit_s: float = math.inf
    ) -> CandidateTour | None:
        """Finishes the remotest sensor that is left, by the stop that finishes most per second."""
        field = self._field
        random = self._random
        progress = field.totals(tour, self._rates)
        urgency = (self._remoteness_s + 1) * (1 + 2 * noise * random.random(len(progress)))
        # Without a charge for each step, a stop would be lengthened by one sensor at a time.
        step_s = 0.02 * self._remoteness_s.mean() + ROUNDING
        spent_s = 0.0
        while (waiting := progress < _DONE).any():
            sensor = (urgency * waiting).argmax()
            hearers = slice(self._bounds[sensor], self._bounds[sensor + 1])
            sites = self._hearers[hearers]
            least_s = (1 - progress[sensor]) / self._hearer_rates[hearers]
            added_s, places = detours_s(field, tour.route, sites)
            if len(sites) > _MOST_TRIED:
                tried = (added_s + least_s).argsort(kind="stable")[:_MOST_TRIED]
                sites, least_s, added_s, places = (
                    column[tried] for column in (sites, least_s, added_s, places)
                )

            links, owners = field.links(sites)
            live = waiting[field.sensor[links]] & ~field.dear[links]
            links = links[live]
            owners = owners[live]
            needs_s = (1 - progress[field.sensor[links]]) / self._rates[links]
            needs_s = np.maximum(needs_s, least_s[owners])
            needs_s = needs_s[np.lexsort((needs_s, owners))]
            finished = np.arange(1, len(owners) + 1) - owners.searchsorted(owners)
            luck = 1 + noise * random.random(len(sites))
            best = (finished * luck[owners] / (added_s[owners] + needs_s + step_s)).argmax()

            chosen = owners[best]
            dwell_s = needs_s[best]
            tour = with_stop(tour, sites[chosen], dwell_s, places[chosen])
            span = field.span(sites[chosen])
            progress[field.sensor[span]] += self._rates[span] * dwell_s
            spent_s += added_s[chosen] + dwell_s
            if spent_s > limit_s:
                return None
        return tour

    def _trimmed(self, tour: CandidateTour) -> CandidateTour:
        """Cuts each dwell to what the other stops leave it to do, and drops idle stops."""
        field = self._field
        dwells_s = tour.dwells_s.copy()
        spare = field.totals(tour, self._rates) - 1
        links, stops = field.links(tour.route)
        pinned = (spare[field.sensor[links]] < ROUNDING) & ~field.dear[links]
        loose = np.flatnonzero(np.bincount(stops[pinned], minlength=len(dwells_s)) == 0)
        costs_s = savings_s(field, tour.route) + dwells_s
        for stop in loose[(-costs_s[loose]).argsort(kind="stable")].tolist():
            span = field.span(tour.route[stop])
            counted = ~field.dear[span]
            sensors = field.sensor[span][counted]
            rates = self._rates[span][counted]
            cut_s = max((spare[sensors] / rates).min(initial=dwells_s[stop]), 0)
            spare[sensors] -= cut_s * rates
            dwells_s[stop] -= cut_s
        return only(CandidateTour(tour.route, dwells_s), dwells_s > tour.dwells_s * 1e-12)

    def _least_dwell(self, tour: CandidateTour) -> CandidateTour:
        """The linear program for the dwell times of these stops."""
        field = self._field
        count = len(tour.route)
        links, stops = field.links(tour.route)
        cells = (field.sensor[links].astype(np.int32), stops.astype(np.int32))
        rates = csr_array((self._rates[links], cells), shape=(len(field.worth), count))
        dwells_s: Array | None = milp(np.ones(count), constraints=LinearConstraint(rates, 1)).x
        if dwells_s is None:
            return tour
        # Completing it makes up for the solver's tolerance.
        solved = self._completed(only(CandidateTour(tour.route, dwells_s), dwells_s > 0), noise=0.0)
        assert solved is not None
        return min(tour, solved, key=field.duration_s)
