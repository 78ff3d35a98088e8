import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros import load_scenario, open_run, simulate
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.folder import claim
from ehwsn_ros.io.scenario import scenario_from

TABLES = "sensors sensor_history charges uploads readings tours track scores events".split()  # noqa: SIM905


def test_it_gives_what_the_command_does(tmp_path):
    document = yard(sensor_defaults={"initial_charge": [0.1, 0.5]}, sensors=[{"x": 3, "y": 8}])
    path = saved(document, tmp_path)
    ehwsn("simulate", path, "--seed", 3, "--duration", 200, "--out", tmp_path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    run = simulate(load_scenario(path), seed=np.int64(3), duration_s=200)
    stored = open_run(tmp_path)
    assert run.summary == stored.summary == json.loads(before[tmp_path / "summary.json"])
    assert all(run.table(name).equals(stored.table(name)) for name in TABLES)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert run.summary != simulate(path, seed=4, duration_s=200).summary | {"seed": 3}


def test_the_tables_add_up_to_the_summary_and_name_their_sensors():
    run = pickle.loads(pickle.dumps(simulate(scenario_from(yard()))))
    charges, readings = run.table("charges"), run.table("readings")
    assert run.folder is None and sorted(charges.sensor_id) == ["behind", "near"]
    assert charges.energy_j.sum() == pytest.approx(run.summary["charged_j"], abs=1e-3)
    assert readings.bytes.sum() == run.table("uploads").bytes.sum() > 0
    assert readings.bytes[readings.delivered_s.notna()].sum() == run.summary["bytes_delivered"]
    assert run.table("track").distance_m.max() == pytest.approx(run.summary["distance_m"], abs=1e-3)
    assert run.table("sensors").values.tolist()[0] == ["near", 3, 8]
    assert run.table("sensor_history").dark.dtype == bool


def test_an_empty_table_keeps_its_columns_and_their_types():
    run = simulate(scenario_from(yard(sensors=[{"x": 3, "y": 8}])), duration_s=1)
    assert run.table("charges").empty and run.table("charges").time_s.dtype == float
    with pytest.raises(ValueError, match="no table called 'meta'; use sensors"):
        run.table("meta")


@pytest.mark.parametrize("name", [*TABLES, "true_track"])
def test_the_manual_lists_and_defines_every_column(name):
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    listing, meanings = page.split("In every table,")
    (row,) = re.findall(rf"^\| `{name}` \|.*\|(.*)\|$", listing, re.MULTILINE)
    columns = simulate(scenario_from(yard()), duration_s=1).table(name).columns.tolist()
    assert re.findall(r"`(\w+)`", row) == columns
    assert all(f"`{column}`" in meanings for column in columns)


def test_a_folder_is_replaced_only_when_asked(tmp_path):
    scenario = scenario_from(yard())
    assert (simulate(scenario, out=tmp_path).folder / "report.html").exists()
    with pytest.raises(ValueError, match="already holds a run"):
        simulate(scenario, out=tmp_path, seed=2)
    assert open_run(tmp_path).summary["seed"] == 1
    assert simulate(scenario, out=str(tmp_path), seed=2, overwrite=True).summary["seed"] == 2


@pytest.mark.parametrize("engine", ["simulate", "ros"])
def test_a_taken_folder_offers_only_the_options_that_would_work(engine, tmp_path):
    scenario = scenario_from(yard())
    run_db.create(tmp_path, scenario, engine=engine)
    with pytest.raises(ValueError, match=r"replace it with overwrite=True$"):
        simulate(scenario, out=tmp_path)
    assert ehwsn("simulate", "--out", tmp_path).stderr.endswith("replace it with --overwrite\n")
    with pytest.raises(ValueError, match="--overwrite") as by_a_mission:
        claim(tmp_path, overwrite=False)
    assert ("--resume" in str(by_a_mission.value)) == (engine == "ros")


@pytest.mark.parametrize("given", [{"seed": -1}, {"duration_s": 0}, {"policy": "best"}], ids=str)
def test_bad_input_is_named(given):
    with pytest.raises(ValueError, match=next(iter(given))):
        simulate(scenario_from(yard()), **given)
