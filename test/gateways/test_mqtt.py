"""Against a real Mosquitto."""

import base64
import shutil
import socket
import struct
import subprocess
import threading
from contextlib import suppress

import numpy as np
import pytest
from broker import Mosquitto
from gateway_rig import EUIS, Rig, chirpstack_up, plain, site, things_stack_up
from sites import only

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import GatewayEvent
from ehwsn_ros.model.schedules import SensorSchedules

SECRET = "correct-horse-battery"


def numbered(numbers, **fields):
    return [plain("near", session="s", sequence=n, value=n, **fields) for n in numbers]


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.mark.parametrize("kind", ["chirpstack", "things_stack", "json"])
def test_an_uplink_comes_up_and_a_schedule_goes_down(broker, tmp_path, kind):
    start_s = 4_000_000_000
    data = struct.pack(">BBIHIBH", 3, 1, start_s, 0, 60_000, 1, 3) + bytes([0b101_00000])
    data = base64.b64encode(data).decode()
    up, topic, down = {
        "chirpstack": (
            chirpstack_up("near", 0, 0, 7),
            f"application/orchard/device/{EUIS['near']}/command/down",
            {"devEui": EUIS["near"], "confirmed": False, "fPort": 77, "data": data}
            | {"expiresAt": "2096-10-02T07:09:41Z"},
        ),
        "things_stack": (
            things_stack_up("near", 0, decoded_payload={"value": 7}),
            "v3/orchard@ttn/devices/dev-near/down/push",
            {"downlinks": [{"f_port": 77, "frm_payload": data, "priority": "NORMAL"}]},
        ),
        "json": (
            plain("near", sequence=0, value=7),
            "ehwsn/near/down",
            {"command": "schedule", "scheduler": "coverage", "start": start_s}
            | {"slot_s": 60, "modes": [1, 0, 1]},
        ),
    }[kind]
    heard = broker.listen(topic)
    with Rig(site(kind, broker=broker.url), tmp_path) as rig:
        rig.connect()
        broker.publish([up, up, (up[0], b"\xff{"), (up[0], b" " * 1_000_000)])
        rig.settle(4)
        rig.step(SensorSchedules(0, "coverage", start_s, 60, np.array([[1, 0, 1]] * 3)))
        rig.until(lambda: heard)
    assert heard == [(topic, down)]
    assert list(rig.readings.values()) == [7]
    outcomes = ["stored_reading", "skipped_duplicate", "skipped_malformed", "skipped_too_large"]
    assert rig.counts == dict.fromkeys(outcomes, 1)


def test_a_name_stays_text_in_a_topic(broker, tmp_path):
    document = site("json", broker=broker.url)
    document["sensors"] = [{"id": "a/+#ü", "x": 3, "y": 8}]
    heard = broker.listen("ehwsn/+/down")
    with Rig(document, tmp_path) as rig:
        rig.connect()
        broker.publish([plain("a%2F%2B%23%C3%BC", sequence=0, value=1)])
        rig.settle(1)
        rig.step(SensorSchedules(0, "tasks", rig.now_s, 60, np.ones((1, 1))))
        rig.until(lambda: heard)
    assert rig.readings == {("a/+#ü", "", 0): 1}
    assert heard[0][0] == "ehwsn/a%2F%2B%23%C3%BC/down"


def test_the_broker_keeps_what_was_not_committed(broker, tmp_path):
    with Rig(site("json", broker=broker.url), tmp_path) as rig:
        rig.connect()
        rig.gateway._spool.database.execute("PRAGMA max_page_count = 1")
        broker.publish(numbered(range(5), text="x" * 50_000))
        with pytest.raises(InputError, match="disk is full"):
            rig.settle(5)
        rig.gateway.close()
        broker.publish(numbered(range(5, 10)))
        rig.open()
        rig.settle(10)
    assert sorted(rig.readings.values()) == list(range(10))


def test_a_broker_restart_loses_nothing(broker, tmp_path):
    with Rig(site("json", broker=broker.url), tmp_path) as rig:
        rig.connect()
        broker.publish(numbered(range(300)))
        rig.until(lambda: rig.counts)
        broker.publish(numbered(range(300, 400)))
        broker.stop()
        rig.until(lambda: rig.gateway.link_fault)
        broker.start()
        broker.publish(numbered(range(400, 500)))  # before the gateway is back
        rig.until(lambda: len(rig.readings) == 500)
    assert sorted(rig.readings.values()) == list(range(500))
    assert [event.kind for event in only(GatewayEvent, rig.out)] == ["link_down", "link_up"]


