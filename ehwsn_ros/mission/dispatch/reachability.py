"""What a rover can do for each sensor of a scenario, worked out before the mission."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.mission.dispatch.drive_by import Road, passing_rover, road_of
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.radio import LORAWAN
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.free_space import free_space_of
from ehwsn_ros.navigation.roadmap import roadmap_of
from ehwsn_ros.navigation.travel_times import travel_times
from ehwsn_ros.planning.collection.sites import coverage_sites
from ehwsn_ros.planning.trip import Budget

SHORTEST_CHARGE_S = 10.0
_USUAL_BUDGET_S = 1800.0
_ROUNDING_S = 2.0  # the controller rounds each leg and each dwell up to a whole second


@dataclass(frozen=True, eq=False)
class Reachability:
    """Which sensors one rover can serve.

    `charge_trip_s` and `data_trip_s` hold the round trip from the depot for each sensor. They are
    infinite where the rover cannot charge it, or cannot collect from it.
    """

    vehicle: Vehicle  # with time added at each stop for the controller's rounding
    budget_s: float  # the longest that a tour may take
    spots_m: Array  # where to park for each sensor's charge
    sites_m: Array  # where it can park to collect
    walled_off: Array  # one flag a sensor: no path leads to within the charger's range
    charge_trip_s: Array
    data_trip_s: Array
    road: Road | None = None  # if it collects by driving along one


def fleet_reachability(scenario: Scenario) -> tuple[list[Reachability], dict[str, str]]:
    """Returns each rover's reachability, and by sensor id, why no rover can serve that sensor."""
    reachabilities = list[Reachability]()
    sites = scenario.sojourn_sites_m
    for rover in scenario.rovers:
        if not len(scenario.sojourn_sites_m) and not (reachabilities and scenario.site.is_open):
            ground = (roadmap_of(scenario.site), rover.depot, rover.position_error_m)
            sites = coverage_sites(scenario.sensors.positions_m, scenario.radio, *ground)
        reachabilities.append(_reachability_of(scenario.for_rover(rover), sites))

    paired = zip(reachabilities, scenario.rovers, strict=True)
    chargers = [reach for reach, rover in paired if rover.charges]
    walled_off = np.all([reach.walled_off for reach in chargers or reachabilities], axis=0)
    uncharged = np.all([np.isinf(reach.charge_trip_s) for reach in reachabilities], axis=0)
    uncharged &= bool(chargers)
    unheard = np.all([np.isinf(reach.data_trip_s) for reach in reachabilities], axis=0)
    unheard &= any(rover.collects for rover in scenario.rovers)
    unheard &= scenario.document.get("gateway", {}).get("kind") not in LORAWAN
    uncharged &= ~scenario.sensors.retired
    unheard &= ~scenario.sensors.retired
    shut_out = uncharged & walled_off
    by_area = _reached_on(scenario.with_closed(()).site, scenario, shut_out & bool(scenario.closed))
    shut_out &= ~by_area
    has_slopes = shut_out.any() and len(scenario.site.steep_ground) > 0
    no_limit = replace(scenario.site, max_slope_deg=90.0) if has_slopes else scenario.site
    too_steep = _reached_on(no_limit, scenario, shut_out & has_slopes)
    areas = ", ".join(scenario.closed[:3]) + ", ..." * (len(scenario.closed) > 3)
    faults = (
        (by_area, f"cannot be charged: a closed area cuts it off ({areas})"),
        (too_steep, "cannot be charged: ground steeper than rover.max_slope_deg cuts it off"),
        (
            shut_out & ~too_steep,
            "cannot be charged: no path leads to within the charger's range",
        ),
        (
            uncharged & ~walled_off,
            "cannot be charged: it is too far for tours.budget_s or battery_j",
        ),
        (unheard, "cannot be heard: no sojourn site in reach, and no road, is within radio range"),
    )
    return reachabilities, {
        scenario.sensors.ids[row]: ", and ".join(text for mask, text in faults if mask[row])
        for row in np.flatnonzero(uncharged | unheard).tolist()
    }


