"""Paths round areas that are not on the map, found without rebuilding the graph."""

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.shapes import as_one, grown, merged
from ehwsn_ros.model.site import as_point
from ehwsn_ros.navigation.candidate_links import distinct, tangent_pairs
from ehwsn_ros.navigation.corners import convex_corners
from ehwsn_ros.navigation.free_space import GRAZE_M
from ehwsn_ros.navigation.polyline import Polyline
from ehwsn_ros.navigation.visibility_graph import VisibilityGraph, cost_matrix

_NEARBY_M = 5.0
_MAX_NEARBY_CORNERS = 120


def path_avoiding(
    graph: VisibilityGraph, path: Polyline, avoid: shapely.Geometry
) -> Polyline | None:
    """Returns `path` if it keeps out of `avoid`, or else the best one that does, or None.

    Only the areas that get in the way are searched round, so far-off ones cost next to nothing.
    """
    areas = merged([avoid])
    insides = shapely.buffer(areas, -GRAZE_M, join_style="mitre")
    ends = np.array([path.points[0], path.points[-1]], dtype=float)
    if shapely.intersects(insides, shapely.multipoints(ends)).any():
        return None
    in_the_way = np.zeros(len(areas), dtype=bool)
    while shapely.intersects(insides, line := shapely.LineString(path.points))[~in_the_way].any():
        in_the_way |= shapely.distance(areas, line) < _NEARBY_M
        # Most detours are short, and then only a small part of a large graph need be searched.
        limit_m = 1.05 * line.length + 2 * _NEARBY_M
        found = _search(graph, ends, areas[in_the_way], limit_m)
        if found is None or shapely.LineString(found.points).length > limit_m:
            found = _search(graph, ends, areas[in_the_way], math.inf)
        if found is None:
            return None
        path = found
    if not path.slack_m or not len(areas):
        return path
    room_m = shapely.distance(as_one(areas), shapely.points(path.points[1:-1]))
    return Polyline(path.points, tuple(np.minimum(path.slack_m, room_m).tolist()))


def _search(graph: VisibilityGraph, ends: Array, areas: Array, limit_m: float) -> Polyline | None:
    """Searches the graph less the links that the areas cut, and with their corners added.

    Links that no path of up to `limit_m` could use are left out.
    """
    insides = grown(areas, -GRAZE_M)
    corners = convex_corners(areas)
    corners = corners[graph.space.is_free(corners.places)]
    in_reach = cdist(graph.places, ends).sum(axis=1) <= limit_m
    mapped = graph.links[:, in_reach[graph.links[0]] & in_reach[graph.links[1]]]
    cut = _crosses(graph.places, mapped, insides)
    # The nodes are the graph's corners, the areas' corners, any for squeezing past, and the ends.
    places = np.vstack([graph.places, corners.places, _corners_beside(graph, areas), ends])
    first = len(graph.places)
    added = np.arange(first + len(corners), len(places))

    new = np.array(graph.candidates.from_places(places[first:]))
    new[0] += first
    if not graph.is_exact:  # the two ends of a cut link may have had no other way to each other
        stranded = np.unique(mapped[:, cut])
        new = np.hstack([new, _every_pair(np.arange(first, added[0]), stranded)])
    new = np.hstack([new, _every_pair(np.arange(first, added[0]), added)])
    on_area = new[0] < added[0]
    grazes = corners.is_tangent(new[0, on_area] - first, places[new[1, on_area]])
    found = [
        new[:, on_area][:, grazes],
        new[:, ~on_area],
        first + tangent_pairs(corners, np.array(np.triu_indices(len(corners), 1))),
        added[np.array(np.triu_indices(len(added), 1))],
        *(_every_pair(added[[i]], graph.links_from(as_point(ends[i]))[0]) for i in (-2, -1)),
    ]
    new = distinct(np.hstack(found))
    new = new[:, graph.space.in_sight(*places[new])]
    links = np.hstack([mapped[:, ~cut], new[:, ~_crosses(places, new, insides)]])

    toll_m = np.pad(graph.toll_m, (0, len(places) - first), constant_values=GRAZE_M)
    costs = cost_matrix(places, toll_m, links)
    start, end = added[-2:]
    following = dijkstra(costs, directed=False, indices=end, return_predecessors=True)[1]
    if following[start] < 0:
        return None
    route = [start]
    while route[-1] != end:
        route.append(following[route[-1]])
    slack_m = np.pad(graph.slack_m, (0, len(places) - first))[route[1:-1]]
    return Polyline(tuple(map(as_point, places[route])), tuple(slack_m.tolist()))


def _corners_beside(graph: VisibilityGraph, areas: Array) -> Array:
    """The outlines' own corners nearest the areas, which an inexact graph may lack or not link."""
    if graph.is_exact:
        return np.empty((0, 2))
    places = graph.outline_corners.places
    near = np.zeros(len(places), dtype=bool)
    for bounds in shapely.bounds(areas):
        near |= ((places > bounds[:2] - _NEARBY_M) & (places < bounds[2:] + _NEARBY_M)).all(axis=1)
    gaps_m = shapely.distance(as_one(areas), shapely.points(places[near]))
    order = np.argsort(gaps_m, kind="stable")
    order = order[(gaps_m[order] > 0) & (gaps_m[order] < _NEARBY_M / 2)]
    return places[near][order[:_MAX_NEARBY_CORNERS]]


def _every_pair(ones: Array, others: Array) -> Array:
    return np.array([ones.repeat(len(others)), np.tile(others, len(ones))])


def _crosses(places: Array, links: Array, polygons: Array) -> Array:
    """Whether each link enters any of the polygons."""
    crosses = np.zeros(links.shape[1], dtype=bool)
    shapely.prepare(polygons)
    for polygon in polygons:
        # A link with both ends beyond the same side of the polygon's box cannot enter it.
        west, south, east, north = polygon.bounds
        x, y = places.T
        sides = ((x < west) + 2 * (x > east) + 4 * (y < south) + 8 * (y > north)).astype(np.uint8)
        near = np.flatnonzero((sides[links[0]] & sides[links[1]] == 0) & ~crosses)
        crosses[near] = shapely.intersects(polygon, shapely.linestrings(places[links[:, near].T]))
    return crosses
