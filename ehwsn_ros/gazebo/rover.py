"""Our differential-drive rover, sized to the scenario's `rover.radius_m`."""

import math
import xml.etree.ElementTree as ET

from ehwsn_ros.gazebo.sdf import (
    Colour,
    Solid,
    add,
    as_text,
    collision,
    dimensions,
    plugin,
    visual,
    words,
)
from ehwsn_ros.model.site import Point
from ehwsn_ros.model.vehicle import Rover

# In rover radii.
_WHEEL = 0.33
_HALF_TRACK = 0.65
_CASTER = 0.15
_CASTER_REACH = 0.65
_BODY_KG = 15.0
_WHEEL_KG = 1.5
_YELLOW = (0.95, 0.72, 0.1)
_BLACK = (0.08, 0.08, 0.08)
_BLUE = (0.11, 0.37, 0.77)


def _scaled(r: float, shape: str, size: tuple[float, ...], place: tuple[float, ...]) -> Solid:
    return Solid(shape, [r * s for s in size], [*(r * p for p in place[:3]), *place[3:]])


def _body(r: float) -> list[tuple[Solid, Colour]]:
    return [
        (_scaled(r, "box", (1.6, 1.0, 0.4), (0, 0, 0.42)), _YELLOW),
        (_scaled(r, "cylinder", (0.05, 0.9), (-0.5, 0, 1.05)), _BLACK),
        (_scaled(r, "cylinder", (0.3, 0.08), (0.45, 0, 0.66)), _BLUE),  # the charger's coil
    ]


def _tyre(r: float, y: float, z: float) -> Solid:
    return _scaled(r, "cylinder", (_WHEEL, 0.25), (0, y, z, math.pi / 2, 0, 0))


def _link(model: ET.Element, name: str, mass_kg: float, radius_m: float, z: float) -> ET.Element:
    inertia = dict.fromkeys(("ixx", "iyy", "izz"), 0.4 * mass_kg * radius_m**2)
    link = add(model, "link", name)
    add(link, "inertial", pose=(0, 0, z, 0, 0, 0), mass=mass_kg, inertia=inertia)
    return link


def add_rover(world: ET.Element, rover: Rover, place: Point) -> None:
    r = rover.radius_m
    name = rover.slug
    vehicle = rover.vehicle
    model = add(world, "model", name, pose=(*place, 0, 0, 0, 0))
    base = _link(model, "base_link", _BODY_KG, 0.7 * r, _WHEEL * r)
    for solid, colour in _body(r):
        visual(base, solid, colour)
    collision(base, _body(r)[0][0])
    for x in (_CASTER_REACH, -_CASTER_REACH):  # just off the ground, so the wheels bear the weight
        ball = _scaled(r, "sphere", (_CASTER,), (x, 0, _CASTER + 0.005))
        collision(base, ball, surface={"friction": {"ode": {"mu": 0, "mu2": 0}}})
        visual(base, ball, _BLACK)
    for side, y in (("left", _HALF_TRACK), ("right", -_HALF_TRACK)):
        wheel = _link(model, f"{side}_wheel", _WHEEL_KG, _WHEEL * r, 0)
        add(wheel, "pose").text = words((0, y * r, _WHEEL * r, 0, 0, 0))
        visual(wheel, _tyre(r, 0, 0), _BLACK)
        collision(wheel, _scaled(r, "sphere", (_WHEEL,), (0, 0, 0)))  # cylinders skid in turns
        joint = add(
            model,
            "joint",
            f"{side}_axle",
            parent="base_link",
            child=f"{side}_wheel",
            axis={"xyz": (0, 1, 0)},
        )
        joint.set("type", "revolute")
    plugin(
        model,
        "diff-drive",
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=2 * _HALF_TRACK * r,
        wheel_radius=_WHEEL * r,
        topic=f"/model/{name}/cmd_vel",
        odom_topic=f"/model/{name}/wheel_odometry",  # by default both odometries share a topic
        odom_publish_frequency=1,
        max_linear_acceleration=vehicle.accel_mps2,
        min_linear_acceleration=-vehicle.accel_mps2,
        max_angular_acceleration=6 * vehicle.turn_rate_radps,
        min_angular_acceleration=-6 * vehicle.turn_rate_radps,
    )
    plugin(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=f"/model/{name}/odometry",
        odom_frame="odom",
        robot_base_frame="base_link",
        odom_publish_frequency=20,
    )


def rover_urdf(rover: Rover, frame: str) -> str:
    """One link, so that RViz needs only the rover's pose to draw it."""
    r = rover.radius_m
    robot = ET.Element("robot", name=rover.slug)
    link = add(robot, "link", frame)
    tyres = [(_tyre(r, y, _WHEEL), _BLACK) for y in (_HALF_TRACK, -_HALF_TRACK)]
    for number, (solid, colour) in enumerate(_body(r) + tyres):
        part = add(link, "visual")
        ET.SubElement(
            part, "origin", xyz=words(solid.pose[:3]), rpy=words(solid.pose[3:] or [0] * 3)
        )
        sizes = {key: words(value) for key, value in dimensions(solid).items()}
        ET.SubElement(add(part, "geometry"), solid.shape, sizes)
        ET.SubElement(add(part, "material", f"paint_{number}"), "color", rgba=words((*colour, 1)))
    return as_text(robot)
