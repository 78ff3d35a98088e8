"""A finished plan, and the check that every plan passes before anyone sees it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import shapely

from ehwsn_ros.model.errors import InfeasibleError, PlanRejectedError
from ehwsn_ros.model.site import Point, Site
from ehwsn_ros.navigation.free_space import GRAZE_M
from ehwsn_ros.navigation.trajectory import leg_along
from ehwsn_ros.planning.trip import Trip

_ROUNDING = 1e-6


@dataclass(frozen=True)
class PlannedStop:
    """One stop of a `Plan`.

    Attributes:
        site: The row of the site where it collects, or of the sensor that it charges.
        position: Where the rover parks, in east-north metres.
        dwell_s: How long it stays.
        charging: Whether it charges a sensor there.
        committed: Whether the next stop belongs to the same decision, so that the tour may not be
            revised between the two.
        arrive_s: When it arrives, in seconds after the tour's start.
    """

    site: int  # the row of the sensor or site that it serves
    position: Point
    dwell_s: float
    charging: bool = False
    committed: bool = False  # the next stop belongs to the same decision
    arrive_s: float = 0.0


@dataclass(frozen=True)
class Plan:
    """A tour that has been checked against the ground, the time and the battery.

    Attributes:
        stops: The stops, in order. The depot is not among them.
        path: The corners of the route from the start to the depot, in east-north metres.
        duration_s: The time that it takes, stops included.
        distance_m: The distance driven.
        energy_j: The energy that the rover uses.
        unreachable: The rows of the sites, or of the sensors to charge, that no path leads to.
        collected_bytes: What each sensor is expected to upload. Empty if the tour only charges.
        utility: The sum, over sensors, of the square root of the share of its data collected.
    """

    stops: tuple[PlannedStop, ...]
    path: tuple[Point, ...]
    duration_s: float
    distance_m: float
    energy_j: float
    unreachable: tuple[int, ...] = ()
    collected_bytes: tuple[float, ...] = ()
    utility: float = 0.0


def checked_plan(trip: Trip, stops: Sequence[PlannedStop], **findings: Any) -> Plan:
    """Times the stops leg by leg, without the planners' tables, and returns them as a `Plan`.

    It raises unless the route keeps its clearance and gets home within the time and the battery.
    `findings` are further fields of the plan.
    """
    # With no stops the request itself is at fault; with any, the planner is.
    fault = PlanRejectedError if stops else InfeasibleError
    timed = []
    route = [trip.start]
    time_s = 0.0
    distance_m = 0.0
    climb_m = 0.0
    charge_s = 0.0
    yaw = None
    for stop in (*stops, PlannedStop(-1, trip.depot, 0.0)):
        path = trip.roadmap.path(route[-1], stop.position)
        if path is None:
            raise fault(f"no path leads from {route[-1]} to {stop.position}")
        if not stop.dwell_s >= 0:
            raise fault(f"the stop at {stop.position} has a dwell of {stop.dwell_s} s")
        leg = leg_along(path, trip.vehicle, trip.site.terrain)
        time_s += leg.duration_s(yaw)
        distance_m += leg.length_m
        climb_m += leg.climb_m
        yaw = yaw if leg.end_yaw is None else leg.end_yaw
        route.extend(path.points[1:])
        timed.append(replace(stop, arrive_s=time_s))
        time_s += stop.dwell_s
        charge_s += stop.dwell_s * stop.charging

    if _too_close(trip.site, route):
        raise fault(f"the route comes within {trip.site.clearance_m:g} m of an obstacle or edge")
    what = "the tour" if stops else "the way to the depot"
    if time_s > trip.budget_s + _ROUNDING:
        raise fault(f"{what} takes {time_s:.1f} s, and budget_s is {trip.budget_s:g}")
    energy_j = trip.vehicle.energy_j(time_s, distance_m, charge_s, climb_m)
    if energy_j > trip.battery_j + _ROUNDING:
        raise fault(f"{what} takes {energy_j:.0f} J, and battery_j is {trip.battery_j:g}")
    return Plan(tuple(timed[:-1]), tuple(route), time_s, distance_m, energy_j, **findings)


def _too_close(site: Site, route: Sequence[Point]) -> bool:
    """Whether the route comes within the clearance of anything out of bounds."""
    lines = shapely.linestrings(list(pairwise(route)))
    return bool(_keep_out_zones(site).query(lines, predicate="intersects").size)


@lru_cache(maxsize=4)
def _keep_out_zones(site: Site) -> shapely.STRtree:
    # The buffer of a detailed outline is only good to about a hundredth of its width.
    distance_m = 0.98 * site.clearance_m - 2 * GRAZE_M
    return shapely.STRtree(shapely.buffer(site.out_of_bounds, distance_m))
