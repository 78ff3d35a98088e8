"""Runs a collection policy over a tour."""

from dataclasses import dataclass
from itertools import groupby
from numbers import Integral

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.radio import Radio
from ehwsn_ros.model.sensors import MAX_SENSORS
from ehwsn_ros.model.site import as_point
from ehwsn_ros.model.validation import amounts, number, points
from ehwsn_ros.planning.collection.decision import CollectionDecision, CollectionPolicy
from ehwsn_ros.planning.collection.distributed import distributed
from ehwsn_ros.planning.collection.joint.policy import joint
from ehwsn_ros.planning.collection.max_utility import max_utility, random_utility
from ehwsn_ros.planning.collection.sites import coverage_sites
from ehwsn_ros.planning.collection.uploads import UploadModel
from ehwsn_ros.planning.plan import Plan, PlannedStop, checked_plan
from ehwsn_ros.planning.trip import MAX_PLACES, Trip
from ehwsn_ros.plugins import Registry

POLICIES: Registry[CollectionPolicy] = Registry(
    "collection policy",
    {
        "joint": lambda d: joint(d.uploads, d.travel_s, d.trip.budget(), d.seed, d.effort),
        "max_utility": lambda d: max_utility(d.uploads, d.travel_s, d.trip.budget()),
        "distributed": lambda d: distributed(d.uploads, d.travel_s, d.trip.budget()),
        "random": lambda d: random_utility(d.uploads, d.travel_s, d.trip.budget(), d.seed),
    },
)
DEFAULT_POLICY = "joint"


@dataclass(frozen=True, eq=False)
class CollectionProblem:
    """Sensors that hold data. `srv/PlanCollectionTour.srv` describes each field."""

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
    policy = POLICIES.named(problem.policy or DEFAULT_POLICY)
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
    visits = policy(CollectionDecision(trip, sites, travel_s, uploads, problem.seed, effort))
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
