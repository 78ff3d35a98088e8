"""The CPU that a mission takes while it only waits, with a rover that reports at 20 Hz.

The peer is another install, such as an earlier release, which runs at the same time.
Usage: idle_cpu.py [PEER_PYTHON]
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", EHWSN_ALERT_URLS="")
TEST = Path(__file__).parents[1] / "test"
sys.path.insert(0, str(TEST))

from broker import Mosquitto
from driving import nodes_of
from sites import saved
from stand_in_field import GATEWAY

SETTLE_S = 40
MEASURE_S = 60


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def start(stack, python, domain, broker):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    sensors = [{"id": f"s{n}", "x": 10 * n, "y": 20, "initial_charge": 0.9} for n in range(12)]
    document = {
        "site": {"depot": [0, 0]},
        "sensors": sensors,
        "gateway": GATEWAY | {"broker": broker.url},
    }
    # The ROS wheels put this install's libraries in the environment, and a peer needs its own.
    environment = {
        key: value
        for key, value in os.environ.items()
        if key == "PATH" or not (sys.prefix in value or key.startswith("_ROS_WHEELS"))
    }
    options = {"env": {**environment, "ROS_DOMAIN_ID": str(domain)}, "cwd": folder}
    options |= {"stdout": subprocess.DEVNULL}
    for command in (
        [sys.executable, TEST / "outside_rover.py", "twist", "best_effort"],
        [
            python,
            "-m",
            "ehwsn_ros",
            "mission",
            saved(document, folder),
            "--out",
            "run",
            "--rover",
            "external",
        ],
    ):
        process = stack.enter_context(subprocess.Popen(command, **options))
        stack.callback(process.terminate)
    return process


def main(*peers):
    with ExitStack() as stack:
        broker = stack.enter_context(
            Mosquitto(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        )
        pythons = dict(zip(("this", "peer"), (sys.executable, *peers), strict=False))
        missions = [
            start(stack, python, 14 + n, broker) for n, python in enumerate(pythons.values())
        ]
        time.sleep(SETTLE_S)
        processes = [{"command": mission.pid, **nodes_of(mission)} for mission in missions]
        before = [{name: cpu_s(pid) for name, pid in each.items()} for each in processes]
        time.sleep(MEASURE_S)
        assert all(mission.poll() is None for mission in missions), "a mission has ended"
        for install, each, was in zip(pythons, processes, before, strict=True):
            shares = {name: (cpu_s(pid) - was[name]) / MEASURE_S for name, pid in each.items()}
            parts = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
            print(f"{install}: {sum(shares.values()):.1%} of a core ({parts})")


if __name__ == "__main__":
    main(*sys.argv[1:])
