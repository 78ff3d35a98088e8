"""The fence, the obstacles, the sensors' posts, the docks and people, from plain shapes.

Whatever is solid fills its outline from below the ground to above every rover's lidar.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.sdf import Colour, Part, Solid
from ehwsn_ros.simulation.true_world import WALKER_RADIUS_M

_WOOD = (0.5, 0.36, 0.22)
_BARK = (0.33, 0.24, 0.16)
_PINE = (0.8, 0.6, 0.33)
_LEAVES = ((0.25, 0.48, 0.17), (0.33, 0.55, 0.19), (0.2, 0.42, 0.18))
_HEDGE = (0.17, 0.37, 0.16)
_REEDS = (0.5, 0.58, 0.25)
_WATER = (0.22, 0.48, 0.68)
_STONE = (0.62, 0.6, 0.55)
_METAL = (0.72, 0.75, 0.78)
_NETTING = (0.75, 0.78, 0.75, 0.15)
_WHITE = (0.95, 0.95, 0.92)
_ROOF = (0.3, 0.32, 0.36)
_PANEL = (0.07, 0.14, 0.42)
_BLUE = (0.11, 0.37, 0.77)

_WALL_M = 0.04
_BURIED_M = 0.5
_SPAN_M = 4.0  # the longest straight piece of something that follows the ground
_MOST_PIECES = 400  # of one thing
# By a word in an obstacle's name: its height in metres, and its colour.
_LOOKS: dict[str, tuple[float, Colour]] = {
    "barn|house": (4.5, (0.62, 0.17, 0.13)),
    "shed|hut": (2.6, _WOOD),
    "silo|tank": (9.0, _METAL),
    "hedge|bush": (1.4, _HEDGE),
    "pond|water|lake|ditch": (0.0, _REEDS),
    "tree": (0.0, _HEDGE),
    "crate|box|pallet|bale": (0.8, _PINE),
    "": (1.5, _STONE),
}


def kind_of(name: str) -> str:
    """What an obstacle with this name is drawn as: "barn", "pond", "tree" and so on, or ""."""
    words = next(words for words in _LOOKS if not words or re.search(rf"\b({words})", name.lower()))
    return words.partition("|")[0]


def walker_parts() -> list[Part]:
    """A person who faces along x. Up to the waist, it is the circle that judges collisions."""
    shirt = (1.0, 0.45, 0.08)
    skin = (0.8, 0.6, 0.45)
    waist = Solid("cylinder", (WALKER_RADIUS_M, 1.5), (0, 0, 0.25))
    parts = [
        Part(waist, (1.0, 1.0, 1.0, 0.0), scanned=True),
        Part(Solid("ellipsoid", (0.15, 0.21, 0.38), (0, 0, 1.17)), shirt),
        Part(Solid("sphere", (0.115,), (0, 0, 1.64)), skin),
        Part(Solid("cylinder", (0.2, 0.02), (0, 0, 1.71)), _PINE),
        Part(Solid("cylinder", (0.1, 0.09), (0, 0, 1.75)), _PINE),
    ]
    for side in (1, -1):
        leg = Solid("cylinder", (0.08, 0.95), (0.07 * side, 0.09 * side, 0.47, 0, -0.16 * side, 0))
        arm = Solid("cylinder", (0.045, 0.6), (-0.06 * side, 0.21 * side, 1.1, 0, 0.25 * side, 0))
        parts += [Part(leg, (0.13, 0.2, 0.38)), Part(arm, shirt)]
    return parts


class SceneryBuilder:
    """Makes the parts of each fixed thing, in the world's frame and standing on its ground."""

    def __init__(self, frame: WorldFrame, lidar_m: float) -> None:
        """`lidar_m` is the height of the highest lidar."""
        self._frame = frame
        # On a hill, a lidar's plane and the ground part company further off.
        self._least_m = lidar_m + (0.6 if frame.terrain else 0.15)
        self._random = np.random.default_rng(0)

    def fence(self, boundary: shapely.Polygon) -> Iterator[Part]:
        """Posts and rails, with netting that a lidar sees at any height."""
        height_m = max(1.0, self._least_m)
        for ring in shapely.get_rings(orient(boundary, -1)):
            for wall in self._walls(ring, height_m):
                yield Part(wall, _NETTING, scanned=True, collides=True)
            posts = shapely.get_coordinates(ring.segmentize(_spacing_m(ring.length, _SPAN_M)))
            for start, end in pairwise(posts.tolist()):
                yield Part(self._column(start[0], start[1], 0.06, height_m + 0.15), _WOOD)
                for share in (0.45, 0.9):
                    yield Part(self._beam(start, end, share * height_m, (0.05, 0.1)), _WOOD)

    def obstacle(self, name: str, shape: shapely.Polygon) -> Iterator[Part]:
        """Physics engines differ over concave shapes, so the rover meets a wall along each edge."""
        kind = kind_of(name)
        height_m, colour = next(
            look for words, look in _LOOKS.items() if words.split("|")[0] == kind
        )
        height_m = max(height_m, self._least_m)
        x, y = shape.centroid.coords[0]
        radius_m = math.sqrt(shape.area / math.pi)
        is_round = shape.length < 1.04 * math.tau * radius_m  # as an octagon is
        is_circle = shape.length < 1.001 * math.tau * radius_m
        low_m, high_m = self._heights_under(shape)
        if is_circle and kind != "pond":
            bottom_m = low_m - _BURIED_M
            size = (radius_m, high_m + height_m - bottom_m)
            drum = Solid("cylinder", size, (x, y, bottom_m + size[1] / 2))
            yield Part(drum, colour, scanned=True, collides=True)
        else:
            for ring in shapely.get_rings(orient(shape)):
                for wall in self._walls(ring, height_m):
                    bank = kind == "pond"
                    yield Part(wall, colour if bank else None, scanned=bank, collides=True)
            if kind != "pond":
                is_building = kind in ("barn", "shed", "silo")
                for piece in [shape] if is_building else self._pieces(shape):
                    yield Part(self._block(piece, height_m), colour, scanned=True)
        top_m = high_m + height_m
        if kind == "tree":
            yield from self._tree(x, y, radius_m, top_m)
        elif kind == "silo" and is_round:
            yield Part(Solid("ellipsoid", (radius_m, radius_m, radius_m / 2), (x, y, top_m)), _ROOF)
            band = shape.buffer(0.05, join_style="mitre")
            for z in np.linspace(high_m, top_m, 5)[1:]:
                yield Part(Solid("prism", (0.15,), (0, 0, z - 0.1), band), _ROOF)
        elif kind in ("barn", "shed", "silo"):
            yield from _roof_and_doors(shape, high_m, top_m, colour)
        elif kind == "hedge":
            yield from self._foliage(shape, height_m)
        elif kind == "pond":
            yield from self._pond(shape, height_m)
        elif kind == "crate" and not is_round:
            for start, end in pairwise(shape.exterior.coords):
                yield Part(self._column(start[0], start[1], 0.03, height_m + 0.02), _WOOD)
                for z in (0.06, height_m / 2, height_m - 0.03):
                    yield Part(self._beam(start, end, z, (0.03, 0.08)), _WOOD)

    def sensor(self, x: float, y: float, outline: shapely.Polygon | None) -> Iterator[Part]:
        """Only a sensor that the planners steer around has an `outline`, and is solid."""
        z = self._frame.on_ground(x, y)[2]
        yield Part(self._column(x, y, 0.025, 1.45), _METAL)
        yield Part(Solid("box", (0.2, 0.14, 0.22), (x, y, z + 0.85)), _WHITE)
        yield Part(Solid("box", (0.42, 0.3, 0.02), (x, y - 0.13, z + 1.12, 0.6, 0, 0)), _PANEL)
        if outline is not None:
            radius_m = outline.exterior.distance(shapely.Point(x, y))
            yield Part(self._block(outline, self._least_m), _STONE, scanned=True)
            yield Part(self._column(x, y, radius_m, self._least_m), None, collides=True)

    def dock(self, x: float, y: float, radius_m: float, yaw: float) -> Iterator[Part]:
        """A mat, which is too thin to drive into."""
        pose = self._frame.lying(x, y, 2 * radius_m, yaw)
        yield Part(Solid("box", (5 * radius_m, 5 * radius_m, 0.02), pose), _ROOF)
        yield Part(Solid("cylinder", (2 * radius_m, 0.026), pose), _WHITE)
        yield Part(Solid("cylinder", (1.7 * radius_m, 0.032), pose), _BLUE)

    def _tree(self, x: float, y: float, radius_m: float, base_m: float) -> Iterator[Part]:
        """It grows from a clipped shrub, which fills its outline."""
        crown_m = min(max(1.35 * radius_m, 1.0), 6.0) * self._random.uniform(0.9, 1.1)
        z = base_m + 1.0 + 0.8 * crown_m
        yield Part(Solid("ellipsoid", (radius_m, radius_m, 0.4), (x, y, base_m)), _HEDGE)
        yield Part(Solid("cylinder", (0.09 * crown_m, z - base_m), (x, y, (z + base_m) / 2)), _BARK)
        yaw = self._random.uniform(0, math.tau)
        for number, colour in enumerate(_LEAVES):
            angle = yaw + number * math.tau / 3
            east = 0.38 * crown_m * math.cos(angle)
            north = 0.38 * crown_m * math.sin(angle)
            size = (0.8 * crown_m, 0.8 * crown_m, 0.7 * crown_m)
            place = (x + east, y + north, z + 0.22 * crown_m * (number - 1))
            yield Part(Solid("ellipsoid", size, place), colour)

    def _foliage(self, shape: shapely.Polygon, height_m: float) -> Iterator[Part]:
        ring = shape.buffer(-0.45, join_style="mitre").boundary
        for x, y in _along(ring, 1.1):
            radius_m = self._random.uniform(0.5, 0.7)
            z = self._frame.on_ground(x, y)[2] + height_m
            colour = (_HEDGE, _LEAVES[2])[self._random.integers(2)]
            yield Part(Solid("ellipsoid", (radius_m, radius_m, 0.8 * radius_m), (x, y, z)), colour)

    def _pond(self, shape: shapely.Polygon, bank_m: float) -> Iterator[Part]:
        if self._frame.terrain is None:  # on a hill, the ground's texture alone shows the water
            yield Part(Solid("prism", (0.05,), (0, 0, 0), shape), _WATER)
        for x, y in _along(shape.buffer(-0.15).boundary, 0.3):
            height_m = bank_m * self._random.uniform(0.9, 1.3)
            place = (x, y, self._frame.on_ground(x, y)[2] + 0.6 * bank_m)
            colour = (_REEDS, _LEAVES[1])[self._random.integers(2)]
            yield Part(Solid("ellipsoid", (0.16, 0.16, height_m), place), colour)

    def _heights_under(self, shape: shapely.Geometry) -> tuple[float, float]:
        """The lowest and the highest ground along an outline."""
        if self._frame.terrain is None:
            return 0.0, 0.0
        outline = shape.segmentize(_spacing_m(shape.length, 1.0))
        heights_m = self._frame.height_m(shapely.get_coordinates(outline))
        return float(heights_m.min()), float(heights_m.max())

    def _pieces(self, shape: shapely.Polygon) -> list[shapely.Polygon]:
        """On a hill, something long and low goes down in steps."""
        west, south, east, north = shape.bounds
        side_m = max(_SPAN_M, math.sqrt(shape.envelope.area / _MOST_PIECES))
        if self._frame.terrain is None or max(east - west, north - south) < side_m:
            return [shape]
        x, y = np.meshgrid(np.arange(west, east, side_m), np.arange(south, north, side_m))
        cut = shapely.intersection(shape, shapely.box(x, y, x + side_m, y + side_m).ravel())
        return [piece for piece in shapely.get_parts(cut) if piece.area > 1e-6]

    def _block(self, shape: shapely.Polygon, height_m: float) -> Solid:
        low_m, high_m = self._heights_under(shape)
        bottom_m = low_m - _BURIED_M
        return Solid("prism", (high_m + height_m - bottom_m,), (0, 0, bottom_m), shape)

    def _column(self, x: float, y: float, radius_m: float, height_m: float) -> Solid:
        z = self._frame.on_ground(x, y)[2] + (height_m - _BURIED_M) / 2
        return Solid("cylinder", (radius_m, height_m + _BURIED_M), (x, y, z))

    def _beam(
        self, start: list[float], end: list[float], above_m: float, section_m: tuple[float, float]
    ) -> Solid:
        """A box from one place to another that slopes with the ground, and is `above_m` over it."""
        first = np.array(self._frame.on_ground(*start))
        last = np.array(self._frame.on_ground(*end))
        east, north, up = last - first
        x, y, z = (first + last) / 2
        turn = (0, -math.atan2(up, math.hypot(east, north)), math.atan2(north, east))
        length_m = max(math.hypot(east, north, up), 1e-3)
        return Solid("box", (length_m, *section_m), (x, y, z + above_m, *turn))

    def _walls(self, ring: shapely.LinearRing, height_m: float) -> Iterator[Solid]:
        """Each lies just to the left of its edge."""
        if self._frame.terrain is not None:
            ring = ring.segmentize(_spacing_m(ring.length / 4, _SPAN_M))
        for (x0, y0), (x1, y1) in pairwise(ring.coords):
            if length_m := math.dist((x0, y0), (x1, y1)):
                yaw = math.atan2(y1 - y0, x1 - x0)
                x = (x0 + x1 - _WALL_M * math.sin(yaw)) / 2
                y = (y0 + y1 + _WALL_M * math.cos(yaw)) / 2
                ends_m = self._frame.height_m([(x0, y0), (x1, y1)])
                bottom_m = ends_m.min() - _BURIED_M
                top_m = ends_m.max() + height_m
                place = (x, y, (bottom_m + top_m) / 2, 0, 0, yaw)
                yield Solid("box", (length_m, _WALL_M, top_m - bottom_m), place)


