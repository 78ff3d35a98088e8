"""Dis_Max_Utility (Ren, section 4.5): the rover learns what sensors hold only once it is there."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.max_utility import HOME, START, best_that_fits
from ehwsn_ros.planning.collection.uploads import UploadModel, Visits
from ehwsn_ros.planning.trip import Budget

_INSTANT_S = 1e-9


def distributed(uploads: UploadModel, travel_s: Array, budget: Budget) -> Visits:
    """Drives to the site of highest priority, and there picks a dwell time as Max_Utility does.

    The thesis names the parts of the priority but gives no formula. Ours is the distance as a share
    of twice the radio range, up to 1, over the sum of the site's time stamp and the travel time
    through it to the depot. A stop where nothing answers has no dwell, and is not made again.
    """
    stamps_s = np.zeros(len(uploads.links))
    hopeful = np.bincount(uploads.link_sites, minlength=len(stamps_s)) > 0
    apart_s = 2 * uploads.range_m / budget.vehicle.speed_mps
    stops: Visits = []
    here = START
    now_s = 0.0
    while True:
        via_s = travel_s[here, :START] + travel_s[:START, HOME]
        room_s = budget.longest_dwell_s(via_s)
        sites = np.flatnonzero(hopeful & (room_s > _INSTANT_S))
        if not len(sites):
            return stops
        spacing = np.minimum(travel_s[here, sites] / apart_s, 1)
        site = int(sites[(spacing / (stamps_s[sites] + via_s[sites] + _INSTANT_S)).argmax()])

        dwell_s = 0.0
        if uploads.survival_s(site).any():
            added_s = max(via_s[site] - travel_s[here, HOME], 0)
            dwell_s = best_that_fits(uploads, site, added_s, room_s[site]).dwell_s
            uploads.dwell(site, dwell_s)
        hopeful[site] = uploads.survival_s(site).any()
        stops.append((site, dwell_s))
        now_s += travel_s[here, site] + dwell_s
        stamps_s[site] = now_s
        budget = budget.after(travel_s[here, site], dwell_s)
        here = site
