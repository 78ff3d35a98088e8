"""A whole world, which needs no model from anywhere else."""

import math
import re
import xml.etree.ElementTree as ET
from dataclasses import replace
from typing import Any

import shapely
from shapely.affinity import translate

from ehwsn_ros.gazebo import scenery
from ehwsn_ros.gazebo.rover import add_rover
from ehwsn_ros.gazebo.sdf import add, as_text, plugin
from ehwsn_ros.io.scenario.rovers import interface_from
from ehwsn_ros.model.rover_interface import RoverInterface
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.site import Point, Pose
from ehwsn_ros.model.validation import number

WORLD = "field"
_STEP_S = 0.02  # each step is also a /clock message, which every node has to read
_FARTHEST_M = 10_000.0  # a renderer's floats jitter beyond it


def world_origin(scenario: Scenario) -> Point:
    """On the site. It is the site's own origin, unless that is far off, as a UTM zone's is."""
    depot = scenario.rovers[0].depot
    return depot if math.hypot(*depot) > _FARTHEST_M else (0.0, 0.0)


def world_sdf(scenario: Scenario, speed: float = 1.0) -> str:
    root = ET.Element("sdf", version="1.9")
    world = add(root, "world", WORLD)
    rates = {"max_step_size": _STEP_S, "real_time_factor": number("speed", speed, positive=True)}
    add(world, "physics", "default", **rates).set("type", "ignored")
    plugin(world, "physics", "Physics")
    plugin(world, "user-commands", "UserCommands")
    plugin(world, "scene-broadcaster", "SceneBroadcaster")
    add(world, "scene", ambient=(0.6, 0.6, 0.6, 1), background=(0.62, 0.78, 0.93, 1), grid=False)
    sun = {"cast_shadows": True, "diffuse": (0.9, 0.88, 0.8, 1), "direction": (-0.4, 0.5, -0.8)}
    taken = {rover.slug for rover in scenario.rovers}
    add(world, "light", _unique("sun", taken), **sun).set("type", "directional")

    east, north = world_origin(scenario)
    depots = [(rover.depot[0] - east, rover.depot[1] - north) for rover in scenario.rovers]
    positions = scenario.sensors.positions_m - (east, north)
    if scenario.boundary is None:
        ground = shapely.MultiPoint([*depots, *positions]).buffer(10).envelope
    else:
        ground = translate(scenario.boundary, -east, -north)
    scenery.add_ground(world, _unique("ground", taken), ground)
    if scenario.boundary is not None:
        scenery.add_fence(world, _unique("fence", taken), ground)
    for rover, depot in zip(scenario.rovers, depots, strict=True):
        add_rover(world, rover, depot)
    for depot in depots:
        scenery.add_depot(world, _unique("depot", taken), *depot)
    for count, (name, shape) in enumerate(scenario.obstacles, 1):
        model = _unique(f"obstacle_{count} {name}".strip(), taken)
        scenery.add_obstacle(world, model, name, translate(shape, -east, -north))
    for name, (x, y) in zip(scenario.sensors.ids, positions.tolist(), strict=True):
        scenery.add_sensor(world, _unique(f"sensor_{name}", taken), x, y, scenario.sensor_radius_m)
    return as_text(root)


def _unique(name: str, taken: set[str]) -> str:
    """SDF keeps `::` for nested names, and XML cannot hold control characters."""
    name = re.sub(r"(?<=:):|[\x00-\x1f]", "_", name)
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def gazebo_interface(scenario: Scenario) -> RoverInterface:
    """How the world's rover is spoken to, whatever the scenario says of a real one."""
    plain = interface_from({"cmd_vel_type": "twist"}, scenario.depot)
    return replace(plain, frame_origin=Pose(*world_origin(scenario)))


def bridge_entries(scenario: Scenario) -> list[dict[str, Any]]:
    """For ros_gz_bridge. Each states its direction, as the default of both can silence /clock."""
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    rows = [
        ("/clock", f"/world/{WORLD}/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")
    ]
    for rover in scenario.rovers:
        ros = f"{scenario.namespace_of(rover)}/".lstrip("/")
        gz = f"/model/{rover.slug}/"
        rows += [
            (
                f"{ros}odom",
                f"{gz}odometry",
                "nav_msgs/msg/Odometry",
                "gz.msgs.Odometry",
                "GZ_TO_ROS",
            ),
            (
                f"{ros}cmd_vel",
                f"{gz}cmd_vel",
                "geometry_msgs/msg/Twist",
                "gz.msgs.Twist",
                "ROS_TO_GZ",
            ),
        ]
    return [dict(zip(keys, row, strict=True)) for row in rows]
