"""Battery levels, requests, charges, silence and what goes down to the sensors."""

import math

import numpy as np
import pytest
from gateway_rig import chirpstack, chirpstack_up, plain, stamp, things_stack_up
from sites import only

from ehwsn_ros.gateways.downlinks import CollectDownlink, ReportDownlink
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.model.site import Pose

NAN = math.nan
LI_ION = {"field": ["Bat", "power.cell"], "chemistry": "li_ion"}


def asked(messages):
    return [(r.sensor_id, not r.withdrawn) for r in only(m.ChargingRequest, messages)]


@pytest.mark.parametrize(
    ("rules", "fields", "share"),
    [
        ({"field": "b", "unit": "percent"}, {"b": 0}, 0),
        ({"field": "b", "unit": "percent"}, {"b": 255}, NAN),
        ({"field": "b", "unit": "fraction"}, {"b": 0.25}, 0.25),
        ({"field": "b"}, {"b": "40 %"}, 0.4),
        ({"field": "b"}, {"b": 3.3}, NAN),  # volts, for all that we know
        (LI_ION, {"Bat": "3.63 V"}, 0.4),
        (LI_ION, {"power": {"cell": "3800mV"}}, 0.6),
        (LI_ION | {"cells": 2, "unit": "millivolts"}, {"Bat": 7600}, 0.6),
        (LI_ION, {"Bat": 2.9}, 0),
        *((LI_ION, {"Bat": bad}, NAN) for bad in (0, -1, 93, None, False, "", "n/a", NAN, [3])),
        ({"field": "b", "curve": [[3, 1], [2, 0]]}, {"b": 2.5}, 0.5),
        (LI_ION | {"groups": [{"sensors": ["near"], "unit": "percent"}]}, {"Bat": 93}, 0.93),
    ],
)
def test_a_level_from_a_payload_field(rig_of, rules, fields, share):
    rig = rig_of("chirpstack", battery=rules)
    rig.hear(chirpstack_up("near", 0, 0, **fields))
    assert rig.states.level_j == pytest.approx([200 * share, NAN, NAN], nan_ok=True)
    assert (("near", True) in asked(rig.out)) == (share < 0.3)


@pytest.mark.parametrize("flag", ["externalPowerSource", "batteryLevelUnavailable"])
def test_chirpstacks_zero_for_unknown_is_not_empty(rig_of, flag):
    rig = rig_of("chirpstack")
    rig.hear(chirpstack("near", "status", 0, batteryLevel=0, **{flag: True}))
    assert np.isnan(rig.states.level_j).all()
    assert not asked(rig.out)


def test_an_old_level_does_not_replace_a_newer_one(rig_of):
    rig = rig_of("things_stack")
    for count, (percent, time_s) in enumerate([(80, 50), (10, 20)]):
        battery = {"value": percent, "received_at": stamp(time_s)}
        rig.hear(things_stack_up("near", 100 + count, f_cnt=count, last_battery_percentage=battery))
    assert rig.states.level_j[0] == 160


def test_a_level_from_the_future_does_not_shut_out_later_ones(rig_of):
    rig = rig_of("json")
    rig.hear(plain("near", time=rig.now_s + 1e8, battery_percent=90))
    rig.hear(plain("near", time=rig.now_s, battery_percent=50))
    assert rig.states.level_j[0] == 100


def test_a_request_is_made_once_outlives_a_restart_and_is_withdrawn_well_above(rig_of):
    rig = rig_of("json")
    rig.step()
    for percent, news in [(31, []), (29, [True]), (20, []), (35, []), (45, [False]), (9, [True])]:
        out = rig.hear(plain("near", battery_percent=percent)) + rig.step(after_s=1)
        assert asked(out) == [("near", asking) for asking in news]
    rig.restart()
    assert asked(rig.step()) == [("near", True)]


