"""A graph of the straight links between corners, and the search for routes over it."""

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.model.site import Point
from ehwsn_ros.navigation.candidate_links import (
    CandidateLinks,
    EveryTangent,
    NearAtEveryScale,
    distinct,
    nearest_pairs,
)
from ehwsn_ros.navigation.corners import convex_corners, with_trees_boxed
from ehwsn_ros.navigation.free_space import FreeSpace

MAX_CORNERS = 200_000
MAX_EXACT_CORNERS = 1000
NO_CORNER = -1

_TIE_BREAK_M = 1e-5
_CORNER_TOLL_M = 0.5  # among many obstacles, a path with fewer bends is worth this much for each
_PAIRS_AT_ONCE = 200_000


class VisibilityGraph:
    """Joins a site's convex corners by straight links that keep the clearance.

    Up to `max_exact_corners`, it `is_exact`: it has every link that a shortest path could use.
    Beyond that it has a few for each corner. Either way, it joins any two places that a path does.

    A route costs its length plus a toll for each corner. The tolls all differ slightly, so no two
    routes tie, and a search from either end finds the same one.
    """

    def __init__(self, space: FreeSpace, max_exact_corners: int = MAX_EXACT_CORNERS) -> None:
        self.space = space
        outline_corners = convex_corners(space.blocked)
        self.outline_corners = outline_corners[space.is_free(outline_corners.places)]
        self.is_exact = len(self.outline_corners) <= max_exact_corners
        corners = self.outline_corners
        polygons = space.blocked
        if not self.is_exact:
            polygons = with_trees_boxed(polygons)
            corners = convex_corners(polygons)
            corners = corners[space.is_free(corners.places)]
        if len(corners) > MAX_CORNERS:
            raise TooLargeError(
                f"the site has {len(corners):,} corners; the limit is {MAX_CORNERS:,}. "
                "Simplify the obstacles. With sensor_radius_m set, each sensor adds four"
            )
        self.corners = corners
        self.places = corners.places
        self.slack_m = self._rounding_room_m(outline_corners.places)
        self.toll_m = _TIE_BREAK_M * np.random.default_rng(0).uniform(0.5, 1, len(corners))
        self.toll_m += 0 if self.is_exact else _CORNER_TOLL_M

        self.candidates: CandidateLinks = (
            EveryTangent(corners) if self.is_exact else NearAtEveryScale(corners, polygons)
        )
        self.links = self._in_sight(self.candidates.between_corners())
        if not self.is_exact:
            self._join_pieces()
        both_ways = np.hstack([self.links, self.links[::-1]])
        self._costs = cost_matrix(self.places, self.toll_m, both_ways)
        self.links_from = lru_cache(maxsize=8192)(self._links_from)

    def _rounding_room_m(self, outline_places: Array) -> Array:
        """How far to either side of each corner a path through it may be rounded."""
        # A mitre overshoots the true, round clearance by this much along each of its edges.
        room_m = self.space.site.clearance_m * np.tan(self.corners.bend_rad / 2)
        if not len(room_m):
            return room_m
        # Nothing else can lie in the bend of a clear path without having a corner there.
        nearest_m, second_m = KDTree(outline_places).query(self.places, 2)[0].T
        return np.minimum(room_m, np.where(nearest_m > 0, nearest_m, second_m))

    def _in_sight(self, pairs: Array) -> Array:
        return pairs[:, self.space.in_sight(*self.places[pairs])]

    def _pieces(self) -> Array:
        """Numbers the corners by the connected piece of the graph that each is in."""
        joined = (np.ones(self.links.shape[1]), tuple(self.links))
        return connected_components(coo_matrix(joined, shape=(len(self.places),) * 2))[1]

    def _join_pieces(self) -> None:
        """Adds links until any two corners on the same connected ground are joined."""
        piece = self._pieces()
        if not piece.any():
            return
        area = self.space.area_of(self.places)
        while True:
            sizes = np.bincount(piece)
            area_of_piece = area[np.unique(piece, return_index=True)[1]]
            found = [self.links]
            for split in np.flatnonzero(np.bincount(area_of_piece[area_of_piece >= 0]) > 1):
                pieces = np.flatnonzero(area_of_piece == split)
                for small in np.delete(pieces, sizes[pieces].argmax()):
                    own = np.flatnonzero(piece == small)
                    others = np.flatnonzero((area == split) & (piece != small))
                    place, other = self._nearest_in_sight(self.places[own], others)
                    found.append(np.array([own[place], other]))
            links = distinct(np.sort(np.hstack(found), axis=0))
            if links.shape == self.links.shape:
                return
            self.links = links
            piece = self._pieces()

    def _nearest_in_sight(self, places: Array, rows: Array) -> Array:
        """Pairs of a place and one of these corners. It looks ever further until it finds some."""
        tree = KDTree(self.places[rows], balanced_tree=False)
        count = 16
        while True:
            count *= 4
            step = max(_PAIRS_AT_ONCE // count, 1)
            found = []
            for first in range(0, len(places), step):
                place, row = nearest_pairs(tree, places[first : first + step], count)
                seen = self.space.in_sight(places[first + place], tree.data[row])
                found.append(np.array([first + place[seen], rows[row[seen]]]))
            pairs = np.hstack(found)
            if pairs.size or count >= len(rows):
                return pairs

    def _links_from(self, place: Point) -> tuple[Array, Array]:
        """The corners that a route from `place` may head for, and the cost in metres of each."""
        here = np.array([place], dtype=float)
        rows = np.empty(0, dtype=int)
        if self.space.is_free(here)[0]:
            rows = self.candidates.from_places(here)[1]
            rows = rows[self.space.in_sight(here, self.places[rows])]
            if not len(rows) and not self.is_exact:
                rows = self._nearest_in_sight(here, np.arange(len(self.places)))[1]
        return rows, np.hypot(*(self.places[rows] - here).T) + self.toll_m[rows] / 2

    def routes(self, start: Point, ends: list[Point]) -> Array:
        """Returns the corners on the cheapest route to each end, which should be out of sight.

        Each row lists them from the end back to the start, and is padded with `NO_CORNER`. That is
        all that it holds if there is no route.
        """
        # Most routes are nearly straight, so a search of the neighbourhood is tried first.
        limit_m = 1.25 * max(math.dist(start, end) for end in ends) + 10
        cost_m, previous = self._search(start, limit_m)
        last, total_m = self._last_corners(cost_m, ends)
        if (total_m > limit_m).any():
            cost_m, previous = self._search(start, math.inf)
            last, total_m = self._last_corners(cost_m, ends)
        previous[(previous < 0) | (previous == len(self.places))] = NO_CORNER
        steps = [last]
        while (steps[-1] != NO_CORNER).any():
            steps.append(previous[steps[-1]])  # NO_CORNER reads the start's entry, which is itself
        return np.array(steps).T

    def _search(self, start: Point, limit_m: float) -> tuple[Array, Array]:
        """Dijkstra's search from `start`, which becomes the last node."""
        rows, costs_m = self.links_from(start)
        costs = self._costs
        with_start = (
            np.concatenate([costs.data, costs_m]),
            np.concatenate([costs.indices, rows], dtype=np.int32),
            np.concatenate([costs.indptr, [costs.nnz + len(rows)]], dtype=np.int32),
        )
        count = len(self.places)
        graph = csr_matrix(with_start, shape=(count + 1, count + 1))
        return dijkstra(graph, indices=count, return_predecessors=True, limit=limit_m)

    def _last_corners(self, cost_m: Array, ends: list[Point]) -> tuple[Array, Array]:
        """The corner from which each end is best reached, and the cost of the whole route."""
        rows, costs_m = zip(*map(self.links_from, ends), strict=True)
        end = np.arange(len(ends)).repeat([len(each) for each in rows])
        corner = np.concatenate(rows)
        through_m = cost_m[corner] + np.concatenate(costs_m)
        total_m = np.full(len(ends), math.inf)
        firsts = np.flatnonzero(np.diff(end, prepend=-1))
        total_m[end[firsts]] = np.minimum.reduceat(through_m, firsts)
        best = (through_m == total_m[end]) & np.isfinite(through_m)
        last = np.full(len(ends), NO_CORNER)
        last[end[best]] = corner[best]
        return last, total_m


def cost_matrix(places: Array, toll_m: Array, links: Array) -> csr_matrix:
    """Returns each link's length in metres, plus half the toll at each of its ends."""
    one, other = links
    costs_m = np.hypot(*(places[one] - places[other]).T) + (toll_m[one] + toll_m[other]) / 2
    indices = (one.astype(np.int32), other.astype(np.int32))
    return coo_matrix((costs_m, indices), shape=(len(places),) * 2).tocsr()
