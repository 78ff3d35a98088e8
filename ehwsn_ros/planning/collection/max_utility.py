"""Max_Utility and its last-location step (Ren, algorithms 9 and 10)."""

from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.errors import Array
from ehwsn_ros.planning.collection.uploads import Uploads
from ehwsn_ros.planning.trip import Allowance

_START, _HOME = -2, -1
_MOST_DWELLS = 256  # a site with more distinct survival times tries an even sample of them


class _Option(NamedTuple):
    rate: float  # utility per added second
    site: int
    dwell_s: float


def max_utility(uploads: Uploads, travel_s: Array, allowance: Allowance) -> list[tuple[int, float]]:
    """Sites and dwell times, each time taking the most utility per second added to the tour."""
    sites = np.flatnonzero(np.isfinite(travel_s[_START, :_START] + travel_s[:_START, _HOME]))
    offers = {site: _offers(uploads, site) for site in sites.tolist()}
    stops: list[tuple[int, float]] = []
    here = _START
    while True:
        via_s = travel_s[here, sites] + travel_s[sites, _HOME]
        room_s = allowance.longest_dwell_s(via_s)
        added_s = np.maximum(via_s - travel_s[here, _HOME], 0)
        reachable = [
            (site, added, room)
            for site, added, room in zip(sites.tolist(), added_s, room_s, strict=True)
            if room > 0 and len(offers[site][0])
        ]
        if not reachable:
            return stops
        options = [(_best(site, *offers[site], added), room) for site, added, room in reachable]
        feasible = [option for option, room in options if option.dwell_s <= room]
        chosen = max(feasible or [_last_option(uploads, *where) for where in reachable])

        stops.append((chosen.site, chosen.dwell_s))
        senders = np.zeros(len(uploads.stored_bytes), dtype=bool)
        senders[uploads.dwell(chosen.site, chosen.dwell_s)] = True
        if not feasible:
            return stops
        allowance = allowance.after(travel_s[here, chosen.site], chosen.dwell_s)
        here = chosen.site
        for site in offers:
            if senders[uploads.links[site].sensors].any():
                offers[site] = _offers(uploads, site)


def _offers(uploads: Uploads, site: int) -> tuple[Array, Array]:
    """The dwell times worth trying, which are the survival times, and the gain of each."""
    dwells_s = np.unique(uploads.survival_s(site))
    dwells_s = dwells_s[dwells_s > 0]
    if len(dwells_s) > _MOST_DWELLS:
        dwells_s = dwells_s[np.linspace(0, len(dwells_s) - 1, _MOST_DWELLS).astype(int)]
    return dwells_s, uploads.gains(site, dwells_s)


def _best(site: int, dwells_s: Array, gains: Array, added_s: float) -> _Option:
    rates = gains / (added_s + dwells_s)
    best = rates.argmax()
    return _Option(float(rates[best]), site, float(dwells_s[best]))


def _last_option(uploads: Uploads, site: int, added_s: float, room_s: float) -> _Option:
    """The best dwell that still fits. Where no survival time does, all the time that is left."""
    dwells_s, _ = _offers(uploads, site)
    fitting = dwells_s[dwells_s <= room_s] if dwells_s[0] <= room_s else np.array([room_s])
    return _best(site, fitting, uploads.gains(site, fitting), added_s)
