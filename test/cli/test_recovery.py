"""Missions that are killed, or run out of disk, and carry on."""

import json
import resource
import sqlite3
import subprocess
from contextlib import closing

import pytest
from sites import EHWSN, ehwsn, saved, yard

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import nodes_of
from killing import BUSY_YARD, EVERYTHING, audit, audit_rover, run_with_kills
from ros_probe import until

from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.msg import Readings
from ehwsn_ros.ros.runtime.topics import latched


@pytest.mark.parametrize(
    "kills",
    [
        [(16, "gateway"), (40, "dispatcher"), (90, "planner"), (150, "scheduler")],
        [(8, "controller"), (30, EVERYTHING), (120, "builtin_rover")],
    ],
    ids=["at the base", "on the rover"],
)
def test_no_reading_is_lost_or_doubled_whatever_is_killed(ros, tmp_path, kills):
    audit(tmp_path / "run", run_with_kills(ros, tmp_path, kills))
    audit_rover(tmp_path / "run")


def test_a_full_disk_stops_the_mission_and_it_resumes_with_room(ros, tmp_path):
    """A limit on the size of files, imposed once readings flow, stands in for the disk."""
    batches = ros.listen(Readings, "readings", latched(1000))
    document = {**BUSY_YARD, "duration_s": 300, "schedulers": {}}
    command = [*EHWSN, "mission", saved(document, tmp_path), "--out", tmp_path, "--speed"]
    process = ros.run([*command, 10], stderr=subprocess.PIPE, text=True)
    until(lambda: batches, "a reading", 120)
    for pid in (process.pid, *nodes_of(process).values()):
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, 0))
    said = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and "disk is full" in said and "Traceback" not in said, said
    assert ros.run([*command, 1000, "--resume"]).wait(200) == 0
    audit(tmp_path, batches)
    again = ehwsn("mission", "--out", tmp_path, "--resume")
    assert again.returncode == 0 and "already finished" in again.stderr


@pytest.mark.parametrize(
    ("change", "flags", "cause"),
    [
        ("", ["--seed", 7], "another `seed`"),
        ("", ["--duration", -7], "duration_s is -7"),
        ("", ["--rover", "external"], "began with --rover builtin"),
        ("", ["--overwrite"], "not both"),
        ("PRAGMA user_version = 3", [], "upgrade ehwsn_ros"),
        (
            f"UPDATE meta SET value = '{json.dumps('simulate')}' WHERE key = 'engine'",
            [],
            "simulate",
        ),
    ],
)
def test_a_run_that_cannot_be_resumed_so_is_left_untouched(tmp_path, change, flags, cause):
    run_db.create(tmp_path, scenario_from(yard()), engine="ros", setup={"rover": "builtin"})
    with closing(sqlite3.connect(tmp_path / "mission.db")) as database:
        database.executescript(change)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = ehwsn("mission", "--out", tmp_path, "--resume", *flags)
    assert result.returncode == 2 and cause in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
