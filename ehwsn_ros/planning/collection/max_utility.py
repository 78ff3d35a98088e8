"""Max_Utility and its last-location step (Ren, algorithms 9 and 10), and Random_Utility."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.errors import Array
from ehwsn_ros.planning.collection.uploads import Uploads, Visits
from ehwsn_ros.planning.trip import Allowance

START, HOME = -2, -1  # rows of a table of travel times
_MOST_DWELLS = 256  # a site with more distinct survival times tries an even sample of them


class Option(NamedTuple):
    rate: float  # utility per added second
    site: int
    dwell_s: float


def max_utility(uploads: Uploads, travel_s: Array, allowance: Allowance) -> Visits:
    """Sites and dwell times, each time taking the most utility per second added to the tour."""
    return _grow(uploads, travel_s, allowance, lambda rates: len(rates) - 1 - rates[::-1].argmax())


def random_utility(uploads: Uploads, travel_s: Array, allowance: Allowance, seed: int) -> Visits:
    """As `max_utility`, but each site is drawn evenly from those whose best dwell time fits."""
    random = np.random.default_rng(seed)
    return _grow(uploads, travel_s, allowance, lambda rates: random.integers(len(rates)))


def best_that_fits(uploads: Uploads, site: int, added_s: float, room_s: float) -> Option:
    """The best dwell that still fits. Where no survival time does, all the time that is left."""
    dwells_s = _dwells_s(uploads, site)
    fitting = dwells_s[dwells_s <= room_s] if dwells_s[0] <= room_s else np.array([room_s])
    rates = uploads.gains(site, fitting) / (added_s + fitting)
    best = rates.argmax()
    return Option(float(rates[best]), site, float(fitting[best]))


def _grow(
    uploads: Uploads,
    travel_s: Array,
    allowance: Allowance,
    choose: Callable[[Array], int | np.integer],
) -> Visits:
    counts = np.bincount(uploads.link_sites, minlength=len(uploads.links))
    # A row a site: the dwell times worth trying, and the gain of each. Spare cells never win.
    dwells_s = np.ones((len(counts), min(counts.max(initial=1), _MOST_DWELLS)))
    gains = np.full(dwells_s.shape, -np.inf)
    stale = counts > 0
    sites = np.flatnonzero(stale & np.isfinite(travel_s[START, :START] + travel_s[:START, HOME]))
    stops: Visits = []
    here = START
    while True:
        room_s = allowance.longest_dwell_s(travel_s[here, :START] + travel_s[:START, HOME])
        near = sites[room_s[sites] > 0]
        for site in near[stale[near]].tolist():
            tried_s = _dwells_s(uploads, site)
            dwells_s[site, : len(tried_s)] = tried_s
            gains[site] = -np.inf
            gains[site, : len(tried_s)] = uploads.gains(site, tried_s)
        stale[near] = False
        near = near[gains[near, 0] >= 0]
        if not len(near):
            return stops
        added_s = np.maximum(travel_s[here, near] + travel_s[near, HOME] - travel_s[here, HOME], 0)
        rates = gains[near] / (added_s[:, None] + dwells_s[near])
        best_s = dwells_s[near, rates.argmax(axis=1)]
        feasible = np.flatnonzero(best_s <= room_s[near])
        if not len(feasible):
            places = zip(near.tolist(), added_s, room_s[near], strict=True)
            last = max(best_that_fits(uploads, *place) for place in places)
            uploads.dwell(last.site, last.dwell_s)
            return [*stops, (last.site, last.dwell_s)]

        chosen = feasible[choose(rates[feasible].max(axis=1))]
        site, dwell_s = int(near[chosen]), float(best_s[chosen])
        stops.append((site, dwell_s))
        senders = np.zeros(len(uploads.stored_bytes), dtype=bool)
        senders[uploads.dwell(site, dwell_s)] = True
        stale[uploads.link_sites[senders[uploads.all_links.sensors]]] = True
        allowance = allowance.after(travel_s[here, site], dwell_s)
        here = site


def _dwells_s(uploads: Uploads, site: int) -> Array:
    """The dwell times worth trying, which are the survival times."""
    dwells_s = np.unique(uploads.survival_s(site))
    dwells_s = dwells_s[dwells_s > 0]
    if len(dwells_s) > _MOST_DWELLS:
        dwells_s = dwells_s[np.linspace(0, len(dwells_s) - 1, _MOST_DWELLS).astype(int)]
    return dwells_s
