"""A first tour from the orienteering solver, which sees which part of a wide field is richest."""

import heapq

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.insertion import DWELL_STEPS
from ehwsn_ros.planning.collection.joint.instance import (
    ROUNDING,
    CandidateTour,
    CollectionInstance,
    empty_tour,
    select_stops,
)
from ehwsn_ros.planning.collection.joint.order import solver_order

_POOL = 4  # the stops on offer would fill this many tours


def initial_tour(
    instance: CollectionInstance, hop_s: float, iterations: int, seed: int
) -> CandidateTour:
    """Routes through the best sites, after giving each a fixed prize and dwell time.

    The prizes assume that each site is `hop_s` of driving from the last.
    """
    budget = instance.budget
    vehicle = instance.budget.vehicle
    dwell_s = float(budget.longest_dwell_s(0.0))
    driving_w = vehicle.energy_j(1.0, vehicle.speed_mps)
    driving_s = min(budget.time_s, budget.energy_j / driving_w if driving_w else np.inf)
    pool, prizes = _pool(instance, hop_s, dwell_s)
    # Any tour whose shares of the two extremes add up to 1 is within the time and the battery.
    service_s = pool.dwells_s * driving_s / dwell_s
    if not len(prizes) or instance.driving_s(empty_tour().route) >= driving_s:
        return empty_tour()
    return select_stops(
        pool, solver_order(instance, pool.route, iterations, seed, prizes, service_s, driving_s)
    )


def _pool(
    instance: CollectionInstance, hop_s: float, dwell_budget_s: float
) -> tuple[CandidateTour, Array]:
    """Stops by falling utility per second, and what each adds to those before it."""
    progress = np.zeros(len(instance.full_utility))

    def offer(site: int) -> tuple[float, int, float, float]:
        site_links = instance.site_links(site)
        sensors = instance.sensor[site_links]
        rates = instance.progress_per_s[site_links]
        before = progress[sensors]
        tried_s = DWELL_STEPS * min(((1 - before) / rates).max(), dwell_budget_s)
        after = np.minimum(before + tried_s * rates, 1)
        gains = (np.sqrt(after) - np.sqrt(before)) @ instance.full_utility[sensors]
        merits = gains / (hop_s + tried_s[:, 0] + ROUNDING)
        step = merits.argmax()
        return -merits[step], site, tried_s[step, 0], gains[step]

    queue = [(-np.inf, site) for site in range(len(instance.sites))]
    sites = []
    dwells_s = []
    prizes = []
    left_s = _POOL * dwell_budget_s
    while queue and left_s > 0:
        rank, site, dwell_s, gain = offer(heapq.heappop(queue)[1])
        if gain <= ROUNDING:
            continue
        if queue and rank > queue[0][0]:  # merits only fall, so the queue's are upper bounds
            heapq.heappush(queue, (rank, site))
            continue
        site_links = instance.site_links(site)
        sensors = instance.sensor[site_links]
        progress[sensors] = np.minimum(
            progress[sensors] + dwell_s * instance.progress_per_s[site_links], 1
        )
        sites.append(site)
        dwells_s.append(dwell_s)
        prizes.append(gain)
        left_s -= hop_s + dwell_s
    return CandidateTour(np.array(sites, dtype=int), np.array(dwells_s)), np.array(prizes)
