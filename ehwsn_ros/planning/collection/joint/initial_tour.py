"""A first tour from the orienteering solver, which sees which part of a wide field is richest."""

import heapq

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.collection.joint.insertion import DWELL_STEPS
from ehwsn_ros.planning.collection.joint.instance import (
    ROUNDING,
    CandidateTour,
    CollectionInstance,
    no_tour,
    only,
)
from ehwsn_ros.planning.collection.joint.order import solver_order

_POOL = 4  # the stops on offer would fill this many tours


def sketch(field: CollectionInstance, hop_s: float, iterations: int, seed: int) -> CandidateTour:
    """Gives sites fixed prizes and dwell times, as if each were `hop_s` from the last, and routes
    through the best of them.
    """
    budget = field.budget
    vehicle = field.budget.vehicle
    dwell_s = float(budget.longest_dwell_s(0.0))
    driving_w = vehicle.energy_j(1.0, vehicle.speed_mps)
    driving_s = min(budget.time_s, budget.energy_j / driving_w if driving_w else np.inf)
    pool, prizes = _pool(field, hop_s, dwell_s)
    # Any tour whose shares of the two extremes add up to 1 is within the time and the battery.
    service_s = pool.dwells_s * driving_s / dwell_s
    if not len(prizes) or field.driving_s(no_tour().route) >= driving_s:
        return no_tour()
    return only(
        pool, solver_order(field, pool.route, iterations, seed, prizes, service_s, driving_s)
    )


def _pool(field: CollectionInstance, hop_s: float, room_s: float) -> tuple[CandidateTour, Array]:
    """Stops by falling utility per second, and what each adds to those before it."""
    progress = np.zeros(len(field.worth))

    def offer(site: int) -> tuple[float, int, float, float]:
        span = field.span(site)
        sensors = field.sensor[span]
        rates = field.progress_per_s[span]
        before = progress[sensors]
        tried_s = DWELL_STEPS * min(((1 - before) / rates).max(), room_s)
        after = np.minimum(before + tried_s * rates, 1)
        gains = (np.sqrt(after) - np.sqrt(before)) @ field.worth[sensors]
        merits = gains / (hop_s + tried_s[:, 0] + ROUNDING)
        step = merits.argmax()
        return -merits[step], site, tried_s[step, 0], gains[step]

    queue = [(-np.inf, site) for site in range(len(field.sites))]
    sites = []
    dwells_s = []
    prizes = []
    left_s = _POOL * room_s
    while queue and left_s > 0:
        rank, site, dwell_s, gain = offer(heapq.heappop(queue)[1])
        if gain <= ROUNDING:
            continue
        if queue and rank > queue[0][0]:  # merits only fall, so the queue's are upper bounds
            heapq.heappush(queue, (rank, site))
            continue
        span = field.span(site)
        sensors = field.sensor[span]
        progress[sensors] = np.minimum(progress[sensors] + dwell_s * field.progress_per_s[span], 1)
        sites.append(site)
        dwells_s.append(dwell_s)
        prizes.append(gain)
        left_s -= hop_s + dwell_s
    return CandidateTour(np.array(sites, dtype=int), np.array(dwells_s)), np.array(prizes)
