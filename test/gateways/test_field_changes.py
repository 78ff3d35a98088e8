"""The scenario changes under a running gateway, or between two of its lives."""

import math

import numpy as np
import pytest
from sites import only

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.scenario import ScenarioChange
from ehwsn_ros.model.schedules import SensorSchedules

HOUR_S = 3600


@pytest.fixture(params=["live", "across a restart"])
def apply(request):
    return lambda rig, change: rig.step(change) if request.param == "live" else rig.restart()


def requests(messages, sensor):
    return [not r.withdrawn for r in only(m.ChargingRequest, messages) if r.sensor_id == sensor]


def test_an_added_sensor_is_no_longer_a_stranger_and_has_no_past(field_rig, apply):
    rig, listed = field_rig(), {"id": "new", "x": 5, "y": 5}
    rig.step(SensorSchedules(rig.now_s, "tasks", rig.now_s, HOUR_S, np.ones((4, 9))))
    rig.run(3 * HOUR_S)
    rig.field.add(listed)
    rig.run(900)
    assert rig.gateway.faults() == ["unknown devices: new"]
    apply(rig, rig.edit(4, **listed))
    assert requests(rig.run(900), "new") == [True]
    assert not (rig.gateway.faults() or rig.states.downtime_s.any())


def test_a_retired_sensor_is_left_alone_but_its_readings_are_kept(field_rig, apply):
    rig = field_rig()
    rig.run(HOUR_S)
    apply(rig, rig.edit(0, retired=True))
    rig.step(SensorSchedules(rig.now_s, "tasks", rig.now_s, HOUR_S, np.ones((4, 9))))
    rig.run(HOUR_S)
    assert len(rig.readings) == len(rig.field.readings)
    assert {command["devEui"] for *_, command in rig.field.downlinks} == {"s1", "s2", "s3"}
    rig.field.kill("s0")
    rig.run(3 * HOUR_S)
    assert requests(rig.out, "s0") == [True, False]
    apply(rig, rig.edit(0, retired=False))
    rig.run(HOUR_S)
    assert not (rig.states.stale.any() or rig.states.downtime_s.any())
    rig.run(2 * HOUR_S)
    assert rig.states.downtime_s[0] == pytest.approx(3 * HOUR_S, abs=300)


def test_a_replacement_keeps_the_totals_and_nothing_of_the_old_device(field_rig, apply):
    rig = field_rig(loss=0)
    rig.run(HOUR_S)
    old = rig.field.sensors["s0"]
    rig.field.kill("s0")
    rig.run(3 * HOUR_S)
    rig.charge("s0", 40, 0)
    before = rig.states
    apply(rig, rig.edit(0, device="spare", capacity_j=2000, initial_charge=0.9))
    after = rig.states
    assert math.isnan(after.level_j[0]) and math.isnan(after.silent_s[0]) and not after.stale[0]
    assert after.downtime_s[0] == before.downtime_s[0] > 0
    assert after.uploaded_bytes[0] == before.uploaded_bytes[0] > 0
    assert rig.outcomes == ["unconfirmed"]
    rig.field.add(rig.document["sensors"][0]).address = old.address  # and it counts from 1 again
    rig.run(HOUR_S)
    assert rig.states.level_j[0] == pytest.approx(1800, rel=0.03)
    assert len(rig.readings) == len(rig.field.readings)
    assert {key[1] for key in rig.readings if key[0] == "s0"} == {old.address, f"{old.address}@1"}


def test_a_retired_sensors_device_may_serve_another(field_rig, apply):
    rig = field_rig()
    rig.run(HOUR_S)
    rig.edit(0, retired=True)
    before = rig.states.uploaded_bytes[0]
    apply(rig, rig.edit(4, id="moved", device="s0", x=5, y=5))
    rig.run(HOUR_S)
    assert rig.states.uploaded_bytes[0] == before and rig.states.uploaded_bytes[4] > 0


def test_new_settings_apply_and_downtime_does_not_fall(field_rig, apply):
    rig = field_rig(rules={"battery": {}})
    rig.field.kill("s3")
    rig.run(3 * HOUR_S)
    before_s = rig.states.downtime_s[3]
    rig.document["gateway"] |= {"battery": {"field": "battery", "unit": "percent"}}
    rig.document["gateway"]["stale_after_s"] = 10 * HOUR_S
    rig.scenario = scenario_from(rig.document)
    apply(rig, ScenarioChange(rig.now_s, rig.scenario))
    rig.run(HOUR_S)
    assert np.isfinite(rig.states.level_j[:3]).all() and not rig.states.stale.any()
    assert rig.states.downtime_s[3] == before_s > 0


def test_a_mission_whose_end_moves_later_takes_up_what_waited(field_rig):
    rig = field_rig()
    rig.in_touch = False
    start_s = rig.now_s
    rig.step(m.MissionStatus(rig.now_s, start_s, m.MissionState.RUNNING, duration_s=HOUR_S))
    rig.run(5 * HOUR_S)
    assert rig.counts["stored_reading"] < len(rig.field.readings) / 4
    rig.in_touch = True
    rig.run(HOUR_S)
    assert len(rig.readings) == len(rig.field.readings)
    assert not rig.states.downtime_s.any()


def test_an_edit_of_the_link_itself_asks_for_a_restart(field_rig):
    rig = field_rig()
    rig.document["gateway"] |= {"downlink_port": 5}
    rig.step(rig.edit(0))
    (trouble,) = rig.states.troubles
    assert trouble == m.Trouble("settings", "restart the mission to apply gateway.downlink_port")
    rig.restart()
    assert not rig.states.troubles
