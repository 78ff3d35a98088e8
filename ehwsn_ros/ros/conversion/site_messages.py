"""A site, to and from the fields of a `Trip` message that describe it."""

from array import array
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from ehwsn_ros import msg
from ehwsn_ros.io.scenario.site_geometry import corners
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.site import Site, outline
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.ros.conversion.geometry import point_message, point_messages, points_from

_MAX_OUTLINES = 100  # more obstacles than this go as flat lists, since rclpy is slow with points
_NO_SLOPE_LIMIT_DEG = 90.0


def site_fields(site: Site) -> dict[str, Any]:
    """Returns the values of the message's fields, by name."""
    fields = {
        "boundary": _outline_message(site.boundary),
        "clearance_m": float(site.clearance_m),
        "max_slope_deg": float(site.max_slope_deg),
    }
    if site.terrain is not None:
        fields["terrain"] = msg.Terrain(
            origin=point_message(site.terrain.origin_m),
            cell_m=site.terrain.cell_m,
            columns=site.terrain.heights_m.shape[1],
            heights_m=array("d", site.terrain.heights_m.tobytes()),
        )
    if len(site.obstacles) <= _MAX_OUTLINES:
        return fields | {"obstacles": [_outline_message(shape) for shape in site.obstacles]}
    rings = shapely.get_exterior_ring(site.obstacles)
    sizes = shapely.get_num_coordinates(rings)
    corners_m = np.delete(shapely.get_coordinates(rings), sizes.cumsum() - 1, axis=0)
    return fields | {
        "obstacle_corners_m": array("d", corners_m.tobytes()),
        "obstacle_sizes": array("I", (sizes - 1).tolist()),
    }


def site_from(trip: msg.Trip) -> Site:
    """Returns the site that a message describes, or raises `InputError`."""
    edge = trip.boundary.points
    outlined = [
        outline(f"obstacles[{i}]", points_from(shape.points))
        for i, shape in enumerate(trip.obstacles)
    ]
    listed = _listed_obstacles(bytes(trip.obstacle_corners_m), tuple(trip.obstacle_sizes))
    return Site(
        outline("boundary", points_from(edge)) if edge else None,
        (*outlined, *listed),
        trip.clearance_m,
        _terrain_from(trip.terrain),
        trip.max_slope_deg or _NO_SLOPE_LIMIT_DEG,
    )


def _outline_message(shape: shapely.Polygon | None) -> msg.Outline:
    return msg.Outline(points=[] if shape is None else point_messages(corners(shape)))


@lru_cache(maxsize=2)
def _listed_obstacles(corners_m: bytes, sizes: tuple[int, ...]) -> tuple[shapely.Polygon, ...]:
    """Cached, as every request of a mission has the same ones and checking them is slow."""
    values = np.frombuffer(corners_m)
    if len(values) != 2 * sum(sizes):
        raise InputError(
            f"obstacle_corners_m has {len(values):,} values; "
            f"obstacle_sizes needs {2 * sum(sizes):,}"
        )
    each: list[Array] = np.split(values.reshape(-1, 2), np.cumsum(sizes, dtype=int))[:-1]
    return tuple(outline(f"obstacle {i} of obstacle_sizes", xy) for i, xy in enumerate(each))


def _terrain_from(terrain: msg.Terrain) -> Terrain | None:
    count = len(terrain.heights_m)
    if not count:
        return None
    if not terrain.columns or count % terrain.columns:
        raise InputError(
            f"terrain.heights_m has {count:,} values, which do not make rows of "
            f"{terrain.columns:,} columns"
        )
    heights_m = np.asarray(terrain.heights_m).reshape(-1, terrain.columns)
    return Terrain((terrain.origin.x, terrain.origin.y), terrain.cell_m, heights_m)
