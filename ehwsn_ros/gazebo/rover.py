"""Our differential-drive rover, sized to the scenario's `rover.radius_m`.

It stands on two driven wheels and a tail wheel. Three points touch any ground, so the driven ones
never hang in the air, and the weight lies low and between the three.
"""

import math
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.sdf import (
    INVISIBLE,
    SCANNED,
    UNSCANNED,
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
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.vehicle import Rover
from ehwsn_ros.simulation.chassis import SCAN_ANGLES_RAD, SCAN_PERIOD_S, SCAN_RANGE_M
from ehwsn_ros.simulation.rover_sensors import scan_height_m

# In rover radii.
_WHEEL = 0.4
_HALF_TRACK = 0.58
_TAIL_WHEEL = 0.18
_TAIL_X = -0.78
_CENTRE_OF_MASS = (-0.2, 0.0, 0.1)

_DEFAULT_KG = 18.0
_WHEEL_SHARE = 0.05  # of the mass, for each
_TYRE_FRICTION = 1.2
_MOST_ACCEL_MPS2 = 5.0  # more would only spin the wheels
_NEAREST_M = 0.05  # that the lidar measures
_ROVER_BITS = 20  # of the visibility flags
_ON_SIDE = (math.pi / 2, 0, 0)

_YELLOW = (0.98, 0.7, 0.05)
_BLACK = (0.07, 0.07, 0.08)
_SLATE = (0.22, 0.24, 0.27)
_SILVER = (0.78, 0.8, 0.82)
_WHITE = (1.0, 1.0, 0.95)
_BLUE = (0.11, 0.37, 0.77)
_ORANGE = (1.0, 0.3, 0.05)


class DriveSettings(NamedTuple):
    """What a motor controller must know."""

    wheel_radius_m: float
    track_m: float
    accel_mps2: float
    turn_radps2: float
    timeout_s: float = 0.5


def drive_settings(rover: Rover) -> DriveSettings:
    track_m = 2 * _HALF_TRACK * rover.radius_m
    return DriveSettings(
        wheel_radius_m=_WHEEL * rover.radius_m,
        track_m=track_m,
        accel_mps2=min(rover.vehicle.accel_mps2, _MOST_ACCEL_MPS2),
        turn_radps2=min(20 * rover.vehicle.turn_rate_radps, _MOST_ACCEL_MPS2 / track_m),
    )


def lidar_ranges_m(measured: Sequence[float]) -> Array:
    """Gazebo's ranges as a `ChassisState` has them. Gazebo gives -inf for what is too near."""
    ranges_m = np.maximum(np.asarray(measured, dtype=float), _NEAREST_M)
    return np.where(ranges_m < SCAN_RANGE_M, ranges_m, np.inf)


def add_rover(world: ET.Element, scenario: Scenario, frame: WorldFrame, *, stepped: bool) -> None:
    """Adds `scenario.rover` on its dock. Unless it is `stepped`, it is driven through topics."""
    rover = scenario.rover
    r = rover.radius_m
    mass_kg = rover.vehicle.mass_kg or _DEFAULT_KG
    yaw = rover.docked_pose.yaw if rover.dock.kind == "approach" else 0.0
    x, y, z, *tilt = frame.lying(*frame.in_world(*rover.depot), 2 * r, yaw)
    drop_m = 0.03 if frame.terrain else 0.0
    model = add(world, "model", rover.slug, pose=(x, y, z + drop_m, *tilt))
    centre = [r * share for share in _CENTRE_OF_MASS]
    base = _link(model, "base_link", mass_kg * (1 - 2 * _WHEEL_SHARE), 0.7 * r, centre)
    for solid, colour in _body(r) + _trim(r, scan_height_m(scenario)):
        visual(base, solid, colour, UNSCANNED)
    # A box would sink through a mesh's faces.
    collision(base, _scaled(r, "sphere", (0.9,), (0, 0, 1.1)), friction=0)
    collision(base, _scaled(r, "sphere", (_TAIL_WHEEL,), (_TAIL_X, 0, _TAIL_WHEEL)), friction=0)
    _add_lidar(base, scenario)
    for side, sign in (("left", 1), ("right", -1)):
        _add_wheel(model, side, sign, r, mass_kg * _WHEEL_SHARE)
    if not stepped:
        _add_topics(model, rover)


def add_odometry(model: ET.Element, name: str) -> None:
    """Makes a model publish its true pose."""
    plugin(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=f"/model/{name}/odometry",
        odom_frame="world",
        robot_base_frame="base_link",
        odom_publish_frequency=10,
        dimensions=3,
    )


def rover_urdf(rover: Rover, frame: str) -> str:
    """One link, so that RViz needs only the rover's pose to draw it."""
    r = rover.radius_m
    robot = ET.Element("robot", name=rover.slug)
    link = add(robot, "link", frame)
    tyres = [(_tyre(r, y, _WHEEL), _BLACK) for y in (_HALF_TRACK, -_HALF_TRACK)]
    for number, (solid, colour) in enumerate([*_body(r), *tyres]):
        part = add(link, "visual")
        ET.SubElement(
            part, "origin", xyz=words(solid.pose[:3]), rpy=words(solid.pose[3:] or [0] * 3)
        )
        sizes = {key: words(value) for key, value in dimensions(solid).items()}
        ET.SubElement(add(part, "geometry"), solid.shape, sizes)
        ET.SubElement(add(part, "material", f"paint_{number}"), "color", rgba=words((*colour, 1)))
    return as_text(robot)


def _scaled(r: float, shape: str, size: tuple[float, ...], place: tuple[float, ...]) -> Solid:
    return Solid(shape, [r * s for s in size], [*(r * p for p in place[:3]), *place[3:]])


def _body(r: float) -> list[tuple[Solid, Colour]]:
    return [
        (_scaled(r, "box", (1.6, 0.86, 0.42), (0, 0, 0.7)), _YELLOW),
        (_scaled(r, "cylinder", (0.025, 1.7), (-0.65, 0.25, 1.75)), _SLATE),  # the antenna's mast
        (_scaled(r, "cylinder", (0.24, 0.06), (0.48, 0, 0.97)), _BLUE),  # the charger's coil
    ]


def _trim(r: float, lidar_m: float) -> list[tuple[Solid, Colour]]:
    """What only Gazebo draws."""
    lidar = max(lidar_m / r, 1.1)
    parts = [
        ("box", (1.2, 0.7, 0.26), (-0.1, 0, 0.38), _SLATE),
        ("box", (1.5, 0.78, 0.05), (0, 0, 0.925), _SLATE),
        ("box", (0.1, 0.8, 0.12), (0.84, 0, 0.55), _BLACK),
        ("box", (0.42, 0.6, 0.16), (-0.42, -0.03, 1.02), _SILVER),
        ("cylinder", (0.13, 0.07), (0.48, 0, 0.975), _SILVER),
        ("cylinder", (0.07, lidar - 0.95), (0, 0, (lidar + 0.95) / 2), _SILVER),
        ("cylinder", (0.16, 0.18), (0, 0, lidar), _BLACK),
        ("cylinder", (0.165, 0.04), (0, 0, lidar + 0.1), _BLUE),
        ("ellipsoid", (0.18, 0.18, 0.08), (-0.65, 0.25, 2.62), _WHITE),
        ("box", (0.3, 0.015, 0.24), (-0.8, 0.25, 2.3), _ORANGE),
        ("cylinder", (_TAIL_WHEEL, 0.14), (_TAIL_X, 0, _TAIL_WHEEL, *_ON_SIDE), _BLACK),
        ("box", (0.1, 0.2, 0.34), (_TAIL_X + 0.04, 0, 0.33), _SILVER),
    ]
    for side in (1, -1):
        parts += [
            ("box", (0.04, 0.2, 0.1), (0.8, 0.27 * side, 0.76), _WHITE),
            ("box", (0.04, 0.16, 0.08), (-0.8, 0.3 * side, 0.76), _ORANGE),
            ("box", (0.8, 0.32, 0.04), (0, _HALF_TRACK * side, 0.87), _YELLOW),
        ]
    return [(_scaled(r, shape, size, place), colour) for shape, size, place, colour in parts]


def _tyre(r: float, y: float, z: float) -> Solid:
    return _scaled(r, "cylinder", (_WHEEL, 0.26), (0, y, z, *_ON_SIDE))


def _link(
    model: ET.Element, name: str, mass_kg: float, radius_m: float, centre: Sequence[float]
) -> ET.Element:
    inertia = dict.fromkeys(("ixx", "iyy", "izz"), 0.4 * mass_kg * radius_m**2)
    link = add(model, "link", name)
    add(link, "inertial", pose=(*centre, 0, 0, 0), mass=mass_kg, inertia=inertia)
    return link


def _add_wheel(model: ET.Element, side: str, sign: int, r: float, mass_kg: float) -> None:
    wheel = _link(model, f"{side}_wheel", mass_kg, _WHEEL * r, (0, 0, 0))
    add(wheel, "pose").text = words((0, sign * _HALF_TRACK * r, _WHEEL * r, 0, 0, 0))
    visual(wheel, _tyre(r, 0, 0), _BLACK, UNSCANNED)
    visual(wheel, _scaled(r, "cylinder", (0.22, 0.28), (0, 0, 0, *_ON_SIDE)), _SILVER, UNSCANNED)
    for pitch in (0, math.pi / 2):
        spoke = _scaled(r, "box", (0.4, 0.3, 0.06), (0, 0, 0, 0, pitch, 0))
        visual(wheel, spoke, _SLATE, UNSCANNED)
    # A cylinder would skid in turns.
    collision(wheel, _scaled(r, "sphere", (_WHEEL,), (0, 0, 0)), _TYRE_FRICTION)
    ends = {"parent": "base_link", "child": f"{side}_wheel"}
    add(model, "joint", f"{side}_axle", **ends, axis={"xyz": (0, 1, 0)}).set("type", "revolute")


def _add_lidar(base: ET.Element, scenario: Scenario) -> None:
    """It sees what is solid, and each other rover as an unpainted drum, but not its own."""
    rover = scenario.rover
    index = [other.name for other in scenario.rovers].index(rover.name)
    own_bit = 4 << index % _ROVER_BITS
    rover_bits = (4 << _ROVER_BITS) - 4
    if scenario.is_fleet:
        visual(base, Solid("cylinder", (0.9 * rover.radius_m, 1), (0, 0, 0.5)), INVISIBLE, own_bit)
    beams = {
        "samples": len(SCAN_ANGLES_RAD),
        "resolution": 1,
        "min_angle": SCAN_ANGLES_RAD[0],
        "max_angle": SCAN_ANGLES_RAD[-1],
    }
    sensor = add(
        base,
        "sensor",
        "lidar",
        pose=(0, 0, scan_height_m(scenario), 0, 0, 0),
        topic=f"/model/{rover.slug}/scan",
        update_rate=1 / SCAN_PERIOD_S,
        always_on=True,
        lidar={
            "scan": {"horizontal": beams},
            "range": {"min": _NEAREST_M, "max": SCAN_RANGE_M, "resolution": 0.001},
            "visibility_mask": SCANNED | rover_bits & ~own_bit,
        },
    )
    sensor.set("type", "gpu_lidar")


def _add_topics(model: ET.Element, rover: Rover) -> None:
    drive = drive_settings(rover)
    plugin(
        model,
        "diff-drive",
        "DiffDrive",
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=drive.track_m,
        wheel_radius=drive.wheel_radius_m,
        topic=f"/model/{rover.slug}/cmd_vel",
        odom_topic=f"/model/{rover.slug}/wheel_odometry",  # by default both share a topic
        odom_publish_frequency=10,
        max_linear_acceleration=drive.accel_mps2,
        min_linear_acceleration=-drive.accel_mps2,
        max_angular_acceleration=drive.turn_radps2,
        min_angular_acceleration=-drive.turn_radps2,
    )
    add_odometry(model, rover.slug)
