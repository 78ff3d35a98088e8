"""The layout of Gazebo's window."""

import math
import xml.etree.ElementTree as ET
from typing import Any

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.sdf import add, words
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.vehicle import Rover

AMBIENT = (0.62, 0.64, 0.68)
SKY = (0.66, 0.81, 0.95)
_BEHIND = (-10.0, -4.5, 3.6)  # the camera's place, in rover radii
_UNSEEN = (
    "GzSceneManager",
    "InteractiveViewControl",
    "EntityContextMenuPlugin",
    "SelectEntities",
    "MarkerManager",
    "CameraTracking",
)


def camera_offset_m(rover: Rover) -> list[float]:
    """Where a camera that follows this rover is, in the rover's frame."""
    return [share * max(rover.radius_m, 0.3) for share in _BEHIND]


def window_config(scenario: Scenario) -> str:
    """A file for `gz sim --gui-config`. It has no pause button, which would fight with the link."""
    gui = ET.Element("gui")
    style = {"material_primary": "#2f5d34", "toolbar_color_light": "#2f5d34"}
    layout = add(gui, "window", width=1280, height=800, dialog_on_exit=False)
    ET.SubElement(layout, "style", style, toolbar_text_color_light="#ffffff")
    _add_view(gui, scenario)
    return "\n".join(ET.tostring(element, "unicode") for element in gui)


def add_window(world: ET.Element, scenario: Scenario) -> None:
    """The same layout within a world that runs freely, with a pause button."""
    gui = add(world, "gui")
    _add_view(gui, scenario)
    _corner(gui, "WorldControl", "left", 121.0, play_pause=True, step=True, use_event=True)


def _add_view(gui: ET.Element, scenario: Scenario) -> None:
    """The camera starts behind the first rover."""
    rover = scenario.rovers[0]
    frame = WorldFrame(scenario)
    offset = camera_offset_m(rover)
    depot = frame.on_ground(*frame.in_world(*rover.depot))
    place = [start + away for start, away in zip(depot, offset, strict=True)]
    pitch = math.atan2(offset[2], math.hypot(*offset[:2]))
    view = _plugin(
        gui,
        "MinimalScene",
        {"showTitleBar": False, "state": "docked"},
        engine="ogre2",
        scene="scene",
        ambient_light=AMBIENT,
        background_color=SKY,
        camera_pose=(*place, 0, pitch, math.atan2(-offset[1], -offset[0])),
    )
    add(view, "camera_clip", near=0.25, far=25_000)
    hidden = {"state": "floating", "showTitleBar": False, "width": 5.0, "height": 5.0}
    for name in _UNSEEN:
        _plugin(gui, name, hidden)
    _corner(gui, "WorldStats", "right", 290.0, sim_time=True, real_time_factor=True)


def _plugin(gui: ET.Element, name: str, layout: dict[str, Any], **settings: Any) -> ET.Element:
    element = add(gui, "plugin", name, **settings)
    element.set("filename", name)
    panel = add(element, "gz-gui", title="3D View" if name == "MinimalScene" else name)
    for key, value in layout.items():
        kind = {bool: "bool", float: "double", str: "string"}[type(value)]
        ET.SubElement(panel, "property", key=key, type=kind).text = words(value)
    return element


def _corner(gui: ET.Element, name: str, side: str, width: float, **settings: Any) -> None:
    layout = {"state": "floating", "showTitleBar": False, "resizable": False, "z": 1.0}
    element = _plugin(gui, name, layout | {"width": width, "height": 80.0}, **settings)
    anchors = ET.SubElement(element.findall("gz-gui")[0], "anchors", target="3D View")
    for edge in (side, "bottom"):
        ET.SubElement(anchors, "line", own=edge, target=edge)