def test_the_users_field_wins_a_tie_with_the_networks_status(rig_of):
    rig = rig_of("chirpstack", battery={"field": "b", "unit": "percent"})
    rig.hear(chirpstack("near", "status", 0, batteryLevel=90), chirpstack_up("near", 0, 0, b=20))
    rig.hear(chirpstack_up("full", 0, 0, b=20), chirpstack("full", "status", 0, batteryLevel=90))
    assert rig.states.level_j[[0, 2]].tolist() == [40, 40]


def test_the_charge_of_a_controller_that_dies_ends_with_its_last_command(rig_of):
    rig = rig_of("json")
    for _ in range(3):
        out = rig.step(m.ChargerCommand(rig.now_s, "rover", "near"), after_s=1)
        assert not only(m.ChargeAttempt, out)
    (attempt,) = only(m.ChargeAttempt, rig.step(after_s=10))
    assert attempt.duration_s == pytest.approx(2, abs=0.9)
    assert rig.downlinks == [("ehwsn/near", ReportDownlink())]


def test_a_silent_sensor_is_stale_and_keeps_its_level(rig_of):
    rig = rig_of("json", stale_after_s=100)
    rig.hear(plain("near", battery_percent=50))
    rig.step(after_s=80)
    rig.hear(plain("full", sequence=0))
    assert not rig.states.stale.any()
    rig.restart()
    rig.step()
    rig.step(after_s=20)
    states = rig.states
    assert (states.stale.tolist(), states.level_j[0]) == ([True, True, False], 100)
    assert rig.gateway.faults() == ["stale sensors: near, behind"]
    assert [event.kind for event in only(m.GatewayEvent, rig.out)] == ["stale"]


def test_a_sensors_own_counters_add_up_across_its_restarts(rig_of):
    rig = rig_of("json")
    for session, count in [("a", 100), ("a", 103), ("b", 104), ("b", 105)]:
        rig.hear(plain("near", session=session, dropped=count, harvested_j=count, held=2))
    states = rig.states
    assert (states.harvested_j[0], states.dropped_bytes[0]) == (108, 108 * 32)
    assert states.generated_bytes[0] == 110 * 32


def test_a_long_schedule_goes_down_in_parts_once_a_sensor_can_be_reached(rig_of):
    rig, modes = rig_of("chirpstack"), np.random.default_rng(1).integers(0, 4, (3, 400))
    schedules, sent_modes = SensorSchedules(rig.now_s, "speeds", rig.now_s - 30, 60, modes), {}
    rig.step(schedules)
    assert not rig.downlinks
    for slot in range(0, 400, 10):
        rig.hear(chirpstack_up("behind", slot, slot))
        _, part = rig.downlinks[-1]
        sent_modes |= enumerate(part.modes, round((part.start_ms / 1000 - schedules.start_s) / 60))
        assert slot in sent_modes
        rig.step(schedules, after_s=600)
    assert list(sent_modes.values()) == modes[1].tolist()
    assert len(rig.downlinks) <= 6


@pytest.mark.parametrize("downlinks", [True, False])
def test_a_call_to_upload_goes_to_those_in_range_of_the_rover(rig_of, downlinks):
    rig = rig_of("json", downlinks=downlinks)
    rest = (1e5, 0, m.Phase.WORKING, "", False, 1, None, 0, 0)
    state = m.RoverState(rig.now_s, "rover", Pose(-110, 8, 0), *rest)
    for _ in range(2):
        rig.step(m.CollectionCommand(rig.now_s, "rover", rig.now_s + 30), state)
    assert rig.downlinks == [("ehwsn/near", CollectDownlink(30))] * downlinks


@pytest.mark.parametrize(
    ("battery", "why"),
    [
        ({"unit": "volts"}, "add a chemistry or a curve"),
        ({"curve": [[2, 1], [3, 0]]}, "rise from 0 to 1"),
        ({"groups": [{"sensors": ["nobody"]}]}, "'nobody', which is no sensor's id"),
    ],
)
def test_rules_that_cannot_be_followed_are_refused(rig_of, battery, why):
    with pytest.raises(InputError, match=why):
        rig_of("json", battery=battery)
