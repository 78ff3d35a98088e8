"""The relay tree: who sends to whom, and sums along its paths."""

from collections.abc import Callable
from operator import add

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError, TooLargeError
from ehwsn_ros.model.validation import floats

BASE = -1  # as a parent; it also picks the base's entry from a list that has it last
MAX_SENSORS = 10_000
MAX_HOPS = 1_000


class RelayTree:
    """A tree rooted at the base, given by each sensor's parent. A loop raises `InputError`.

    `order` lists the sensors depth first. Sensor i and its descendants are
    `order[first[i]:last[i]]`, and there are `sizes[i]` of them.
    """

    def __init__(self, parents: Array) -> None:
        self.parents = _checked(parents)
        count = len(self.parents)
        links = (np.ones(count), (self.parents % (count + 1), np.arange(count)))
        graph = csr_matrix(links, shape=(count + 1, count + 1))
        self.order = depth_first_order(graph, count, return_predecessors=False)[1:]
        if len(self.order) < count:
            row = np.setdiff1d(np.arange(count), self.order)[0]
            raise InputError(
                f"parents lead from sensor {row} into a loop; each must lead to the base, {BASE}"
            )
        self.first = np.argsort(self.order)
        self.sizes = self.over_subtrees(np.ones(count, dtype=int), add)
        self.last = self.first + self.sizes
        hops = self.along_paths(np.ones(count))
        if hops.max() > MAX_HOPS:
            raise TooLargeError(
                f"parents put sensor {hops.argmax()} {hops.max():,.0f} hops from the base; "
                f"the limit is {MAX_HOPS:,}"
            )

    def __len__(self) -> int:
        return len(self.parents)

    def over_subtrees(self, values: Array, combine: Callable[[float, float], float]) -> Array:
        """Each sensor's value combined with those of all its descendants."""
        totals = values.tolist()
        parents = self.parents.tolist()
        for row in self.order[::-1].tolist():
            if parents[row] != BASE:
                totals[parents[row]] = combine(totals[parents[row]], totals[row])
        return np.array(totals)

    def along_paths(self, values: Array) -> Array:
        """For each sensor, the sum over itself and its relays."""
        changes = np.bincount(self.first, values, len(self) + 1)
        changes -= np.bincount(self.last, values, len(self) + 1)
        return np.cumsum(changes)[self.first]

    def path(self, row: int) -> list[int]:
        """From a sensor to the last relay before the base."""
        rows = [row]
        while self.parents[rows[-1]] != BASE:
            rows.append(int(self.parents[rows[-1]]))
        return rows


def _checked(parents: Array) -> Array:
    rows = floats("parents", parents)
    if rows.ndim != 1:
        raise InputError(f"parents has shape {rows.shape}; give one row number a sensor")
    if len(rows) > MAX_SENSORS:
        raise TooLargeError(f"parents has {len(rows):,} sensors; the limit is {MAX_SENSORS:,}")
    bad = np.flatnonzero(~((rows >= BASE) & (rows < len(rows)) & (rows == np.round(rows))))
    if bad.size:
        raise InputError(
            f"parents[{bad[0]}] is {rows[bad[0]]:g}; give a row from 0 to {len(rows) - 1}, "
            f"or {BASE} for the base"
        )
    return rows.astype(int)
