import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
from sites import saved, yard

from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.io.scenario.schema import schema
from ehwsn_ros.mission.dispatch.reachability import fleet_reachability
from ehwsn_ros.model.errors import TooLargeError

ONE = "sensors: [{x: 1, y: 2}]\n"


def load(tmp_path, text, name="site.yaml"):
    (tmp_path / name).write_text(text)
    return load_scenario(tmp_path / name)


def test_the_bundled_farm_can_be_served_whole():
    farm = load_scenario()
    assert len(farm.sensors) == 60
    assert not fleet_reachability(farm)[1]


def test_a_bare_table_in_degrees_gets_true_distances(tmp_path):
    scenario = load(tmp_path, "lat,lon\n45,179.995\n45,-179.995\n", "site.csv")
    assert math.dist(*scenario.sensors.positions_m) == pytest.approx(788.47, abs=0.05)
    assert scenario.climate.latitude == 45


def test_the_default_depot_is_not_in_the_barn(tmp_path):
    document = yard(sensors=[{"x": 0, "y": 0}, {"x": 22, "y": 0}])
    del document["site"]["depot"]
    assert not fleet_reachability(load_scenario(saved(document, tmp_path)))[1]


def test_the_stored_document_gives_the_same_scenario():
    farm = load_scenario()
    again = scenario_from(farm.document)
    assert (again.document, again.site) == (farm.document, farm.site)
    assert np.array_equal(again.sensors.initial_charge, farm.sensors.initial_charge)


