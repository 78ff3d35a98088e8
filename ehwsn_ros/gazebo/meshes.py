"""Solids as triangles, and triangles as mesh files."""

from functools import cache

import numpy as np
import shapely
from transforms3d.euler import euler2mat

from ehwsn_ros.gazebo.sdf import Solid
from ehwsn_ros.model.arrays import Array

_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def is_meshable(solid: Solid) -> bool:
    """Whether `triangles` can take it. That rules out only a prism that is not convex."""
    return solid.outline is None or solid.outline.convex_hull.area < 1.0001 * solid.outline.area


def triangles(solid: Solid) -> Array:
    """The surface of a solid in its place: for each triangle, three corners of x, y and z."""
    if solid.outline is not None:
        ring = solid.outline.exterior
        corners = shapely.get_coordinates(ring)[:-1]
        surface = _prism(corners if ring.is_ccw else corners[::-1], 0.0, solid.size[0])
    elif solid.shape == "box":
        surface = _unit_box() * solid.size
    elif solid.shape == "cylinder":
        radius_m, length_m = solid.size
        surface = _unit_cylinder(8 if radius_m < 0.2 else 24) * (radius_m, radius_m, length_m)
    else:
        surface = _unit_ball() * solid.size
    if any(solid.pose[3:]):
        surface = surface @ euler2mat(*solid.pose[3:]).T
    return surface + solid.pose[:3]


def as_stl(surface: Array) -> bytes:
    """A binary STL file of triangles."""
    normals = np.cross(surface[:, 1] - surface[:, 0], surface[:, 2] - surface[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    kept = lengths[:, 0] > 0
    records = np.zeros(kept.sum(), _STL_RECORD)
    records["normal"] = normals[kept] / lengths[kept]
    records["corners"] = surface[kept]
    return bytes(80) + len(records).to_bytes(4, "little") + records.tobytes()


def grid_as_obj(x: Array, y: Array, heights_m: Array) -> bytes:
    """An OBJ file of `heights_m[row, column]` at `x[column]` and `y[row]`, under one texture."""
    east, north = np.meshgrid(x, y)
    north_grade, east_grade = np.gradient(heights_m, y, x)
    normals = np.stack([-east_grade, -north_grade, np.ones_like(east)], axis=-1)
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    texture = np.stack([(east - x[0]) / np.ptp(x), (north - y[0]) / np.ptp(y)], axis=-1)
    node = np.arange(1, east.size + 1).reshape(east.shape)
    cells = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1)
    faces = np.repeat(cells[..., [0, 1, 2, 0, 2, 3]], 3, axis=-1)

    # Physics takes a plane or a bowl for a convex solid. An upright triangle beneath prevents that.
    keel = np.array([(0, 0, -1), (0, 1, -1), (0, 0, -2)]) + np.array([x.mean(), y.mean(), 0])
    keel[:, 2] += heights_m.min()
    keel_face = np.array([(east.size + corner, 1, 1) for corner in (1, 2, 3)])

    def lines(pattern: str, values: Array) -> str:
        return pattern * (values.size // pattern.count("%")) % tuple(values.ravel().tolist())

    return (
        "o ground\n"
        + lines("v %.4f %.4f %.4f\n", np.stack([east, north, heights_m], axis=-1))
        + lines("v %.4f %.4f %.4f\n", keel)
        + lines("vt %.6f %.6f\n", texture)
        + lines("vn %.4f %.4f %.4f\n", normals)
        + lines("f %d/%d/%d %d/%d/%d %d/%d/%d\n", np.append(faces, keel_face))
    ).encode()


def _prism(corners: Array, bottom: float, top: float) -> Array:
    """Of a convex outline whose corners go anticlockwise."""
    low = np.column_stack([corners, np.full(len(corners), bottom)])
    high = np.column_stack([corners, np.full(len(corners), top)])
    this = np.arange(len(corners))
    after = np.roll(this, -1)
    fan = this[1:-1]
    faces = [
        (low, low[after], high[after]),
        (low, high[after], high),
        (high[0 * fan], high[fan], high[fan + 1]),
        (low[0 * fan], low[fan + 1], low[fan]),
    ]
    return np.concatenate([np.stack(face, axis=1) for face in faces])


@cache
def _unit_box() -> Array:
    return _prism(_SQUARE, -0.5, 0.5)


@cache
def _unit_cylinder(sides: int) -> Array:
    angles = np.arange(sides) * 2 * np.pi / sides
    return _prism(np.column_stack([np.cos(angles), np.sin(angles)]), -0.5, 0.5)


@cache
def _unit_ball() -> Array:
    """An octahedron with each face cut into nine."""
    steps = [(i, j) for i in range(3) for j in range(3 - i)]
    flat = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in steps]
    flat += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in steps if i + j < 2]
    octant = np.array([[(i, j, 3 - i - j) for i, j in face] for face in flat], dtype=float)
    octant /= np.linalg.norm(octant, axis=-1, keepdims=True)
    signs = [(x, y, z) for x in (1, -1) for y in (1, -1) for z in (1, -1)]
    return np.concatenate([(octant * sign)[:, :: int(np.prod(sign))] for sign in signs])
