"""Collection without stopping: one rover's pass along a road, and who sends when."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ehwsn_ros.mission.sensor_scheduling.adapter import UNSCHEDULED
from ehwsn_ros.mission.solver_request import SolverFailure, SolverRequest
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import SensorStates, Stop
from ehwsn_ros.model.radio import UPLOAD_RESERVE
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.schedules import DRIVE_BY
from ehwsn_ros.model.site import Point, Pose, as_point
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.navigation.road import road_path
from ehwsn_ros.navigation.roadmap import roadmap_of
from ehwsn_ros.navigation.trajectory import leg_along
from ehwsn_ros.planning.plan import Plan
from ehwsn_ros.scheduling.families import FAMILIES

if TYPE_CHECKING:
    from ehwsn_ros.scheduling.slots import SlotProblem

_ROUNDING_S = 3.0  # the controller rounds each of the three legs up to a whole second


@dataclass(frozen=True, eq=False)
class Road:
    """The line along which a rover collects without stopping, and what a pass takes."""

    corners: tuple[Point, ...]
    pass_s: float
    sink_m: Array  # where the rover is in the middle of each slot
    in_range: Array  # one flag a sensor
    trip_s: float  # from the depot, along the road and home
    trip_j: float


@dataclass(frozen=True)
class PassPlan(Plan):
    """A plan whose only work is one pass along the road. `stop` is None if nobody would send."""

    stop: Stop | None = None


def passing_rover(scenario: Scenario) -> Rover | None:
    """The rover that collects along the road, if the scenario has one."""
    if DRIVE_BY not in scenario.schedulers:
        return None
    name = scenario.schedulers[DRIVE_BY].get("rover")
    able = [rover for rover in scenario.rovers if rover.collects]
    for rover in able:
        if name in (None, rover.name):
            return rover
    names = ", ".join(rover.name for rover in able) or "none does"
    raise InputError(f"schedulers.slots.rover must be a rover that collects: {names}")


def road_of(scenario: Scenario) -> Road:
    """Works out the road for `scenario.rover`. Raises `InputError` if it cannot be driven."""
    rules = scenario.schedulers[DRIVE_BY]
    vehicle = scenario.rover.vehicle
    depot = scenario.depot
    roadmap = roadmap_of(scenario.site)
    corners = tuple(map(as_point, rules.get("road") or _through_the_field(scenario)))
    for i, corner in enumerate(corners):
        if not roadmap.is_free(np.array([corner]))[0] or roadmap.path(depot, corner) is None:
            raise InputError(
                f"schedulers.slots.road[{i}] is at ({corner[0]:g}, {corner[1]:g}), where the rover "
                "cannot go: it is off the site, walled off, too steep, or within clearance_m of an "
                "obstacle"
            )
    stretches = ((depot, corners[0]), corners, (corners[-1], depot))
    paths = [road_path(roadmap, vehicle, stretch) for stretch in stretches]
    legs = [leg_along(path, vehicle, scenario.site.terrain) for path in paths if path is not None]
    if not legs[1].stretches:
        raise InputError("schedulers.slots.road has no length; give two different points")

    start = Pose(*corners[0], legs[0].end_yaw or 0.0)
    times_s, *axes = np.array([(at_s, *pose.point) for at_s, pose in legs[1].timetable(start)]).T
    middles_s = (np.arange(math.ceil(times_s[-1] / rules["slot_s"])) + 0.5) * rules["slot_s"]
    sink_m = np.column_stack([np.interp(middles_s, times_s, axis) for axis in axes])
    line = shapely.LineString(np.column_stack(axes))
    apart_m = shapely.distance(line, shapely.points(scenario.sensors.positions_m))
    trip_s = sum(leg.duration_s() for leg in legs) + _ROUNDING_S
    climb_m = sum(leg.climb_m for leg in legs)
    trip_j = vehicle.energy_j(trip_s, sum(leg.length_m for leg in legs), climb_m=climb_m)
    return Road(corners, times_s[-1], sink_m, apart_m < scenario.radio.range_m, trip_s, trip_j)


def _through_the_field(scenario: Scenario) -> list[Array]:
    """Along the sensors' longest axis, from the end that is nearer the depot."""
    positions_m = scenario.sensors.positions_m
    depot = scenario.depot
    middle = positions_m.mean(axis=0)
    axis = np.linalg.svd(positions_m - middle, full_matrices=False)[2][0]
    along_m = (positions_m - middle) @ axis
    ends = middle + np.outer([along_m.min() - 1, along_m.max() + 1], axis)
    ends = roadmap_of(scenario.site).nearest_free(ends, depot)
    return sorted(ends, key=lambda end: math.dist(end, depot))


def slot_problem(scenario: Scenario, road: Road, states: SensorStates) -> "SlotProblem":
    """The problem of which sensor sends in each slot of a pass."""
    rules = scenario.schedulers[DRIVE_BY]
    capacity_j = scenario.sensors.capacity_j
    return FAMILIES[DRIVE_BY].problem_type()(
        scenario.sensors.positions_m,
        np.maximum(states.level_j - UPLOAD_RESERVE * capacity_j, 0) * ~states.dark,
        slot_s=rules["slot_s"],
        sink_m=road.sink_m,
        stored_bytes=states.stored_bytes.astype(float),
        radio=scenario.radio.bands,
        method=rules["method"],
    )


def plan_pass(
    scenario: Scenario, road: Road, states: SensorStates
) -> Generator[SolverRequest, Any, Plan | SolverFailure]:
    """Yields the slot problem to its scheduler, and returns the plan of one pass.

    With `method: none`, each slot goes to the nearest sensor, whatever it holds.
    """
    sensors = scenario.sensors
    rules = scenario.schedulers[DRIVE_BY]
    if rules["method"] == UNSCHEDULED:
        senders = [np.hypot(*(sensors.positions_m - at).T).argmin() for at in road.sink_m]
        expected_bytes = states.stored_bytes * road.in_range
    else:
        allocation = yield SolverRequest(DRIVE_BY, slot_problem(scenario, road, states))
        if isinstance(allocation, SolverFailure):
            return allocation
        senders = allocation.senders
        expected_bytes = np.array(allocation.collected_bytes)
    names = tuple(sensors.ids[row] if row >= 0 else "" for row in senders)
    first, *rest = road.corners
    stop = Stop(
        first, road.pass_s, committed=True, road=tuple(rest), slot_s=rules["slot_s"], senders=names
    )
    return PassPlan(
        stops=(),
        path=(),
        duration_s=road.trip_s,
        distance_m=0.0,
        energy_j=road.trip_j,
        collected_bytes=tuple(expected_bytes),
        stop=stop if any(names) else None,
    )
