"""Tables of travel time between many places, for planners."""

import math
import threading
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.site import Point, Site, as_point
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.roadmap import roadmap_of
from ehwsn_ros.navigation.trajectory import SAME_PLACE_M, corner_allowance_s

_MAX_CACHED_PLACES = 3000


class TravelTimes:
    """Upper bounds on the seconds from rest at one place to rest at another, by the shortest path.

    The rover's heading is unknown, so each time allows for a half turn, and for a stop at each
    corner. Results are cached, because a mission asks about the same places again and again.
    """

    def __init__(self, site: Site, vehicle: Vehicle) -> None:
        self._roadmap = roadmap_of(site)
        self._vehicle = vehicle
        self._corners_s = self._sum_corner_allowances()
        self._lock = threading.Lock()
        self._clear_cache()

    def between(self, places: Array) -> Array:
        """Seconds from each place to each other; infinite where no path joins them."""
        if self._roadmap.site.is_open:
            return self._straight_s(places, places)
        keys = [as_point(place) for place in places]
        with self._lock:
            if len(self._rows.keys() | keys) > _MAX_CACHED_PLACES:
                self._clear_cache()
            self._add_places([key for key in dict.fromkeys(keys) if key not in self._rows])
            rows = [self._rows[key] for key in keys]
            return self._table[np.ix_(rows, rows)]

    def starting_at(self, start: Point, places: Array) -> Array:
        """Returns the seconds from `start` to each place, without building the whole table."""
        times = self._straight_s(np.array([start]), places)[0]
        blocked = np.flatnonzero(~self._roadmap.is_clear(np.array([start]), places))
        sight = np.array([self._roadmap.sight_m(as_point(place)) for place in places[blocked]])
        times[blocked] = self._detour_s(start, sight)
        return times

    def _clear_cache(self) -> None:
        self._rows: dict[Point, int] = {}
        self._table = np.empty((0, 0))

    def _straight_s(self, starts: Array, ends: Array) -> Array:
        lengths = cdist(starts, ends)
        allowance = corner_allowance_s(self._vehicle, math.pi)
        return lengths / self._vehicle.speed_mps + allowance * (lengths > SAME_PLACE_M)

    def _sum_corner_allowances(self) -> Array:
        """For each pair of corners, the allowances of the corners from one to the other."""
        roadmap = self._roadmap
        each = np.array([corner_allowance_s(self._vehicle, bend) for bend in roadmap.bend_rad])
        sums = np.zeros_like(roadmap.between_m)
        sources = np.arange(len(each))
        for corners in np.argsort(roadmap.between_m, axis=1).T:  # nearest first
            before = roadmap.previous[sources, corners]
            sums[sources, corners] = each[corners] + sums[sources, before.clip(0)] * (before >= 0)
        return sums

    def _add_places(self, new: list[Point]) -> None:
        if not new:
            return
        roadmap = self._roadmap
        known = len(self._rows)
        keys = [*self._rows, *new]
        places = np.array(keys)
        sight = np.array([roadmap.sight_m(key) for key in keys])
        table = np.pad(self._table, (0, len(new)))
        for row in range(known, len(keys)):
            times = self._straight_s(places[[row]], places[:row])[0]
            blocked = np.flatnonzero(~roadmap.is_clear(places[[row]], places[:row]))
            times[blocked] = self._detour_s(keys[row], sight[blocked])
            # Rounding makes the answer the same whichever end was cached first.
            table[row, :row] = np.round(times + 1e-6, 6)
            table[:row, row] = table[row, :row]
        self._table = table
        self._rows = {key: row for row, key in enumerate(keys)}

    def _detour_s(self, start: Point, sight_of_ends: Array) -> Array:
        if not sight_of_ends.size:
            return np.full(len(sight_of_ends), np.inf)
        reach, first = self._roadmap.reach_m(start)
        lengths = reach + sight_of_ends
        last = lengths.argmin(axis=1)
        return (
            lengths.min(axis=1) / self._vehicle.speed_mps
            + corner_allowance_s(self._vehicle, math.pi)
            + self._corners_s[first[last], last]
        )


@lru_cache(maxsize=16)
def travel_times(site: Site, vehicle: Vehicle) -> TravelTimes:
    """Returns the shared `TravelTimes` of this site and vehicle."""
    return TravelTimes(site, vehicle)
