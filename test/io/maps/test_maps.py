"""Occupancy maps, GeoJSON and rover profiles."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image
from scipy.spatial import KDTree
from sites import only, saved, simulated

from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.maps.occupancy import free_ground
from ehwsn_ros.model.messages import ChargeReport, Event
from ehwsn_ros.model.motion import Odometry


def room(folder, origin=(-2, 3, 0), negate=0):
    """12 by 8 m: a wall with one door, a patch that was never seen, and specks."""
    cells = np.full((160, 240), 254, dtype=np.uint8)
    cells[[0, -1]] = cells[:, [0, -1]] = cells[40:, 118:121] = 0
    cells[60:120, 40:60] = 205
    cells[tuple(np.random.default_rng(1).integers((70, 130), (150, 200), (6, 2)).T)] = 0
    Image.fromarray(255 - cells if negate else cells).save(folder / "room.pgm")
    settings = {"image": "room.pgm", "resolution": 0.05, "origin": list(origin), "negate": negate}
    (folder / "room.yaml").write_text(yaml.safe_dump({**settings, "free_thresh": 0.196}))
    return folder / "room.yaml"


def cell_centres(path):
    """Of the free cells and of the others, worked out apart from our reader."""
    settings = yaml.safe_load(path.read_text())
    grey = np.asarray(Image.open(path.with_name(settings["image"]))) / 255
    free = (grey if settings["negate"] else 1 - grey) < settings["free_thresh"]
    rows, columns = np.indices(free.shape)
    x, y, yaw = settings["origin"]
    local = (columns + 0.5 + 1j * (len(free) - rows - 0.5)) * settings["resolution"]
    centres = complex(x, y) + local * np.exp(1j * yaw)
    return [np.column_stack([c.real, c.imag]) for c in (centres[free], centres[~free])]


def check_a_mission_on(path, folder):
    free, blocked = cell_centres(path)
    walls = KDTree(blocked)
    roomy = free[walls.query(free)[0] > 0.8]
    places = np.random.default_rng(2).choice(roomy, 12).tolist()
    sensors = [{"x": x, "y": y, "initial_charge": 0.1, "capacity_j": 50} for x, y in places]
    document = {"site": {"map": str(path)}, "sensors": sensors, "rover": {"profile": "turtlebot4"}}
    _, messages = simulated(load_scenario(saved(document, folder)).document, wheels=True)
    named = {
        event.text.split()[0] for event in only(Event, messages) if event.kind == "unreachable"
    }
    assert len(only(ChargeReport, messages)) == 12 - len(named) >= 10
    gaps_m = walls.query([odometry.pose.point for odometry in only(Odometry, messages)])[0]
    assert gaps_m.min() > 0.4


@pytest.mark.parametrize("options", [{}, {"origin": (5, -1, 0.7), "negate": 1}])
def test_a_mission_on_a_map_keeps_off_every_cell_that_is_not_free(tmp_path, options):
    check_a_mission_on(room(tmp_path, **options), tmp_path)


def test_a_mission_on_a_map_of_your_own(tmp_path):
    if "EHWSN_TEST_MAP" not in os.environ:
        pytest.skip("set EHWSN_TEST_MAP to a Nav2 map's YAML file")
    check_a_mission_on(Path(os.environ["EHWSN_TEST_MAP"]).resolve(), tmp_path)


def test_a_map_alone_or_without_its_image_says_what_is_missing(tmp_path):
    with pytest.raises(ValueError, match="has no sensors"):
        load_scenario(room(tmp_path))
    (tmp_path / "room.pgm").unlink()
    with pytest.raises(ValueError, match="cannot read its image"):
        load_scenario(
            saved({"site": {"map": "room.yaml"}, "sensors": [{"x": 0, "y": 4}]}, tmp_path)
        )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("negate", "negat", "did you mean negate"),
        ("0.196", "19.6", "free_thresh is 19.6"),
        ("resolution", "cell", "lacks resolution"),
    ],
)
def test_a_slip_in_a_maps_settings_is_named(tmp_path, old, new, cause):
    path = room(tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=cause):
        free_ground(path)


def test_a_map_in_colour_is_the_same_ground(tmp_path):
    path = room(tmp_path)
    grey = free_ground(path)
    Image.open(tmp_path / "room.pgm").convert("RGB").save(tmp_path / "room.pgm", "PNG")
    assert free_ground(path) == grey


def test_a_map_of_too_many_cells_or_specks_is_refused(tmp_path):
    path = room(tmp_path)
    (tmp_path / "room.pgm").write_bytes(b"P5 10000 10000 255 ")
    with pytest.raises(ValueError, match="80,000,000 cells"):
        free_ground(path)
    for share in (0.02, 0.5):  # many specks, and a few ragged patches
        cells = np.random.default_rng(1).random((900, 900)) > share
        Image.fromarray(cells).save(tmp_path / "room.pgm")
        with pytest.raises(ValueError, match="clear its specks"):
            free_ground(path)


def feature(geometry, **properties):
    return {
        "type": "Feature",
        "geometry": shapely.geometry.mapping(geometry),
        "properties": properties,
    }


def test_a_whole_site_in_geojson(tmp_path):
    pond = shapely.box(10.0012, 45.0001, 10.0014, 45.0003)
    features = [
        feature(shapely.box(10.0004, 45.0004, 10.0006, 45.0006), name="barn"),
        feature(shapely.box(10, 45, 10.002, 45.001).difference(pond)),
        feature(shapely.LineString([(10.001, 45.0005), (10.001, 45.0009)]), name="fence"),
        feature(shapely.Point(10.0001, 45.0001), role="depot"),
        feature(shapely.Point(10.0001, 45.0009, 310), id="007", capacity_j=90),
    ]
    (tmp_path / "site.geojson").write_text(json.dumps({"features": features}))
    scenario = load_scenario(tmp_path / "site.geojson")
    assert (scenario.sensors.ids, scenario.sensors.capacity_j[0]) == (("007",), 90)
    assert sorted(name for name, _ in scenario.obstacles) == ["", "barn", "fence"]
    assert scenario.boundary.area == pytest.approx(157.69 * 111.13, rel=1e-3)
    assert math.dist(scenario.depot, scenario.sensors.positions_m[0]) == pytest.approx(
        88.9, abs=0.1
    )


def shapes(folder, *features, **more):
    (folder / "site.geojson").write_text(json.dumps({"features": features, **more}))
    return load_scenario(folder / "site.geojson")


def test_properties_are_read_as_columns_are_and_a_projection_is_undone(tmp_path):
    scenario = shapes(
        tmp_path,
        feature(shapely.Point(500_000, 5e6), Sensor_ID=7, Sunlight="0,5", DevEUI="00a1"),
        feature(shapely.Point(500_100, 5e6), Sensor_ID="07", Sunlight=None),
        crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
    )
    assert (scenario.sensors.ids, scenario.sensors.sunlight.tolist()) == (("7", "07"), [0.5, 1])
    assert scenario.document["sensors"][0]["device"] == "00a1"
    assert math.dist(*scenario.sensors.positions_m) == pytest.approx(100 / 0.9996, abs=0.01)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"geometry": None, "properties": {"id": "b"}}, "shape 2: a sensor needs a point"),
        (feature(shapely.Point(10, 45.001)), "shape 2: it has no id"),
        (feature(shapely.Point(45, 10), id="b"), "shape 2 .* look swapped"),
        (feature(shapely.box(9.99, 44.99, 10.01, 45.01), role="boundry"), "did you mean boundary"),
    ],
)
def test_no_feature_is_dropped_or_guessed_at(tmp_path, other, cause):
    with pytest.raises(ValueError, match=cause):
        shapes(tmp_path, feature(shapely.Point(10, 45), id="a"), other)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not valid JSON"),
        ("[]", "not valid GeoJSON"),
        ('{"features": [1,]}', "comma after the last"),
        ('{"type": "Polygon", "coordinates": [[1]]}', "not valid GeoJSON"),
        ('{"type": "Point", "coordinates": [500000, 5000000]}', "needs a crs"),
        ('{"features": []}', "no shapes"),
    ],
)
def test_bad_geojson_names_its_fault(tmp_path, text, cause):
    (tmp_path / "site.geojson").write_text(text)
    with pytest.raises(ValueError, match=cause):
        load_scenario(tmp_path / "site.geojson")


def test_a_profile_gives_way_to_the_scenarios_own_keys(tmp_path):
    rover = {"profile": "jackal", "speed_mps": 0.5, "interface": {"scan_topic": "front"}}
    scenario = load_scenario(saved({"sensors": [{"x": 1, "y": 1}], "rover": rover}, tmp_path))
    assert (scenario.rover.vehicle.speed_mps, scenario.rover.radius_m) == (0.5, 0.34)
    link = scenario.interface
    assert (link.scan_topic, link.odom_topic) == ("front", "platform/odom/filtered")
