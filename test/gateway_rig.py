"""Events as network servers write them, and a gateway with a stand-in for the base."""

import base64
import json
import time
from datetime import datetime, timezone

from sites import only, yard

from ehwsn_ros.gateways import gateway as gateway_module
from ehwsn_ros.gateways.links import FORMATS
from ehwsn_ros.gateways.spool import counts
from ehwsn_ros.gateways.uplinks import Skipped
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.messages import MissionState, MissionStatus, Readings, Receipt, SensorStates

EUIS = {"near": "a1b2c3d4e5f60001", "behind": "a1b2c3d4e5f60002", "full": "a1b2c3d4e5f60003"}
MORNING_S = 1_750_000_000


def site(kind, **settings):
    document = yard(gateway={"kind": kind, **settings})
    if kind in ("chirpstack", "things_stack"):
        for sensor in document["sensors"]:
            sensor["device"] = EUIS[sensor["id"]].upper()
    return document


def stamp(after_s):
    moment = datetime.fromtimestamp(MORNING_S + after_s, timezone.utc)
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%f123Z")


def chirpstack(sensor, kind, after_s, **fields):
    eui = EUIS.get(sensor, sensor)
    event = {"time": stamp(after_s), "deviceInfo": {"devEui": eui, "deviceName": "probe"}}
    return f"application/orchard/device/{eui}/event/{kind}", event | fields


def chirpstack_up(sensor, count, after_s, value=1, address="00aa", **fields):
    data = base64.b64encode(str(value).encode()).decode()
    up = {"devAddr": address, "fCnt": count, "fPort": 2, "data": data}
    return chirpstack(sensor, "up", after_s, **up, object={"value": value, **fields})


def things_stack_up(sensor, after_s, **message):
    ids = {"device_id": f"dev-{sensor}", "dev_eui": EUIS[sensor].upper(), "dev_addr": "260B0001"}
    up = {"session_key_id": "AYc=", "f_port": 1, "frm_payload": "AQI=", **message}
    event = {"end_device_ids": ids, "received_at": stamp(after_s), "uplink_message": up}
    return f"v3/orchard@ttn/devices/dev-{sensor}/up", event


def plain(sensor, **fields):
    return f"ehwsn/{sensor}/up", fields


class Rig:
    """The gateway's clock runs with the wall's, and `ahead_s` before it."""

    def __init__(self, document, folder):
        self.scenario = scenario_from(document, folder)
        self.folder = folder
        self.ahead_s = 0.0
        self.in_touch = True
        self.out = []
        self.start_s = time.time()
        self.open()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.gateway.close()

    def open(self):
        self.gateway = gateway_module.Gateway(self.scenario, self.folder, self.now_s)
        self._receipts = []

    def restart(self):
        self.gateway.close()
        self.open()

    @property
    def now_s(self):
        return time.time() + self.ahead_s

    def step(self, *mail, after_s=0):
        self.ahead_s += after_s
        if self.in_touch:
            status = MissionStatus(self.now_s, self.start_s, MissionState.RUNNING)
            mail = (status, *self._receipts, *mail)
        out = self.gateway.step(self.now_s, mail)
        self._receipts = [Receipt(r.source, (r.serial,)) for r in only(Readings, out)]
        if self.in_touch:
            self.out += out
        else:
            self._receipts = []
        return out

    def until(self, condition):
        deadline_s = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline_s, (self.gateway.faults(), self.counts)
            self.step()
            time.sleep(0.002)

    def connect(self):
        self.until(lambda: not any("broker" in fault for fault in self.gateway.faults()))

    def settle(self, events):
        """Runs until this many events have been counted, and the base has all of the readings."""
        self.until(lambda: sum(self.counts.values()) >= events)
        self.until(lambda: not self.gateway.figures()["awaiting_receipt"])

    @property
    def counts(self):
        return counts(self.folder)

    @property
    def states(self):
        return only(SensorStates, self.step(after_s=5))[-1]

    @property
    def readings(self):
        """Values by sensor, session and sequence, as the base keeps them."""
        stored = {}
        for batch in {batch.serial: batch for batch in only(Readings, self.out)}.values():
            for sequence, value in enumerate(batch.values.tolist(), batch.first_sequence):
                key = (batch.sensor_id, batch.session, sequence)
                assert key not in stored, f"{key} is in two batches"
                stored[key] = value
        return stored


class BrokerlessRig(Rig):
    """Is its own link, for tests of what the gateway makes of events."""

    close_range = False
    fault = ""

    def __init__(self, kind, folder, monkeypatch, **settings):
        monkeypatch.setattr(gateway_module, "link_from", lambda *_: self)
        self._events, self.acknowledged, self.downlinks = [], [], []
        super().__init__(site(kind, broker="mqtt://127.0.0.1", **settings), folder)
        self._format = FORMATS[kind](self.scenario.document["gateway"])
        self.default_address = self._format.default_address

    def hear(self, *events):
        for topic, event in events:
            try:
                self._events.append(self._format.parse(topic, json.dumps(event).encode()))
            except Skipped as skipped:
                self._events.append(skipped)
        return self.step()

    def receive(self, _now_s):
        mail, self._events = self._events, []
        return mail

    def acknowledge(self, stored):
        self.acknowledged += stored

    def send(self, address, downlink):
        self.downlinks.append((address, downlink))

    def close(self):
        pass
