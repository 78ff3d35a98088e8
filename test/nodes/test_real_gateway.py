"""`ehwsn mission` with real sensors' events, through a real Mosquitto."""

import json
import os
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from broker import Mosquitto
from diagnostic_msgs.msg import DiagnosticArray
from gateway_rig import MORNING_S, chirpstack, chirpstack_up, site
from ros_probe import until
from sites import EHWSN, saved

from ehwsn_ros.gateways.spool import counts

SECRET = "correct-horse-battery"


def first_events(now_s):
    return [
        chirpstack("near", "join", now_s - 4, devAddr="00aa"),
        *(chirpstack_up("near", count, now_s - 3 + count, 20 + count) for count in (0, 2, 1)),
        chirpstack("near", "status", now_s, batteryLevel=10),
        chirpstack("behind", "status", now_s, batteryLevel=0, externalPowerSource=True),
        chirpstack_up("ffffffffffffffff", 0, now_s),
    ]


def child(parent, name):
    children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text().split()
    return next(int(pid) for pid in children if name in Path(f"/proc/{pid}/cmdline").read_text())


def test_a_low_battery_brings_a_rover_and_everything_sent_twice_changes_nothing(ros, tmp_path):
    run = tmp_path / "run"
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics")

    def rows(query):
        with closing(sqlite3.connect(run / "mission.db")) as database:
            return database.execute(query).fetchall()

    def is_connected():
        own = [s for array in diagnostics for s in array.status if s.name == "/gateway"]
        return own and "broker" not in own[-1].message

    with Mosquitto(tmp_path) as broker:
        document = site("chirpstack", broker=broker.url)
        document["sensors"][0] |= {"x": 3, "y": 0}
        document["sensor_defaults"] |= {"capacity_j": 10, "panel_w": 0}
        document["rover"] = {"settle_s": 0, "accel_mps2": 5, "turn_rate_radps": 5}
        downlinks = broker.listen("application/+/device/+/command/down")
        login = {"EHWSN_MQTT_USERNAME": "rover", "EHWSN_MQTT_PASSWORD": SECRET}
        command = [*EHWSN, "mission", saved(document, tmp_path), "--out", run]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        mission = ros.run(command, env=os.environ | login, **output)
        until(is_connected, "the gateway", 120)
        events = first_events(time.time() - MORNING_S)
        broker.publish(events)
        until(lambda: any(down["data"] == "AQ==" for _, down in downlinks), "a downlink", 120)
        assert not rows("SELECT * FROM charges")
        broker.publish([chirpstack("near", "status", time.time() - MORNING_S, batteryLevel=95)])
        until(lambda: rows("SELECT * FROM charges"), "a charge")
        first = counts(run)

        os.kill(child(mission, "nodes.gateway"), signal.SIGKILL)
        broker.publish(events)
        until(lambda: sum(counts(run).values()) > 2 * len(events), "the copies")
        time.sleep(1)  # for a request that must not come
        mission.terminate()
        printed = mission.communicate(timeout=120)[0]

    assert (first["stored_reading"], first["stored_status"]) == (3, 2)
    assert (counts(run)["stored_reading"], counts(run)["stored_status"]) == (3, 2)
    assert rows("SELECT value FROM readings ORDER BY time_s") == [(20,), (21,), (22,)]
    assert rows("SELECT sensor FROM charges") == [(0,)]
    assert not rows("SELECT * FROM requests WHERE time_s > (SELECT time_s FROM charges)")
    assert len(rows("SELECT * FROM events WHERE kind = 'unknown_device'")) == 1
    summary = json.loads((run / "summary.json").read_text())
    assert (summary["tours"], summary["bytes_generated"], summary["bytes_delivered"]) == (1, 6, 6)
    assert sum(summary["skipped"].values()) >= 2 * len(events) - 4
    assert all(
        SECRET.encode() not in kept for kept in (printed, *map(Path.read_bytes, run.iterdir()))
    )
