"""A seeded field of ChirpStack sensors that knows the truth, with its network and its broker.

It is a gateway's `Link`. Its physics shares no code with the package; it uses only the package's
parser, to which it hands ChirpStack's JSON. All its times are true Unix seconds.
"""

import base64
import json
import math
import random
from collections import deque
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import NamedTuple

from ehwsn_ros.gateways.lorawan import ChirpStack

GATEWAY = {
    "kind": "chirpstack",
    "broker": "mqtt://127.0.0.1",
    "battery": {"field": "battery", "unit": "percent"},
}
DAY_S = 86_400
LONGEST_STEP_S = 900


class TrueReading(NamedTuple):
    sensor_id: str
    time_s: float
    value: int  # no two readings of a field have the same


@dataclass
class TrueCharge:
    """An unbroken charge. `energy_j` leaves out what came while the store was full."""

    sensor_id: str
    start_s: float
    end_s: float
    energy_j: float = 0.0


class StandInSensor:
    """One device. Its load and its panel differ from the listed ones."""

    def __init__(self, listed, chance, now_s, error):
        self.id = listed["id"]
        self.device = str(listed.get("device", listed["id"]))
        self.position = (listed["x"], listed["y"])
        self.capacity_j = listed["capacity_j"]
        self.efficiency = listed["store_efficiency"]
        self.period_s = listed["sample_period_s"]
        self.leak_per_s = listed["leak_per_day"] / DAY_S
        self.restart_j = listed["restart_above"] * self.capacity_j
        load_w = listed["idle_w"] + listed["sample_j"] / self.period_s
        self.load_w = load_w * chance.uniform(1 - error, 1 + error)
        self.panel_w = listed["panel_w"] * listed["sunlight"] * chance.uniform(1 - error, 1)
        share = listed["initial_charge"]
        share = chance.uniform(*share) if isinstance(share, list | tuple) else share
        self.level_j = share * self.capacity_j
        self.dark = self.level_j <= 0
        self.dead = False
        self.address = None  # until it joins
        self.count = 0
        self.next_s = now_s + chance.uniform(0, self.period_s)
        self.level_due_s = now_s
        self.charge = None
        self.charge_w = 0.0