def test_a_sensor_that_waits_for_our_word_outlives_a_broker_that_forgets(broker, tmp_path):
    acks = broker.listen("ehwsn/near/down")
    with Rig(site("json", broker=broker.url), tmp_path) as rig:
        rig.connect()
        broker.publish(numbered(range(10), confirm=True))
        rig.until(lambda: len(acks) == 10)
        broker.stop(crash=True)
        rig.until(lambda: rig.gateway.link_fault)
        broker.start()
        broker.publish(numbered(range(10, 20), confirm=True))
        rig.connect()
        unanswered = set(range(20)) - {ack["sequence"] for _, ack in acks}
        assert unanswered == set(range(10, 20))
        broker.publish(numbered(unanswered, confirm=True))
        rig.until(lambda: len(acks) == 20)
    assert sorted(rig.readings.values()) == list(range(20))


@pytest.mark.parametrize("refusal", [b"", b"\x20\x02\x00\x01"])
def test_a_server_without_mqtt_5_is_spoken_to_in_3(broker, tmp_path, refusal):
    """The Things Stack is one. A relay in front of Mosquitto stands in for it."""

    def copy(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)

    def relay():
        while True:
            with listener.accept()[0] as client:
                if b"MQTT\x05" in (hello := client.recv(1024)):
                    client.sendall(refusal)
                    continue
                with socket.create_connection(("127.0.0.1", broker.port)) as server:
                    server.sendall(hello)
                    threading.Thread(target=copy, args=(server, client), daemon=True).start()
                    return copy(client, server)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        url = f"mqtt://127.0.0.1:{listener.getsockname()[1]}"
        with Rig(site("json", broker=url), tmp_path) as rig:
            rig.connect()
            broker.publish(numbered(range(50)))
            rig.settle(50)
    assert len(rig.readings) == 50


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """Wants TLS, a certificate and a password. Its own certificate names 127.0.0.1 alone."""
    if not (shutil.which("openssl") and shutil.which("mosquitto_passwd")):
        pytest.skip("openssl or mosquitto is not installed")
    folder = tmp_path_factory.mktemp("broker")
    for command in (
        *(
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
            f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 "
            f"-keyout {name}.key -out {name}.pem"
            for name in ("server", "rover")
        ),
        f"mosquitto_passwd -c -b passwords rover {SECRET}",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    files = {"certfile": "server.pem", "keyfile": "server.key", "cafile": "rover.pem"}
    lines = [
        f"{key} {folder / name}" for key, name in (files | {"password_file": "passwords"}).items()
    ]
    with Mosquitto(folder, "\n".join([*lines, "require_certificate true"])) as mosquitto:
        yield mosquitto, folder


@pytest.mark.parametrize(
    ("host", "authority", "password", "fault"),
    [
        ("127.0.0.1", "server.pem", SECRET, ""),
        ("127.0.0.1", "server.pem", f"{SECRET}!", "refused the login"),
        ("127.0.0.1", "rover.pem", SECRET, "is not trusted"),
        ("localhost", "server.pem", SECRET, "is not trusted (Hostname mismatch"),
    ],
)
def test_tls_is_verified_and_no_password_is_let_out(
    guarded, tmp_path, monkeypatch, capfd, host, authority, password, fault
):
    broker, keys = guarded
    rules = {"broker": f"mqtts://{host}:{broker.guarded_port}", "ca_file": str(keys / authority)}
    rules |= {"certificate_file": str(keys / "rover.pem"), "key_file": str(keys / "rover.key")}
    if fault:
        monkeypatch.setenv("EHWSN_MQTT_USERNAME", "rover")
        monkeypatch.setenv("EHWSN_MQTT_PASSWORD", password)
    else:
        (keys / "login").write_text(f"rover\r\n{password}\r\n")
        rules["credentials_file"] = str(keys / "login")
    with Rig(site("json", **rules), tmp_path) as rig:
        if fault:
            rig.until(lambda: fault in rig.gateway.faults()[0])
            rig.step(after_s=10)
            assert fault in only(GatewayEvent, rig.out)[0].text
        else:
            rig.connect()
            broker.publish(numbered([0]))
            rig.settle(1)
    outputs = [rig.out, rig.scenario.document, rig.gateway.faults(), capfd.readouterr()]
    assert SECRET not in repr([outputs, [path.read_bytes() for path in tmp_path.iterdir()]])


@pytest.mark.parametrize(
    "rules",
    [
        {"broker": f"mqtts://rover:{SECRET}@127.0.0.1"},
        {"broker": {"host": "127.0.0.1", "password": SECRET}},
        {"broker": "mqtts://127.0.0.1", "password": SECRET},
    ],
)
def test_a_password_in_a_scenario_is_refused_without_being_quoted(rules):
    with pytest.raises(InputError, match="gateway") as refusal:
        scenario_from(site("json", **rules))
    assert SECRET not in str(refusal.value)