def aimed(scenario: Scenario, reachability: Reachability, aims: dict[int, Point]) -> Reachability:
    """With the spots of these rows moved, for sensors that are sought off their listed places."""
    if not aims:
        return reachability
    rows = np.array(list(aims))
    places_m = scenario.sensors.positions_m[rows] + list(aims.values())
    spots = roadmap_of(scenario.site).parking(places_m, scenario.depot, scenario.rover.reach_m)
    trips_s = _round_trips_s(scenario, reachability.vehicle, spots)
    usable = np.isfinite(trips_s + reachability.charge_trip_s[rows])
    spots_m = reachability.spots_m.copy()
    spots_m[rows[usable]] = spots[usable]
    charge_trip_s = reachability.charge_trip_s.copy()
    charge_trip_s[rows[usable]] = trips_s[usable]
    return replace(reachability, spots_m=spots_m, charge_trip_s=charge_trip_s)


def _reached_on(site: Site, scenario: Scenario, walled_off: Array) -> Array:
    """Flags those of the `walled_off` sensors that a rover could get to on this easier site."""
    cut_off = np.zeros_like(walled_off)
    if not walled_off.any():
        return cut_off
    space = free_space_of(site)
    for rover in scenario.rovers:
        spots = space.parking(scenario.sensors.positions_m[walled_off], rover.depot, rover.reach_m)
        cut_off[walled_off] |= np.isfinite(spots[:, 0]) & rover.charges
    return cut_off


def _reachability_of(scenario: Scenario, sites: Array) -> Reachability:
    sensors = scenario.sensors
    rover = scenario.rover
    roadmap = roadmap_of(scenario.site)
    vehicle = replace(rover.vehicle, settle_s=rover.vehicle.settle_s + _ROUNDING_S)
    spots = roadmap.parking(sensors.positions_m, scenario.depot, rover.reach_m)
    spot_trips_s = _round_trips_s(scenario, vehicle, spots)
    road = road_of(scenario) if passing_rover(scenario) is rover else None
    sites = sites[:0] if road else sites
    site_trips_s = _round_trips_s(scenario, vehicle, sites)

    budget_s = scenario.tours.budget_s
    if budget_s is None:
        trips_s = np.concatenate([spot_trips_s, site_trips_s, [road.trip_s if road else 0]])
        farthest_s = trips_s[np.isfinite(trips_s)].max(initial=0)
        budget_s = max(_USUAL_BUDGET_S, math.ceil((farthest_s + 600) / (1 - scenario.tours.margin)))
    limit = Budget.on(
        scenario.site, vehicle, scenario.plannable_s(budget_s), rover.battery_j - rover.reserve_j
    )
    chargeable = limit.covers(spot_trips_s, SHORTEST_CHARGE_S, charging=True) & rover.charges
    usable = limit.covers(site_trips_s, 1.0) & rover.collects
    data_trip_s = np.full(len(sensors), np.inf)
    if usable.any():
        apart_m, nearest = KDTree(sites[usable]).query(sensors.positions_m)
        data_trip_s = np.where(
            apart_m <= scenario.radio.range_m, site_trips_s[usable][nearest], np.inf
        )
    if road is not None:
        if road.trip_s > limit.time_s or road.trip_j > limit.energy_j:
            raise InputError(
                f"schedulers.slots.road takes {road.trip_s:,.0f} s and {road.trip_j:,.0f} J, from "
                f"the depot and back; tours.budget_s and battery_j allow {limit.time_s:,.0f} s "
                f"and {limit.energy_j:,.0f} J"
            )
        data_trip_s[road.in_range] = road.trip_s
    charge_trip_s = np.where(chargeable & ~sensors.retired, spot_trips_s, np.inf)
    data_trip_s[sensors.retired] = np.inf
    return Reachability(
        vehicle=vehicle,
        budget_s=budget_s,
        spots_m=spots,
        sites_m=sites[usable],
        walled_off=np.isinf(spot_trips_s),
        charge_trip_s=charge_trip_s,
        data_trip_s=data_trip_s,
        road=road,
    )


def _round_trips_s(scenario: Scenario, vehicle: Vehicle, places: Array) -> Array:
    """Seconds from the depot to each place and back, never less than the planners' tables say."""
    usable = np.isfinite(places.sum(axis=1))
    usable[usable] = roadmap_of(scenario.site).is_free(places[usable])
    times_s = np.full(len(places), np.inf)
    table = travel_times(scenario.site, vehicle)
    times_s[usable] = table.there_and_back_s(scenario.depot, places[usable]).sum(axis=0) + 1e-3
    return times_s
