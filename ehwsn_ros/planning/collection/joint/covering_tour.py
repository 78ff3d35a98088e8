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
    empty_tour,
    select_stops,
)
from ehwsn_ros.planning.collection.joint.order import (
    QUICK_STOPS,
    detours_s,
    improve_order,
    savings_s,
    search_order,
    with_stop,
)

_ROUNDS_PER_STOP = 15  # at an effort of 1
_MAX_ROUNDS = 1500
_MAX_REMOVED = 4
_MAX_TRIED = 50  # of the sites that hear a sensor
_MAX_OVERRUN = 2.0  # a first tour this many times the budget will not be made to fit
_START_TEMPERATURE = 0.1  # the worsening that is taken at first, as a share of the time per stop
_DWELL_WORTH_SOLVING = 0.05  # as a share of the tour
_DONE = 1 - ROUNDING / 10


class CoveringTour:
    """The search for a short tour that collects everything.

    It counts only on links over which a sensor can afford to send all its data.
    """

    def __init__(self, instance: CollectionInstance, random: np.random.Generator) -> None:
        self._instance = instance
        self._random = random
        self._rates = np.where(instance.energy_limited, 0.0, instance.progress_per_s)
        links = np.flatnonzero(~instance.energy_limited)
        links = links[instance.sensor[links].argsort(kind="stable")]
        # The same links, sensor after sensor.
        self._link_sites = np.arange(len(instance.sites)).repeat(instance.counts)[links]
        self._link_rates = self._rates[links]
        self._bounds = instance.sensor[links].searchsorted(
            np.arange(len(instance.full_utility) + 1)
        )
        out_of_way_s, _ = detours_s(instance, empty_tour().route, np.arange(len(instance.sites)))
        self._remoteness_s = np.minimum.reduceat(out_of_way_s[self._link_sites], self._bounds[:-1])

    def first(self) -> CandidateTour | None:
        """A greedy tour, or None if it is far beyond the budget."""
        limit_s = _MAX_OVERRUN * float(self._instance.budget.longest_dwell_s(0.0))
        tour = self._completed(empty_tour(), limit_s=limit_s, noise=0.0)
        return tour and improve_order(self._instance, self._trimmed(tour))

    def shortened(self, tour: CandidateTour, effort: float) -> CandidateTour:
        """The quickest tour found from this one. It may not fit the budget."""
        instance = self._instance
        random = self._random
        rounds = math.ceil(effort * min(_ROUNDS_PER_STOP * (len(tour.route) + 1), _MAX_ROUNDS))
        best = tour
        best_s = instance.duration_s(tour)
        current_s = best_s
        temperature_s = _START_TEMPERATURE * current_s / len(tour.route)
        for iteration in range(rounds):
            trial = self._completed(self._ruined(tour), noise=random.random())
            assert trial is not None
            trial = self._trimmed(trial)
            if len(trial.route) <= QUICK_STOPS and not np.array_equal(trial.route, tour.route):
                trial = improve_order(instance, trial)
            trial_s = instance.duration_s(trial)
            if (
                trial_s
                < current_s + temperature_s * (1 - iteration / rounds) * random.exponential()
            ):
                tour = trial
                current_s = trial_s
                if current_s < best_s and (instance.fits(tour) or not instance.fits(best)):
                    best = tour
                    best_s = current_s
        if best.dwells_s.sum() > _DWELL_WORTH_SOLVING * best_s and len(best.route) > 1:
            best = self._least_dwell(best)
        return search_order(instance, best, effort, int(random.integers(2**31)))

    def _ruined(self, tour: CandidateTour) -> CandidateTour:
        """Without the stops nearest to a random one, and perhaps with a new site there."""
        instance = self._instance
        random = self._random
        count = len(tour.route)
        away_s = instance.travel_s[tour.route[random.integers(count)]]
        removed = random.integers(1, min(count, _MAX_REMOVED) + 1)
        tour = select_stops(tour, np.sort(away_s[tour.route].argsort(kind="stable")[removed:]))
        if random.random() < 0.5:
            near = away_s[:-2].argsort(kind="stable")[:_MAX_TRIED]
            site = near[int(len(near) * random.random() ** 2)]
            tour = with_stop(tour, site, 0.0, detours_s(instance, tour.route, site[None])[1][0])
        return tour

    def _completed(
        self, tour: CandidateTour, noise: float, limit_s: float = math.inf
    ) -> CandidateTour | None:
        """Finishes the remotest sensor that is left, by the stop that finishes most per second."""
        instance = self._instance
        random = self._random
        progress = instance.totals(tour, self._rates)
        urgency = (self._remoteness_s + 1) * (1 + 2 * noise * random.random(len(progress)))
        # Without a charge for each step, a stop would be lengthened by one sensor at a time.
        step_s = 0.02 * self._remoteness_s.mean() + ROUNDING
        spent_s = 0.0
        while (waiting := progress < _DONE).any():
            sensor = (urgency * waiting).argmax()
            own_links = slice(self._bounds[sensor], self._bounds[sensor + 1])
            sites = self._link_sites[own_links]
            least_s = (1 - progress[sensor]) / self._link_rates[own_links]
            added_s, places = detours_s(instance, tour.route, sites)
            if len(sites) > _MAX_TRIED:
                tried = (added_s + least_s).argsort(kind="stable")[:_MAX_TRIED]
                sites, least_s, added_s, places = (
                    column[tried] for column in (sites, least_s, added_s, places)
                )

            links, owners = instance.links(sites)
            live = waiting[instance.sensor[links]] & ~instance.energy_limited[links]
            links = links[live]
            owners = owners[live]
            needs_s = (1 - progress[instance.sensor[links]]) / self._rates[links]
            needs_s = np.maximum(needs_s, least_s[owners])
            needs_s = needs_s[np.lexsort((needs_s, owners))]
            finished = np.arange(1, len(owners) + 1) - owners.searchsorted(owners)
            noise_factors = 1 + noise * random.random(len(sites))
            best = (
                finished * noise_factors[owners] / (added_s[owners] + needs_s + step_s)
            ).argmax()

            chosen = owners[best]
            dwell_s = needs_s[best]
            tour = with_stop(tour, sites[chosen], dwell_s, places[chosen])
            site_links = instance.site_links(sites[chosen])
            progress[instance.sensor[site_links]] += self._rates[site_links] * dwell_s
            spent_s += added_s[chosen] + dwell_s
            if spent_s > limit_s:
                return None
        return tour

    def _trimmed(self, tour: CandidateTour) -> CandidateTour:
        """Cuts each dwell to what the other stops leave it to do, and drops idle stops."""
        instance = self._instance
        dwells_s = tour.dwells_s.copy()
        spare = instance.totals(tour, self._rates) - 1
        links, stops = instance.links(tour.route)
        pinned = (spare[instance.sensor[links]] < ROUNDING) & ~instance.energy_limited[links]
        loose = np.flatnonzero(np.bincount(stops[pinned], minlength=len(dwells_s)) == 0)
        costs_s = savings_s(instance, tour.route) + dwells_s
        for stop in loose[(-costs_s[loose]).argsort(kind="stable")].tolist():
            site_links = instance.site_links(tour.route[stop])
            counted = ~instance.energy_limited[site_links]
            sensors = instance.sensor[site_links][counted]
            rates = self._rates[site_links][counted]
            cut_s = max((spare[sensors] / rates).min(initial=dwells_s[stop]), 0)
            spare[sensors] -= cut_s * rates
            dwells_s[stop] -= cut_s
        return select_stops(CandidateTour(tour.route, dwells_s), dwells_s > tour.dwells_s * 1e-12)

    def _least_dwell(self, tour: CandidateTour) -> CandidateTour:
        """The linear program for the dwell times of these stops."""
        instance = self._instance
        count = len(tour.route)
        links, stops = instance.links(tour.route)
        cells = (instance.sensor[links].astype(np.int32), stops.astype(np.int32))
        rates = csr_array((self._rates[links], cells), shape=(len(instance.full_utility), count))
        dwells_s: Array | None = milp(np.ones(count), constraints=LinearConstraint(rates, 1)).x
        if dwells_s is None:
            return tour
        # Completing it makes up for the solver's tolerance.
        solved = self._completed(
            select_stops(CandidateTour(tour.route, dwells_s), dwells_s > 0), noise=0.0
        )
        assert solved is not None
        return min(tour, solved, key=instance.duration_s)
