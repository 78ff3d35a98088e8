"""Makes one tour that charges and collects, out of the two planners' results."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.mission.dispatch.drive_by import PassPlan, plan_pass
from ehwsn_ros.mission.dispatch.reachability import SHORTEST_CHARGE_S, Reachability
from ehwsn_ros.mission.solver_request import SolverFailure, SolverRequest
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InfeasibleError, PlanRejectedError
from ehwsn_ros.model.messages import SensorStates, Stop
from ehwsn_ros.model.radio import UPLOAD_RESERVE
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point
from ehwsn_ros.planning.charging.charge_value import SensorLifetimes
from ehwsn_ros.planning.charging.decision import SensorDetails
from ehwsn_ros.planning.charging.tour import ChargingProblem
from ehwsn_ros.planning.collection.tour import CollectionProblem
from ehwsn_ros.planning.collection.uploads import UploadModel
from ehwsn_ros.planning.plan import Plan, PlannedStop, checked_plan
from ehwsn_ros.planning.trip import MAX_PLACES, Budget, Trip

_COLLECTION_EFFORT = 0.01  # a mission plans thousands of tours, and most have time to spare
_STARVED_AFTER = 2  # times tours.collect_every_s
Planned = Plan | SolverFailure
Planning = Generator[SolverRequest, Any, Planned]


@dataclass(frozen=True, eq=False)
class TourRequest:
    """What a tour, or the rest of one, is for and what it may use."""

    states: SensorStates
    to_charge: Array  # one flag a sensor
    to_collect: Array
    start: Point
    budget_s: float  # of the whole tour, less its margin
    used_s: float
    battery_j: float  # above the reserve
    start_s: float = 0.0  # when the rover is free, in seconds since the mission began
    current: Stop | None = None
    lifetimes: SensorLifetimes | None = None  # of the sensors to charge, in order


def plan_tour(scenario: Scenario, reachability: Reachability, request: TourRequest) -> Planning:
    """Yields each problem to a planner, and returns the checked tour.

    Charging comes first, and leaves collection its share of the time if that is needed. In the
    result, a charging stop's `site` is its sensor's row, and `collected_bytes` has an entry for
    every sensor. A rover with a road makes a pass instead, if there is data to collect.
    """
    left_s = max(request.budget_s - request.used_s, 0.0)
    if reachability.road is not None and request.to_collect.any():
        if reachability.road.trip_s <= left_s and reachability.road.trip_j <= request.battery_j:
            return (yield from plan_pass(scenario, reachability.road, request.states))
        request = replace(request, to_collect=np.zeros_like(request.to_collect))
    trip = Trip(
        site=scenario.site,
        vehicle=reachability.vehicle,
        start=request.start,
        depot=scenario.depot,
        budget_s=left_s,
        battery_j=max(request.battery_j, 0),
        start_s=request.start_s,
        reserve_j=scenario.rover.reserve_j,
    )
    tour = yield from _charge_and_collect(scenario, reachability, request, trip, 0.0)
    if isinstance(tour, Plan) and (starved := _passed_over(scenario, tour, request)).any():
        only_those = replace(request, to_collect=starved)
        fairer = yield from _charge_and_collect(scenario, reachability, only_those, trip, 0.0)
        if isinstance(fairer, Plan) and any(fairer.collected_bytes):
            return fairer
    kept_s = request.budget_s * scenario.tours.collect_share
    if isinstance(tour, SolverFailure) or not _crowds_out_data(tour, request, left_s - kept_s):
        return tour
    shared = yield from _charge_and_collect(scenario, reachability, request, trip, kept_s)
    if isinstance(shared, Plan) and (request.current or any(s.charging for s in shared.stops)):
        return shared
    return tour


def _passed_over(scenario: Scenario, tour: Plan, request: TourRequest) -> Array:
    """Flags the sensors whose data is long overdue, if a new tour fetches only other data.

    The planner values the share of a buffer that it collects, whatever its age. So it would choose
    the same nearer sensors on every tour.
    """
    sensors = scenario.sensors
    states = request.states
    full = states.stored_bytes > sensors.buffer_bytes - sensors.reading_bytes
    old = states.oldest_age_s > _STARVED_AFTER * scenario.tours.collect_every_s
    starved = request.to_collect & (full | old)
    fetched = np.array(tour.collected_bytes or 0.0) > 0
    return starved & (request.current is None and fetched.any() and not (fetched & starved).any())


def _crowds_out_data(tour: Plan, request: TourRequest, charging_s: float) -> bool:
    """Whether a tour that charges is longer than charging may be, and yet leaves data behind."""
    wanted = request.states.stored_bytes * request.to_collect
    return (
        tour.duration_s > charging_s
        and any(stop.charging for stop in tour.stops)
        and bool(np.any(np.array(tour.collected_bytes or 0.0) < 0.99 * wanted))
    )


def _charge_and_collect(
    scenario: Scenario, reachability: Reachability, request: TourRequest, trip: Trip, kept_s: float
) -> Planning:
    """Plans the charges, leaving `kept_s` seconds free, and then collection in what is left."""
    charging = yield from _charging(scenario, reachability, request, trip, kept_s)
    if isinstance(charging, SolverFailure):
        return charging
    collection = yield from _collection(scenario, reachability, request, trip, charging)
    if isinstance(collection, SolverFailure):
        return collection
    try:
        stops = (*charging.stops, *collection.stops)
        return checked_plan(trip, stops, collected_bytes=collection.collected_bytes)
    except (InfeasibleError, PlanRejectedError) as error:
        return SolverFailure(str(error), isinstance(error, InfeasibleError))


def stops_of(scenario: Scenario, plan: Plan, aims: Mapping[int, Point]) -> tuple[Stop, ...]:
    """The plan's stops, as a controller takes them. `aims` has the sensors' offsets, by row."""
    if isinstance(plan, PassPlan):
        return (plan.stop,) if plan.stop else ()
    stops = []
    for planned in plan.stops:
        stop = Stop(planned.position, planned.dwell_s, committed=planned.committed)
        if planned.charging:
            offset = aims.get(planned.site, stop.sensor_offset)
            stop = replace(stop, sensor_id=scenario.sensors.ids[planned.site], sensor_offset=offset)
        stops.append(stop)
    return tuple(stops)


NO_PLAN = Plan((), (), 0.0, 0.0, 0.0)


def _solve(kind: str, problem: object) -> Planning:
    """Yields one problem. If it is infeasible, that part of the tour is left out."""
    result = yield SolverRequest(kind, problem)
    return NO_PLAN if isinstance(result, SolverFailure) and result.infeasible else result


def _charging(
    scenario: Scenario, reachability: Reachability, request: TourRequest, trip: Trip, kept_s: float
) -> Planning:
    sensors = scenario.sensors
    rules = scenario.tours
    level_j = request.states.level_j
    rows = np.flatnonzero(request.to_charge)
    if not len(rows) or trip.budget_s <= kept_s:
        return NO_PLAN
    lowest = np.sort(np.argsort((level_j / sensors.capacity_j)[rows])[:MAX_PLACES])
    rows = rows[lowest]
    net_w = scenario.rover.charger.delivered_w * sensors.store_efficiency - sensors.load_w
    full_s = np.ceil((sensors.capacity_j - level_j) / np.maximum(net_w, 1e-9))[rows]
    # A sensor that one tour cannot fill gets as much as a tour of its own could give.
    alone = Budget.on(trip.site, trip.vehicle, request.budget_s - kept_s, trip.battery_j)
    most_s = np.floor(alone.longest_dwell_s(reachability.charge_trip_s[rows], charging=True))
    result = yield from _solve(
        "charging",
        ChargingProblem(
            replace(trip, budget_s=trip.budget_s - kept_s),
            reachability.spots_m[rows],
            np.minimum(full_s, np.maximum(most_s, SHORTEST_CHARGE_S)).clip(1),
            policy=rules.charging_policy,
            clusters=rules.clusters,
            seed=scenario.seed,
            lifetimes=request.lifetimes and request.lifetimes.among(lowest),
            sensors=SensorDetails(
                np.array(sensors.ids, dtype=object),
                sensors.positions_m,
                np.maximum(level_j, 0),
                sensors.capacity_j,
            ).among(rows),
        ),
    )
    if isinstance(result, SolverFailure):
        return result
    stops = (replace(stop, site=int(rows[stop.site]), charging=True) for stop in result.stops)
    return replace(result, stops=tuple(stops))


def _collection(
    scenario: Scenario, reachability: Reachability, request: TourRequest, trip: Trip, charging: Plan
) -> Planning:
    sensors = scenario.sensors
    states = request.states
    rows = np.flatnonzero(request.to_collect)
    if not len(rows):
        return NO_PLAN
    spare_j = np.maximum(states.level_j - UPLOAD_RESERVE * sensors.capacity_j, 0)
    for stop in charging.stops:
        gained_j = stop.dwell_s * scenario.rover.charger.delivered_w
        spare_j[stop.site] += gained_j * sensors.store_efficiency[stop.site]

    # Every stop collects, so only what the stops before leave behind needs a stop of its own.
    before: list[Stop | PlannedStop] = [*filter(None, [request.current]), *charging.stops]
    places = np.array([stop.position for stop in before]).reshape(-1, 2)
    positions = sensors.positions_m[rows]
    stored = states.stored_bytes[rows].astype(float)
    uploads = UploadModel(positions, stored, spare_j[rows], scenario.radio, places)
    for site, earlier in enumerate(before):
        uploads.dwell(site, earlier.dwell_s)
    left = np.round(stored - uploads.collected_bytes, 3)

    result: Planned = NO_PLAN
    if left.any() and len(reachability.sites_m):
        apart_m = KDTree(positions[left > 0]).query(reachability.sites_m)[0]
        result = yield from _solve(
            "collection",
            CollectionProblem(
                trip=_after(trip, charging),
                positions_m=positions,
                stored_bytes=left,
                radio=scenario.radio,
                sites_m=reachability.sites_m[apart_m <= scenario.radio.range_m][:MAX_PLACES],
                energy_j=uploads.energy_j,
                policy=scenario.tours.collection_policy,
                seed=scenario.seed,
                effort=_COLLECTION_EFFORT,
            ),
        )
    if isinstance(result, SolverFailure):
        return result
    expected = np.zeros(len(sensors))
    expected[rows] = uploads.collected_bytes + (result.collected_bytes or 0.0)
    return replace(result, collected_bytes=tuple(expected.tolist()))


def _after(trip: Trip, charging: Plan) -> Trip:
    """What is left of a trip once its last charge is done."""
    if not charging.stops:
        return trip
    last = charging.stops[-1]
    time_s = last.arrive_s + last.dwell_s
    charge_s = sum(stop.dwell_s for stop in charging.stops)
    vehicle = trip.budget().vehicle
    used_j = vehicle.energy_j(time_s, (time_s - charge_s) * vehicle.speed_mps, charge_s)
    return replace(
        trip,
        start=last.position,
        start_s=trip.start_s + time_s,
        budget_s=max(trip.budget_s - time_s, 0.0),
        battery_j=max(trip.battery_j - used_j, 0.0),
    )
