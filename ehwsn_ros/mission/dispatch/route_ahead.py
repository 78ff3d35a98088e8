"""The way that a rover has yet to go on its tour, for a display."""

from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from ehwsn_ros.model.messages import Phase, RoverState, Stop, Tour
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, as_point
from ehwsn_ros.navigation.roadmap import roadmap_of


class RouteAhead:
    """Its paths are the map's shortest, so it knows nothing of the rover's own detours."""

    def __init__(self, scenario: Scenario) -> None:
        """`scenario` is the view of this rover."""
        self._scenario = scenario
        self._later: list[Stop] = []  # after the present stop
        self._state: RoverState | None = None
        self._legs: list[list[Point]] | None = None

    def change(self, scenario: Scenario) -> None:
        """Goes on under an edited scenario."""
        self._scenario = scenario
        self._legs = None

    def hear(self, message: Tour | RoverState) -> None:
        """Takes in a tour that the rover was sent, or its own report."""
        if isinstance(message, Tour):
            self._later = list(message.stops)
            self._legs = None
            return
        before = self._state
        self._state = message
        if before is None or (before.stop, before.phase) != (message.stop, message.phase):
            self._legs = None
            if message.phase == Phase.RETURNING:
                self._later = []
            elif message.stop and (before is None or not _same(before.stop, message.stop)):
                passed = [_same(stop, message.stop) for stop in self._later]
                del self._later[: passed.index(True) + 1 if any(passed) else 0]

    @property
    def stops(self) -> list[Stop]:
        """The present stop, if it has one, and those after it."""
        state = self._state
        if state is None or state.phase == Phase.IDLE:
            return []
        return [*filter(None, [state.stop]), *self._later]

    def points(self) -> list[Point]:
        """From where the rover is to its depot. It is empty while the rover is idle."""
        if self._state is None or self._state.phase == Phase.IDLE:
            return []
        here = self._state.pose.point
        if self._legs is None:
            roadmap = roadmap_of(self._scenario.site)
            depot = self._scenario.depot
            start = as_point(roadmap.nearest_free(np.array([here]), depot)[0])
            stops = (stop for stop in self.stops if roadmap.path(stop.position, depot))
            places = [start, *(p for stop in stops for p in (stop.position, *stop.road)), depot]
            paths = ((roadmap.path(*ends), ends) for ends in pairwise(places))
            self._legs = [list(path.points if path else ends) for path, ends in paths]
        first, *rest = self._legs
        line = shapely.LineString([first[0], *first])
        ahead = substring(line, line.project(shapely.Point(here)), line.length)
        return [here, *map(as_point, ahead.coords), *(point for leg in rest for point in leg[1:])]


def _same(stop: Stop | None, other: Stop) -> bool:
    """A controller may move a charging stop, to look for its sensor."""
    return stop is not None and (stop.sensor_id or stop.position) == (
        other.sensor_id or other.position
    )
