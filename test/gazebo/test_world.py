import shutil
import subprocess
import xml.etree.ElementTree as ET
from dataclasses import replace

import numpy as np
import pytest
import shapely
import yaml
from sites import ehwsn, saved, yard

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.lamps import lamp_colour
from ehwsn_ros.gazebo.meshes import triangles
from ehwsn_ros.gazebo.rover import rover_urdf
from ehwsn_ros.gazebo.sdf import Solid
from ehwsn_ros.gazebo.world import build_world, write_world
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.files import bundled
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.scenario import Obstacle
from ehwsn_ros.model.terrain import Terrain

AWKWARD = ["<plugin/>", "R&D", "two words", "été", "a::b", "a:_b", "__x__", 'say "hi"']


def world_sdf(scenario):
    return build_world(scenario).text


def numbers(text):
    return [float(word) for word in text.split()]


def check_sdf(path):
    if not shutil.which("ign"):
        pytest.skip("Debian's libsdformat-dev and ignition-tools are not installed")
    return subprocess.run(["ign", "sdf", "-k", path], capture_output=True, text=True)


def written(tmp_path, *scenario):
    assert ehwsn("world", *scenario, "--out", tmp_path / "world.sdf").returncode == 0
    return tmp_path / "world.sdf"


def sensors_in(text):
    models = ET.fromstring(text).iterfind("world/model")
    return {
        model.get("name"): [float(value) for value in model.findtext("pose").split()[:2]]
        for model in models
        if model.get("name").startswith("sensor_")
    }


def test_the_farms_world_is_valid_and_has_every_sensor_in_its_place(tmp_path):
    path, farm = written(tmp_path), load_scenario()
    assert np.array_equal(list(sensors_in(path.read_text()).values()), farm.sensors.positions_m)
    assert "<uri>" not in path.read_text()
    result = check_sdf(path)
    assert result.stdout.strip() == "Valid." and "Warning" not in result.stderr


def test_awkward_ids_stay_text_in_a_valid_world(tmp_path):
    rows = (f"{name}\t{row}\t5" for row, name in enumerate(AWKWARD))
    (tmp_path / "odd.tsv").write_text("\n".join(["id\tx\ty", *rows]), encoding="utf-8")
    path = written(tmp_path, tmp_path / "odd.tsv")
    names = sensors_in(path.read_text(encoding="utf-8"))
    assert len(names) == len(AWKWARD)
    assert all(f"sensor_{name}" in names for name in AWKWARD if "::" not in name)
    assert check_sdf(path).stdout.strip() == "Valid."


def test_the_checker_does_reject_a_bad_world(tmp_path):
    (tmp_path / "bad.sdf").write_text(world_sdf(load_scenario()).replace("sensor_lane", "depot"))
    assert check_sdf(tmp_path / "bad.sdf").returncode != 0


def test_a_site_in_utm_is_moved_to_the_worlds_origin(tmp_path):
    document = {"site": {"depot": [5e5, 5e6]}, "sensors": [{"id": "a", "x": 5e5 + 3, "y": 5e6}]}
    scenario = load_scenario(saved(document, tmp_path))
    assert sensors_in(world_sdf(scenario)) == {"sensor_a": [3, 0]}
    assert WorldFrame(scenario).on_site(3, 0) == (5e5 + 3, 5e6)


def test_the_description_for_rviz_is_valid_urdf(tmp_path):
    rover = load_scenario(saved(yard(rover={"name": "7 <dwarfs>"}), tmp_path)).rover
    (tmp_path / "rover.urdf").write_text(rover_urdf(rover, "base"))
    robot = ET.parse(tmp_path / "rover.urdf").getroot()
    assert (robot.get("name"), len(robot.findall("link/visual"))) == ("rover_7_dwarfs", 5)


def test_the_rviz_configuration_shows_the_topics_that_we_publish():
    displays = yaml.safe_load(bundled("mission.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    topics = {(d.get("Topic") or d["Description Topic"])["Value"] for d in displays}
    assert topics == {"field_markers", "tour_path", "rover_description"}


def test_a_rover_may_have_the_name_of_a_piece_of_scenery():
    rovers = [{"name": name} for name in ("ground", "fence", "sun")]
    world = ET.fromstring(world_sdf(scenario_from(yard(rovers=rovers))))[0]
    names = [part.get("name") for part in world if part.tag in ("model", "light")]
    assert len(names) == len(set(names))


def test_the_whole_rover_is_within_its_radius():
    scenario = scenario_from(yard(rover={"radius_m": 0.5}))
    rover = ET.fromstring(world_sdf(scenario)).find("world/model[@name='rover']")
    for link in rover.iterfind("link"):
        offset = numbers(link.findtext("pose", "0 0 0"))[:3]
        for part in [*link.iterfind("visual"), *link.iterfind("collision")]:
            (shape,) = part.find("geometry")
            size = numbers(" ".join(child.text for child in shape))
            corners = triangles(Solid(shape.tag, size, numbers(part.findtext("pose")))) + offset
            assert np.hypot(corners[..., 0], corners[..., 1]).max() <= 0.5


def test_on_a_hill_the_ground_is_the_terrain_and_the_sensors_stand_on_it(tmp_path):
    scenario = scenario_from(yard())
    hill = Terrain((-40, -40), 10, 800 + np.random.default_rng(0).uniform(0, 1, (9, 11)))
    scenario = replace(scenario, site=replace(scenario.site, terrain=hill))
    write_world(scenario, tmp_path / "a hill.sdf")
    world = ET.parse(tmp_path / "a hill.sdf")
    (mesh,) = {uri.text for uri in world.iter("uri")}
    lines = (tmp_path / mesh).read_text().splitlines()
    places = [numbers(line[2:]) for line in lines if line.startswith("v ")][:-3]  # less the keel
    places.append(numbers(world.findtext("world/model[@name='sensor_near']/pose"))[:3])
    places = np.array(places)
    assert places[:, 2] == pytest.approx(
        hill.height_m(places[:, :2]) - hill.height_m((0, 0)), abs=1e-3
    )


def test_an_orchard_is_merged_into_a_few_meshes_that_hold_every_tree():
    places = [(5.0 * (n % 40), 5.0 * (n // 40)) for n in range(1000)]
    trees = tuple(Obstacle("tree", shapely.Point(place).buffer(0.5)) for place in places)
    world = build_world(replace(scenario_from(yard()), obstacles=trees))
    root = ET.fromstring(world.text)
    assert len(root.findall(".//visual")) < 100
    stl = world.side_files[root.findtext(".//collision//uri")]
    records = np.frombuffer(stl[84:], [("n", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    corners = shapely.STRtree(shapely.points(records["corners"][..., :2].reshape(-1, 2)))
    assert corners.query_nearest(shapely.points(places), return_distance=True)[1].max() < 0.51


def test_a_lamp_goes_from_green_to_red_to_black():
    full, half, low = map(lamp_colour, (1.0, 0.45, 0.05))
    assert full[1] > 0.5 > full[0] and min(half[:2]) > 0.5 and low[0] > 0.5 > low[1]
    assert max(lamp_colour(0.0, dark=True)) < 0.1 < min(lamp_colour(np.nan))
