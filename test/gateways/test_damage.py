"""Damaged input is skipped or stored. It never raises, and it never spoils what follows."""

import json
import random
import zlib

import pytest
from gateway_rig import EUIS, chirpstack, chirpstack_up, plain, stamp, things_stack_up
from hypothesis import given
from hypothesis import strategies as st
from sites import only

from ehwsn_ros.gateways import downlinks
from ehwsn_ros.gateways.frames import Deframer
from ehwsn_ros.gateways.links import FORMATS
from ehwsn_ros.gateways.uplinks import IngestOutcome, Skipped, Uplink
from ehwsn_ros.model.messages import GatewayEvent, Readings

BATTERY = {"value": 50, "received_at": stamp(0)}
CHIRPSTACK_RADIO = {"frequency": 923_200_000, "modulation": {"lora": {"spreadingFactor": 10}}}
TOO_LONG = {"level": "ERROR", "code": "DOWNLINK_PAYLOAD_SIZE", "description": "too long"}
FAILURE = {
    "downlink": {"f_port": 77, "frm_payload": "AQ=="},
    "error": {"name": "application_downlink_too_long", "attributes": {"max": 11}},
}
SOUND = {
    "chirpstack": [
        chirpstack_up("near", 1, 0, b="3.7 V"),
        chirpstack("near", "status", 0, batteryLevel=5, externalPowerSource=False),
        chirpstack("near", "up", 0, txInfo=CHIRPSTACK_RADIO, regionConfigId="as923"),
        chirpstack("near", "log", 0, **TOO_LONG, context={"max_payload_size": "11"}),
    ],
    "things_stack": [
        things_stack_up(
            "near",
            0,
            f_cnt=1,
            decoded_payload={"value": 1, "b": 4},
            last_battery_percentage=BATTERY,
            settings={"frequency": "923200000", "data_rate": {"lora": {"spreading_factor": 10}}},
        ),
        (
            "v3/orchard/devices/near/down/failed",
            {"end_device_ids": {"dev_eui": EUIS["near"]}, "downlink_failed": FAILURE},
        ),
    ],
    "json": [
        plain("near", session="s", sequence=1, time=stamp(0), value=1, battery_v=3.5, confirm=True),
        plain("near", b=3, held=1, oldest_age_s=1, dropped=1, harvested_j=1, battery_percent=1),
    ],
}
ODD = [
    *(None, True, -1, 0.5, 2**53 - 1, 2**64, 10**400, 1e308, float("nan"), float("-inf")),
    *("", "\0", "\ud800", "é", "9" * 5000, "1e99 V", "3 \ud800", "٣", [], [[1]], {}, {"\ud800": 1}),
    *("2025-13-45T25:61:61Z", "0001-01-01T00:00:00+23:59", "2025-01-01T00:00:00+99:99"),
]


def spoilt(event):
    """With each value in turn left out, or replaced by each odd one."""
    for key, value in event.items():
        yield {other: event[other] for other in event if other != key}
        for odd in [*ODD, *(spoilt(value) if isinstance(value, dict) else ())]:
            yield event | {key: odd}


def framed(content):
    content += zlib.crc32(content).to_bytes(4, "big")
    return b"\xc0" + content.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"


@pytest.mark.parametrize("kind", SOUND)
def test_any_value_in_any_field_gets_a_fate(rig_of, kind):
    rig = rig_of(kind, battery={"field": "b", "chemistry": "li_ion"})
    events = [(topic, odd) for topic, event in SOUND[kind] for odd in spoilt(event)]
    rig.hear(*events)
    rig.settle(len(events))
    assert sum(rig.counts.values()) == len(events)
    assert len(rig.readings) == rig.counts["stored_reading"] > 0
    assert not (rig.states.level_j < 0).any() and (rig.states.generated_bytes >= 0).all()
    texts = [event.text for event in only(GatewayEvent, rig.out)]
    texts += [
        text for batch in only(Readings, rig.out) for text in (batch.session, *batch.payloads)
    ]
    assert b"\0" not in "".join(texts).encode()  # or ROS could not carry them


@pytest.mark.parametrize("kind", SOUND)
def test_any_bytes_are_parsed_or_skipped(kind):
    chance, outcomes = random.Random(1), set()
    parser = FORMATS[kind]({"downlink_port": 1, "downlink_expiry": True, "prefix": "ehwsn"})
    payloads = [
        b"",
        b"[" * 200_000,
        b'{"a":' * 40_000,
        b"9" * 200_000,
        b" " * 300_000,
        b"\xff\xfe{",
    ]
    topic, event = SOUND[kind][0]
    for _ in range(500):
        payload = bytearray(json.dumps(event).encode())
        start = chance.randrange(len(payload))
        payload[start : start + chance.choice([0, 1, 5, 999])] = chance.randbytes(
            chance.randrange(3)
        )
        payloads.append(bytes(payload))
    for payload in payloads:
        try:
            outcomes.add(type(parser.parse(topic, payload)))
        except Skipped as skipped:
            outcomes.add(skipped.outcome)
    assert outcomes == {
        Uplink,
        IngestOutcome.MALFORMED,
        IngestOutcome.TOO_DEEP,
        IngestOutcome.TOO_LARGE,
    }


@given(st.lists(st.binary(max_size=3000)), st.integers(1, 500))
def test_a_frame_is_found_after_any_noise_and_in_any_pieces(noises, piece):
    stream = b"".join(noise + framed(b"\x02\x01a" + b"\xc0" * 16) for noise in noises)
    deframer = Deframer()
    heard = [
        h for at in range(0, len(stream), piece) for h in deframer.feed(stream[at : at + piece], 0)
    ]
    assert [uplink.reading.sequence for uplink in only(Uplink, heard)] == [0xC0C0C0C0] * len(noises)


def test_a_sound_checksum_on_any_content_raises_nothing():
    chance = random.Random(1)
    contents = (
        bytes([chance.randrange(5), chance.randrange(3)]) + chance.randbytes(chance.randrange(40))
        for _ in range(3000)
    )
    heard = Deframer().feed(b"".join(map(framed, contents)), 0)
    assert len(heard) == 3000
    assert only(Uplink, heard) and only(Skipped, heard)


def test_a_frame_with_no_end_is_refused_and_not_kept():
    deframer = Deframer()
    assert not any(deframer.feed(b"x" * 100_000, 0) for _ in range(100))
    assert len(deframer._rest) < 3000
    assert deframer.feed(b"\xc0", 0)[0].outcome == IngestOutcome.TOO_LARGE


@given(
    st.lists(st.integers(0, 2**31 - 1), min_size=1, max_size=9),
    st.integers(0, 50),
    st.binary(max_size=2),
)
def test_a_schedule_survives_its_encoding_and_a_damaged_one_is_whole_or_none(modes, at, damage):
    schedule = downlinks.ScheduleDownlink("speeds", 1_750_000_000_123, 500, tuple(modes))
    data = downlinks.encode(schedule)
    assert len(data) <= 51 and downlinks.decode_schedule(data) == schedule
    damaged = downlinks.decode_schedule(data[:at] + damage + data[at + 1 :])
    assert damaged is None or (damaged.modes and damaged.slot_ms)
