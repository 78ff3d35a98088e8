"""Each reading reaches the base once, whatever happens on the way."""

import json
import math
import random
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from gateway_rig import MORNING_S, chirpstack, chirpstack_up, plain, things_stack_up
from sites import only

from ehwsn_ros.gateways.spool import Spool, skipped
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import (
    ChargingRequest,
    GatewayEvent,
    MissionState,
    MissionStatus,
    Readings,
    Receipt,
    SensorStates,
)

DAY_S = 86_400


@pytest.mark.parametrize("seed", range(5))
def test_copies_disorder_resets_and_restarts_leave_each_reading_once(rig_of, seed):
    chance, rig, events, values = random.Random(seed), rig_of("chirpstack"), [], []
    for sensor in ("near", "behind"):
        count, address = 0, "0"
        for turn in range(40):
            if chance.random() < 0.2:  # it starts again, by a new join or without one
                count, address = 0, chance.choice([address, str(turn)])
            value = chance.randrange(2)  # so that readings often look alike
            events.append(chirpstack_up(sensor, count, 300 * turn, value, address))
            if chance.random() < 0.3:
                events.append(chirpstack_up(sensor, count, 300 * turn + 5, value, address))
            values.append((sensor, value))
            count += chance.randint(1, 2)
    events = chance.sample(2 * events, 2 * len(events))
    for first in range(0, len(events), 10):
        rig.in_touch = chance.random() < 0.6
        rig.hear(*events[first : first + 10])
        if chance.random() < 0.3:
            rig.restart()
    rig.in_touch = True
    rig.step(after_s=60)
    rig.settle(len(events))
    assert Counter((key[0], value) for key, value in rig.readings.items()) == Counter(values)
    assert rig.counts == {"stored_reading": 80, "skipped_duplicate": len(events) - 80}
    assert rig.states.uploaded_bytes.tolist() == [40, 40, 0]


def test_a_quick_reset_is_no_retry_if_a_later_frame_came_between(rig_of):
    rig = rig_of("chirpstack")
    rig.hear(*(chirpstack_up("near", count, time_s) for count, time_s in [(0, 0), (1, 9), (0, 18)]))
    assert list(rig.readings) == [("near", "00aa", 0), ("near", "00aa", 1), ("near", "00aa#1", 0)]


def test_a_reading_keeps_its_time_and_its_whole_payload(rig_of):
    rig = rig_of("things_stack", value_field=["air", "soil.heat"])
    decoded = {"soil": {"heat": "21,5 °C"}, "note": "'; DROP TABLE seen; --"}
    (batch,) = only(Readings, rig.hear(things_stack_up("near", 7, decoded_payload=decoded)))
    assert (batch.rover, batch.first_sequence, batch.reading_bytes) == ("", 0, 2)
    assert batch.values.tolist() == [21.5]
    assert batch.time_s - batch.ages_s[0] == pytest.approx(MORNING_S + 7, abs=1e-3)
    assert json.loads(batch.payloads[0]) == {"port": 1, "data": "AQI=", "decoded": decoded}


def test_every_skipped_event_has_a_reason_that_outlives_the_gateway(rig_of, tmp_path):
    assert skipped(tmp_path) == {}
    rig, deep = rig_of("chirpstack", max_readings_per_minute=2), {}
    for _ in range(40):
        deep = {"in": deep}
    rig.hear(
        *(chirpstack_up("near", count, 10 + count) for count in (0, 1, 1, 2)),
        chirpstack("near", "status", 0, batteryLevelUnavailable=True),
        chirpstack("full", "up", 0, fCnt=9, fPort=0, data=""),
        chirpstack("full", "log", 0),
        chirpstack("full", "up", 0, data="not base64"),
        chirpstack("full", "up", 0, object={"text": "x" * 300_000}),
        chirpstack("full", "up", 0, object=deep),
        *[chirpstack_up("ffffffffffffffff", 0, 0)] * 2,
    )
    rig.restart()
    once = "duplicate too_fast outdated no_data not_an_uplink malformed too_large too_deep"
    assert skipped(tmp_path) == dict.fromkeys(once.split(), 1) | {"unknown_device": 2}
    assert rig.gateway.figures()["skipped_unknown_device"] == 2
    assert rig.gateway.faults() == ["unknown devices: ffffffffffffffff"]
    assert Counter(event.kind for event in only(GatewayEvent, rig.out))["unknown_device"] == 1
    rig.step(after_s=30)
    assert only(Readings, rig.hear(chirpstack_up("near", 2, 12)))[0].first_sequence == 2


def test_a_base_out_of_touch_is_not_flooded_and_gets_everything_later(rig_of):
    rig = rig_of("json")
    rig.in_touch = False
    sent = rig.hear(*(plain("near", sequence=2 * n, value=n) for n in range(500)))
    for _ in range(600):
        sent += rig.step(after_s=1)
    assert len({batch.serial for batch in only(Readings, sent)}) == 100
    assert len(only(Readings, sent)) < 25 * 100
    rig.step(Receipt("another spool", tuple(range(500))))
    rig.in_touch = True
    rig.settle(500)
    assert sorted(rig.readings.values()) == list(range(500))
    assert len(only(Readings, rig.out)) == 500
    rig.restart()
    assert not only(Readings, rig.step(after_s=60))


def test_a_batch_that_the_base_missed_is_sent_again_while_others_flow(rig_of):
    rig = rig_of("json")
    rig.step()
    rig.in_touch = False
    rig.hear(plain("near", sequence=0, value=-1))
    rig.in_touch = True
    for n in range(5):
        rig.ahead_s += 1
        rig.hear(plain("full", sequence=n, value=n))
    assert rig.readings["near", "", 0] == -1


