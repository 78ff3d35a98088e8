"""The computer's calendar may be wrong and may step. The servers' stamps are usually right."""

import base64

import numpy as np
import pytest
from gateway_rig import chirpstack_up
from sites import only

from ehwsn_ros.gateways.downlinks import decode_schedule
from ehwsn_ros.gateways.json_fields import timestamp
from ehwsn_ros.model.messages import CalendarOffset, Readings
from ehwsn_ros.model.schedules import SensorSchedules

HOUR_S = 3600
ERRORS_S = [-1.7e9, -HOUR_S, HOUR_S, 1e9]


def check(rig):
    """Charges, silence, readings' dates and a schedule's start are all as they truly are."""
    rig.charge("s0", 40)
    rig.charge("s1", 40, 0)
    start_s = rig.now_s + HOUR_S
    rig.step(SensorSchedules(rig.now_s, "tasks", start_s, 60, np.ones((4, 9))))
    last = only(Readings, rig.run(1800, 60))[-1]
    assert rig.outcomes[-2:] == ["confirmed", "failed"]
    assert not rig.states.downtime_s.any()
    assert -2 <= last.ages_s[0] <= 70
    for batch in only(Readings, rig.out):
        true_s = [rig.field.readings[int(value)].time_s for value in batch.values]
        dated_s = batch.time_s - batch.ages_s + batch.calendar_offset_s
        assert dated_s == pytest.approx(true_s, abs=1e-4, rel=0)
    sent = (decode_schedule(base64.b64decode(c["data"])) for *_, c in rig.field.downlinks)
    part = list(filter(None, sent))[-1]
    assert part.start_ms / 1000 == pytest.approx(start_s + rig.lost_s, abs=60, rel=0)


@pytest.mark.parametrize("wrong_s", ERRORS_S)
def test_a_calendar_that_is_wrong_from_the_start(field_rig, wrong_s):
    rig = field_rig(wrong_s=wrong_s)
    rig.run(900, 60)
    check(rig)


@pytest.mark.parametrize("wrong_s", ERRORS_S)
def test_a_step_to_a_wrong_date_is_not_followed_even_after_a_restart(field_rig, wrong_s):
    rig = field_rig()
    rig.run(900, 60)
    rig.wrong_s = wrong_s
    rig.step(CalendarOffset(rig.lost_s + wrong_s))
    rig.stop_for(2 * HOUR_S)
    check(rig)
    assert {batch.calendar_offset_s for batch in only(Readings, rig.out)} == {rig.lost_s}


def test_a_step_to_the_right_date_is_followed(field_rig):
    rig = field_rig(wrong_s=HOUR_S)
    rig.run(300)
    rig.step(CalendarOffset(rig.lost_s))
    check(rig)
    assert only(Readings, rig.out)[-1].calendar_offset_s == rig.lost_s


@pytest.mark.parametrize("wrong_s", [0, *ERRORS_S])
def test_a_power_cut_that_the_missions_clock_missed(field_rig, wrong_s):
    rig = field_rig()
    rig.run(900, 60)
    rig.lost_s += 5 * HOUR_S
    rig.wrong_s = wrong_s
    rig.stop_for(5 * HOUR_S)
    check(rig)


def test_one_stamp_from_the_future_or_the_past_moves_nothing(rig_of):
    rig = rig_of("chirpstack")
    rig.step()
    rig.step(after_s=10)
    for count, wrong_s in enumerate([0, 1e8, 0, -1e8, 0]):
        rig.step(after_s=100)
        topic, event = chirpstack_up("near", count, 0)
        rig.hear((topic, event | {"time": rig.now_s + wrong_s}))
    batches = only(Readings, rig.out)
    assert [round(batch.calendar_offset_s) for batch in batches] == [0, 1e8, 0, 0, 0]
    assert [round(batch.ages_s[0]) for batch in batches] == [0, 0, 0, 1e8, 0]


@pytest.mark.parametrize("stamp", ["10:00:00Z", "12:00:00+02:00", "04:30:00-0530"])
def test_a_stamp_in_any_zone(stamp):
    assert timestamp({"time": f"2026-05-01T{stamp}"}, "time") == 1_777_629_600
