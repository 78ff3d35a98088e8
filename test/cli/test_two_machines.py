"""A base and a rover in two network namespaces, with the link between them cut."""

import json
import math
import os
import shutil
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing

import pytest
from sites import EHWSN, saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from killing import audit
from ros_probe import until

from ehwsn_ros.io.run.checkpoint import read_checkpoint

IP = shutil.which("ip", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
PATCH = {
    "site": {"depot": [0, 0]},
    "sensors": [{"id": "a", "x": 14, "y": 0, "initial_charge": 0.1}, {"id": "b", "x": 15, "y": 2}],
    "sensor_defaults": {"capacity_j": 60, "initial_charge": 0.9},
    "tours": {"budget_s": 100, "margin": 0},
    "duration_s": 50,
}


def ip(words):
    subprocess.run([IP, *words.split()], check=True, capture_output=True)


class Machines:
    """Each namespace has only its loopback and its end of one virtual cable."""

    def __init__(self, stack, folder):
        self.stack = stack
        self.folder = folder
        self.spaces = {part: f"ehwsn_{part}_{os.getpid()}" for part in ("base", "rover")}
        for space in self.spaces.values():
            ip(f"netns add {space}")
            stack.callback(ip, f"netns delete {space}")
        ip("link add wifi netns {base} type veth peer wifi netns {rover}".format(**self.spaces))
        for host, space in enumerate(self.spaces.values(), 1):
            ip(f"-n {space} address add 192.0.2.{host}/24 dev wifi")
            ip(f"-n {space} link set lo up")
            ip(f"-n {space} link set wifi up")
            ip(f"-n {space} route add default dev wifi")

    def start(self, part, scenario):
        settings = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
        command = [*EHWSN, "mission", scenario, "--out", self.folder / part, "--part", part]
        process = subprocess.Popen(
            [IP, "netns", "exec", self.spaces[part], *command, "--network"],
            env=os.environ | settings,
        )
        self.stack.callback(process.wait)
        self.stack.callback(process.terminate)
        return process

    def link(self, state):
        ip(f"-n {self.spaces['base']} link set wifi {state}")
        if state == "up":
            ip(f"-n {self.spaces['base']} route add default dev wifi")

    def rover_m(self):
        checkpoint = self.folder / "rover/builtin_rover.rover.state"
        return math.hypot(*read_checkpoint(checkpoint)[1][1:3]) if checkpoint.exists() else 0

    def outbox(self):
        with closing(sqlite3.connect(self.folder / "rover/field.db")) as database:
            return [json.loads(text) for (text,) in database.execute("SELECT readings FROM outbox")]


@pytest.fixture
def machines(tmp_path):
    if IP is None:
        pytest.skip("iproute2 is not installed")
    with ExitStack() as stack:
        try:
            pair = Machines(stack, tmp_path)
        except subprocess.CalledProcessError as error:
            pytest.skip(f"network namespaces are not allowed here: {error.stderr}")
        yield pair


def set_out(machines, **interface):
    rover = {"speed_mps": 3, "accel_mps2": 2, "turn_rate_radps": 2, "interface": interface}
    scenario = saved({**PATCH, "rover": rover}, machines.folder)
    processes = [machines.start(part, scenario) for part in machines.spaces]
    until(lambda: machines.rover_m() > 1, "the rover to set out", 120)
    machines.link("down")
    return processes


def finish(machines, processes):
    machines.link("up")
    assert [process.wait(200) for process in processes] == [0, 0]
    assert machines.outbox() == [] and machines.rover_m() < 0.5
    assert json.loads((machines.folder / "base/summary.json").read_text())["charges"] == 1
    return audit(machines.folder / "base", [])


def test_by_default_the_rover_waits_for_the_link(machines):
    processes = set_out(machines)
    time.sleep(3)
    stood_m = machines.rover_m()
    time.sleep(2)
    assert machines.rover_m() == stood_m < 8
    assert finish(machines, processes) == 2 * 72


def test_a_rover_that_may_finishes_its_tour_out_of_contact(machines):
    processes = set_out(machines, dispatcher_timeout_s=600)
    cut_s = time.monotonic()
    until(lambda: machines.rover_m() > 12, "the far end")
    until(lambda: machines.rover_m() < 0.3, "the way home")
    time.sleep(max(0, cut_s + 25 - time.monotonic()))  # so that DDS forgets its peers
    held = sum(len(batch["values"]) for batch in machines.outbox())
    assert finish(machines, processes) == held > 0
