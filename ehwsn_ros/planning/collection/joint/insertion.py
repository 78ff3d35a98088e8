"""Which sites are worth adding to a tour."""

import math

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.instance import ROUNDING, CandidateTour, CollectionInstance
from ehwsn_ros.planning.collection.joint.order import detours_s, with_stop

DWELL_STEPS = np.array([1, 0.5, 0.25, 0.1, 0.03])[:, None]  # of the longest that is any use
_SITES_PER_PICK = 50


def insert_sites(
    instance: CollectionInstance,
    tour: CandidateTour,
    sites: Array,
    price: float,
    noise_factors: Array,
    time_exponent: float,
    most: int,
) -> CandidateTour:
    """Adds up to `most` of the sites that earn more than their time costs, best first.

    `price` is the utility of a second, and `noise_factors` scales what each site seems to earn.
    Sites are ranked by profit at a `time_exponent` of 0, and by profit per second at 1.
    """
    progress = instance.progress(tour)
    energy = np.maximum(1 - instance.totals(tour, instance.drain_per_s), 0)
    driving_s = instance.driving_s(tour.route)
    dwell_budget_s, less_s = instance.budget.longest_dwell_s(np.array([driving_s, driving_s + 1]))
    # Where the battery binds, a second of driving costs several of dwelling.
    exchange = dwell_budget_s - less_s if math.isfinite(dwell_budget_s) else 1.0
    full = len(tour.route) + most
    while len(sites) and dwell_budget_s > 0 and len(tour.route) < full:
        links, owners = instance.links(sites)
        firsts = owners.searchsorted(np.arange(len(sites)))
        sensors = instance.sensor[links]
        rates = instance.progress_per_s[links]
        before = progress[sensors]
        lasts_s = (1 - before) / rates
        if instance.order_matters:
            drains = np.maximum(instance.drain_per_s[links], ROUNDING * rates)
            lasts_s = np.minimum(lasts_s, energy[sensors] / drains)
        tried_s = DWELL_STEPS * np.minimum(np.maximum.reduceat(lasts_s, firsts), dwell_budget_s)
        after = before + np.minimum(tried_s.repeat(instance.counts[sites], 1), lasts_s) * rates
        gains = (np.sqrt(after) - np.sqrt(before)) * instance.full_utility[sensors]
        net = np.add.reduceat(gains, firsts, axis=1) * noise_factors[sites] - price * tried_s
        added_s, places = detours_s(instance, tour.route, sites)
        profit = net.max(axis=0) - price * exchange * added_s
        profit[exchange * added_s >= dwell_budget_s] = -np.inf
        worthwhile = profit > ROUNDING

        # One pass over many sites adds all the best that share no sensor or leg.
        touched = np.zeros(len(progress), dtype=bool)
        legs: set[int] = set()
        steps = net.argmax(axis=0)
        dwells_s = tried_s[steps, np.arange(len(sites))]
        merit = profit / (exchange * added_s + dwells_s + ROUNDING) ** time_exponent
        ranked = (-merit).argsort(kind="stable")[: min(worthwhile.sum(), full - len(tour.route))]
        for row in ranked[: 1 + len(sites) // _SITES_PER_PICK].tolist():
            own = slice(firsts[row], firsts[row] + instance.counts[sites[row]])
            if (
                places[row] in legs
                or touched[sensors[own]].any()
                or exchange * added_s[row] >= dwell_budget_s
            ):
                continue
            place = places[row] + sum(leg < places[row] for leg in legs)
            tour = with_stop(tour, sites[row], dwells_s[row], place)
            progress[sensors[own]] = np.minimum(after[steps[row], own], 1)
            used = instance.drain_per_s[links[own]] * dwells_s[row]
            energy[sensors[own]] = np.maximum(energy[sensors[own]] - used, 0)
            dwell_budget_s -= exchange * added_s[row]
            touched[sensors[own]] = True
            worthwhile[row] = False
            legs.add(places[row])
        sites = sites[worthwhile]
    return tour
