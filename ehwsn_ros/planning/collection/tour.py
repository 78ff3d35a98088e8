"""Runs a collection policy over a tour."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from numbers import Integral

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, UnknownMethodError
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.sensors import MAX_SENSORS
from ehwsn_ros.model.site import as_point
from ehwsn_ros.model.validation import amounts, number, points
from ehwsn_ros.planning.collection.distributed import distributed
from ehwsn_ros.planning.collection.joint.policy import joint
from ehwsn_ros.planning.collection.max_utility import max_utility, random_utility
from ehwsn_ros.planning.collection.sites import coverage_sites
from ehwsn_ros.planning.collection.uploads import UploadModel, Visits
from ehwsn_ros.planning.plan import Plan, PlannedStop, checked_plan
from ehwsn_ros.planning.trip import MAX_PLACES, Budget, Trip

# A policy takes the uploads, travel times, allowance, seed and effort, and books what it returns.
POLICIES: dict[str, Callable[[UploadModel, Array, Budget, int, float], Visits]] = {
    "joint": joint,
    "max_utility": lambda uploads, travel_s, left, *_: max_utility(uploads, travel_s, left),
    "distributed": lambda uploads, travel_s, left, *_: distributed(uploads, travel_s, left),
    "random": lambda uploads, travel_s, left, seed, _: random_utility(
        uploads, travel_s, left, seed
    ),
}
DEFAULT_POLICY = "joint"


@dataclass(frozen=True, eq=False)
class CollectionProblem:
    trip: Trip
    positions_m: Array
    stored_bytes: Array
    radio: Radio
    sites_m: Array | None = None  # None generates them
    energy_j: Array | None = None  # None is no limit
    policy: str = ""
    seed: int = 1
    effort: float = 1.0  # scales the rounds of the default policy's search


def plan_collection_tour(problem: CollectionProblem) -> Plan:
    """Stops that maximise the sum, over sensors, of the square root of the share collected."""
    name = problem.policy or DEFAULT_POLICY
    if name not in POLICIES:
        raise UnknownMethodError(
            f"no collection policy is called {name!r}; use {', '.join(POLICIES)}"
        )
    if not isinstance(problem.seed, Integral) or problem.seed < 0:
        raise InputError(f"seed is {problem.seed!r}; it must be a whole number, 0 or more")
    effort = number("effort", problem.effort)
    trip = problem.trip
    radio = problem.radio
    positions = points("positions", problem.positions_m, MAX_SENSORS)
    stored = amounts("stored_bytes", problem.stored_bytes, len(positions))
    energy = np.full(len(positions), np.inf)
    if problem.energy_j is not None:
        energy = amounts("energy_j", problem.energy_j, len(positions))
    if problem.sites_m is None:
        sites = coverage_sites(positions, radio, trip.roadmap, trip.depot)[:MAX_PLACES]
    else:
        sites = points("sites", problem.sites_m, MAX_PLACES)

    travel_s = trip.travel_s(sites)
    uploads = UploadModel(positions, stored, energy, radio, sites)
    visits = POLICIES[name](uploads, travel_s, trip.budget(), problem.seed, effort)
    stops = [
        PlannedStop(site, as_point(sites[site]), sum(dwell_s for _, dwell_s in stay))
        for site, stay in groupby(visits, key=lambda visit: visit[0])
    ]
    return checked_plan(
        trip,
        stops,
        unreachable=tuple(np.flatnonzero(np.isinf(travel_s[-1, :-2])).tolist()),
        collected_bytes=tuple(uploads.collected_bytes.tolist()),
        utility=uploads.utility,
    )
