"""Missions in Gazebo on small seeded sites, with satellite error, crates and someone walking.

Everything is judged by Gazebo's own poses. The peer is the same site in the fast
simulator, whose rover knows its exact pose and meets nobody. The arguments are the satellite error
in metres, and the first and last seed. With none, it runs 20 sites at 0.3 m and five each at 0.02 m
and 1.5 m.
"""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import shapely

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1")
os.environ.setdefault("ROS_DOMAIN_ID", "21")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from rough_sites import DEPOT, SENSORS, rough_site
from sites import EHWSN, saved

from ehwsn_ros import open_run, simulate
from ehwsn_ros.model.errors import InputError

REFUSED_AFTER_S = 60
TABLES = ("charges", "true_track", "tours")


def is_done(folder):
    """Whether the work is done and the tours are over, or the rover has refused to set out."""
    try:
        run = open_run(folder)
        track = run.table("track")
        if track.time_s.max() > REFUSED_AFTER_S and not track.distance_m.any():
            return True
        served = run.table("charges").sensor_id.nunique()
        return served == SENSORS and run.table("tours").end_s.notna().all()
    except InputError:
        return False


def in_gazebo(document):
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        scenario = saved(document, Path(folder))
        process = subprocess.Popen(
            [*EHWSN, "mission", scenario, "--out", folder, "--rover", "gazebo", "--headless"],
            stdout=log,
            stderr=log,
        )
        while process.poll() is None and not is_done(folder):
            time.sleep(2)
        process.send_signal(signal.SIGINT)
        if process.wait() not in (0, 130):
            log.seek(0)
            print(log.read(), file=sys.stderr)
        run = open_run(folder)
        return run.summary, {name: run.table(name) for name in TABLES}


def trial(seed, error_m):
    document = rough_site(seed, error_m)
    summary, tables = in_gazebo(document)
    with tempfile.TemporaryDirectory() as folder:
        peer_s = simulate(saved(document, Path(folder))).table("tours").end_s.max()
    track = tables["true_track"][["x_m", "y_m"]].to_numpy()
    crates = [shapely.Polygon(c["corners"]) for c in document["simulation"]["obstacles"]]
    charges = tables["charges"]
    served = charges[charges.energy_j > 0].sensor_id.nunique()
    home_m = math.dist(track[-1], DEPOT)
    print(
        f"{error_m:5} {seed:4} {served:4}/{SENSORS} {summary['collisions']:10} {home_m:7.2f}"
        f" {shapely.distance(shapely.MultiPoint(track), crates).min():8.2f}"
        f" {tables['tours'].end_s.max():7.0f} {peer_s:7.0f}",
        flush=True,
    )
    return served, summary["collisions"], home_m


batches = [(0.3, 0, 19), (0.02, 0, 4), (1.5, 0, 4)]
if len(sys.argv) > 1:
    batches = [(float(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))]
for error_m, first, last in batches:
    print("error seed served collisions  home_m  crate_m  back_s  peer_s")
    served, collisions, home_m = zip(
        *(trial(seed, error_m) for seed in range(first, last + 1)), strict=True
    )
    print(
        f"At {error_m} m: {sum(served)} of {SENSORS * len(served)} stops served, {sum(collisions)} "
        f"collisions, and at most {max(home_m):.2f} m from the depot at the end\n"
    )
