"""A LoRaWAN network is sent few downlinks, that fit, and only while they are of use."""

import base64
from datetime import datetime

import numpy as np
import pytest
from gateway_rig import chirpstack, chirpstack_up, plain, things_stack_up
from sites import only

from ehwsn_ros.gateways.downlinks import CollectDownlink, ReportDownlink, encode
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.model.site import Pose

HOUR_S = 3600
DAY_S = 86_400
MODES = np.random.default_rng(1).integers(0, 2, (3, 400))


def schedule(rig, slot_s=600, modes=MODES):
    return SensorSchedules(rig.now_s, "tasks", rig.now_s, slot_s, modes)


def sizes(rig):
    return [len(encode(downlink)) for _, downlink in rig.downlinks]


def events(rig):
    return [event.kind for event in only(m.GatewayEvent, rig.out)]


def collect(rig):
    state = m.RoverState(
        rig.now_s, "rover", Pose(0, 0, 0), 1e5, 0, m.Phase.WORKING, "", False, 1, None, 0, 0
    )
    rig.step(m.CollectionCommand(rig.now_s, "rover", rig.now_s + 30), state)


def up(kind, count, factor=7, megahertz=868.1, region=None):
    hertz = round(megahertz * 1e6)
    if kind == "things_stack":
        settings = {"data_rate": {"lora": {"spreading_factor": factor}}, "frequency": str(hertz)}
        more = {"settings": settings, "version_ids": {"band_id": region}}
        return things_stack_up("near", count, f_cnt=count, **more)
    topic, event = chirpstack_up("near", count, count)
    radio = {"frequency": hertz, "modulation": {"lora": {"spreadingFactor": factor}}}
    return topic, event | {"txInfo": radio, "regionConfigId": region}


def too_long(kind, most):
    if kind == "things_stack":
        return failed({"name": "application_downlink_too_long", "attributes": {"max": most}})
    context = {"max_payload_size": str(most), "item_size": "51"}
    return chirpstack(
        "near", "log", 0, level="ERROR", code="DOWNLINK_PAYLOAD_SIZE", context=context
    )


def failed(error, **downlink):
    topic, event = things_stack_up("near", 0)
    failure = {"downlink": downlink, "error": error}
    event = {"end_device_ids": event["end_device_ids"], "downlink_failed": failure}
    return topic.replace("/up", "/down/failed"), event


def test_no_24_hours_pass_the_budget_despite_restarts_and_a_level_is_still_asked_for(field_rig):
    rig, chance = field_rig(sensors=1, hardware={"idle_w": 0}), np.random.default_rng(1)
    for hour in range(72):
        rig.step(schedule(rig, modes=chance.integers(0, 2, (1, 50))))
        rig.run(HOUR_S, 1200)
        if hour % 5 == 0:
            rig.restart()
        if hour == 20:
            rig.charge("s0", 10)
            assert rig.field.downlinks[-1][2]["data"] == "AQ=="
    times_s = np.array([time_s for time_s, *_ in rig.field.downlinks])
    in_a_day = [((times_s >= time_s) & (times_s < time_s + DAY_S)).sum() for time_s in times_s]
    assert 8 < max(in_a_day) <= 10 and len(times_s) >= 24
    assert "downlink_budget" in events(rig)


def test_a_restart_neither_repeats_a_schedule_nor_hurries_the_rest(field_rig):
    rig = field_rig(sensors=12, rules={"downlinks_per_minute": 3})
    rig.run(900)
    schedules = schedule(rig, HOUR_S, np.ones((12, 9)))
    for _ in range(60):
        rig.restart()
        rig.step(schedules, after_s=5)
    assert sorted(command["devEui"] for *_, command in rig.field.downlinks) == sorted(
        rig.field.sensors
    )
    assert np.diff([time_s for time_s, *_ in rig.field.downlinks]).min() >= 20


def test_chirpstack_is_told_when_a_downlink_is_of_no_more_use(field_rig):
    rig = field_rig(sensors=1, wrong_s=HOUR_S)
    rig.run(1800, 60)
    rig.step(schedule(rig, 600, np.ones((1, 9))))
    rig.charge("s0", 10)
    lives_s = [
        datetime.fromisoformat(command["expiresAt"].replace("Z", "+00:00")).timestamp() - time_s
        for time_s, _, command in rig.field.downlinks
    ]
    assert lives_s == pytest.approx([9 * 600, 3 * rig.field.sensors["s0"].period_s], abs=60)


def test_a_chirpstack_that_knows_no_expiry_is_sent_none(field_rig):
    rig = field_rig(sensors=1, rules={"downlink_expiry": False})
    rig.run(900)
    rig.charge("s0", 10)
    assert set(rig.field.downlinks[0][2]) == {"devEui", "confirmed", "fPort", "data"}


def test_nothing_piles_up_for_a_device_that_has_not_listened(rig_of):
    rig = rig_of("things_stack")
    rig.hear(up("things_stack", 0))
    for mode in range(1, 5):
        rig.step(schedule(rig, modes=np.full((3, 9), mode)), after_s=60)
    rig.hear(up("things_stack", 1))
    assert [part.modes[0] for _, part in rig.downlinks] == [1, 4]


def test_what_expired_while_the_link_was_down_is_never_sent(field_rig):
    rig = field_rig()
    rig.run(900)
    rig.field.fault = "the broker is away"
    rig.step(schedule(rig, 60, np.ones((4, 9))))
    rig.charge("s0", 10)
    rig.field.kill("s0")
    rig.run(HOUR_S)
    rig.field.fault = ""
    rig.run(900)
    assert not rig.field.downlinks


