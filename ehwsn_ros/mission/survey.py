"""What a rover can do for each sensor of a scenario, worked out before the mission."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.model.errors import Array
from ehwsn_ros.model.roadmap import roadmap_of
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.travel import travel_times
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning.collection.sites import coverage_sites
from ehwsn_ros.planning.trip import MAX_PLACES, Allowance

SHORTEST_CHARGE_S = 10.0
_USUAL_BUDGET_S = 1800.0
_ROUNDING_S = 2.0  # the controller rounds each leg and each dwell up to a whole second


@dataclass(frozen=True, eq=False)
class Survey:
    vehicle: Vehicle  # the rover, as planners should reckon with it
    budget_s: float
    spots_m: Array  # where to park for each sensor's charge
    round_trip_s: Array
    sites_m: Array
    chargeable: Array
    audible: Array
    unreachable: dict[str, str]  # what cannot be done for a sensor, and why


def survey(scenario: Scenario) -> Survey:
    sensors, rover, roadmap = scenario.sensors, scenario.rover, roadmap_of(scenario.site)
    vehicle = replace(rover.vehicle, settle_s=rover.vehicle.settle_s + _ROUNDING_S)
    reach_m = max(rover.charger.range_m - rover.position_error_m, rover.charger.range_m / 2)
    spots = roadmap.parking(sensors.positions_m, scenario.depot, reach_m)
    round_trip_s = _round_trips_s(scenario, vehicle, spots)
    sites = scenario.sojourn_sites_m
    if not len(sites):
        sites = coverage_sites(
            sensors.positions_m, scenario.radio, roadmap, scenario.depot, rover.position_error_m
        )[:MAX_PLACES]
    site_trips_s = _round_trips_s(scenario, vehicle, sites)

    budget_s = scenario.tours.budget_s
    if budget_s is None:
        trips_s = np.concatenate([round_trip_s, site_trips_s])
        farthest_s = trips_s[np.isfinite(trips_s)].max(initial=0)
        budget_s = max(_USUAL_BUDGET_S, math.ceil((farthest_s + 600) / (1 - scenario.tours.margin)))
    most = Allowance(
        vehicle, budget_s * (1 - scenario.tours.margin), rover.battery_j - rover.reserve_j
    )
    chargeable = most.covers(round_trip_s, SHORTEST_CHARGE_S, charging=True)
    sites = sites[most.covers(site_trips_s, 1.0)]
    audible = np.zeros(len(sensors), dtype=bool)
    if len(sites):
        audible = KDTree(sites).query(sensors.positions_m)[0] <= scenario.radio.range_m

    unreachable = {}
    for row in np.flatnonzero(~chargeable | ~audible).tolist():
        faults = []
        if math.isinf(round_trip_s[row]):
            faults.append(f"cannot be charged: no path leads to within {reach_m:g} m of it")
        elif not chargeable[row]:
            faults.append(
                f"cannot be charged: its round trip of {round_trip_s[row]:,.0f} s is too much for "
                "tours.budget_s or rover.battery_j"
            )
        if not audible[row]:
            faults.append("cannot be heard: no sojourn site in reach is within radio range")
        unreachable[sensors.ids[row]] = ", and ".join(faults)
    return Survey(vehicle, budget_s, spots, round_trip_s, sites, chargeable, audible, unreachable)


def _round_trips_s(scenario: Scenario, vehicle: Vehicle, places: Array) -> Array:
    """Never less than the planners' tables say, whatever their rounding."""
    usable = np.isfinite(places.sum(axis=1))
    usable[usable] = roadmap_of(scenario.site).is_free(places[usable])
    times_s = np.full(len(places), np.inf)
    table = travel_times(scenario.site, vehicle)
    times_s[usable] = 2 * table.starting_at(scenario.depot, places[usable]) + 1e-3
    return times_s
