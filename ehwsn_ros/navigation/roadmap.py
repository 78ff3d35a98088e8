"""Paths across a site that keep a rover's clearance."""

from functools import lru_cache

import numpy as np
import shapely

from ehwsn_ros.model.site import Point, Site, as_point
from ehwsn_ros.navigation.detour import path_avoiding
from ehwsn_ros.navigation.free_space import free_space_of
from ehwsn_ros.navigation.polyline import Polyline
from ehwsn_ros.navigation.visibility_graph import MAX_EXACT_CORNERS, NO_CORNER, VisibilityGraph

__all__ = ["Polyline", "Roadmap", "roadmap_of"]


class Roadmap:
    """Finds paths on a site. Building it takes seconds for a large one, and a path milliseconds.

    Paths are the shortest on a site with up to `max_exact_corners` corners, and nearly so beyond.
    `is_free`, `is_clear`, `nearest_free` and `parking` are those of the site's `FreeSpace`.
    """

    def __init__(self, site: Site, max_exact_corners: int = MAX_EXACT_CORNERS) -> None:
        space = free_space_of(site)
        self.site = site
        self.is_free = space.is_free
        self.is_clear = space.is_clear
        self.nearest_free = space.nearest_free
        self.parking = space.parking
        self.graph = VisibilityGraph(space, max_exact_corners)
        self._mapped_path = lru_cache(maxsize=20_000)(self._find_mapped_path)

    def path(
        self, start: Point, end: Point, avoid: shapely.Geometry | None = None
    ) -> Polyline | None:
        """Returns the path between two free places, or None if there is none.

        `avoid` holds more areas to keep out of, already grown by whatever room the rover needs.
        No path starts or ends inside one. A path cannot be rounded at their corners, so a rover
        stops to turn at each: give them few.
        """
        path = self._mapped_path(start, end)
        if path is None or avoid is None or avoid.is_empty:
            return path
        return path_avoiding(self.graph, path, avoid)

    def _find_mapped_path(self, start: Point, end: Point) -> Polyline | None:
        if self.is_clear(np.array([start]), np.array([end]))[0]:
            return Polyline((start, end), ())
        route = self.graph.routes(start, [end])[0, ::-1]
        route = route[route != NO_CORNER]
        if not len(route):
            return None
        bends = map(as_point, self.graph.places[route])
        return Polyline((start, *bends, end), tuple(self.graph.slack_m[route].tolist()))


@lru_cache(maxsize=16)
def roadmap_of(site: Site) -> Roadmap:
    """Returns the site's roadmap. It is cached, because building one is slow."""
    return Roadmap(site)
