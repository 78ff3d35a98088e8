"""Paths into a decoded payload."""

import pytest
from gateway_rig import things_stack_up

from ehwsn_ros.gateways.field_paths import lookup

PAYLOAD = {
    "probes": [
        {"depth": 10.0, "wet": 0, "ok": False},
        {"depth": "30", "wet": 28.5, "ok": True, "name": "v1.2"},
        {"kind": "power", "cell": 64},
    ],
    "frames": [[{"id": 1, "v": 5}], [{"id": 2, "v": 6}]],
    "air": {"heat[C]": 19, "0": 7},
    "a.b": 3,
}


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("probes.1.wet", 28.5),
        ("probes[0].wet", 0),
        ("probes[-1].cell", 64),
        ("probes[depth=10].wet", 0),
        ("probes[depth = 30].wet", 28.5),
        ("probes[kind='power'].cell", 64),
        ("probes[ok=true].wet", 28.5),
        ("probes[name=v1.2].wet", 28.5),
        ("probes.cell", 64),
        ("frames[id=2].v", 6),
        ("frames[1][0].v", 6),
        ("air.heat[C]", 19),
        ("air.0", 7),
        ("a.b", 3),
        *((path, None) for path in ("probes.3.wet", "probes[depth=20].wet", "probes[ok=1].wet")),
        *((path, None) for path in ("probes[0].wet.x", "probes[].wet", "probes[=].wet")),
    ],
)
def test_a_path(path, value):
    assert lookup(PAYLOAD, path) == value


def test_a_value_and_a_level_come_from_a_list(rig_of):
    battery = {"field": "probes[kind=power].cell", "unit": "percent"}
    rig = rig_of("things_stack", value_field="probes[depth=30].wet", battery=battery)
    rig.hear(things_stack_up("near", 0, decoded_payload=PAYLOAD))
    assert (list(rig.readings.values()), rig.states.level_j[0]) == ([28.5], 128)
