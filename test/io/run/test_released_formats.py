"""`format_1/` is a run as the first release wrote it, with its database as text. Never edit it."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sites import ehwsn

from ehwsn_ros import open_run, simulate

RELEASED = Path(__file__).with_name("format_1")
SUMMARY = json.loads((RELEASED / "summary.json").read_text())


@pytest.fixture
def folder(tmp_path):
    for name in ("scenario.used.yaml", "summary.json"):
        shutil.copy(RELEASED / name, tmp_path)
    with closing(sqlite3.connect(tmp_path / "mission.db")) as database:
        database.executescript((RELEASED / "mission.sql").read_text())
    return tmp_path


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
