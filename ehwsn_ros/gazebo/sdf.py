"""Small pieces of SDF. ElementTree does the escaping, so a user's text stays text."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence
from typing import Any, NamedTuple

Colour = tuple[float, float, float]


class Solid(NamedTuple):
    """A box (x, y, z), a cylinder (radius, length) or a sphere (radius), and where it is."""

    shape: str
    size: Sequence[float]
    pose: Sequence[float]  # x, y and z, then roll, pitch and yaw if they are not zero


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


def visual(link: ET.Element, solid: Solid, colour: Colour) -> None:
    paint(add(link, "visual", f"visual_{len(link)}", **_placed(solid)), colour)


def collision(link: ET.Element, solid: Solid, **settings: Any) -> None:
    add(link, "collision", f"collision_{len(link)}", **_placed(solid), **settings)


def paint(element: ET.Element, colour: Colour) -> None:
    add(element, "material", ambient=(*colour, 1), diffuse=(*colour, 1))


def as_text(root: ET.Element) -> str:
    ET.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ET.tostring(root, "unicode") + "\n"


def dimensions(solid: Solid) -> dict[str, Any]:
    if solid.shape == "box":
        return {"size": solid.size}
    return dict(zip(("radius", "length"), solid.size, strict=False))


def _placed(solid: Solid) -> dict[str, Any]:
    return {"pose": (*solid.pose, 0, 0, 0)[:6], "geometry": {solid.shape: dimensions(solid)}}
