"""Against a stand-in for The Things Stack that hangs up on too many downlinks, over a socket."""

import time

import numpy as np
from gateway_rig import Rig
from rate_limited_server import RateLimitedServer, uplink
from sites import only

from ehwsn_ros.model.messages import GatewayEvent, SensorStates
from ehwsn_ros.model.schedules import SensorSchedules

SENSORS = 24


def trial(tmp_path, per_minute, step_s, steps):
    """Every sensor is owed a schedule, and one of them reports in each step."""
    sensors = [{"id": f"s{n}", "x": n, "y": 10} for n in range(SENSORS)]
    with RateLimitedServer(per_minute) as server:
        document = {"sensors": sensors, "gateway": {"kind": "things_stack", "broker": server.url}}
        with Rig(document, tmp_path) as rig:
            rig.gateway.database.execute("PRAGMA synchronous = OFF")
            server.clock = lambda: rig.now_s

            def report(number):
                rig.until(lambda: server.poll() or server.subscribed)
                count, row = divmod(number, SENSORS)
                server.publish(*uplink(f"s{row}", count, number, rig.now_s))
                for _ in range(3):  # a downlink goes to the link, then out, and is answered
                    rig.step()
                    time.sleep(0.001)
                    server.poll()

            for number in range(SENSORS):
                report(number)
            rig.step(SensorSchedules(rig.now_s, "tasks", rig.now_s, 3600, np.ones((SENSORS, 9))))
            for number in range(SENSORS, SENSORS + steps):
                report(number)
                rig.ahead_s += step_s
            rig.settle(SENSORS + steps)
    return server, rig


def test_a_schedule_for_every_sensor_costs_no_reading(tmp_path):
    server, rig = trial(tmp_path, per_minute=10, step_s=2, steps=130)
    assert sorted(rig.readings.values()) == list(range(SENSORS + 130))
    assert server.hang_ups == 0
    assert len(server.downlinks) == len(set(server.downlinks)) == SENSORS


def test_a_stricter_limit_is_found_in_a_few_hang_ups(tmp_path):
    server, rig = trial(tmp_path, per_minute=1, step_s=15, steps=200)
    assert 1 <= server.hang_ups <= 3
    assert len(set(server.downlinks)) == SENSORS
    assert [e.kind for e in only(GatewayEvent, rig.out)].count(
        "downlinks_paused"
    ) == server.hang_ups
    assert not any(states.troubles for states in only(SensorStates, rig.out))
