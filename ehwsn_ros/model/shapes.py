"""Joins and grows thousands of polygons quickly.

GEOS slows down more than in proportion when it unites or buffers many separate shapes at once, so
these functions hand it only the shapes that touch.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import TooLargeError

_MAX_RUNS = 50_000


def polygons_in(shapes: shapely.Geometry | Sequence[shapely.Geometry] | Array) -> Array:
    """Returns the polygons in the shapes, leaving out points, lines and empty ones."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[shapely.area(parts) > 0]


def merged(shapes: Sequence[shapely.Geometry] | Array) -> Array:
    """Returns the union of the shapes, as polygons that do not overlap."""
    from scipy.sparse import coo_matrix  # SciPy is slow to load
    from scipy.sparse.csgraph import connected_components

    parts = polygons_in(np.array(shapes, dtype=object))
    if len(parts) < 2:
        return parts
    pairs = shapely.STRtree(parts).query(parts, predicate="intersects")
    _, cluster = connected_components(coo_matrix((np.ones(pairs.shape[1]), tuple(pairs))))
    groups = np.split(parts[np.argsort(cluster, kind="stable")], np.bincount(cluster).cumsum()[:-1])
    return polygons_in([shapely.union_all(g) if len(g) > 1 else g[0] for g in groups])


def grown(polygons: Array, distance_m: float, mitre_limit: float = 5.0) -> Array:
    """Returns the union of the polygons, each grown with mitred corners, or shrunk if below 0."""
    buffered = shapely.buffer(polygons, distance_m, join_style="mitre", mitre_limit=mitre_limit)
    return merged(buffered) if distance_m > 0 else polygons_in(buffered)


def cell_polygons(flags: Array, corner_m: ArrayLike, cell_m: float) -> Array:
    """Returns polygons that cover the flagged cells of a grid, whose row 0 is south.

    `corner_m` is the grid's south-western corner.
    """
    padded = np.pad(flags, ((0, 0), (1, 1)))
    rows, columns = np.nonzero(padded[:, 1:] != padded[:, :-1])  # where each run begins and ends
    if len(rows) > 2 * _MAX_RUNS:
        raise TooLargeError(
            f"the ground that is too steep or unknown lies in over {_MAX_RUNS:,} strips, which is "
            "the limit; give a smoother or coarser elevation, of bare earth"
        )
    runs = shapely.box(columns[::2], rows[::2], columns[1::2], rows[::2] + 1)
    patches = shapely.simplify(polygons_in(shapely.union_all(runs)), 0)
    return shapely.transform(patches, lambda cells: corner_m + cell_m * cells)


def as_one(polygons: Array) -> shapely.MultiPolygon:
    """Returns polygons that do not overlap as one shape."""
    return shapely.multipolygons(polygons) if len(polygons) else shapely.MultiPolygon()
