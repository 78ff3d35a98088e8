"""A whole world, which needs no model from anywhere else."""

import re
import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from ehwsn_ros.gazebo import ground, meshes, scenery, window
from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.lamps import add_lamp, lamp_colour
from ehwsn_ros.gazebo.rover import add_odometry, add_rover
from ehwsn_ros.gazebo.sdf import (
    SCANNED,
    UNSCANNED,
    Part,
    add,
    as_text,
    collision,
    fixture,
    plugin,
    visual,
)
from ehwsn_ros.io.run.folder import make_folder, write_file
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.validation import number
from ehwsn_ros.simulation.rover_sensors import scan_height_m

WORLD = "field"
STEP_S = 0.02  # through the bridge, each step is a /clock message that every node has to read
_MOST_MODELS = 300  # with more, each step and each scan would take too long
_TILE_M = 100.0  # a lidar draws only the merged meshes that are near it


class WorldOptions(NamedTuple):
    """What a world is for."""

    speed: float = 1.0  # Gazebo's real-time factor
    stepped: bool = False  # by our link, which then drives the rovers and the walkers itself
    decorated: bool = True  # otherwise it holds only what a rover can touch or scan


@dataclass
class GazeboWorld:
    """An SDF document, and the files that it names, by their paths from its folder."""

    text: str = ""
    side_files: dict[str, bytes] = field(default_factory=dict)


def write_world(scenario: Scenario, path: Path, options: WorldOptions | None = None) -> list[Path]:
    """Writes the world, with its meshes and textures in a folder beside it. Returns those files."""
    world = build_world(scenario, options, re.sub(r"[^\w.-]", "_", path.stem) + "_files")
    for name, content in world.side_files.items():
        make_folder((path.parent / name).parent)
        (path.parent / name).write_bytes(content)
    write_file(path, world.text)
    return [path.parent / name for name in world.side_files]


def build_world(
    scenario: Scenario, options: WorldOptions | None = None, folder: str = "world_files"
) -> GazeboWorld:
    """The scenario's world, whose side files are in `folder`."""
    return _WorldBuilder(scenario, options or WorldOptions(), folder).build()


def walker_models(scenario: Scenario) -> list[str]:
    """The name of each walker's model."""
    taken = {rover.slug for rover in scenario.rovers}
    return [_unique(f"walker_{n + 1}", taken) for n in range(len(scenario.simulation.walkers))]


