"""A collection problem cut down to what a search needs, and the worth of any tour through it."""

from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.max_utility import HOME, START
from ehwsn_ros.planning.collection.uploads import NOTHING_BYTES, UploadModel
from ehwsn_ros.planning.trip import Budget

ROUNDING = 1e-9
_NO_WAY_S = 1e12  # finite, so that differences of travel times are numbers


class CandidateTour(NamedTuple):
    """The sites to stop at in order, and the seconds to stay at each."""

    route: Array  # the instance's sites, each at most once, without the start and the depot
    dwells_s: Array


class CollectionInstance:
    """The sites within reach that hear something, and the sensors that they hear.

    A link is a site and a sensor in its range. A sensor's progress runs from 0 to 1, where it has
    sent all that its data and energy allow over its cheapest link. Its utility is its
    `full_utility` times the square root of its progress.
    """

    def __init__(self, uploads: UploadModel, travel_s: Array, budget: Budget) -> None:
        self.budget = budget
        sensors, rates, costs = uploads.all_links
        stored = uploads.stored_bytes
        energy_j = uploads.energy_j
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            affordable = np.where(costs > 0, energy_j[sensors] / costs, np.inf)
        sendable = np.minimum(stored[sensors], affordable)
        in_reach = budget.longest_dwell_s(travel_s[START, :START] + travel_s[:START, HOME]) > 0
        kept = in_reach[uploads.link_sites] & (sendable > NOTHING_BYTES)
        most_bytes = np.zeros(len(stored))
        np.maximum.at(most_bytes, sensors[kept], sendable[kept])
        heard = most_bytes > 0
        self.full_utility = np.sqrt(most_bytes[heard] / stored[heard])

        counts = np.bincount(uploads.link_sites[kept], minlength=len(in_reach))
        self.sites = np.flatnonzero(counts)  # as the caller numbers them
        self.counts = counts[self.sites]
        self._firsts = self.counts.cumsum() - self.counts
        places = np.append(self.sites, [START, HOME])
        self.travel_s = np.minimum(travel_s[np.ix_(places, places)], _NO_WAY_S)

        # One entry a link, site after site.
        self.sensor = (heard.cumsum() - 1)[sensors[kept]]
        self.progress_per_s = rates[kept] / most_bytes[sensors[kept]]
        self.drain_per_s = rates[kept] / affordable[kept]  # as a share of the sensor's energy
        # An energy-limited link would empty the sensor before its progress reached 1.
        self.energy_limited = self.drain_per_s > self.progress_per_s * (1 + ROUNDING)
        self.order_matters = bool(self.energy_limited.any())

    def links(self, sites: Array) -> tuple[Array, Array]:
        """The links of these sites, and for each the position of its site in `sites`."""
        counts = self.counts[sites]
        owners = np.arange(len(sites)).repeat(counts)
        shifts = self._firsts[sites] - (counts.cumsum() - counts)
        return np.arange(len(owners)) + shifts[owners], owners

    def site_links(self, site: int) -> slice:
        """The links of one site."""
        return slice(self._firsts[site], self._firsts[site] + self.counts[site])

    def totals(self, tour: CandidateTour, per_s: Array) -> Array:
        """For each sensor, the sum over the stops of its link's `per_s` times the dwell."""
        links, stops = self.links(tour.route)
        amounts = per_s[links] * tour.dwells_s[stops]
        return np.bincount(self.sensor[links], amounts, len(self.full_utility)).astype(
            float, copy=False
        )

    def progress(self, tour: CandidateTour) -> Array:
        """Each sensor's progress after the tour, as `UploadModel` would book it."""
        progress = self.totals(tour, self.progress_per_s)
        if self.order_matters and (spent := self.totals(tour, self.drain_per_s) > 1).any():
            links, stops = self.links(tour.route)
            rows = np.flatnonzero(spent[self.sensor[links]])
            rows = rows[self.sensor[links[rows]].argsort(kind="stable")]
            links = links[rows]
            dwells_s = tour.dwells_s[stops[rows]]
            sensors = self.sensor[links]
            drains = self.drain_per_s[links]
            used = np.minimum(drains * dwells_s, 1)
            before = used.cumsum() - used
            left = np.maximum(1 - before + before[sensors.searchsorted(sensors)], 0)
            lasts_s = np.divide(left, drains, out=dwells_s.copy(), where=drains > 0)
            sent = np.minimum(dwells_s, lasts_s) * self.progress_per_s[links]
            progress[spent] = np.bincount(sensors, sent, len(spent))[spent]
        return np.minimum(progress, 1)

    def utility(self, tour: CandidateTour) -> float:
        """The sum of the sensors' utilities after the tour."""
        return float(self.full_utility @ np.sqrt(self.progress(tour)))

    def is_full_utility(self, utility: float) -> bool:
        """Whether no tour could collect more than this."""
        return bool(utility >= self.full_utility.sum() * (1 - ROUNDING))

    def driving_s(self, route: Array) -> float:
        """The driving time from the start, along the route, to the depot."""
        path = with_ends(route)
        return float(self.travel_s[path[:-1], path[1:]].sum())

    def duration_s(self, tour: CandidateTour) -> float:
        """The tour's driving and dwell times together."""
        return self.driving_s(tour.route) + float(tour.dwells_s.sum())

    def dwell_budget_s(self, route: Array) -> float:
        """The dwell time that the time and the battery leave to share out along this route."""
        return float(self.budget.longest_dwell_s(self.driving_s(route)))

    def fits(self, tour: CandidateTour) -> bool:
        """Whether the tour keeps within the time and the battery."""
        return bool(tour.dwells_s.sum() <= self.dwell_budget_s(tour.route) + ROUNDING)


def with_ends(route: Array) -> Array:
    """The route with the start before it and the depot after it."""
    return np.concatenate(([START], route, [HOME]))


def empty_tour() -> CandidateTour:
    """The tour that goes straight to the depot."""
    return CandidateTour(np.empty(0, dtype=int), np.empty(0))


def select_stops(tour: CandidateTour, stops: Array) -> CandidateTour:
    """The stops that an index array or a mask picks."""
    return CandidateTour(tour.route[stops], tour.dwells_s[stops])
