"""Thirty days of three fields. The smallest, at a tenth of the largest, is its peer.

Every field has one sensor to 900 square metres and a rover to 250 sensors.
"""

import json
import math
import tempfile
from pathlib import Path

import numpy as np
from month import measure


def field(sensors):
    """A third of the sensors are in deep shade. The depots are together, in the middle."""
    random, side_m = np.random.default_rng(1), 30 * math.sqrt(sensors)
    places = random.uniform(0, side_m, (sensors, 2)).tolist()
    return {
        "duration_s": 30 * 86_400,
        "sensors": [
            {"x": x, "y": y, "sunlight": 1 if i % 3 else 0.1} for i, (x, y) in enumerate(places)
        ],
        "rovers": sensors // 250,
    }


for sensors in (250, 1000, 2500):
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "field.yaml"
        scenario.write_text(json.dumps(field(sensors)))
        measure(f"{sensors} sensors", "-m", "ehwsn_ros", "simulate", scenario, "--out", folder)
        summary = json.loads((Path(folder) / "summary.json").read_text())
        print(
            "  {tours} tours ({late_tours} late), {downtime_s:.0f} s dark".format(**summary),
            flush=True,
        )