class _WorldBuilder:
    """Each fixed thing is a model that can be edited, unless they are merged for speed."""

    def __init__(self, scenario: Scenario, options: WorldOptions, folder: str) -> None:
        self._scenario = scenario
        self._options = options
        self._folder = folder
        self._frame = WorldFrame(scenario)
        self._root = ET.Element("sdf", version="1.9")
        self._world = add(self._root, "world", WORLD)
        self._result = GazeboWorld()
        self._taken = {*(rover.slug for rover in scenario.rovers), *walker_models(scenario)}
        things = len(scenario.obstacles) + len(scenario.simulation.obstacles)
        self._merges = options.stepped or things + len(scenario.sensors) > _MOST_MODELS
        self._merged: dict[tuple[object, ...], list[Array]] = defaultdict(list)

    def build(self) -> GazeboWorld:
        scenario = self._scenario
        self._add_systems()
        for rover in scenario.rovers:
            view = scenario.for_rover(rover)
            add_rover(self._world, view, self._frame, stepped=self._options.stepped)
        self._add_walkers()
        self._add_site()
        self._add_merged()
        self._result.text = as_text(self._root)
        return self._result

    def _add_systems(self) -> None:
        world = self._world
        speed = number("speed", self._options.speed, positive=True)
        physics = add(world, "physics", "default", max_step_size=STEP_S, real_time_factor=speed)
        physics.set("type", "ignored")
        if self._frame.terrain is not None:  # with ODE's contacts, a rover veers on a mesh
            add(physics, "dart", collision_detector="bullet")
        plugin(world, "physics", "Physics")
        plugin(world, "sensors", "Sensors", render_engine="ogre2")
        if not self._options.decorated:
            return
        plugin(world, "user-commands", "UserCommands")
        plugin(world, "scene-broadcaster", "SceneBroadcaster")
        add(world, "scene", ambient=(*window.AMBIENT, 1), background=(*window.SKY, 1), grid=False)
        sun = {"cast_shadows": True, "diffuse": (1, 0.96, 0.86, 1), "direction": (0.35, 0.5, -0.75)}
        add(world, "light", _unique("sun", self._taken), **sun).set("type", "directional")
        sky = {
            "diffuse": (0.34, 0.36, 0.4, 1),
            "direction": (-0.65, -0.7, -0.3),
        }  # lights the shade
        add(world, "light", _unique("sky", self._taken), **sky).set("type", "directional")
        if not self._options.stepped:
            window.add_window(world, self._scenario)

    def _add_walkers(self) -> None:
        """They float, and collide with nothing."""
        walkers = self._scenario.simulation.walkers
        for name, walker in zip(walker_models(self._scenario), walkers, strict=True):
            *place, yaw = self._frame.walker_pose(walker, 0.0)
            model = add(self._world, "model", name, pose=(*place, 0, 0, yaw))
            link = add(model, "link", "base_link", gravity=False)
            for part in scenery.walker_parts():
                _add_part(link, part)
            if self._options.stepped:
                add(model, "static").text = "true"
            else:
                plugin(model, "velocity-control", "VelocityControl", topic=f"/model/{name}/cmd_vel")
                add_odometry(model, name)

    def _add_site(self) -> None:
        scenario = self._scenario
        frame = self._frame
        east, north = frame.origin
        lidar_m = max(scan_height_m(scenario.for_rover(rover)) for rover in scenario.rovers)
        builder = scenery.SceneryBuilder(frame, lidar_m)
        depots = [frame.in_world(*rover.depot) for rover in scenario.rovers]
        positions = scenario.sensors.positions_m - frame.origin
        lists = {"obstacle": scenario.obstacles, "unmapped": scenario.simulation.obstacles}
        obstacles = [
            (f"{label}_{count} {name}".strip(), name, translate(shape, -east, -north))
            for label, listed in lists.items()
            for count, (name, shape) in enumerate(listed, 1)
        ]
        if scenario.boundary is None:
            things = [shapely.MultiPoint([*depots, *positions]), *(o[2] for o in obstacles)]
            area = shapely.box(*shapely.total_bounds(things) + np.array([-10, -10, 10, 10]))
        else:
            area = translate(scenario.boundary, -east, -north)
            self._add_fixture("fence", builder.fence(area))
        self._add_ground(area, [(scenery.kind_of(name), shape) for _, name, shape in obstacles])
        for rover, depot in zip(scenario.rovers, depots, strict=True):
            self._add_fixture("depot", builder.dock(*depot, rover.radius_m, rover.docked_pose.yaw))
        for model, name, shape in obstacles:
            self._add_fixture(model, builder.obstacle(name, shape))
        posts = scenario.site.obstacles[len(scenario.obstacles) :]
        for row, (x, y) in enumerate(positions.tolist()):
            outline = translate(posts[row], -east, -north) if scenario.sensor_radius_m else None
            self._add_sensor(row, x, y, builder.sensor(x, y, outline))

    def _add_ground(
        self, area: shapely.Polygon, patches: list[tuple[str, shapely.Polygon]]
    ) -> None:
        bounds = ground.ground_bounds(area)
        texture = None
        if self._options.decorated:
            texture = self._keep("ground.jpg", ground.ground_texture(bounds, area, patches))
        link = fixture(self._world, _unique("ground", self._taken))
        ground.add_ground(link, self._frame, bounds, texture, self._keep)

    def _add_sensor(self, row: int, x: float, y: float, parts: Iterable[Part]) -> None:
        sensors = self._scenario.sensors
        place = self._frame.on_ground(x, y)
        parts = self._unmerged(parts)
        if not (parts or self._options.decorated):
            return
        link = fixture(self._world, _unique(f"sensor_{sensors.ids[row]}", self._taken), place)
        add_lamp(link, row, lamp_colour(sensors.initial_charge[row]))
        for part in parts:
            pose = (*np.subtract(part.solid.pose[:3], place), *part.solid.pose[3:])
            _add_part(link, part._replace(solid=part.solid._replace(pose=pose)))

    def _add_fixture(self, name: str, parts: Iterable[Part]) -> None:
        if parts := self._unmerged(parts):
            link = fixture(self._world, _unique(name, self._taken))
            for part in parts:
                _add_part(link, part)

    def _unmerged(self, parts: Iterable[Part]) -> list[Part]:
        """Merges the parts that it can, and returns the rest of those that the world needs."""
        rest = []
        for part in parts:
            if not (self._options.decorated or part.scanned or part.collides):
                continue
            if not (self._merges and meshes.is_meshable(part.solid)):
                rest.append(part)
                continue
            surface = meshes.triangles(part.solid)
            if part.collides:
                self._merged[None, False].append(surface)
            if part.colour is not None:
                tile = (surface[0, 0, :2] // _TILE_M).tolist() if part.scanned else ()
                colour = part.colour if self._options.decorated else (0.5, 0.5, 0.5)
                self._merged[(colour, part.scanned, *tile)].append(surface)
        return rest

    def _add_merged(self) -> None:
        if not self._merged:
            return
        link = fixture(self._world, _unique("scenery", self._taken))
        for count, ((colour, scanned, *_), surfaces) in enumerate(self._merged.items()):
            mesh = self._keep(f"scenery_{count}.stl", meshes.as_stl(np.concatenate(surfaces)))
            if isinstance(colour, tuple):
                visual(link, mesh, colour, SCANNED if scanned else UNSCANNED)
            else:
                collision(link, mesh)

    def _keep(self, name: str, content: bytes) -> str:
        self._result.side_files[f"{self._folder}/{name}"] = content
        return f"{self._folder}/{name}"


def _add_part(link: ET.Element, part: Part) -> None:
    if part.colour is not None:
        visual(link, part.solid, part.colour, SCANNED if part.scanned else UNSCANNED)
    if part.collides:
        collision(link, part.solid)


def _unique(name: str, taken: set[str]) -> str:
    """SDF keeps `::` for nested names, and XML cannot hold control characters."""
    name = re.sub(r"(?<=:):|[\x00-\x1f]", "_", name)
    while name in taken:
        name += "_"
    taken.add(name)
    return name
