"""Thirty days of a hundred sensors through `ehwsn simulate`, with its database and report.

The peer is the least that any simulator of this field must do: the same sensors and weather with no
rover and no record. Each runs in its own process.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

DAYS, SENSORS, SIDE_M = 30, 100, 300
PEER = """
import sys
from ehwsn_ros.io import load_scenario
from ehwsn_ros.simulation.simulator import without_rover
scenario = load_scenario(sys.argv[1])
for _ in without_rover(scenario, scenario.duration_s):
    pass
"""


def field():
    """A third of the sensors are in deep shade, among nine sheds."""
    random = np.random.default_rng(1)
    sheds = [{"center": [x, y], "radius_m": 8} for x in (60, 150, 240) for y in (60, 150, 240)]
    sensors = []
    while len(sensors) < SENSORS:
        x, y = random.uniform(0, SIDE_M, 2).tolist()
        if all(np.hypot(x - shed["center"][0], y - shed["center"][1]) > 10 for shed in sheds):
            sensors.append({"x": x, "y": y, "sunlight": 1 if len(sensors) % 3 else 0.1})
    site = {"depot": [0, 0], "obstacles": sheds}
    return {"duration_s": DAYS * 86_400, "site": site, "sensors": sensors}


def measure(name, *arguments):
    began_s = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed")
    times = (
        f"{time.perf_counter() - began_s:6.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU)"
    )
    print(f"{name:<24}{times} {usage.ru_maxrss / 1024:6.0f} MB", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "field.yaml"
        scenario.write_text(json.dumps(field()))
        measure("ehwsn simulate", "-m", "ehwsn_ros", "simulate", scenario, "--out", folder)
        measure("the field alone (peer)", "-c", PEER, scenario)
        summary = json.loads((Path(folder) / "summary.json").read_text())
        print("{tours} tours ({late_tours} late), {charges} charges".format(**summary))
