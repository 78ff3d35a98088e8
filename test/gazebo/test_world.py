import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest
import yaml
from sites import ehwsn, saved, yard

from ehwsn_ros.gazebo.frame import WorldFrame
from ehwsn_ros.gazebo.rover import rover_urdf
from ehwsn_ros.gazebo.world import build_world
from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.files import bundled
from ehwsn_ros.io.scenario import scenario_from

AWKWARD = ["<plugin/>", "R&D", "two words", "été", "a::b", "a:_b", "__x__", 'say "hi"']


def world_sdf(scenario):
    return build_world(scenario).text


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
