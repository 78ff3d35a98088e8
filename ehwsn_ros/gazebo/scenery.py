"""The ground, the fence, the obstacles and the sensors, from plain shapes."""

import math
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from ehwsn_ros.gazebo.sdf import Colour, Solid, add, collision, paint, visual, words

_GRASS = (0.33, 0.45, 0.2)
_CROP = (0.4, 0.56, 0.22)
_SOIL = (0.42, 0.36, 0.22)
_WOOD = (0.45, 0.32, 0.2)
_LEAVES = (0.14, 0.38, 0.14)
_METAL = (0.7, 0.72, 0.74)
_WHITE = (0.93, 0.93, 0.9)
_PANEL = (0.07, 0.12, 0.35)
_WALL_M = 0.04
_MOST_FURROWS = 120
_MOST_POSTS = 300
# By a word in an obstacle's name: its height and its colour.
_LOOKS: dict[str, tuple[float, Colour]] = {
    "barn|house": (6.0, (0.55, 0.16, 0.12)),
    "shed|hut": (3.0, _WOOD),
    "silo|tank": (9.0, _METAL),
    "hedge|bush": (1.8, _LEAVES),
    "pond|water|lake|ditch": (0.02, (0.2, 0.42, 0.62)),
    "tree": (0.4, _SOIL),
    "": (1.5, (0.6, 0.58, 0.53)),
}


def fixture(world: ET.Element, name: str, x: float = 0, y: float = 0) -> ET.Element:
    """The one link of a new static model."""
    return add(add(world, "model", name, static=True, pose=(x, y, 0, 0, 0, 0)), "link", "link")


def add_ground(world: ET.Element, model: str, area: shapely.Polygon) -> None:
    link = fixture(world, model)
    west, south, east, north = area.bounds
    middle = ((west + east) / 2, (south + north) / 2)
    side_m = 3 * max(east - west, north - south)
    plane = {"plane": {"normal": (0, 0, 1), "size": (side_m, side_m)}}
    add(link, "collision", "collision", pose=(*middle, 0, 0, 0, 0), geometry=plane)
    visual(link, Solid("box", (side_m, side_m, 0.1), (*middle, -0.09)), _GRASS)
    _prism(link, area, -0.04, 0.02, _CROP)
    gap_m = max(3.0, (north - south) / _MOST_FURROWS)
    for y in np.arange(south + gap_m / 2, north, gap_m):
        for furrow in shapely.get_parts(
            area.intersection(shapely.LineString([(west, y), (east, y)]))
        ):
            if furrow.length:
                place = (furrow.centroid.x, y, -0.01)
                visual(link, Solid("box", (furrow.length, gap_m / 4, 0.02), place), _SOIL)


def add_fence(world: ET.Element, model: str, boundary: shapely.Polygon) -> None:
    link = fixture(world, model)
    ring = orient(boundary, -1).exterior
    for wall in _walls(ring, 1.0):
        collision(link, wall)
        x, y, _, *turn = wall.pose
        for z in (0.45, 0.9):
            visual(link, Solid("box", (*wall.size[:2], 0.08), (x, y, z, *turn)), _WOOD)
    for along_m in np.arange(0, ring.length, max(4.0, ring.length / _MOST_POSTS)):
        visual(
            link,
            Solid("cylinder", (0.05, 1.1), (*ring.interpolate(along_m).coords[0], 0.55)),
            _WOOD,
        )


def add_obstacle(world: ET.Element, model: str, name: str, shape: shapely.Polygon) -> None:
    """Physics engines differ over concave shapes, so the rover meets a wall along each edge."""
    link = fixture(world, model)
    kind = next(kind for kind in _LOOKS if re.search(rf"\b({kind})" if kind else "", name.lower()))
    height_m, colour = _LOOKS[kind]
    _prism(link, shape, 0, height_m, colour)
    for wall in _walls(orient(shape).exterior, max(height_m, 1.0)):
        collision(link, wall)
    if kind == "tree":
        radius_m = math.sqrt(shape.area / math.pi)
        x, y = shape.centroid.coords[0]
        visual(link, Solid("cylinder", (radius_m / 5, 3), (x, y, 1.5)), _WOOD)
        visual(link, Solid("sphere", (1.6 * radius_m,), (x, y, 2 + 1.6 * radius_m)), _LEAVES)
    elif height_m >= 3:
        _prism(link, shape.buffer(0.3, join_style="mitre"), height_m, 0.3, (0.3, 0.3, 0.32))


def add_sensor(world: ET.Element, model: str, x: float, y: float, radius_m: float) -> None:
    """Only a sensor that the planners steer around is solid."""
    link = fixture(world, model, x, y)
    visual(link, Solid("cylinder", (0.03, 1.0), (0, 0, 0.5)), _METAL)
    visual(link, Solid("box", (0.18, 0.12, 0.2), (0, 0, 0.8)), _WHITE)
    visual(link, Solid("box", (0.3, 0.25, 0.02), (0, 0, 1.05, 0.6, 0, 0)), _PANEL)
    if radius_m:
        collision(link, Solid("cylinder", (radius_m, 1.0), (0, 0, 0.5)))


def add_depot(world: ET.Element, model: str, x: float, y: float) -> None:
    link = fixture(world, model, x, y)
    visual(link, Solid("box", (2, 2, 0.01), (0, 0, 0.005)), _METAL)
    visual(link, Solid("cylinder", (0.6, 0.01), (0, 0, 0.012)), (0.11, 0.37, 0.77))


def _prism(
    link: ET.Element, shape: shapely.Polygon, z: float, height_m: float, colour: Colour
) -> None:
    element = add(link, "visual", f"visual_{len(link)}", pose=(0, 0, z, 0, 0, 0))
    polyline = add(add(element, "geometry"), "polyline", height=height_m)
    for point in shape.exterior.coords:
        add(polyline, "point").text = words(point)
    paint(element, colour)


def _walls(ring: shapely.LinearRing, height_m: float) -> Iterator[Solid]:
    """Each lies just to the left of its edge."""
    for (x0, y0), (x1, y1) in pairwise(ring.coords):
        if length_m := math.dist((x0, y0), (x1, y1)):
            yaw = math.atan2(y1 - y0, x1 - x0)
            x = (x0 + x1 - _WALL_M * math.sin(yaw)) / 2
            y = (y0 + y1 + _WALL_M * math.cos(yaw)) / 2
            yield Solid("box", (length_m, _WALL_M, height_m), (x, y, height_m / 2, 0, 0, yaw))
