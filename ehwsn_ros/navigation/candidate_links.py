"""Which corners are worth testing for a straight link to each other, or to a place."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.spatial import KDTree

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.navigation.corners import Corners, previous_on_outline, rough_sides_m

_NEAREST = 64  # of all the corners, for a corner
_NEAREST_TO_PLACE = 256
_NEAREST_IN_SAMPLE = 24
_THINNING = 4  # each sample has at most one in this many of the last one's corners
_NEAREST_LANDMARKS = 300
_LANDMARK_SIDE_M = 6.0
_CORNERS_AT_ONCE = 2000


class CandidateLinks(Protocol):
    """Both methods return two rows of indices, with a column for each link to test."""

    def between_corners(self) -> Array:
        """Each pair of corners, once."""

    def from_places(self, places: Array) -> Array:
        """Pairs of a place and a corner."""


class EveryTangent:
    """Every link that a shortest path could use. The cost grows with the square of the corners."""

    def __init__(self, corners: Corners) -> None:
        self._corners = corners

    def between_corners(self) -> Array:
        return tangent_pairs(self._corners, np.array(np.triu_indices(len(self._corners), 1)))

    def from_places(self, places: Array) -> Array:
        pairs = np.indices((len(places), len(self._corners))).reshape(2, -1)
        return pairs[:, self._corners.is_tangent(pairs[1], places[pairs[0]])]


class NearAtEveryScale:
    """A few dozen links for each corner, which give nearly the shortest paths.

    A corner is paired with its nearest neighbours, and with the next along its outline. Landmarks,
    such as the corners of a barn or the end of a hedge, are paired with many other landmarks. Links
    across open ground come from ever thinner samples of the corners, again among neighbours.
    """

    def __init__(self, corners: Corners, polygons: Array) -> None:
        self._corners = corners
        self._side_m = rough_sides_m(corners, polygons)
        landmarks = np.flatnonzero(self._side_m > _LANDMARK_SIDE_M)
        self._all = _Sample(np.arange(len(corners)), corners)
        self._landmarks = _Sample(landmarks, corners)
        self._samples = [_Sample(rows, corners) for rows in self._thinned()]

    def _thinned(self) -> Iterator[Array]:
        """Keeps the corner with the longest side in each cell of ever coarser grids."""
        places = self._corners.places
        shuffled = np.random.default_rng(0).permutation(len(places))  # so ties favour no side
        rows = shuffled[np.argsort(-self._side_m[shuffled].round(1), kind="stable")]
        offsets = places - places.min(axis=0)
        count = len(rows)
        cell_m = 1.0
        while count > _NEAREST_IN_SAMPLE:
            cells = offsets[rows] // cell_m @ (1, 1j)
            rows = rows[np.sort(np.unique(cells, return_index=True)[1])]
            cell_m *= 1.5
            if len(rows) * _THINNING <= count:
                count = len(rows)
                yield rows

    def between_corners(self) -> Array:
        corners = self._corners
        found = [np.array([self._all.rows, previous_on_outline(corners.outline)])]
        for sample, count in ((self._all, _NEAREST), (self._landmarks, _NEAREST_LANDMARKS)):
            found += [tangent_pairs(corners, pairs) for pairs in sample.neighbours(count)]
        for sample in self._samples:
            # One of these stands for a whole cell, so its links need not graze it.
            found += sample.neighbours(_NEAREST_IN_SAMPLE)
        pairs = distinct(np.sort(np.hstack(found), axis=0))
        return pairs[:, pairs[0] != pairs[1]]

    def from_places(self, places: Array) -> Array:
        landmarks = self._landmarks.nearest(places, _NEAREST_LANDMARKS)
        found = [
            self._all.nearest(places, _NEAREST_TO_PLACE),
            landmarks[:, self._corners.is_tangent(landmarks[1], places[landmarks[0]])],
            *(sample.nearest(places, _NEAREST_IN_SAMPLE) for sample in self._samples),
        ]
        return distinct(np.hstack(found))


class _Sample:
    """Some of the corners, indexed by place."""

    def __init__(self, rows: Array, corners: Corners) -> None:
        self.rows = rows
        self._tree = KDTree(corners.places[rows])

    def nearest(self, places: Array, count: int) -> Array:
        """Pairs each place with the nearest `count` of these corners."""
        if not len(self.rows):
            return np.empty((2, 0), dtype=int)
        place, member = nearest_pairs(self._tree, places, count)
        return np.array([place, self.rows[member]])

    def neighbours(self, count: int) -> Iterator[Array]:
        """Pairs each of these corners with the nearest `count`, a batch at a time."""
        for first in range(0, len(self.rows), _CORNERS_AT_ONCE):
            own, other = self.nearest(self._tree.data[first : first + _CORNERS_AT_ONCE], count)
            yield np.array([self.rows[first + own], other])


def tangent_pairs(corners: Corners, pairs: Array) -> Array:
    """Returns the pairs of corners whose link grazes both."""
    pairs = pairs[:, corners.is_tangent(pairs[0], corners.places[pairs[1]])]
    return pairs[:, corners.is_tangent(pairs[1], corners.places[pairs[0]])]


def nearest_pairs(tree: KDTree, places: Array, count: int) -> Array:
    """Pairs each place with the `count` points of the tree that are nearest to it."""
    count = min(count, tree.n)
    nearest = tree.query(places, count)[1]
    return np.array([np.arange(len(places)).repeat(count), np.ravel(nearest)])


def distinct(pairs: Array) -> Array:
    """Returns the pairs in order, without repeats."""
    span = pairs.max(initial=0) + 1
    keys = np.sort(pairs[0] * span + pairs[1])
    return np.array(np.divmod(keys[np.diff(keys, prepend=-1) != 0], span))
