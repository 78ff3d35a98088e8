"""What the page is given, against the record that it comes from."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ehwsn_ros import open_run
from ehwsn_ros.io.run import run_db
from ehwsn_ros.report.collected_data import CollectedData
from ehwsn_ros.report.dark_spells import dark_spells, silent_spells
from ehwsn_ros.report.tracks import simplified

TIMES_S = np.arange(0, 601, 60.0)


def dark_by(spells, time_s):
    return sum(min(until, time_s) - min(since, time_s) for since, until in spells)


@given(st.sets(st.integers(0, 599), max_size=12), st.sets(st.integers(0, 600), max_size=4))
def test_spells_bear_out_every_sample(flips_s, charges_s):
    edges_s = [flip_s + 0.5 for flip_s in sorted(flips_s)] + [700] * (len(flips_s) % 2)
    true = np.reshape(edges_s, (-1, 2))
    dark = np.searchsorted(edges_s, TIMES_S) % 2
    downtime_s = np.array([dark_by(true, time_s) for time_s in TIMES_S], float)
    spells = dark_spells(TIMES_S, downtime_s, dark, sorted(charges_s))
    assert [dark_by(spells, time_s) for time_s in TIMES_S] == pytest.approx(downtime_s, abs=0.1)
    assert np.all(np.diff(np.ravel(spells)) > 0)


def test_downtime_that_a_gateway_backdates_is_drawn_when_it_happened():
    downtime_s = np.array([0, 0, 0, 0, 150, 210, 210, 210, 210, 210, 210.0])
    overdue = np.isin(TIMES_S, (240, 300))
    assert dark_spells(TIMES_S, downtime_s, overdue) == [[90, 300]]


def test_a_sensor_that_is_overdue_with_no_downtime_is_silent_and_not_dark():
    silences, dark = silent_spells(TIMES_S, np.zeros(11), TIMES_S >= 300)
    assert silences == [[300, 601]] and dark_spells(TIMES_S, np.zeros(11), dark) == []


def test_a_thinned_track_keeps_its_corners_and_its_changes_of_activity():
    times_s = np.arange(10_000.0)
    corners = np.array([[0, 0, 0], [3333, 50, 0], [7001, 50, 80], [9999, 0, 0]])
    rows = np.column_stack([np.interp(times_s, corners[:, 0], axis) for axis in corners.T])
    kept = simplified(rows, 30, times_s == 5005)
    assert len(kept) == 30 and {*corners[:, 0], 5005} <= set(kept)


def test_the_readings_that_are_drawn_are_each_sensors_own(real):
    run = open_run(real)
    readings = run.table("readings")
    with run_db.reading(real) as database:
        ids = run_db.stored_scenario(database).sensors.ids
        data = CollectedData(database, len(ids))
        drawn = data.readings()
    for name, points in zip(ids, drawn, strict=True):
        own = readings[readings.sensor_id == name]
        assert sorted(value for _, value in points) == sorted(own.value)
    assert data.running_total("delivered_s")[-1][1] == run.summary["bytes_delivered"] > 0
