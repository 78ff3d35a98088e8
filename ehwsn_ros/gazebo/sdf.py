"""Small pieces of SDF. ElementTree does the escaping, so a user's text stays text."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from typing import Any, NamedTuple

import shapely

Colour = tuple[float, ...]  # red, green and blue from 0 to 1, then the opacity if it is not 1
INVISIBLE = (1.0, 1.0, 1.0, 0.0)

# A lidar sees the visuals whose flags share a bit with its mask. The window shows them all.
UNSCANNED = 1
SCANNED = 2


class Solid(NamedTuple):
    """A shape, its size in metres, and where it is.

    The size of a box is x, y and z, and that of an ellipsoid its three radii. A cylinder has a
    radius and a length, a sphere a radius, and a plane x and y. A prism has a height, and rises
    from its `outline`.
    """

    shape: str
    size: Sequence[float]
    pose: Sequence[float]  # x, y and z, then roll, pitch and yaw if they are not zero
    outline: shapely.Polygon | None = None


class Part(NamedTuple):
    """A solid, and how it takes part in the world."""

    solid: Solid
    colour: Colour | None  # None is not drawn
    scanned: bool = False  # whether a lidar sees it
    collides: bool = False


def words(value: Any) -> str:
    if isinstance(value, str | bool):
        return str(value).lower() if isinstance(value, bool) else value
    if isinstance(value, int | float):
        return f"{value:.10g}"
    return " ".join(f"{number + 0.0:.10g}" for number in value)


def add(parent: ET.Element, tag: str, name: str | None = None, /, **children: Any) -> ET.Element:
    """A child element. Each keyword is a child of that: a value, or a dict of further ones."""
    element = ET.SubElement(parent, tag, {} if name is None else {"name": name})
    for key, value in children.items():
        if isinstance(value, dict):
            add(element, key, **value)
        else:
            ET.SubElement(element, key).text = words(value)
    return element


def plugin(parent: ET.Element, library: str, system: str, **settings: Any) -> None:
    element = add(parent, "plugin", f"gz::sim::systems::{system}", **settings)
    element.set("filename", f"gz-sim-{library}-system")


def fixture(world: ET.Element, name: str, place: Sequence[float] = (0, 0, 0)) -> ET.Element:
    """The one link of a new static model."""
    return add(add(world, "model", name, static=True, pose=(*place, 0, 0, 0)), "link", "link")


def visual(link: ET.Element, solid: Solid | str, colour: Colour, flags: int) -> ET.Element:
    """Draws a solid, or the mesh in the file that is named."""
    element = _placed(link, "visual", solid)
    add(element, "visibility_flags").text = str(flags)
    paint = (*colour[:3], 1)
    add(element, "material", ambient=paint, diffuse=paint)
    if len(colour) > 3:
        add(element, "transparency").text = words(1 - colour[3])
        add(element, "cast_shadows").text = "false"
    return element


def collision(link: ET.Element, solid: Solid | str, friction: float | None = None) -> None:
    """Makes a solid or a mesh something that can be run into. A prism cannot be one."""
    element = _placed(link, "collision", solid)
    if friction is not None:
        add(element, "surface", friction={"ode": {"mu": friction, "mu2": friction}})


def as_text(root: ET.Element) -> str:
    ET.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ET.tostring(root, "unicode") + "\n"


def dimensions(solid: Solid) -> dict[str, Any]:
    if solid.shape == "plane":
        return {"normal": (0, 0, 1), "size": solid.size}
    if solid.shape in ("box", "ellipsoid"):
        return {"size" if solid.shape == "box" else "radii": solid.size}
    return dict(zip(("radius", "length"), solid.size, strict=False))


def _placed(link: ET.Element, tag: str, solid: Solid | str) -> ET.Element:
    name = f"{tag}_{len(link)}"
    if isinstance(solid, str):
        return add(link, tag, name, geometry={"mesh": {"uri": solid}})
    element = add(link, tag, name, pose=(*solid.pose, 0, 0, 0)[:6])
    geometry = add(element, "geometry")
    if solid.outline is None:
        add(geometry, solid.shape, **dimensions(solid))
        return element
    for ring in shapely.get_rings(solid.outline):
        polyline = add(geometry, "polyline", height=solid.size[0])
        for point in ring.coords:
            add(polyline, "point").text = words(point)
    return element
