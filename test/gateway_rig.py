"""Events as network servers write them, and a gateway with a stand-in for the base."""

import base64
import json
import time
from datetime import datetime, timezone

from sites import only, yard
from stand_in_field import GATEWAY, StandInField

from ehwsn_ros.gateways.gateway import Gateway
from ehwsn_ros.gateways.links import FORMATS
from ehwsn_ros.gateways.spool import counts
from ehwsn_ros.gateways.uplinks import Skipped
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.messages import (
    CalendarOffset,
    ChargeAttempt,
    ChargerCommand,
    ChargeReport,
    MissionState,
    MissionStatus,
    Readings,
    Receipt,
    SensorStates,
)
from ehwsn_ros.model.scenario import ScenarioChange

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

    link = None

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
        self.gateway = Gateway(self.scenario, self.folder, self.now_s, link=self.link)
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

    def __init__(self, kind, folder, **settings):
        self.link = self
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

    def send(self, address, downlink, _expires_s):
        self.downlinks.append((address, downlink))

    def close(self):
        pass


class FieldRig(Rig):
    """A gateway on a stand-in field. The mission's clock starts at 1,000 s, far from Unix time.

    `wrong_s` is the error of the computer's calendar, and `lost_s` what the mission's clock missed.
    """

    def __init__(self, folder, sensors=4, hardware=(), rules=(), wrong_s=0.0, **field):
        listed = [{"id": f"s{n}", "x": 10 * n, "y": 20} for n in range(sensors)]
        defaults = {"initial_charge": 0.25, "panel_w": 0, **dict(hardware)}
        self.document = {"sensors": listed, "sensor_defaults": defaults}
        self.document["gateway"] = GATEWAY | dict(rules)
        self.field = StandInField(scenario_from(self.document).document, **field)
        self.lost_s = self.field.unix_s - 1000
        self.wrong_s = wrong_s
        super().__init__(self.document, folder)

    @property
    def now_s(self):
        return self.field.unix_s - self.lost_s

    def open(self):
        options = {"base_timeout_s": 3600, "report_s": 0, "link": self.field}
        self.gateway = Gateway(self.scenario, self.folder, self.now_s, **options)
        self.gateway.database.execute("PRAGMA synchronous = OFF")
        self._receipts = []
        self.step(CalendarOffset(self.lost_s + self.wrong_s))

    def step(self, *mail, after_s=0):
        self.field.advance(after_s)
        return super().step(*mail)

    def run(self, seconds, step_s=300):
        return [m for _ in range(round(seconds / step_s)) for m in self.step(after_s=step_s)]

    def stop_for(self, seconds):
        self.gateway.close()
        self.field.advance(seconds)
        self.open()

    def edit(self, row, **keys):
        """Changes a sensor of the scenario, or adds one, and returns the news of that."""
        listed = self.document["sensors"]
        listed[row : row + 1] = [(listed[row] if row < len(listed) else {}) | keys]
        self.scenario = scenario_from(self.document)
        return ScenarioChange(self.now_s, self.scenario)

    def charge(self, sensor, seconds, power_w=16):
        """Runs the charger, of which `power_w` arrives. Returns what is sent as it goes off."""
        self.step(ChargerCommand(self.now_s, "rover", sensor))
        if power_w:
            self.field.charge(self.field.sensors[sensor].position, 1, power_w, seconds)
        self.field.advance(seconds)
        return self.step(ChargerCommand(self.now_s, "rover", ""))

    @property
    def states(self):
        return next(m for m in reversed(self.out) if isinstance(m, SensorStates))

    @property
    def outcomes(self):
        """The latest of each attempt, as the base keeps them."""
        kept = {(a.sensor_id, a.time_s, a.rover): a for a in only(ChargeAttempt, self.out)}
        return [attempt.outcome.value for attempt in kept.values()]

    @property
    def charges(self):
        return list({(c.sensor_id, c.time_s): c for c in only(ChargeReport, self.out)}.values())
