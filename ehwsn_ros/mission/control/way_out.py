"""The way out for a rover that is inside an area as it closes, or is cut off by it."""

from dataclasses import replace

import numpy as np
import shapely

from ehwsn_ros.mission.control.obstacles.detours import FoundObstacles
from ehwsn_ros.model.site import Point, Site, as_point
from ehwsn_ros.navigation.roadmap import Polyline, roadmap_of


def common_ground(before: Site, site: Site) -> Site:
    """`site`, with all that an edit has closed since `before` open again."""
    old = {shape.wkb for shape in before.obstacles}
    # A new outline of the same thing, as after a trip through a file, still stands there.
    kept = tuple(
        shape
        for shape in site.obstacles
        if shape.wkb in old or any(shapely.equals_exact(shape, before.obstacles, 0.01))
    )
    boundary = site.boundary
    if before.boundary is None or boundary is None:
        boundary = None
    elif not boundary.covers(before.boundary):
        both = boundary.union(before.boundary)
        boundary = both if isinstance(both, shapely.Polygon) else before.boundary
    return replace(
        site,
        boundary=boundary,
        obstacles=kept,
        clearance_m=min(site.clearance_m, before.clearance_m),
        max_slope_deg=max(site.max_slope_deg, before.max_slope_deg),
    )


def on_free_ground(site: Site, point: Point, depot: Point) -> Point:
    """The point itself, or else the nearest that is free and has a way to the depot."""
    roadmap = roadmap_of(site)
    if roadmap.is_free(np.array([point]))[0]:
        return point
    return as_point(roadmap.nearest_free(np.array([point]), depot)[0])


def way_out(
    site: Site, before: Site, start: Point, home: Point, found: FoundObstacles
) -> Polyline | None:
    """A path over the ground as it was `before`, to the nearest place that has a way home now.

    It is None if the rover needs none, or has none. It ends at home if that is closed too.
    """
    roadmap = roadmap_of(site)
    start_is_free, home_is_free = roadmap.is_free(np.array([start, home]))
    if start_is_free and home_is_free and roadmap.path(start, home):
        return None
    end = as_point(roadmap.nearest_free(np.array([start]), home)[0]) if home_is_free else home
    path = roadmap_of(before).path(on_free_ground(before, start, home), end)
    return path and found.around(roadmap_of(before), path)
