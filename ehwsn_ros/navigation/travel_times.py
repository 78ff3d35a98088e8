"""Tables of travel time between many places, for planners."""

import math
import threading
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Point, Site, as_point
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.corners import cross
from ehwsn_ros.navigation.roadmap import Roadmap, roadmap_of
from ehwsn_ros.navigation.trajectory import SAME_PLACE_M, corner_allowance_s, corner_loss_s
from ehwsn_ros.navigation.visibility_graph import NO_CORNER

_MAX_CACHED_PLACES = 3000


class TravelTimes:
    """Upper bounds on the seconds from rest at one place to rest at another, by the roadmap's path.

    The rover's heading is unknown, so each time allows for a half turn. On terrain the times
    include the climbs, so the way back may take longer or shorter than the way there. Results are
    cached, because a mission asks about the same places again and again.
    """

    def __init__(self, roadmap: Roadmap, vehicle: Vehicle) -> None:
        self._roadmap = roadmap
        self._graph = roadmap.graph
        self._vehicle = vehicle
        self._lock = threading.Lock()
        self._clear_cache()

    def between(self, places: Array) -> Array:
        """Seconds from each row's place to each column's; infinite where no path joins them."""
        if self._roadmap.site.is_open:
            return self._straight_s(places, places)
        keys = [as_point(place) for place in places]
        with self._lock:
            if len(self._rows.keys() | keys) > _MAX_CACHED_PLACES:
                self._clear_cache()
            self._add_places([key for key in dict.fromkeys(keys) if key not in self._rows])
            rows = [self._rows[key] for key in keys]
            return self._table[np.ix_(rows, rows)]

    def there_and_back_s(self, start: Point, places: Array) -> Array:
        """Returns two rows: the seconds from `start` to each place, and from each back to it."""
        here = np.array([start], dtype=float)
        flat_s = self._straight_s(here, places)[0]
        rise_m = np.zeros(len(places))
        clear = self._roadmap.is_clear(here, places)
        terrain = self._roadmap.site.terrain
        if terrain is not None:
            rise_m[clear] = terrain.climbs_m(here, places[clear])
        if not clear.all():
            flat_s[~clear], rise_m[~clear] = self._round_corners(start, places[~clear])
        if terrain is None:
            return np.array([flat_s, flat_s])
        fall_m = rise_m - (terrain.height_m(places) - terrain.height_m(here))
        return flat_s + self._vehicle.climb_s_per_m * np.array([rise_m, fall_m]).clip(min=0)

    def _clear_cache(self) -> None:
        self._rows: dict[Point, int] = {}
        self._table = np.empty((0, 0))

    def _add_places(self, new: list[Point]) -> None:
        if not new:
            return
        keys = [*self._rows, *new]
        places = np.array(keys)
        table = np.pad(self._table, (0, len(new)))
        for row in range(len(self._rows), len(keys)):
            # Rounding makes the answer the same whichever end was cached first.
            there_s, back_s = np.round(self.there_and_back_s(keys[row], places[:row]) + 1e-6, 6)
            table[row, :row] = there_s
            table[:row, row] = back_s
        self._table = table
        self._rows = {key: row for row, key in enumerate(keys)}

    def _straight_s(self, starts: Array, ends: Array) -> Array:
        lengths = cdist(starts, ends)
        allowance = corner_allowance_s(self._vehicle, math.pi)
        return lengths / self._vehicle.speed_mps + allowance * (lengths > SAME_PLACE_M)

    def _round_corners(self, start: Point, ends: Array) -> tuple[Array, Array]:
        """The seconds on the flat and the metres climbed, from `start` to ends out of its sight."""
        routes = self._graph.routes(start, list(map(tuple, ends.tolist())))
        is_corner = routes != NO_CORNER
        if not is_corner.any():
            return np.full(len(ends), np.inf), np.zeros(len(ends))
        # Each row runs from its end back to the start, and then stays there.
        points = np.where(is_corner[..., None], self._graph.places[routes], start)
        points = np.concatenate([ends[:, None], points], axis=1)
        steps = np.diff(points, axis=1)
        lengths_m = np.hypot(steps[..., 0], steps[..., 1])
        flat_s = (
            lengths_m.sum(axis=1) / self._vehicle.speed_mps
            + corner_allowance_s(self._vehicle, math.pi)
            + self._corners_s(routes, steps, lengths_m)
        )
        return np.where(is_corner[:, 0], flat_s, np.inf), self._climbs_m(routes, points)

    def _corners_s(self, routes: Array, steps: Array, lengths_m: Array) -> Array:
        """An upper bound on the time that each route loses at its corners."""
        route, step = np.nonzero(routes != NO_CORNER)
        corners = routes[route, step]
        if self._graph.is_exact:
            # With few corners, a stop can be allowed at each, which leaves a real rover a margin.
            losses_s = corner_allowance_s(self._vehicle, self._graph.corners[corners].bend_rad)
        else:
            one = steps[route, step]
            other = steps[route, step + 1]
            turn_rad = np.abs(np.arctan2(cross(one, other), (one * other).sum(axis=1)))
            shorter_m = np.minimum(lengths_m[route, step], lengths_m[route, step + 1])
            room_m = np.minimum(self._graph.slack_m[corners], shorter_m / 2)
            # A leg leaves out a point that is on top of the last, which changes its other turns.
            turn_rad[np.isin(route, route[shorter_m <= SAME_PLACE_M])] = math.pi
            losses_s = corner_loss_s(self._vehicle, turn_rad, room_m)
        return np.bincount(route, losses_s, minlength=len(routes))

    def _climbs_m(self, routes: Array, points: Array) -> Array:
        """The metres that each route climbs on its way out from the start."""
        terrain = self._roadmap.site.terrain
        if terrain is None:
            return np.zeros(len(routes))
        # Routes share their first links, and the link that leads to a corner is measured once.
        route, step = np.nonzero(routes != NO_CORNER)
        _, first, same = np.unique(routes[route, step], return_index=True, return_inverse=True)
        corners = (route[first], step[first] + 1)
        into_m = terrain.climbs_m(points[corners[0], corners[1] + 1], points[corners])
        last_m = terrain.climbs_m(points[:, 1], points[:, 0])
        return last_m + np.bincount(route, into_m[same], minlength=len(routes))


@lru_cache(maxsize=16)
def travel_times(site: Site, vehicle: Vehicle) -> TravelTimes:
    """Returns the shared `TravelTimes` of this site and vehicle."""
    return TravelTimes(roadmap_of(site), vehicle)
