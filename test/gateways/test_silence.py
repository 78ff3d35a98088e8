"""A sensor's silence is downtime. That of the link, the network or the gateway is not."""

from itertools import groupby

import numpy as np
import pytest
from sites import only

from ehwsn_ros.model.messages import GatewayEvent, SensorStates

HOUR_S = 3600
FULL = {"initial_charge": 1}


def ever_stale(rig):
    return np.any([states.stale for states in only(SensorStates, rig.out)], axis=0).tolist()


def troubles(rig):
    return [trouble.key for trouble in rig.states.troubles]


def test_a_dead_sensor_is_down_from_its_missed_report_and_across_a_restart(field_rig):
    rig = field_rig(hardware=FULL, loss=0)
    assert np.isnan(rig.states.silent_s).all()
    rig.run(HOUR_S)
    rig.field.kill("s1")
    rig.run(1.5 * HOUR_S)
    assert not rig.states.downtime_s.any()
    rig.run(1.5 * HOUR_S)
    before_s = rig.states.downtime_s[1]
    assert before_s == pytest.approx(3 * HOUR_S, abs=300)
    rig.stop_for(5 * HOUR_S)
    rig.run(HOUR_S)
    assert rig.states.downtime_s == pytest.approx([0, before_s + HOUR_S, 0, 0])
    assert rig.states.silent_s == pytest.approx([0, 9 * HOUR_S, 0, 0], abs=300)
    assert ever_stale(rig) == [False, True, False, False]
    assert not rig.states.dark.any()


@pytest.mark.parametrize("sensors", [1, 6])
def test_a_lost_link_and_its_backlog_are_nobodys_downtime(field_rig, sensors):
    rig = field_rig(sensors=sensors, hardware=FULL)
    rig.run(HOUR_S)
    rig.field.fault = "the broker is away"
    rig.run(20 * HOUR_S, HOUR_S)
    assert troubles(rig) == ["link"]
    rig.field.fault = ""
    rig.run(HOUR_S)
    assert not (troubles(rig) or any(ever_stale(rig)) or rig.states.downtime_s.any())
    assert len(rig.readings) == len(rig.field.readings)


def test_a_long_gap_between_steps_is_no_outage_and_no_silence(field_rig):
    rig = field_rig(hardware=FULL)
    rig.run(HOUR_S)
    rig.field.kill("s0")
    rig.step(after_s=20 * HOUR_S)
    rig.run(HOUR_S)
    assert rig.states.downtime_s == pytest.approx([21 * HOUR_S, 0, 0, 0], abs=600)
    assert ever_stale(rig) == [True, False, False, False]


def test_a_silent_field_is_one_trouble_and_only_who_may_be_flat_is_stale(field_rig):
    rig = field_rig(hardware=FULL)
    rig.field.sensors["s2"].level_j = 70
    rig.run(HOUR_S)
    rig.field.network_up = False
    rig.run(8 * HOUR_S)
    assert troubles(rig) == ["network"]
    rig.field.network_up = True
    rig.run(HOUR_S, 60)
    assert not troubles(rig)
    assert ever_stale(rig) == (rig.states.downtime_s > 0).tolist() == [False, False, True, False]


def test_two_silent_sensors_are_not_a_network(field_rig):
    rig = field_rig(sensors=2, hardware=FULL)
    rig.field.network_up = False
    rig.run(3 * HOUR_S)
    assert rig.states.stale.all() and not troubles(rig)


@pytest.mark.parametrize(("drops", "spells"), [(1, [()]), (100, [(), ("link",), ()])])
def test_a_blink_is_no_trouble_and_a_link_that_keeps_dropping_is_one(field_rig, drops, spells):
    rig = field_rig(hardware=FULL)
    rig.run(900)
    for fault in ["the broker hung up", ""] * drops:
        rig.field.fault = fault
        rig.run(10, 5)
    rig.run(120, 5)
    keys = (tuple(t.key for t in states.troubles) for states in only(SensorStates, rig.out))
    assert [key for key, _ in groupby(keys)] == spells
    kinds = [event.kind for event in only(GatewayEvent, rig.out)]
    assert kinds == ["link_down", "link_up"] * min(drops, 3)


def test_blackouts_too_short_to_be_stale_are_downtime_and_lost_packets_are_not(field_rig):
    rig = field_rig(sensors=6, hardware=FULL | {"sample_period_s": 600}, loss=0.05)
    for _ in range(8):
        rig.field.sensors["s0"].level_j = 15
        rig.run(2.5 * HOUR_S)
        rig.charge("s0", 50)
    rig.run(HOUR_S)
    assert not any(ever_stale(rig))
    assert rig.field.dark_s["s0"] > 4 * HOUR_S
    assert rig.states.downtime_s == pytest.approx(list(rig.field.dark_s.values()), rel=0.1)
