"""The corners that jut into free ground, which are the only places where a shortest path bends."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ehwsn_ros.model.arrays import Array

_DETAIL_M = 1.5  # how far a rough outline may stray from the true one
_TREE_WIDTH_M = 6.0  # with its clearance
_TREE_FILL = 0.75  # of its bounding box; a circle fills 0.785


@dataclass(frozen=True)
class Corners:
    """Convex corners, in order round each outline. Every field has a row for each."""

    places: Array
    before: Array  # unit vectors along the two edges, away from the corner
    after: Array
    edge_m: Array  # the longer of the two edges
    outline: Array  # a number for the ring that it is on

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: Array) -> "Corners":
        return Corners(*(field[rows] for field in vars(self).values()))

    @property
    def bend_rad(self) -> Array:
        """How far the outline turns at each corner, which is the most that a taut path can."""
        return np.arccos(np.clip(-(self.before * self.after).sum(axis=1), -1, 1))

    def is_tangent(self, rows: Array, places: Array) -> Array:
        """Whether the line from each corner in `rows` to a place grazes it, as a taut path does."""
        offsets = places - self.places[rows]
        return cross(offsets, self.before[rows]) * cross(offsets, self.after[rows]) > -1e-6


def cross(a: Array, b: Array) -> Array:
    """Returns the cross products of plane vectors: positive where `b` points left of `a`."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def convex_corners(polygons: Array) -> Corners:
    """Returns the convex corners of the polygons, on their holes as well as their outsides."""
    rings, polygon = shapely.get_rings(shapely.simplify(polygons, 0), return_index=True)
    is_outside = np.diff(polygon, prepend=-1) != 0
    # After this, the solid is to the left of every edge.
    rings = np.where(shapely.is_ccw(rings) == is_outside, rings, shapely.reverse(rings))
    places, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[1:] == ring[:-1]
    after = np.diff(places, axis=0)[is_edge]
    places = places[:-1][is_edge]
    ring = ring[:-1][is_edge]
    length_m = np.hypot(*after.T)
    after /= length_m[:, None]
    previous = previous_on_outline(ring)
    before = -after[previous]
    corners = Corners(places, before, after, np.maximum(length_m, length_m[previous]), ring)
    return corners[cross(after, before) > 0]


def previous_on_outline(outline: Array) -> Array:
    """Returns the row before each on its outline, going round. `outline` must be in order."""
    previous = np.arange(len(outline)) - 1
    firsts = np.flatnonzero(np.diff(outline, prepend=-1))
    previous[firsts] = np.searchsorted(outline, outline[firsts], side="right") - 1
    return previous


def rough_sides_m(corners: Corners, polygons: Array) -> Array:
    """Returns the longest side that ends at or near each corner, once small detail is ignored.

    A row of trees whose crowns touch has only short edges, but its two ends have long sides.
    """
    is_large = shapely.length(polygons) > 4 * _TREE_WIDTH_M
    rough = convex_corners(shapely.simplify(polygons[is_large], _DETAIL_M))
    _, nearest = KDTree(rough.places).query(corners.places, distance_upper_bound=_DETAIL_M + 0.5)
    return np.maximum(corners.edge_m, np.append(rough.edge_m, 0.0)[nearest])


def with_trees_boxed(polygons: Array) -> Array:
    """Returns the polygons, with a square for each that is small, round and stands alone.

    That halves an orchard's corners. No square touches another shape, so none closes a way.
    """
    boxes = shapely.envelope(polygons)
    west, south, east, north = shapely.bounds(polygons).T
    is_small = np.maximum(east - west, north - south) < _TREE_WIDTH_M
    is_tree = is_small & (shapely.area(polygons) > _TREE_FILL * shapely.area(boxes))
    boxed = np.where(is_tree, boxes, polygons)
    one, other = shapely.STRtree(boxed).query(boxed, predicate="intersects")
    crowded = one[one != other]
    boxed[crowded] = polygons[crowded]
    return boxed