def test_the_last_report_waits_for_the_last_receipt_and_no_more_is_taken(rig_of):
    rig = rig_of("json")
    rig.in_touch = False
    rig.step(MissionStatus(rig.now_s, rig.now_s, MissionState.RUNNING, duration_s=2))
    (batch,) = only(Readings, rig.hear(plain("near", sequence=0)))
    assert not only(SensorStates, rig.step(after_s=6))
    rig.hear(plain("near", sequence=1))
    assert only(SensorStates, rig.step(Receipt(batch.source, (batch.serial,))))
    assert rig.acknowledged == [True]


def test_a_full_disk_acknowledges_nothing(rig_of):
    rig, event = rig_of("json"), plain("near", sequence=1, text="x" * 100_000)
    rig.hear(plain("near", sequence=0))
    rig.gateway._spool.database.execute("PRAGMA max_page_count = 1")
    with pytest.raises(InputError, match=r"gateway\.db: database or disk is full"):
        rig.hear(event)
    assert rig.acknowledged == [True]
    rig.restart()
    rig.hear(event)
    assert list(rig.readings) == [("near", "", 0), ("near", "", 1)]
    assert rig.counts == {"stored_reading": 2}


@pytest.mark.parametrize(
    ("change", "why"),
    [("user_version = 99", "format 99"), ("application_id = 7", "not written by")],
)
def test_a_spool_that_is_not_ours_is_refused_untouched(tmp_path, change, why):
    Spool(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / "gateway.db")) as database:
        database.execute(f"PRAGMA {change}")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for use in (Spool, skipped):
        with pytest.raises(InputError, match=why):
            use(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_spool_serves_one_gateway(tmp_path):
    with closing(Spool(tmp_path)), pytest.raises(InputError, match="is running in"):
        Spool(tmp_path)


def test_the_spool_stops_growing(field_rig):
    rig = field_rig(hardware={"sample_period_s": 1800, "idle_w": 0, "initial_charge": 1})
    pages = []
    for _ in range(3):
        rig.run(20 * DAY_S, DAY_S / 2)
        pages.append(rig.gateway.database.execute("PRAGMA page_count").fetchone()[0])
    assert pages[2] <= 1.1 * pages[0]
    assert sorted(rig.readings.values()) == [reading.value for reading in rig.field.readings]
    assert rig.counts["skipped_duplicate"] > 100


def test_forgotten_numbers_hide_no_reset_and_a_late_copy_keeps_its_name(rig_of):
    rig = rig_of("chirpstack")
    first = [chirpstack_up("near", count, 300 * count) for count in range(3)]
    rig.hear(*first)
    rig.step(after_s=30 * DAY_S)
    rig.hear(chirpstack_up("near", 3, 30 * DAY_S))
    assert rig.gateway.database.execute("SELECT count(*) FROM seen").fetchone() == (1,)
    later = [chirpstack_up("near", 1, 31 * DAY_S), first[2], chirpstack_up("near", 2, 32 * DAY_S)]
    batches = only(Readings, rig.hear(*later))
    names = [(batch.session, batch.first_sequence) for batch in batches]
    assert names == [("00aa#1", 1), ("00aa", 2), ("00aa#1", 2)]


def test_a_spool_of_the_first_release_opens_whole(rig_of, tmp_path):
    """`format_1.sql` is the text of a spool that the first release wrote. Never edit it."""
    with closing(sqlite3.connect(tmp_path / "gateway.db")) as database:
        database.executescript(Path(__file__).with_name("format_1.sql").read_text())
    rig = rig_of("chirpstack")
    rig.hear(chirpstack_up("near", 1, 61, 21), chirpstack_up("near", 3, 181, 23))
    unsent = {("near", "00aa", 2): 22, ("behind", "00aa", 0): 30}
    assert rig.readings == unsent | {("near", "00aa", 3): 23}
    assert rig.counts == {
        "stored_reading": 5,
        "stored_status": 2,
        "skipped_duplicate": 1,
        "skipped_unknown_device": 1,
    }
    states = rig.states
    assert states.uploaded_bytes.tolist() == [8, 2, 0]
    # The level of `behind` was only that release's estimate after a charge.
    assert states.level_j == pytest.approx([20, math.nan, math.nan], nan_ok=True)
    assert not states.downtime_s.any()
    assert "near" in [r.sensor_id for r in only(ChargingRequest, rig.out) if not r.withdrawn]
    assert rig.gateway.faults() == ["unknown devices: ffffffffffffffff"]


def test_the_gateway_is_busy_only_while_more_is_likely(rig_of):
    rig = rig_of("json")
    rig.step(after_s=60)
    assert not rig.gateway.busy
    rig.hear(plain("near", sequence=0))
    assert rig.gateway.busy
    rig.step(after_s=2)
    assert not rig.gateway.busy
    rig.fault = "the broker is away"
    rig.step()
    assert rig.gateway.busy
    rig.step(after_s=60)
    assert not rig.gateway.busy


def test_a_sensor_that_starts_its_numbers_again_in_one_session_loses_nothing(rig_of):
    rig = rig_of("json")
    for sequence, value in [(0, 1), (1, 2), (0, 3)]:
        rig.hear(plain("near", session="s", sequence=sequence, value=value, time=rig.now_s))
        rig.step(after_s=30 * DAY_S)
    assert rig.readings == {("near", "s", 0): 1, ("near", "s", 1): 2, ("near", "s#1", 0): 3}
