"""A minute of 1,000 ChirpStack uplinks a second from 10,000 sensors, through Mosquitto.

The gateway node commits each, and hands it over DDS to a stand-in for the base, which gives
receipts. The peer is a bare paho subscriber that only counts. Both hear the same stream at once.
"""

import json
import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="18")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import numpy as np
from broker import Mosquitto, paho_client
from diagnostic_msgs.msg import DiagnosticArray
from gateway_rig import chirpstack_up
from ros_probe import Probe, until

from ehwsn_ros.gateways.spool import counts
from ehwsn_ros.msg import Readings, Receipt
from ehwsn_ros.ros.runtime.topics import latched

SENSORS, PER_S, SECONDS = 10_000, 1000, 60
RADIO = {"rxInfo": [{"gatewayId": "0" * 16, "rssi": -90, "snr": 7.5, "context": "A" * 200}] * 3}
PEER = """
import itertools, sys
from paho.mqtt import client as paho
new_api = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
client, heard = paho.Client(*new_api), itertools.count()
client.on_message = lambda *_: next(heard)
client.on_subscribe = lambda *_: print(flush=True)
client.connect("127.0.0.1", int(sys.argv[1]))
client.subscribe("application/#", 1)
client.loop_start()
sys.stdin.read()
print(next(heard))
"""


class Base:
    def __init__(self, probe):
        self.delays_s, self._owed, self._source = {}, [], ""
        probe.node.create_subscription(Readings, "readings", self._hear, latched(2 * SENSORS))
        self._receipts = probe.node.create_publisher(Receipt, "reading_receipts", latched(100))
        probe.node.create_timer(0.2, self._answer)

    def _hear(self, batch):
        self._source = batch.source
        self._owed.append(batch.serial)
        for sequence, sent_s in enumerate(batch.values, batch.first_sequence):
            self.delays_s.setdefault((batch.sensor_id, sequence), time.time() - sent_s)

    def _answer(self):
        owed, self._owed = self._owed, []
        self._receipts.publish(Receipt(source=self._source, serials=owed))


def usage(process):
    """Seconds of CPU, and resident MB."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def stream(port):
    """Runs in a process of its own, and lets the broker confirm as late as it likes."""
    client = paho_client()
    client.max_inflight_messages_set(0)
    client.connect("127.0.0.1", port)
    client.loop_start()
    began_s = time.monotonic()
    for number in range(PER_S * SECONDS):
        if (early_s := began_s + number / PER_S - time.monotonic()) > 0.005:
            time.sleep(early_s)
        count, sensor = divmod(number, SENSORS)
        topic, event = chirpstack_up(f"{sensor:016x}", count, number / PER_S, time.time(), bat=80)
        last = client.publish(topic, json.dumps(event | RADIO), 1)
    last.wait_for_publish()
    print(f"Sent {PER_S * SECONDS:,} uplinks in {time.monotonic() - began_s:.1f} s", flush=True)


def measure(folder, broker, probe):
    rules = {"kind": "chirpstack", "broker": broker.url}
    rules["battery"] = {"field": "bat", "unit": "percent"}
    table = "".join(f"{n:016x},{n % 100 * 10},{n // 100 * 10}\n" for n in range(SENSORS))
    (folder / "sensors.csv").write_text(f"id,x,y\n{table}")
    (folder / "field.yaml").write_text(json.dumps({"sensors": "sensors.csv", "gateway": rules}))
    base, statuses = Base(probe), probe.listen(DiagnosticArray, "/diagnostics")
    gateway = probe.start("real_gateway", scenario=str(folder / "field.yaml"), out=str(folder))
    peer = probe.run([sys.executable, "-c", PEER, broker.port], stdin=-1, stdout=-1)
    peer.stdout.readline()
    until(lambda: statuses and statuses[-1].status[0].message == "ok", "the gateway", 300)

    publisher = multiprocessing.get_context("spawn").Process(target=stream, args=[broker.port])
    publisher.start()
    samples, before = [[usage(gateway), usage(peer)]], -1
    while publisher.is_alive() or before < len(base.delays_s) < PER_S * SECONDS:
        before = len(base.delays_s)
        time.sleep(10)
        samples.append([usage(gateway), usage(peer)])
    arrived = (len(base.delays_s), int(peer.communicate()[0]))
    for name, count, used in zip(
        ("gateway", "paho (peer)"), arrived, zip(*samples, strict=True), strict=True
    ):
        memory = " ".join(f"{resident_mb:.0f}" for _, resident_mb in used)
        cpu_s = used[-1][0] - used[0][0]
        print(f"{name:<12}{PER_S * SECONDS - count:>6} lost {cpu_s:6.1f} s of CPU   MB: {memory}")
    median_s, most_s = np.percentile(list(base.delays_s.values()), [50, 100])
    print(f"From publisher to base: median {median_s:.2f} s, at most {most_s:.2f} s")
    print(f"The spool counts {counts(folder)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as mosquitto, Probe() as ros:
        measure(Path(name), mosquitto, ros)
