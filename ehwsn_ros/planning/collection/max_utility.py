"""Max_Utility and its last-location step (Ren, algorithms 9 and 10), and Random_Utility."""

from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.uploads import UploadModel, Visits
from ehwsn_ros.planning.trip import Budget

# Rows of a table of travel times, after those of the sites.
START = -2
HOME = -1
_MOST_DWELLS = 256  # a site with more distinct survival times tries an even sample of them


class Option(NamedTuple):
    """A stay at a site that the tour could make next."""

    rate: float  # utility per added second
    site: int
    dwell_s: float


def max_utility(uploads: UploadModel, travel_s: Array, budget: Budget) -> Visits:
    """Sites and dwell times, each time taking the most utility per second added to the tour."""
    return _grow(uploads, travel_s, budget, None)


def random_utility(uploads: UploadModel, travel_s: Array, budget: Budget, seed: int) -> Visits:
    """As `max_utility`, but each site is drawn evenly from those whose best dwell time fits."""
    return _grow(uploads, travel_s, budget, np.random.default_rng(seed))


def best_that_fits(uploads: UploadModel, site: int, added_s: float, room_s: float) -> Option:
    """The best dwell that still fits. Where no survival time does, all the time that is left."""
    dwells_s = _dwells_s(uploads, site)
    fitting = dwells_s[dwells_s <= room_s] if dwells_s[0] <= room_s else np.array([room_s])
    rates = uploads.gains(site, fitting) / (added_s + fitting)
    best = rates.argmax()
    return Option(float(rates[best]), site, float(fitting[best]))


def _grow(
    uploads: UploadModel, travel_s: Array, budget: Budget, random: np.random.Generator | None
) -> Visits:
    offers = _Offers(uploads)
    stops: Visits = []
    here = START
    while True:
        via_s = travel_s[here, :START] + travel_s[:START, HOME]
        room_s = budget.longest_dwell_s(via_s)
        sites = np.flatnonzero(offers.any_left & (room_s > 0))
        added_s = np.maximum(via_s[sites] - travel_s[here, HOME], 0)
        # A random order's first feasible site is an even draw from the feasible ones.
        ceilings = offers.ceilings(sites, added_s)
        order = random.permutation(len(sites)) if random else (-ceilings).argsort(kind="stable")
        chosen = None
        for row in order.tolist():
            if chosen and (random or ceilings[row] < chosen.rate):
                break
            option = offers.best(int(sites[row]), added_s[row])
            if option and option.dwell_s <= room_s[option.site]:
                chosen = max(option, chosen or option)

        places = zip(sites.tolist(), added_s, room_s[sites], strict=True)
        last = chosen is None
        chosen = chosen or max(
            (best_that_fits(uploads, *place) for place in places if offers.any_left[place[0]]),
            default=None,
        )
        if chosen is None:
            return stops
        stops.append((chosen.site, chosen.dwell_s))
        offers.forget(uploads.dwell(chosen.site, chosen.dwell_s))
        if last:
            return stops
        budget = budget.after(travel_s[here, chosen.site], chosen.dwell_s)
        here = chosen.site


class _Offers:
    """For each site, the dwell times worth trying and their gains, worked out only when needed.

    Gains only fall as the tour goes on, so an old row is a ceiling that rules most sites out.
    """

    def __init__(self, uploads: UploadModel) -> None:
        self._uploads = uploads
        counts = np.bincount(uploads.link_sites, minlength=len(uploads.links))
        self.any_left = counts > 0
        self._stale = self.any_left.copy()
        shape = (len(counts), min(counts.max(initial=1), _MOST_DWELLS))
        self._dwells_s = np.full(shape, np.inf)  # spare cells never win
        self._gains = np.zeros(shape)
        self._known = np.zeros(len(counts), dtype=bool)

    def ceilings(self, sites: Array, added_s: Array) -> Array:
        """At least the rate of each site's best option."""
        dwells_s = self._dwells_s[sites]
        # In an old row, a gain may now come with any dwell above the one before it.
        stale = self._stale[sites]
        dwells_s[stale, 1:] = dwells_s[stale, :-1]
        dwells_s[stale, 0] = 0
        rates = self._gains[sites] / np.maximum(added_s[:, None] + dwells_s, 1e-100)
        return np.where(self._known[sites], rates.max(axis=1) * (1 + 1e-6), np.inf)

    def best(self, site: int, added_s: float) -> Option | None:
        if self._stale[site]:
            tried_s = _dwells_s(self._uploads, site)
            self._dwells_s[site] = np.inf
            self._gains[site] = 0
            self._dwells_s[site, : len(tried_s)] = tried_s
            self._gains[site, : len(tried_s)] = self._uploads.gains(site, tried_s)
            self._stale[site] = False
            self._known[site] = True
            self.any_left[site] = len(tried_s) > 0
        if not self.any_left[site]:
            return None
        rates = self._gains[site] / (added_s + self._dwells_s[site])
        best = rates.argmax()
        return Option(float(rates[best]), site, float(self._dwells_s[site, best]))

    def forget(self, senders: Array) -> None:
        sent = np.zeros(len(self._uploads.stored_bytes), dtype=bool)
        sent[senders] = True
        self._stale[self._uploads.link_sites[sent[self._uploads.all_links.sensors]]] = True


def _dwells_s(uploads: UploadModel, site: int) -> Array:
    """The dwell times worth trying, which are the survival times."""
    dwells_s = np.unique(uploads.survival_s(site))
    dwells_s = dwells_s[dwells_s > 0]
    if len(dwells_s) > _MOST_DWELLS:
        dwells_s = dwells_s[np.linspace(0, len(dwells_s) - 1, _MOST_DWELLS).astype(int)]
    return dwells_s
