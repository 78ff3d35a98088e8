"""The example sensor program and the gateway, at the two ends of a pseudo-terminal."""

import os
import random
import runpy
import sqlite3
import tty
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from gateway_rig import Rig, site
from sites import only

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import ChargingRequest, CollectionCommand, GatewayEvent, Readings
from ehwsn_ros.model.schedules import SensorSchedules

Sensor = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "sensor.py"))["Sensor"]


class Radio:
    """A port whose name stays the same when it is plugged in again, as udev's links do."""

    def __init__(self, path):
        self.path, self.sensors, self.noise, self._chance = path, [], 0.0, random.Random(1)
        self.plug()

    def plug(self):
        self._end, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self._end, False)
        self.path.symlink_to(os.ttyname(self._far_end))

    def unplug(self):
        self.path.unlink()
        os.close(self._end)
        os.close(self._far_end)

    def carry(self, now_s):
        heard = b""
        with suppress(BlockingIOError):
            heard = os.read(self._end, 65536)
        for sensor in self.sensors:
            with suppress(BlockingIOError):
                os.write(self._end, self._spoilt(sensor.exchange(now_s, self._spoilt(heard))))

    def _spoilt(self, data):
        """Bytes are lost, changed and added."""
        chance = self._chance
        return b"".join(
            chance.randbytes(chance.randrange(3)) if chance.random() < self.noise else bytes([byte])
            for byte in data
        )


@pytest.fixture
def radio(tmp_path):
    radio = Radio(tmp_path / "mote")
    yield radio
    radio.unplug()


@pytest.fixture
def rig(radio, tmp_path):
    with Rig(site("serial", port=str(radio.path)), tmp_path / "run") as rig:
        yield rig


def filled(name, now_s, values):
    sensor = Sensor(name)
    for value in values:
        sensor.sample(now_s - 100, value, b"\xc0\xdb\xdc")
    return sensor


def collect(rig, radio, done):
    def turn():
        radio.carry(rig.now_s)
        rig.ahead_s += 0.1
        return done()

    rig.step(CollectionCommand(rig.now_s, "rover", rig.now_s + 3600))
    rig.until(turn)


def test_noise_unplugging_and_restarts_lose_and_double_nothing(rig, radio):
    near, full = filled("near", rig.now_s, range(200)), filled("full", rig.now_s, range(200, 300))
    radio.sensors, radio.noise, rig.in_touch = [near, full], 0.005, False

    def down_to(count):
        released = 300 - len(near.held) - len(full.held)
        with closing(sqlite3.connect(rig.folder / "gateway.db")) as disk:
            assert disk.execute("SELECT count(*) FROM seen").fetchone()[0] >= released
        return released >= 300 - count

    collect(rig, radio, lambda: down_to(220))
    radio.unplug()
    rig.until(lambda: "mote" in rig.gateway.link_fault)
    radio.plug()
    collect(rig, radio, lambda: down_to(100))
    rig.restart()
    collect(rig, radio, lambda: down_to(0))
    radio.sensors = [near := filled("near", rig.now_s, range(300, 310))]  # numbered from 0 again
    collect(rig, radio, lambda: not near.held)

    rig.in_touch = True
    rig.settle(310)
    assert sorted(rig.readings.values()) == list(range(310))
    assert {batch.rover for batch in only(Readings, rig.out)} == {"rover"}
    assert rig.counts["skipped_malformed"] and rig.counts["skipped_duplicate"]


def test_a_visit_brings_the_level_and_the_true_buffer(rig, radio):
    before = rig.states
    assert np.isnan(before.level_j).all()
    assert before.stored_bytes.tolist() == [72 * 32] * 3  # six hours at the usual rate
    radio.sensors = [sensor := filled("near", rig.now_s, [21.3])]
    sensor.percent = 12.5
    collect(rig, radio, lambda: not sensor.held and only(ChargingRequest, rig.out))
    after, (batch,) = rig.states, only(Readings, rig.out)
    assert (after.level_j[0], after.stored_bytes[0], after.uploaded_bytes[0]) == (25, 0, 7)
    assert batch.payloads == ('{"value":21.3,"data":"c0dbdc"}',)
    assert 100 <= batch.ages_s[0] < 130
    rig.step(after_s=600)
    assert rig.states.stored_bytes[0] == 2 * 32


def test_a_stranger_keeps_its_readings(rig, radio):
    radio.sensors = [unknown_sensor := filled("neighbour's", rig.now_s, [1])]
    collect(rig, radio, lambda: rig.counts.get("skipped_unknown_device", 0) > 6)
    assert unknown_sensor.held
    assert "neighbour's" in only(GatewayEvent, rig.out)[0].text


def test_a_schedule_is_repeated_until_the_sensor_has_it(rig, radio):
    radio.sensors, radio.noise = [sensor := Sensor("behind")], 0.03
    modes, start_s = np.arange(30).reshape(3, 10), rig.now_s
    rig.step(SensorSchedules(start_s, "tasks", start_s, 3600, modes))
    collect(rig, radio, lambda: sensor.schedules)
    assert [sensor.mode(5, start_s + 3600 * (slot + 0.5)) for slot in range(11)] == [
        *modes[1],
        None,
    ]


def test_the_carrier_must_be_a_rover_that_collects(tmp_path):
    with pytest.raises(InputError, match="'truck'; give one that collects: rover"):
        Rig(site("serial", port=str(tmp_path / "mote"), rover="truck"), tmp_path)
