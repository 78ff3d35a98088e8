"""Readings and small states across duplicates and restarts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import only, yard

from ehwsn_ros.gateways.persistent_field import PersistentField
from ehwsn_ros.io.run import run_db
from ehwsn_ros.io.run.checkpoint import Checkpoint, read_checkpoint
from ehwsn_ros.io.run.recorder import Recorder
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.baseline import without_rover
from ehwsn_ros.simulation.field import SimulatedField

YARD = scenario_from(yard())
RUNNING = m.MissionStatus(0.0, 0.0, m.MissionState.RUNNING)


def recorder_in(folder):
    if not (folder / "mission.db").exists():
        run_db.create(folder, YARD, engine="ros")
    recorder = Recorder(folder, YARD, durable=False)
    recorder.record(RUNNING)
    return recorder


def batch(first, count, session="", **changes):
    values = np.arange(first, first + count, dtype=float)
    fields = {"sensor_id": "near", "rover": "", "ages_s": np.zeros(count), **changes}
    return m.Readings(
        1.0, first_sequence=first, reading_bytes=8, values=values, session=session, **fields
    )


@given(
    st.lists(st.tuples(st.integers(0, 20), st.integers(0, 8), st.sampled_from("ab")), max_size=12)
)
def test_overlapping_batches_in_any_order_store_each_reading_once(tmp_path_factory, batches):
    folder = tmp_path_factory.mktemp("run")
    for half in (batches[::2], batches):
        recorder = recorder_in(folder)
        for numbers in half:
            recorder.record(batch(*numbers))
        recorder.close("interrupted", without_rover)
    with run_db.reading(folder) as database:
        query = "SELECT session, sequence, value FROM readings JOIN uploads USING (upload)"
        rows = sorted(database.execute(query))
    assert rows == sorted(
        {(s, n, n) for first, size, s in batches for n in range(first, first + size)}
    )


def test_a_receipt_comes_only_with_a_commit_and_never_for_what_was_refused(tmp_path):
    recorder = recorder_in(tmp_path)
    recorder.record(batch(0, 3, source="spool", serial=7))
    (event,) = recorder.record(batch(3, 3, source="spool", serial=8, ages_s=np.zeros(2)))
    assert "differ in length" in event.text
    assert recorder.commit() == [m.Receipt("spool", (7,))]
    assert recorder.record(batch(0, 3, source="spool", serial=7)) == []
    assert recorder.commit() == [m.Receipt("spool", (7,))]
    recorder.close("finished", without_rover)


def test_a_record_gives_back_the_open_requests_and_the_load(tmp_path):
    recorder = recorder_in(tmp_path)
    for message in (
        m.ChargingRequest(1.0, "near", 5.0),
        m.ChargingRequest(1.0, "behind", 5.0),
        m.ChargeReport(2.0, "behind", "rover", 1.0, 9.0, 14.0),
        m.ChargeReport(2.0, "behind", "rover", 1.0, 9.0, 14.0),
        batch(0, 4, rover="rover"),
    ):
        recorder.record(message)
    recorder.close("interrupted", without_rover)
    recorder = Recorder(tmp_path, YARD)
    progress = recorder.progress
    recorder.close("interrupted", without_rover)
    assert (progress.asked_s > progress.charged_s).tolist() == [True, False, False]
    assert (progress.charges, progress.collected_bytes, progress.carrying) == (1, 32, {"rover"})


def test_a_restarted_field_sends_again_what_has_no_receipt_and_nothing_else(tmp_path):
    parked = m.RoverState(0.0, "rover", Pose(3, 7), 1, 0, m.Phase.WORKING, "", False, 1, None, 9, 1)
    field = PersistentField(SimulatedField(YARD), tmp_path / "field.db")
    field.step(0.0, [RUNNING, parked, m.CollectionCommand(0.0, "rover", 9.0)])
    first, *rest = only(m.Readings, field.step(9.0, []))
    field.step(9.0, [m.Receipt(first.source, (first.serial,)), m.Receipt("another", (2, 3))])

    out = PersistentField(SimulatedField(YARD), tmp_path / "field.db").step(10.0, [])
    again = only(m.Readings, out)
    assert [(b.serial, list(b.values)) for b in again] == [(b.serial, list(b.values)) for b in rest]
    assert {request.sensor_id for request in only(m.ChargingRequest, out)} == {"near", "behind"}
    assert out[-1].uploaded_bytes.sum() == sum(b.size_bytes for b in (first, *rest))


@pytest.mark.parametrize("page", [0, 1])
def test_a_torn_slate_gives_the_write_before(tmp_path, page):
    checkpoint = Checkpoint(path := tmp_path / "rover.state")
    for value in range(3 + page):
        checkpoint.write([value, -value])
    assert Checkpoint(path).values == (2 + page, -2 - page)
    data = bytearray(path.read_bytes())
    data[(1 - page) * 4096 + 20] ^= 1
    path.write_bytes(data)
    assert read_checkpoint(path)[1] == (1 + page, -1 - page)
