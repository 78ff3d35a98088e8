"""`format_1/` has runs as the first release wrote them, with their files as text. Never edit them.

Its own is simulated. `paused/` ran over ROS, and was ended in mid-tour. `real/` heard a broker.
"""

import csv
import json
import shutil
import sqlite3
import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
from broker import Mosquitto
from gateway_rig import MORNING_S, chirpstack_up
from sites import EHWSN, ehwsn

from ehwsn_ros import open_run, simulate

RELEASED = Path(__file__).with_name("format_1")
SUMMARY = json.loads((RELEASED / "summary.json").read_text())


def unpacked(source, folder):
    for name in ("scenario.used.yaml", "summary.json"):
        shutil.copy(source / name, folder)
    for path in source.glob("*.sql"):
        with closing(sqlite3.connect(folder / f"{path.stem}.db")) as database:
            database.executescript(path.read_text())
    for path in source.glob("*.hex"):
        pages = (bytes.fromhex(line).ljust(4096, b"\0") for line in path.read_text().splitlines())
        (folder / path.stem).write_bytes(b"".join(pages))
    return folder


def rows_of(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def exported(folder):
    assert ehwsn("export", folder).returncode == 0
    return rows_of(folder / "readings.csv")


@pytest.fixture
def folder(tmp_path):
    return unpacked(RELEASED, tmp_path)


def test_a_released_run_opens_whole(folder):
    run = open_run(folder)
    assert run.summary.items() >= SUMMARY.items()
    assert len(run.table("charges")) == 2 and len(run.table("readings")) == 144
    assert run.table("true_track").empty


def test_its_export_and_summary_are_written_again_as_they_were(folder):
    for command in ("export", "report"):
        result = ehwsn(command, folder)
        assert result.returncode == 0, result.stderr
    assert (folder / "readings.csv").read_text() == (RELEASED / "readings.csv").read_text()
    assert json.loads((folder / "summary.json").read_text()).items() >= SUMMARY.items()
    assert "yard" in (folder / "report.html").read_text()


def test_its_scenario_runs_again():
    summary = simulate(RELEASED / "scenario.used.yaml").summary
    assert (summary["charges"], summary["bytes_delivered"]) == (2, SUMMARY["bytes_delivered"])


@pytest.mark.parametrize("name", ["paused", "real"])
def test_reading_a_run_from_ros_gives_all_that_it_had_and_changes_nothing(name, tmp_path):
    before = (unpacked(RELEASED / name, tmp_path) / "mission.db").read_bytes()
    summary = json.loads((RELEASED / name / "summary.json").read_text())
    assert open_run(tmp_path).summary.items() >= summary.items()
    for was, now in zip(rows_of(RELEASED / name / "readings.csv"), exported(tmp_path), strict=True):
        assert now.items() >= was.items()
    assert ehwsn("status", tmp_path).returncode == 0
    assert (tmp_path / "mission.db").read_bytes() == before


def test_a_paused_run_stays_paused_and_then_finishes_its_tour(ros, tmp_path):
    from ros_probe import until

    unpacked(RELEASED / "paused", tmp_path)
    mission = ros.run([*EHWSN, "mission", "--out", tmp_path, "--resume", "--speed", 5])
    until(lambda: "yard: paused" in ehwsn("status", tmp_path).stdout, "the pause")
    mission.terminate()
    mission.wait(60)
    assert ehwsn("resume", tmp_path).returncode == 0
    assert ros.run([*EHWSN, "mission", "--out", tmp_path, "--resume"]).wait(200) == 0
    run = open_run(tmp_path)
    assert (run.summary["format"], run.summary["state"]) == (2, "finished")
    assert sorted(run.table("charges").sensor_id) == ["behind", "near"]
    assert run.table("track").distance_m.is_monotonic_increasing
    now = {(row["sensor_id"], row["sequence"]): row for row in exported(tmp_path)}
    for was in rows_of(RELEASED / "paused/readings.csv"):
        row = now[was["sensor_id"], was["sequence"]]
        assert row["delivered_s"] and {**row, "delivered_s": ""} == was


def test_a_run_of_real_sensors_goes_on_with_its_readings_dated(ros, tmp_path):
    from ros_probe import until

    unpacked(RELEASED / "real", tmp_path)
    with Mosquitto(tmp_path) as broker:
        assert ehwsn("set", tmp_path, "gateway.broker", broker.url).returncode == 0
        ros.run([*EHWSN, "mission", "--out", tmp_path, "--forever"])
        taken_s = time.time()

        def has_the_new_one():
            broker.publish([chirpstack_up("near", 3, taken_s - MORNING_S, 23)])
            return len(exported(tmp_path)) == 4

        until(has_the_new_one, "the reading")
    rows = exported(tmp_path)
    assert [row["decoded.value"] for row in rows] == ["20", "21", "22", "23"]
    assert rows[0]["date"].startswith("2026-12-25T00:42")
    assert datetime.fromisoformat(rows[3]["date"]).timestamp() == pytest.approx(taken_s, abs=3)
