"""The same field with 15, 1,500 and 10,000 trees, in rows and scattered.

Each figure is a whole command in its own process, so it includes loading the scenario. `simulate`
runs five days and writes its database and report. `plan` plans and draws one tour. The last
column plans a tour of a larger field, for many more sensors that each stand on a post.
Then single paths across that field are timed in this process.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.navigation.roadmap import roadmap_of

DAYS = 5
SENSORS = 60
POSTS = 300
TRUNK_M = 0.3
ROW_M = 6.0
IN_ROW_M = 4.0


def orchard(trees, layout, room_for, sensors=SENSORS, post_m=0.0):
    """A square field that `room_for` trees would fill, with a third of its sensors in shade."""
    random = np.random.default_rng(1)
    side_m = math.sqrt(room_for * ROW_M * IN_ROW_M)
    places = random.uniform(0, side_m, (sensors, 2))
    if layout == "rows":
        axes = (np.arange(0, side_m + step_m, step_m) for step_m in (ROW_M, IN_ROW_M))
        spots = np.dstack(np.meshgrid(*axes)).reshape(-1, 2)
    else:
        spots = random.uniform(0, side_m, (2 * room_for, 2))
    spots = spots[KDTree(places).query(spots)[0] > 1.0]
    centres = random.permutation(spots)[:trees].round(2).tolist()
    low, high = -10, side_m + 10
    site = {
        "depot": [-5, -5],
        "boundary": [[low, low], [high, low], [high, high], [low, high]],
        "obstacles": [{"center": centre, "radius_m": TRUNK_M} for centre in centres],
        "sensor_radius_m": post_m,
    }
    listed = [
        {"x": x, "y": y, "sunlight": 1 if row % 3 else 0.1}
        for row, (x, y) in enumerate(places.tolist())
    ]
    return {"duration_s": DAYS * 86_400, "site": site, "sensors": listed}


def measure(command, document):
    """Returns the command's CPU time and peak memory, as text."""
    with tempfile.TemporaryDirectory() as folder:
        scenario = Path(folder) / "orchard.yaml"
        scenario.write_text(json.dumps(document))
        process = subprocess.Popen(
            [sys.executable, "-m", "ehwsn_ros", command, scenario, "--out", f"{folder}/out"],
            stdout=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return f"{usage.ru_utime + usage.ru_stime:7.1f} s {usage.ru_maxrss / 1024:4.0f} MB"


def timed(function, *arguments):
    began_s = time.process_time()
    return function(*arguments), time.process_time() - began_s


def measure_paths(layout):
    """Prints the CPU time of 40 random paths, and of each again with a crate half-way along it."""
    scenario = scenario_from(orchard(10_000, layout, 10_000, POSTS, post_m=0.1))
    roadmap, build_s = timed(roadmap_of, scenario.site)
    places = np.random.default_rng(0).uniform(0, scenario.boundary.bounds[2], (41, 2))
    rows = []
    for start, end in pairwise(map(tuple, roadmap.nearest_free(places, scenario.depot))):
        path, path_s = timed(roadmap.path, start, end)
        line = shapely.LineString(path.points)
        crate = line.interpolate(0.5, normalized=True).buffer(1.2, quad_segs=3)
        _, detour_s = timed(roadmap.path, start, end, crate)
        rows.append((1e3 * path_s, 1e3 * detour_s, 100 * (line.length / math.dist(start, end) - 1)))
    print(f"10,000 {layout}: the roadmap takes {build_s:.1f} s. Median and worst:")
    for name, column in zip(
        ("path, ms", "detour, ms", "over straight, %"), np.array(rows).T, strict=True
    ):
        print(f"  {name:<18}{np.median(column):6.1f}{column.max():7.1f}")


if __name__ == "__main__":
    print(f"{'trees':<18}{'simulate':>17}{'plan':>17}{f'plan, {POSTS} posts':>17}")
    for layout in ("rows", "scattered"):
        for trees in (15, 1500, 10_000):
            field = orchard(trees, layout, max(trees, 1500))
            larger = orchard(trees, layout, 10_000, POSTS, post_m=0.1)
            figures = (measure("simulate", field), measure("plan", field), measure("plan", larger))
            print(f"{trees:>6,} {layout:<11}" + "".join(figures), flush=True)
    for layout in ("rows", "scattered"):
        measure_paths(layout)
