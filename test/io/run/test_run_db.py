import csv
import io
import os
import sqlite3

import pytest
from sites import yard

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import ReadingsExport
from ehwsn_ros.io.run.folder import claim, lock_shared
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.io.run.summary import summarise, with_baseline
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.messages import Readings, SensorStates
from ehwsn_ros.simulation.baseline import without_rover
from ehwsn_ros.simulation.simulator import Simulation


def new_run(folder, scenario):
    run_db.create(folder, scenario, engine="ros")
    return Recorder(folder, scenario, durable=False)


def record(folder, document):
    scenario = scenario_from(document)
    recorder = new_run(folder, scenario)
    for message in Simulation(scenario):
        recorder.record(message)
    recorder.close("finished", without_rover)


def summary_of(folder):
    with with_baseline(folder, without_rover) as database:
        return summarise(database)


@pytest.mark.parametrize("first", [Readings, SensorStates])
def test_bytes_balance_at_every_commit_whichever_message_comes_first(tmp_path, first):
    scenario = scenario_from(yard(sensor_defaults={"buffer_bytes": 640, "sample_period_s": 5}))
    recorder, held, carried = new_run(tmp_path, scenario), [], 0
    for message in Simulation(scenario):
        if first is SensorStates and isinstance(message, Readings):
            held.append(message)
            continue
        for item in [message, *held]:
            recorder.record(item)
            recorder.commit()
            s = summary_of(tmp_path)
            assert (
                s["bytes_generated"]
                == s["bytes_delivered"] + s["bytes_buffered"] + s["bytes_dropped"]
            )
            carried = max(carried, s["bytes_carried"])
        held = []
    recorder.close("finished", without_rover)
    assert carried and s["bytes_delivered"] and s["bytes_dropped"]


def test_an_export_holds_every_delivered_reading_and_no_formula(tmp_path):
    names = ["=1+1", 'a,"b"; DROP TABLE sensors', "-7"]
    document = yard()
    for sensor, name in zip(document["sensors"], names, strict=True):
        sensor["id"] = name
    record(tmp_path, document)
    with run_db.reading(tmp_path) as database:
        ReadingsExport(database).write(stream := io.StringIO())
    rows = list(csv.DictReader(io.StringIO(stream.getvalue())))
    assert {row["sensor_id"] for row in rows} == {"'=1+1", *names[1:]}
    assert sum(int(row["bytes"]) for row in rows) == summary_of(tmp_path)["bytes_delivered"]
    assert all(
        float(r["time_s"]) <= float(r["collected_s"]) < float(r["delivered_s"]) for r in rows
    )


def test_a_run_is_not_replaced_unasked_nor_while_it_is_running(tmp_path):
    scenario = scenario_from(yard())
    lock, running = lock_shared(tmp_path), new_run(tmp_path, scenario)
    with pytest.raises(ValueError, match="is running"):
        claim(tmp_path, overwrite=True)
    with pytest.raises(ValueError, match="is running"):
        Recorder(tmp_path, scenario)
    running.close("interrupted", without_rover)
    os.close(lock)
    with pytest.raises(ValueError, match="--overwrite"):
        claim(tmp_path, overwrite=False)
    assert summary_of(tmp_path)["state"] == "interrupted"


@pytest.mark.parametrize(
    ("damage", "cause"),
    [("PRAGMA user_version = 99", "upgrade"), ("PRAGMA application_id = 0", "not written by")],
)
def test_a_database_of_another_kind_is_refused(tmp_path, damage, cause):
    record(tmp_path, yard())
    database = sqlite3.connect(tmp_path / "mission.db")
    database.execute(damage)
    database.close()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=cause):
        summary_of(tmp_path)
    with pytest.raises(ValueError, match=cause):
        Recorder(tmp_path, scenario_from(yard()))
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
