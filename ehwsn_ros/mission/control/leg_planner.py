"""Finds the controller's legs. This is the slow part, so it runs outside the control loop."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ehwsn_ros.mission.control.obstacles.detours import FoundObstacles
from ehwsn_ros.mission.control.sensor_search import believed_place
from ehwsn_ros.mission.control.standing_rovers import COMPASS, StandingRovers
from ehwsn_ros.mission.control.way_out import on_free_ground, way_out
from ehwsn_ros.model.actor import INSTANT_S
from ehwsn_ros.model.leg import Leg
from ehwsn_ros.model.messages import Stop
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose, Site, as_point
from ehwsn_ros.navigation.road import road_path
from ehwsn_ros.navigation.roadmap import Polyline, roadmap_of
from ehwsn_ros.navigation.trajectory import leg_along

ON_THE_ROAD_M = 1.0  # a rover this near the start of a road begins its pass where it is
_OTHER_SPOTS = 4  # that are tried, when a stop's own is taken or cut off


def whole_seconds(time_s: float) -> float:
    """Rounds a duration up to a whole second."""
    return float(math.ceil(time_s - INSTANT_S))


class LegEstimate(NamedTuple):
    """A leg, with the time and energy that driving it takes."""

    leg: Leg
    time_s: float  # whole seconds
    energy_j: float


class StopEstimate(NamedTuple):
    """What it takes to drive to a stop, work there, and drive home from it."""

    stop: Stop  # with the spot that the rover will really park at
    there: LegEstimate
    work_s: float
    work_j: float
    home: LegEstimate


class NoWay(NamedTuple):
    """No path leads there. `shut_at` is the found obstacle in the way, if the map has a path."""

    shut_at: Point | None = None


@dataclass(frozen=True)
class LegPlanner:
    """The rover and its surroundings at one instant. Nothing that it holds changes afterwards."""

    scenario: Scenario
    start: Pose
    found: FoundObstacles
    others: StandingRovers
    before_closures: Site | None = None  # the ground that it may cross to get out of a closed area

    def to_stop(self, stop: Stop) -> StopEstimate | NoWay:
        """The way to a stop, or to another spot that serves as well, and the way home from it."""
        if stop.road:
            return self._to_road(stop)
        stop = self.others.parking(stop)
        for spot in self._spots(stop):
            there = self._leg(self.start.point, self.start.yaw, spot, now=True)
            home = there and self._home_after(there)
            if there and home:
                dwell_s = whole_seconds(stop.dwell_s)
                charge_s = dwell_s if stop.sensor_id else 0.0
                work_j = self.scenario.rover.vehicle.energy_j(dwell_s, 0.0, charge_s)
                return StopEstimate(replace(stop, position=spot), there, dwell_s, work_j, home)
        return self._no_way(stop.position)

    def to_depot(self, *, now: bool = True) -> LegEstimate | NoWay:
        """The way home. Unless it is to be driven `now`, the other rovers are left out."""
        depot = self.scenario.rover.home
        return self._leg(self.start.point, self.start.yaw, depot, now=now) or self._no_way(depot)

    def along(self, stop: Stop, yaw: float | None) -> LegEstimate | NoWay:
        """The leg along a drive-by stop's road. A pass that was broken off may begin beside it."""
        roadmap = roadmap_of(self.scenario.site)
        corners = (self._on_free_ground(stop.position), *stop.road)
        path = road_path(
            roadmap, self.scenario.rover.vehicle, corners, lambda part: self._detour(part) or part
        )
        return self._estimate(path, yaw) if path else NoWay()

    def _to_road(self, stop: Stop) -> StopEstimate | NoWay:
        here = self.start.point
        if math.dist(here, stop.position) <= ON_THE_ROAD_M:
            there: LegEstimate | None = self._estimate(Polyline((here, here), ()), None)
        else:
            there = self._leg(here, self.start.yaw, stop.position, now=True)
        if there is None:
            return self._no_way(stop.position)
        road = self.along(stop, there.leg.end_yaw)
        if isinstance(road, NoWay) or (home := self._home_after(road)) is None:
            return NoWay()
        return StopEstimate(stop, there, road.time_s, road.energy_j, home)

    def _home_after(self, way: LegEstimate) -> LegEstimate | None:
        """If found obstacles seem to shut it, it is priced by the map alone."""
        depot = self.scenario.rover.home
        home = self._leg(way.leg.end, way.leg.end_yaw, depot, now=False)
        if home is None and self.found:
            path = self._mapped_path(way.leg.end, depot)
            return path and self._estimate(path, way.leg.end_yaw)
        return home

    def _spots(self, stop: Stop) -> Iterator[Point]:
        """The stop's own spot, and then the best few others if something has been found."""
        own = self._free_spot(stop)
        if self.found.vacant(np.array([own]))[0]:
            yield own
        if not self.found:
            return
        if stop.sensor_id:
            centre = np.array(believed_place(self.scenario, stop))
            radii_m = self.scenario.rover.reach_m * np.array([0.5, 0.65, 0.8, 1.0])
        else:
            centre = np.array(stop.position)
            radii_m = np.array([0.6, 1.2, 2.0, 3.5])
        spots = (centre + radii_m[:, None, None] * COMPASS).reshape(-1, 2)
        spots = spots[roadmap_of(self.scenario.site).is_free(spots) & self.found.vacant(spots)]
        costs_m = np.hypot(*(spots - self.start.point).T) + 2 * np.hypot(*(spots - centre).T)
        spots = spots[np.argsort(costs_m, kind="stable")]
        for _ in range(_OTHER_SPOTS):
            if len(spots):
                yield as_point(spots[0])
                spots = spots[np.hypot(*(spots - spots[0]).T) > radii_m[0] * 1.5]

    def _free_spot(self, stop: Stop) -> Point:
        """A search, or an edit of the site, can put a charging spot on ground that is not free."""
        if not stop.sensor_id:
            return stop.position
        spot = self._on_free_ground(stop.position)
        near = math.dist(spot, believed_place(self.scenario, stop)) <= self.scenario.rover.reach_m
        return spot if near else stop.position

    def _leg(
        self, start: Point, yaw: float | None, goal: Point, *, now: bool
    ) -> LegEstimate | None:
        scenario = self.scenario
        out = None
        if self.before_closures is not None:
            home = scenario.rover.home
            out = way_out(scenario.site, self.before_closures, start, home, self.found)
        if out is not None and out.points[-1] == goal:
            path: Polyline | None = out
        else:
            path = self._mapped_path(out.points[-1] if out else start, goal)
            path = path and (self._detour(path) if now else self._around_found(path))
            if out and path:
                path = Polyline(out.points + path.points[1:], (*out.slack_m, 0.0, *path.slack_m))
        if path is None:
            return None
        if path.points[0] != start:  # it was too close to an obstacle, and first moves clear
            path = Polyline((start, *path.points), (0.0, *path.slack_m))
        return self._estimate(path, yaw)

    def _mapped_path(self, start: Point, goal: Point) -> Polyline | None:
        roadmap = roadmap_of(self.scenario.site)
        if not roadmap.is_free(np.array([goal]))[0]:
            return None
        return roadmap.path(self._on_free_ground(start), goal)

    def _on_free_ground(self, point: Point) -> Point:
        return on_free_ground(self.scenario.site, point, self.scenario.depot)

    def _around_found(self, path: Polyline) -> Polyline | None:
        return self.found.around(roadmap_of(self.scenario.site), path)

    def _detour(self, path: Polyline) -> Polyline | None:
        """Around the found obstacles, and around the other rovers where that can be done too."""
        clear = self._around_found(path)
        return clear and self.others.detour(clear, self._clear_path)

    def _clear_path(self, start: Point, end: Point) -> Polyline | None:
        path = roadmap_of(self.scenario.site).path(start, end)
        return path and self._around_found(path)

    def _no_way(self, goal: Point) -> NoWay:
        path = self._mapped_path(self.start.point, goal)
        return NoWay(path and (self.found.first_on(path) or goal))

    def _estimate(self, path: Polyline, yaw: float | None) -> LegEstimate:
        vehicle = self.scenario.rover.vehicle
        leg = leg_along(path, vehicle, self.scenario.site.terrain)
        time_s = whole_seconds(leg.duration_s(yaw))
        return LegEstimate(leg, time_s, vehicle.energy_j(time_s, leg.length_m, 0.0, leg.climb_m))