def test_yaml_keeps_ids_as_typed_and_reads_numbers_as_meant(tmp_path):
    text = "duration_s: 1e4\nsensors: [{id: 007, x: 010, y: 0}, {id: no, x: 08, y: 1}]"
    scenario = load(tmp_path, text)
    assert (scenario.sensors.ids, scenario.duration_s) == (("007", "no"), 10_000)
    assert scenario.sensors.positions_m[:, 0].tolist() == [10, 8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- a", "the scenario is"),
        ("name: a", "lacks sensors"),
        ("sensors: []", "at least 1"),
        ("sensors: gone.csv", "cannot read"),
        ("sensors: [{x: 1}]", r"sensors\[0\].*x and y"),
        ("sensors: [{x: .nan, y: 1}]", r"sensors\[0\].x is nan"),
        ("sensors: [{id: a, x: 1, y: 1}, {id: a, x: 2, y: 2}]", "same id, 'a'"),
        ("sensors: [{latitude: 117, longitude: 46}]", "at most 90"),
        ("sensors: [{latitude: 46, longitude: 11}]\nsite: {depot: [46, 11]}", "is in metres"),
        ("sensors: [", "not valid YAML"),
        (ONE + ONE, "line 2.*given twice"),
        (ONE + "rover: {sped_mps: 1}", "did you mean speed_mps"),
        (ONE + "rover: {speed_mps: fast}", "rover.speed_mps is 'fast'"),
        (ONE + "sensor_default: {}", "did you mean sensor_defaults"),
        (ONE + "depot: [0, 0]", "belongs under site"),
        (ONE + "rover: {role: chargr}", "did you mean charger"),
        (ONE + "rover: {speed_mps: 1,5}", "decimals with a point"),
        (ONE + "rover: {speed_mps: 1, Speed_mps: 2}", "rover.speed_mps is given twice"),
        (ONE + "rover: {reserve: 15}", "for 15%, give 0.15"),
        (ONE + "duration_s: 3,600", "no thousands separator"),
        (ONE + 'name: "a\\0"', "control characters"),
        (ONE + "site: {boundary: [[9000, 0], [9009, 0], [9000, 9]]}", "9.0 km from the nearest"),
        ("sensors: [{x: 1, y: 2, latitude: 3}]", "has latitude, and lacks longitude"),
        ("sensors: [{x: 11.088, y: 46.312}, {x: 11.089, y: 46.329}]", "look like degrees"),
        (
            "sensors: [{latitude: 9, longitude: 46}]\nsite: {depot: {latitude: 46, longitude: 9}}",
            "from site.depot; latitude and longitude look swapped",
        ),
        (ONE + "format: 2", "reads only 1"),
        (ONE + "tours: {charging_policy: psychic}", "k_cluster"),
        (ONE + "site: {boundary: [[0, 0], [9, 9], [9, 0], [0, 9]]}", "not a simple polygon"),
        (ONE + "site: {depot: [0, 0], obstacles: [{center: [0, 0], radius_m: 1}]}", "site.depot"),
        (ONE + "sensor_defaults: {buffer_bytes: 8}", "less than reading_bytes"),
    ],
)
def test_a_bad_scenario_names_the_file_and_the_fault(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        load(tmp_path, text)
    assert "site.yaml" in str(caught.value)


def test_keys_choices_and_numbers_may_be_typed_loosely(tmp_path):
    text = "Name: 010\nSensors: [{ID: 007, X: '1', Y: 2, sunlight: }]\nRover:\n  Profile: Jackal\n"
    scenario = load(tmp_path, text + "  Role: Sink\n  speed-mps:\xa00,5\n")
    assert (scenario.name, scenario.sensors.ids) == ("010", ("007",))
    rover = scenario.rover
    assert (rover.role, rover.vehicle.speed_mps, rover.radius_m) == ("sink", 0.5, 0.34)


@pytest.mark.parametrize(
    "text",
    [
        "gateway: {kind: json, broker: 'mqtt://localhost', password: hunter2}",
        "gateway: {kind: json, broker: 'mqtt://me:hunter2@localhost'}",
        "gateway: {kind: json, password:hunter2}",
        "gateway: password hunter2",
        "gateway: {password: *hunter2}",
    ],
)
def test_a_password_in_the_wrong_place_is_not_repeated(tmp_path, text):
    with pytest.raises(ValueError, match=r"gateway|line 2") as caught:
        load(tmp_path, ONE + text)
    assert "hunter2" not in str(caught.value)


FIELD = "id,lat,lon\na,46.31,11.08\nb,46.311,11.081\nc,46.312,11.08\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            FIELD + "d,11.08,46.31",
            "line 5 is .* km from the rest; latitude and longitude look swap",
        ),
        (FIELD + "d,46.31,-11.08", "line 5 .* the longitude's sign"),
        (FIELD + "d,0,0", "line 5 .* no fix"),
        (FIELD + "a,46.31,11.08", "line 2 and line 5 have the same id"),
        (FIELD.replace("lat,lon", "y,x"), "look like degrees"),
        ("lat,lon\n-117.08,46.77", "line 2: .* look swapped"),
        ("lat,lon\n5180586,493383", "if they are metres, name them x and y"),
        ("x,y\n493383,5180586\n493510,518056\n493574,5180572", "line 3 is 4,662.5 km"),
        ("x,y,sunlight\n1,2,1\n3,4,50", "line 3: sunlight is 50.0; .* give 0.5"),
    ],
)
def test_a_slip_in_a_table_is_named(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        load(tmp_path, text, "site.csv")


def test_a_sensor_that_may_really_be_remote_is_kept_with_a_note(tmp_path):
    scenario = load(tmp_path, FIELD + "d,46.41,11.08", "site.csv")
    assert len(scenario.sensors) == 4
    assert any("line 5 is 11.0 km from the rest" in note for note in scenario.notes)


def test_a_boundary_table_is_checked_as_sensors_are(tmp_path):
    (tmp_path / "field.csv").write_text(FIELD)
    (tmp_path / "edge.csv").write_text("lat;lon\n11,07;46,3\n11,09;46,3\n11,08;46,32\n")
    with pytest.raises(ValueError, match=r"edge.csv, line 2 .* look swapped"):
        load(tmp_path, "sensors: field.csv\nsite: {boundary: edge.csv}")


def test_ten_thousand_sensors_are_read_and_one_more_is_refused(tmp_path):
    text = "x,y\n" + "".join(f"{i % 100},{i // 100}\n" for i in range(10_000))
    assert len(load(tmp_path, text, "site.csv").sensors) == 10_000
    with pytest.raises(TooLargeError, match="10,000 rows"):
        load(tmp_path, text + "1,1", "site.csv")


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 40 + "]" * 40,
        "a: " + "[" * 100_000,
        "0: &0 [1]\n" + "".join(f"{i + 1}: &{i + 1} [*{i}, *{i}, *{i}]\n" for i in range(25)),
        "0: &0 [1]\n" + "".join(f"{i + 1}: &{i + 1} [*{i}]\n" for i in range(40)),
        "sensors: [&a {x: 1, y: 1}" + ", *a" * 10_000 + "]",
    ],
    ids=["deep", "very deep", "wide aliases", "deep aliases", "sensors"],
)
def test_yaml_past_a_limit_is_refused(tmp_path, text):
    with pytest.raises(TooLargeError, match="limit"):
        load(tmp_path, text)


def test_a_huge_file_or_a_pipe_is_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9)
    for name, cause in (("pipe.csv", "a pipe"), ("huge.csv", "over 32 MB")):
        with pytest.raises(ValueError, match=cause):
            load(tmp_path, f"sensors: {name}")


def keys(rules):
    for key, rule in {**rules.get("properties", {}), "": rules.get("items")}.items():
        yield from [key, *keys(rule)] if rule else []


def test_every_key_is_in_the_manual():
    manual = "".join(page.read_text() for page in Path(__file__).parents[3].glob("docs/**/*.md"))
    missing = sorted(set(keys(schema())) - {"", *re.findall(r"\w+", manual)})
    assert not missing
