"""Paths and parking spots that keep clear of where the fleet's other rovers stand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ehwsn_ros.mission.control.sensor_search import believed_place
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.messages import Stop
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, as_point
from ehwsn_ros.navigation.roadmap import Polyline, roadmap_of

COMPASS = np.array([(math.cos(a), math.sin(a)) for a in np.arange(12) * math.tau / 12])


@dataclass(frozen=True, eq=False)
class StandingRovers:
    """Where the other rovers stand or will stand, and the docks, and how far to keep from each."""

    scenario: Scenario
    places_m: Array
    gaps_m: Array

    def parking(self, stop: Stop) -> Stop:
        """The stop, moved aside if another rover has its spot and there is one as good."""
        if not len(self.gaps_m):
            return stop
        if stop.sensor_id:
            sensor_m = np.array(believed_place(self.scenario, stop))
            spots = sensor_m + self.scenario.rover.reach_m * COMPASS
        else:
            spots = stop.position + 1.5 * self.gaps_m.max() * COMPASS
        spots = np.vstack([stop.position, spots])
        apart_m = np.linalg.norm(spots[:, None] - self.places_m, axis=2)
        vacant = (apart_m > self.gaps_m + 0.1).all(axis=1)
        if vacant[0]:
            return stop
        spots = spots[vacant & roadmap_of(self.scenario.site).is_free(spots)]
        nearest = min(spots, key=lambda spot: math.dist(spot, stop.position), default=stop.position)
        return replace(stop, position=as_point(nearest))

    def detour(self, path: Polyline, find: Callable[[Point, Point], Polyline | None]) -> Polyline:
        """Returns the path, or one around the rovers that are in its way.

        It first tries a single extra corner, with paths from `find` on either side of it.
        """
        if not len(self.gaps_m):
            return path
        places = self.places_m
        start = path.points[0]
        end = path.points[-1]
        gaps_m = np.minimum(self.gaps_m + 0.2, np.hypot(*(places - start).T) - 0.05)

        def hits(points: tuple[Point, ...]) -> Array:
            return shapely.distance(shapely.LineString(points), shapely.points(places)) < gaps_m

        if not (hit := hits(path.points)).any():
            return path
        roadmap = roadmap_of(self.scenario.site)
        radii_m = max(gaps_m[hit].max(), 1.0) * np.array([1.5, 3, 6])[:, None, None]
        vias = (places[hit][:, None, None] + radii_m * COMPASS).reshape(-1, 2)
        free = map(as_point, vias[roadmap.is_free(vias)])
        for via in sorted(free, key=lambda via: math.dist(start, via) + math.dist(via, end)):
            there = find(start, via)
            on = find(via, end)
            if there and on and not hits(points := there.points + on.points[1:]).any():
                return Polyline(points, (*there.slack_m, 0.0, *on.slack_m))
        room_m = np.minimum(*(np.hypot(*(places - place).T) for place in (start, end))) - 0.05
        radii_m = np.minimum(gaps_m / math.cos(math.pi / 12), room_m)
        discs = shapely.buffer(shapely.points(places), radii_m, quad_segs=3)
        return roadmap.path(start, end, shapely.union_all(discs)) or path