class StandInField:
    """`document` is a loaded scenario's, whose `gateway` section is `GATEWAY` or like it.

    A gauge has Gaussian `noise` and moves in steps of `step`, both shares of the capacity. With
    `level_every_s`, levels come that seldom in `status` events, and not in each uplink. `loss` is
    the share of packets that no radio gateway hears, and `repeats` the share that come twice: as a
    broker's copy or as the sensor's retry. Loads and panels are out by up to `error`.

    A test may set `fault` (the broker cannot be reached, and keeps a backlog), `network_up` (while
    it is False, every packet is lost), and any sensor's `position` or `level_j`.
    """

    close_range = False

    def __init__(
        self,
        document,
        *,
        seed=1,
        unix_s=1_775_030_400.0,  # 1 April 2026, 08:00; solar time is UTC
        noise=0.005,
        step=0.01,
        loss=0.02,
        repeats=0.02,
        error=0.15,
        level_every_s=None,
    ):
        self.unix_s = unix_s
        self.fault = ""
        self.network_up = True
        self.sensors = {}
        self.readings = []  # that reached the broker
        self.charges = []
        self.dark_s = {}  # by sensor id; a dead sensor is dark
        self.downlinks = deque(maxlen=10_000)  # the latest, as (time, topic, JSON)
        self._defaults = document["sensor_defaults"]
        self._seed = seed
        self._chance = random.Random(seed)
        self._gauge = (noise, step, level_every_s)
        self._loss = loss
        self._repeats = (repeats, random.Random(f"{seed} repeats"))
        self._error = error
        self._format = ChirpStack(document["gateway"])
        self._backlog = deque()  # until it is acknowledged
        self._clouds = (None, 1.0)
        for listed in document["sensors"]:
            self.add(listed)

    def add(self, listed):
        """Puts out a sensor, given as in a scenario. It replaces any that has the same id."""
        sensor = StandInSensor(self._defaults | listed, self._chance, self.unix_s, self._error)
        self.sensors[sensor.id] = sensor
        self.dark_s.setdefault(sensor.id, 0.0)
        return sensor

    def remove(self, sensor_id):
        """Takes a sensor out of the field, so that it gains no more dark time."""
        del self.sensors[sensor_id]

    def kill(self, sensor_id):
        """The sensor never speaks or takes a charge again."""
        self.sensors[sensor_id].dead = True

    def charge(self, position, range_m, power_w, seconds):
        """From now on, for `seconds` of `advance`, `power_w` reaches the nearest sensor in range.

        Returns that sensor's id, or None. A second call for the sensor overrides the first.
        """
        living = [sensor for sensor in self.sensors.values() if not sensor.dead]
        sensor = min(living, key=lambda s: math.dist(s.position, position), default=None)
        if sensor is None or math.dist(sensor.position, position) > range_m:
            return None
        if sensor.charge is None or sensor.charge.end_s < self.unix_s - 1e-3:
            sensor.charge = TrueCharge(sensor.id, self.unix_s, self.unix_s)
            self.charges.append(sensor.charge)
        sensor.charge.end_s = self.unix_s + seconds
        sensor.charge_w = power_w
        return sensor.id

    def advance(self, seconds):
        end_s = self.unix_s + seconds
        while self.unix_s < end_s:
            until_s = min(self.unix_s + LONGEST_STEP_S, end_s)
            sun = self._sun((self.unix_s + until_s) / 2)
            sent = []
            for sensor in self.sensors.values():
                self._run(sensor, until_s, sun, sent)
            self._backlog.extend(message for _, message in sorted(sent, key=lambda s: s[0]))
            self.unix_s = until_s

    # The link.

    def default_address(self, _device):
        return ""

    def receive(self, _now_s):
        count = 0 if self.fault else min(len(self._backlog), 500)
        return [self._format.parse(*self._backlog[index]) for index in range(count)]

    def acknowledge(self, stored):
        for _ in stored:
            self._backlog.popleft()

    def send(self, address, downlink, expires_s):
        self.downlinks.append((self.unix_s, *self._format.message(address, downlink, expires_s)))

    def close(self):
        """The broker keeps the session, so the same field serves the next gateway."""

    def _sun(self, time_s):
        """The share of a panel's full power. The clouds change every three hours."""
        spell = int(time_s // 10_800)
        if spell != self._clouds[0]:
            day = random.Random(f"{self._seed} day {spell // 8}").uniform(0.15, 1)
            self._clouds = (spell, day * random.Random(f"{self._seed} {spell}").uniform(0.6, 1))
        return max(-math.cos(2 * math.pi * (time_s % DAY_S) / DAY_S), 0) * self._clouds[1]

    def _run(self, sensor, until_s, sun, sent):
        """Steps one sensor from event to event."""
        now_s = self.unix_s
        if sensor.dead:
            self.dark_s[sensor.id] += until_s - now_s
            return
        while now_s < until_s:
            charging = sensor.charge is not None and now_s < sensor.charge.end_s
            net_w = (sensor.panel_w * sun + sensor.charge_w * charging) * sensor.efficiency
            net_w -= sensor.level_j * sensor.leak_per_s + sensor.load_w * (not sensor.dark)
            switch_s = math.inf
            if net_w > 0 if sensor.dark else net_w < 0:
                switch_s = now_s + max((sensor.restart_j * sensor.dark - sensor.level_j) / net_w, 0)
            ends_s = sensor.charge.end_s if charging else math.inf
            next_s = min(until_s, switch_s, ends_s, math.inf if sensor.dark else sensor.next_s)
            span_s = next_s - now_s
            level_j = sensor.level_j + net_w * span_s
            if charging:
                spilt_j = max(level_j - sensor.capacity_j, 0) / sensor.efficiency
                sensor.charge.energy_j += max(sensor.charge_w * span_s - spilt_j, 0)
            sensor.level_j = min(max(level_j, 0), sensor.capacity_j)
            self.dark_s[sensor.id] += span_s * sensor.dark
            now_s = next_s
            if now_s == switch_s:
                sensor.dark = not sensor.dark
                sensor.address = None
                sensor.next_s = now_s + self._chance.uniform(5, 30)  # to boot
            elif now_s == sensor.next_s and not sensor.dark:
                self._transmit(sensor, now_s, sent)
                sensor.next_s += sensor.period_s

    def _transmit(self, sensor, now_s, sent):
        now_s = round(now_s, 3)

        def publish(kind, after_s=0, **fields):
            stamp = datetime.fromtimestamp(now_s + after_s, timezone.utc).isoformat()
            event = {"time": stamp, "deviceInfo": {"devEui": sensor.device}, **fields}
            topic = f"application/field/device/{sensor.device}/event/{kind}"
            sent.append((now_s, (topic, json.dumps(event).encode())))

        sensor.count += 1
        if not self.network_up or self._chance.random() < self._loss:
            return
        if sensor.address is None:
            sensor.address = f"{self._chance.getrandbits(32):08x}"
            sensor.count = 0
            publish("join", devAddr=sensor.address)
        noise, step, level_every_s = self._gauge
        share = sensor.level_j / sensor.capacity_j + self._chance.gauss(0, noise)
        percent = round(100 * min(max(round(share / step) * step, 0), 1), 3)
        decoded = {"value": len(self.readings)}
        if level_every_s is None:
            decoded["battery"] = percent
        elif now_s >= sensor.level_due_s:
            sensor.level_due_s = now_s + level_every_s
            publish("status", batteryLevel=percent)
        data = base64.b64encode(len(self.readings).to_bytes(4, "big")).decode()
        up = {"devAddr": sensor.address, "fCnt": sensor.count, "fPort": 2, "data": data}
        publish("up", **up, object=decoded)
        share, chance = self._repeats
        if chance.random() < share:
            publish("up", chance.choice([0, 1]), **up, object=decoded)
        self.readings.append(TrueReading(sensor.id, now_s, decoded["value"]))
