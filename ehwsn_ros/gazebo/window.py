"""The layout of Gazebo's window."""

import math
import xml.etree.ElementTree as ET
from typing import Any

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.sdf import add, words
from ehwsn_ros.model.scenario import Scenario

AMBIENT = (0.62, 0.64, 0.68)
SKY = (0.66, 0.81, 0.95)
_BEHIND = (-12.0, -6.0, 7.0)  # the camera's place, in rover radii
_UNSEEN = (
    "GzSceneManager",
    "InteractiveViewControl",
    "EntityContextMenuPlugin",
    "SelectEntities",
    "MarkerManager",
)


def add_window(world: ET.Element, scenario: Scenario, frame: WorldFrame, *, stepped: bool) -> None:
    """The camera follows the first rover. A `stepped` world has no pause button to fight over."""
    rover = scenario.rovers[0]
    gui = add(world, "gui")
    offset = [share * max(rover.radius_m, 0.35) for share in _BEHIND]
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
    following = {"follow_target": rover.slug, "follow_offset": offset, "follow_pgain": 0.05}
    _plugin(gui, "CameraTracking", hidden, **following)
    _corner(gui, "WorldStats", "right", 290.0, sim_time=True, real_time_factor=True)
    if not stepped:
        _corner(gui, "WorldControl", "left", 121.0, play_pause=True, step=True, use_event=True)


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
