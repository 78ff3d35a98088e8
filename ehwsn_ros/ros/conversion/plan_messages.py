"""Planning problems and plans, to and from the planner's services."""

import math

import numpy as np

from ehwsn_ros import msg
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.radio import Band, Radio
from ehwsn_ros.model.site import as_point
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning.charging.charge_value import SensorLifetimes
from ehwsn_ros.planning.charging.decision import SensorDetails
from ehwsn_ros.planning.charging.tour import (
    ChargingProblem,
    plan_charging_tour,
    why_none_is_charged,
)
from ehwsn_ros.planning.collection.tour import CollectionProblem, plan_collection_tour
from ehwsn_ros.planning.plan import Plan, PlannedStop
from ehwsn_ros.planning.trip import Trip
from ehwsn_ros.ros.conversion.geometry import point_message, point_messages, points_from
from ehwsn_ros.ros.conversion.records import to_message
from ehwsn_ros.ros.conversion.site_messages import site_fields, site_from
from ehwsn_ros.srv import PlanChargingTour, PlanCollectionTour

_INSTANT_IF_ZERO = ("accel_mps2", "turn_rate_radps")


def charging_request(problem: ChargingProblem) -> PlanChargingTour.Request:
    """The service request that carries a charging problem."""
    lifetimes = problem.lifetimes._asdict() if problem.lifetimes else {}
    for name in lifetimes.keys() - {"urgent"}:  # rclpy aborts on a whole number in a float field
        lifetimes[name] = np.asarray(lifetimes[name], dtype=float)
    return PlanChargingTour.Request(
        trip=_trip_message(problem.trip),
        positions=point_messages(problem.positions_m),
        charge_s=problem.charge_s.tolist(),
        charge_range_m=problem.charge_range_m,
        policy=problem.policy,
        clusters=problem.clusters,
        seed=problem.seed,
        ids=problem.sensors.ids.tolist(),
        sensor_positions=point_messages(problem.sensors.positions_m),
        level_j=problem.sensors.level_j.astype(float).tolist(),
        capacity_j=problem.sensors.capacity_j.astype(float).tolist(),
        **{name: np.asarray(values).tolist() for name, values in lifetimes.items()},
    )


def charging_from(request: PlanChargingTour.Request) -> ChargingProblem:
    """The charging problem that a service request carries."""
    lifetimes = SensorLifetimes(
        np.array(request.life_s),
        np.array(request.life_per_s),
        request.revisit_s,
        list(request.urgent),
    )
    sensors = SensorDetails(
        np.array(request.ids, dtype=object),
        points_from(request.sensor_positions),
        np.array(request.level_j),
        np.array(request.capacity_j),
    )
    return ChargingProblem(
        _trip_from(request.trip),
        points_from(request.positions),
        np.array(request.charge_s),
        request.charge_range_m,
        request.policy,
        request.clusters,
        request.seed,
        lifetimes if request.life_s or request.life_per_s or request.urgent else None,
        sensors,
    )


def collection_request(problem: CollectionProblem) -> PlanCollectionTour.Request:
    """The service request that carries a collection problem."""
    return PlanCollectionTour.Request(
        trip=_trip_message(problem.trip),
        positions=point_messages(problem.positions_m),
        stored_bytes=problem.stored_bytes.tolist(),
        energy_j=[] if problem.energy_j is None else problem.energy_j.tolist(),
        radio=[msg.RadioBand(**_floats(band._asdict())) for band in problem.radio.bands],
        sites=[] if problem.sites_m is None else point_messages(problem.sites_m),
        policy=problem.policy,
        seed=problem.seed,
        effort=problem.effort,
    )


def collection_from(request: PlanCollectionTour.Request) -> CollectionProblem:
    """The collection problem that a service request carries."""
    return CollectionProblem(
        _trip_from(request.trip),
        points_from(request.positions),
        np.array(request.stored_bytes),
        Radio(tuple(Band(band.range_m, band.bytes_per_s, band.power_w) for band in request.radio)),
        points_from(request.sites) if request.sites else None,
        np.array(request.energy_j) if request.energy_j else None,
        request.policy,
        request.seed,
        request.effort,
    )


def plan_message(plan: Plan) -> msg.Plan:
    stops = [
        msg.PlannedStop(
            index=stop.site,
            position=point_message(stop.position),
            arrive_s=float(stop.arrive_s),
            dwell_s=float(stop.dwell_s),
            committed=stop.committed,
        )
        for stop in plan.stops
    ]
    totals = {name: getattr(plan, name) for name in ("duration_s", "distance_m", "energy_j")}
    return msg.Plan(
        stops=stops, path=point_messages(plan.path), unreachable=plan.unreachable, **_floats(totals)
    )


def plan_from(response: PlanChargingTour.Response | PlanCollectionTour.Response) -> Plan:
    """The plan in the response of either service."""
    plan = response.plan
    charging = isinstance(response, PlanChargingTour.Response)
    stops = (
        PlannedStop(
            site=stop.index,
            position=(stop.position.x, stop.position.y),
            dwell_s=stop.dwell_s,
            charging=charging,
            committed=stop.committed,
            arrive_s=stop.arrive_s,
        )
        for stop in plan.stops
    )
    return Plan(
        tuple(stops),
        tuple(map(as_point, points_from(plan.path))),
        plan.duration_s,
        plan.distance_m,
        plan.energy_j,
        tuple(plan.unreachable),
        collected_bytes=() if charging else tuple(response.collected_bytes),
        utility=0.0 if charging else response.utility,
    )


def _floats(values: dict[str, float]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def _trip_message(trip: Trip) -> msg.Trip:
    return msg.Trip(
        depot=point_message(trip.depot),
        start=[point_message(trip.start)],
        budget_s=float(trip.budget_s),
        battery_j=float(trip.battery_j),
        start_s=float(trip.start_s),
        reserve_j=float(trip.reserve_j),
        vehicle=to_message(msg.Vehicle, trip.vehicle),
        **site_fields(trip.site),
    )


def _trip_from(trip: msg.Trip) -> Trip:
    if trip == msg.Trip():
        raise InputError("trip is missing; give at least trip.budget_s")
    limits = {
        name: getattr(trip.vehicle, name) for name in trip.vehicle.get_fields_and_field_types()
    }
    limits |= {name: limits[name] or math.inf for name in _INSTANT_IF_ZERO}
    depot, start = map(as_point, points_from([trip.depot, *(trip.start or [trip.depot])]))
    return Trip(
        site=site_from(trip),
        vehicle=Vehicle(**limits),
        start=start,
        depot=depot,
        budget_s=trip.budget_s,
        battery_j=trip.battery_j,
        start_s=trip.start_s,
        reserve_j=trip.reserve_j,
    )


def charging_response(request: PlanChargingTour.Request) -> PlanChargingTour.Response:
    """Plans the charging tour that a request asks for."""
    problem = charging_from(request)
    plan = plan_charging_tour(problem)
    message = "" if plan.stops else why_none_is_charged(problem)
    return PlanChargingTour.Response(plan=plan_message(plan), message=message)


def collection_response(request: PlanCollectionTour.Request) -> PlanCollectionTour.Response:
    """Plans the collection tour that a request asks for."""
    plan = plan_collection_tour(collection_from(request))
    return PlanCollectionTour.Response(
        plan=plan_message(plan), collected_bytes=plan.collected_bytes, utility=plan.utility
    )