def _spacing_m(length_m: float, wanted_m: float) -> float:
    return max(wanted_m, length_m / _MOST_PIECES)


def _along(line: shapely.Geometry | None, spacing_m: float) -> list[list[float]]:
    """Evenly spaced places on a line, which may be empty."""
    if line is None or line.is_empty:
        return []
    distances_m = np.arange(0, line.length, _spacing_m(line.length, spacing_m))
    return shapely.get_coordinates(shapely.line_interpolate_point(line, distances_m)).tolist()


def _roof_and_doors(
    shape: shapely.Polygon, floor_m: float, eaves_m: float, colour: Colour
) -> Iterator[Part]:
    """A rectangular building gets a pitched roof and doors, and any other a flat roof."""
    rectangle = shapely.oriented_envelope(shape)
    if shape.area < 0.98 * rectangle.area:
        overhang = shape.buffer(0.3, join_style="mitre")
        yield Part(Solid("prism", (0.3,), (0, 0, eaves_m), overhang), _ROOF)
        return
    corners = shapely.get_coordinates(rectangle) @ [1, 1j]
    across, along = sorted(np.diff(corners)[:2], key=abs)
    width_m = abs(across)
    length_m = abs(along)
    yaw = float(np.angle(along))

    def at(x: float, y: float, z: float, roll: float = 0, turn: float = 0) -> tuple[float, ...]:
        place = corners[:4].mean() + complex(x, y) * along / length_m
        return (place.real, place.imag, z, roll, 0, yaw + turn)

    rise_m = min(0.28 * width_m, 5.0)
    pitch = math.atan2(rise_m, width_m / 2)
    gable = shapely.Polygon([(-width_m / 2, 0), (width_m / 2, 0), (0, rise_m)])
    pose = at(-length_m / 2, 0, eaves_m, math.pi / 2, math.pi / 2)
    yield Part(Solid("prism", (length_m,), pose, gable), colour)
    door_m = 0.75 * (eaves_m - floor_m)
    for side in (1, -1):
        size = (length_m + 0.8, math.hypot(width_m / 2, rise_m) * 1.1, 0.15)
        pose = at(0, side * 0.275 * width_m, eaves_m + 0.45 * rise_m + 0.05, -side * pitch)
        yield Part(Solid("box", size, pose), _ROOF)
        pose = at(side * length_m / 2, 0, floor_m + door_m / 2)
        yield Part(Solid("box", (0.04, 0.36 * width_m + 0.4, door_m + 0.4), pose), _WHITE)
        yield Part(Solid("box", (0.08, 0.36 * width_m, door_m), pose), _BARK)
        for share in (-0.3, 0.0, 0.3):
            pose = at(share * length_m, side * width_m / 2, floor_m + 0.8 * door_m)
            yield Part(Solid("box", (0.08 * length_m + 0.2, 0.04, door_m / 3 + 0.2), pose), _WHITE)
            yield Part(Solid("box", (0.08 * length_m, 0.08, door_m / 3), pose), _PANEL)
