"""Dates, decoded fields and thinning."""

import csv
import io
import json
import math

import numpy as np
import pytest
from sites import ehwsn, yard

from ehwsn_ros import open_run, simulate
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.export import DateRange, ReadingsExport
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.baseline import without_rover

DAY_S = 86_400
START_S = 1_809_316_800.0  # 3 May 2027, 06:00 in Rome
REAL = scenario_from(
    yard(site={"time_zone": "Europe/Rome"}, gateway={"kind": "json", "broker": "mqtt://127.0.0.1"})
)


@pytest.fixture
def recorder(tmp_path):
    run_db.create(tmp_path, REAL, engine="ros")
    recorder = Recorder(tmp_path, REAL, durable=False)
    recorder.record(m.CalendarOffset(0.0))
    return recorder


def status(time_s, start_s=START_S, offset_s=0.0):
    return m.MissionStatus(time_s, start_s, m.MissionState.RUNNING, calendar_offset_s=offset_s)


def reading(number, time_s, fields, offset_s=0.0):
    payloads = (json.dumps({"port": 2, "data": "", "decoded": fields}),)
    one = np.zeros(1)
    return m.Readings(
        time_s, "near", "", number, 4, one, one, "", payloads, calendar_offset_s=offset_s
    )


def states(time_s):
    return m.SensorStates(time_s, np.ones(3), np.zeros(3), np.zeros(3, bool), *np.zeros((6, 3)))


def exported(folder, *limits):
    with run_db.reading(folder) as database:
        ReadingsExport(database, DateRange(*limits)).write(stream := io.StringIO())
    return list(csv.DictReader(io.StringIO(stream.getvalue())))


def test_each_decoded_field_gets_a_column_and_text_stays_text(recorder, tmp_path):
    recorder.record(status(START_S))
    recorder.record(reading(0, START_S, {"value": -1.5, "probes": [{"wet": True}, {"wet": None}]}))
    recorder.record(reading(1, START_S + 1, {"note": "=cmd()\ud800", 'a,"b': 2}))
    recorder.close("finished", without_rover)
    first, second = exported(tmp_path)
    assert (first["decoded.value"], first["decoded.probes.0.wet"], first["decoded.note"]) == (
        "-1.5",
        "true",
        "",
    )
    assert (second["decoded.note"], second['decoded.a,"b']) == ("'=cmd()?", "2")


def test_an_export_is_limited_by_the_sites_own_days(recorder, tmp_path):
    recorder.record(status(START_S))
    for number, hours in enumerate((17.9, 18, 41.9, 42)):
        recorder.record(reading(number, START_S + 3600 * hours, {}))
    recorder.close("finished", without_rover)
    dates = [row["date"] for row in exported(tmp_path, "2027-05-04", "2027-05-04")]
    assert dates == ["2027-05-04T00:00:00+02:00", "2027-05-04T23:54:00+02:00"]
    for limits, cause in (
        (["--from", "May"], "give a date"),
        (["--from", "2027-05-05", "--until", "2027-05-04"], "later"),
    ):
        result = ehwsn("export", tmp_path, *limits)
        assert result.returncode == 2 and cause in result.stderr
    assert not (tmp_path / "readings.csv").exists()


def test_a_run_that_began_before_the_date_was_set_gets_its_true_dates(recorder, tmp_path):
    recorder.record(status(30.0, start_s=30.0))
    recorder.record(status(90.0, start_s=30.0, offset_s=START_S - 30))
    recorder.record(states(630.0))
    recorder.close("finished", without_rover)
    summary = open_run(tmp_path).summary
    assert (summary["started_at"], summary["ended_at"]) == (
        "2027-05-03T06:00:00+02:00",
        "2027-05-03T06:10:00+02:00",
    )


def test_a_simulation_has_dates_only_if_it_is_given_a_start(tmp_path):
    assert (
        simulate(scenario_from(yard(start="2027-05-03"))).summary["started_at"]
        == "2027-05-03T00:00:00+00:00"
    )
    assert simulate(scenario_from(yard()), out=tmp_path).summary["started_at"] is None
    assert "no dates" in ehwsn("export", tmp_path, "--from", "2027-05-03").stderr


def test_old_levels_and_tracks_are_thinned_to_their_shape_and_readings_never(recorder, tmp_path):
    recorder.record(status(START_S))
    for step in range(9 * DAY_S // 900):
        time_s = START_S + 900 * step
        recorder.record(reading(step, time_s, {}))
        recorder.record(states(time_s))
        for second in range(100 * (step % 96 == 0)):  # east for 50 m, and then north
            pose = Pose(min(second, 50), max(second - 50, 0), (second > 50) * math.pi / 2)
            moved = (m.Phase.DRIVING, "", False, 1, None, 0, 1)
            recorder.record(m.RoverState(time_s + second, "rover", pose, 1, step + second, *moved))
        recorder.commit()
    recorder.close("finished", without_rover)
    run = open_run(tmp_path)
    assert len(run.table("readings")) == 9 * 96
    samples = (run.table("sensor_history").time_s.drop_duplicates() // DAY_S).value_counts()
    assert (samples[0], samples[2], samples[8]) == (6, 96, 96)
    track = run.table("track")
    old = track[track.time_s < DAY_S]
    assert {(0, 0), (50, 0), (50, 49)} <= set(zip(old.x_m, old.y_m, strict=True)) and len(old) <= 5
    assert len(track[track.time_s >= 8 * DAY_S]) == 100