@pytest.mark.parametrize("kind", ["chirpstack", "things_stack"])
@pytest.mark.parametrize(
    ("radio", "rules", "size"),
    [
        ((12, 868.1), {}, 51),
        ((10, 903.9), {}, 51),
        ((10, 923.2), {}, 11),
        ((9, 923.2), {}, 51),
        ((10, 917.0, "au915_1"), {}, 51),
        ((10, 923.2), {"max_downlink_bytes": 51}, 51),
        ((7, 868.1), {"max_downlink_bytes": 33}, 33),
    ],
)
def test_a_schedule_fits_the_data_rate(rig_of, kind, radio, rules, size):
    rig = rig_of(kind, **rules)
    rig.hear(up(kind, 0, *radio))
    rig.step(schedule(rig))
    assert sizes(rig) == [size]


def test_short_parts_carry_the_whole_schedule_as_the_manual_says(rig_of):
    rig = rig_of("chirpstack", max_downlink_bytes=11)
    schedules, modes = schedule(rig, HOUR_S), {}
    for slot in range(0, 72, 2):
        rig.step(schedules)
        rig.hear(up("chirpstack", slot))
        data = encode(rig.downlinks[-1][1])
        assert (data[0], data[1], int.from_bytes(data[5:7], "big")) == (5, 5 << 5 | 1, HOUR_S)
        since_s = (int.from_bytes(data[2:5], "big") - round(schedules.start_s) + 1) % 2**24
        modes |= enumerate(np.unpackbits(bytearray(data[8:]))[: data[7]], since_s // HOUR_S)
        assert modes[slot] == MODES[0, slot]
        rig.ahead_s += 2 * HOUR_S
    assert len(rig.downlinks) <= 6


def test_a_schedule_too_fine_for_the_data_rate_is_reported_and_not_sent(rig_of):
    rig = rig_of("chirpstack", max_downlink_bytes=11)
    rig.hear(up("chirpstack", 0))
    rig.step(schedule(rig, 0.25))
    assert (rig.downlinks, events(rig)) == ([], ["downlink_too_long"])


@pytest.mark.parametrize("kind", ["chirpstack", "things_stack"])
def test_the_servers_own_limit_is_learned_for_that_data_rate(rig_of, kind):
    rig = rig_of(kind)
    rig.hear(up(kind, 0, 12))
    rig.step(schedule(rig))
    rig.hear(up(kind, 1, 12), too_long(kind, 33))
    rig.restart()
    rig.hear(up(kind, 2, 12))
    rig.step(schedule(rig, 300), after_s=60)
    rig.hear(up(kind, 3, 7))
    rig.step(schedule(rig, 200), after_s=60)
    assert sizes(rig) == [51, 33, 33, 51]
    assert events(rig) == ["downlink_failed"]


@pytest.mark.parametrize(("port", "sent"), [(77, 2), (5, 1)])
def test_a_schedule_that_the_server_dropped_goes_again_after_an_uplink(rig_of, port, sent):
    rig = rig_of("things_stack")
    rig.hear(up("things_stack", 0))
    rig.step(schedule(rig))
    payload = base64.b64encode(encode(rig.downlinks[0][1])).decode()
    error = {"name": "queue", "cause": {"name": "no_device_session"}}
    rig.hear(failed(error, f_port=port, frm_payload=payload))
    assert len(rig.downlinks) == 1
    rig.hear(up("things_stack", 1))
    assert len(rig.downlinks) == sent
    assert only(m.GatewayEvent, rig.out)[0].text.endswith("near: no_device_session")


def test_a_servers_error_is_logged_and_is_no_sign_of_life(rig_of):
    rig = rig_of("chirpstack")
    rig.hear(chirpstack("near", "log", 0, level="ERROR", code="UPLINK_CODEC", description="no x"))
    (event,) = only(m.GatewayEvent, rig.out)
    assert event.kind == "server_error" and event.text.endswith("near: UPLINK_CODEC: no x")
    assert np.isnan(rig.states.silent_s).all()


@pytest.mark.parametrize("kind", ["chirpstack", "things_stack"])
@pytest.mark.parametrize("call_all", [False, True])
def test_a_lorawan_sensor_is_not_called_to_upload_and_holds_nothing(rig_of, kind, call_all):
    rig = rig_of(kind, call_all=call_all)
    rig.hear(up(kind, 0))
    rig.step(after_s=HOUR_S)
    collect(rig)
    assert [downlink for _, downlink in rig.downlinks] == [CollectDownlink(30)] * call_all
    assert not (rig.states.stored_bytes.any() or rig.states.oldest_age_s.any())


def test_a_json_sensor_is_called_unless_it_has_only_ever_delivered_by_itself(rig_of):
    rig = rig_of("json")
    rig.hear(plain("near", sequence=0), plain("full", sequence=0, held=1))
    rig.hear(plain("full", sequence=1, held=0))
    for _ in range(2):
        collect(rig)
        rig.hear(plain("behind", sequence=len(rig.downlinks)))
        rig.step(after_s=700)
    assert [address for address, _ in rig.downlinks] == ["ehwsn/behind", "ehwsn/full"] * 2


def test_a_level_request_goes_before_schedules_that_wait(rig_of):
    rig = rig_of("json", downlinks_per_minute=1)
    rig.step(schedule(rig))
    rig.step(m.ChargerCommand(rig.now_s, "rover", "full"))
    rig.step(m.ChargerCommand(rig.now_s + 1, "rover", ""), after_s=1)
    rig.step(after_s=60)
    assert rig.downlinks[1:] == [("ehwsn/full", ReportDownlink())]
