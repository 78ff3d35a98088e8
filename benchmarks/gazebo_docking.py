"""Docking by the controller's own approach, in Gazebo and on the built-in rover.

Each mission sends the rover on short tours, in a new direction each time. A docking counts
if the true pose is on the dock's contacts, the true battery rises there, and the rover then sets
out again. The arguments are `gazebo` or `builtin`, the number of dockings, and satellite errors in
metres. `gazebo` runs `ehwsn mission --rover gazebo`, and `builtin` the same actors without ROS.
"""

import cmath
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1")
os.environ.setdefault("ROS_DOMAIN_ID", "21")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from sites import EHWSN, saved

from ehwsn_ros import open_run
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import RoverState
from ehwsn_ros.model.motion import GroundTruth
from ehwsn_ros.simulation.rover_battery import DOCK_TOLERANCE_M, DOCK_TOLERANCE_RAD
from ehwsn_ros.simulation.simulator import Simulation

YAW_RAD = 0.7
AWAY_M = 2.5  # a rover this far from the dock has set out
BATTERY_J = 6000


def site(dockings, error_m):
    """A tour takes a third of the battery, so the rover cannot go on unless it recharges."""
    places = [cmath.rect(5.5, 2.4 * number) for number in range(2 * dockings + 2)]
    return {
        "duration_s": 400 * (dockings + 1),
        "site": {"depot": [0, 0], "boundary": [[-9, -9], [9, -9], [9, 9], [-9, 9]]},
        "sensor_defaults": {"capacity_j": 750, "initial_charge": 0.1},
        "sensors": [{"id": f"s{n}", "x": at.real, "y": at.imag} for n, at in enumerate(places)],
        "rover": {
            "role": "charger",
            "battery_j": BATTERY_J,
            "dock_w": 200,
            "idle_w": 5,
            "dock": {"kind": "approach", "yaw_rad": YAW_RAD},
        },
        "tours": {"budget_s": 85, "rest_s": 10},
        "simulation": {"gnss_error_m": error_m},
    }


def stays(truth, track):
    """For each return that it set out from again: its best true pose, and the energy gained."""
    away = np.hypot(truth.x_m, truth.y_m).to_numpy() > AWAY_M
    times_s = truth.time_s.to_numpy()
    left_s = times_s[1:][away[1:] & ~away[:-1]]
    for back_s, out_s in zip(times_s[1:][away[:-1] & ~away[1:]], left_s[1:], strict=False):
        levels = track[track.time_s.between(back_s, out_s)]
        gained_j = levels.battery_j - levels.battery_j.cummin()
        charging_s = levels.time_s[gained_j >= gained_j.max() / 2].min()
        pose = truth[truth.time_s <= charging_s].iloc[-1]
        miss_rad = abs(math.remainder(pose.yaw_rad - YAW_RAD, math.tau))
        yield math.hypot(pose.x_m, pose.y_m), miss_rad, gained_j.max(), back_s, out_s


def tables(folder):
    run = open_run(folder)
    events = run.table("events")
    return run.table("true_track"), run.table("track"), events[events.kind == "dock_retry"].time_s


def in_gazebo(document, dockings):
    with tempfile.TemporaryDirectory() as folder:
        command = [*EHWSN, "mission", saved(document, Path(folder)), "--out", folder]
        process = subprocess.Popen(
            [*command, "--rover", "gazebo", "--headless"], stdout=subprocess.DEVNULL
        )
        try:
            while process.poll() is None and not has_enough(folder, dockings):
                time.sleep(10)
        finally:
            process.send_signal(signal.SIGINT)
            process.wait()
        return tables(folder)


def has_enough(folder, dockings):
    try:
        return len(list(stays(*tables(folder)[:2]))) >= dockings
    except InputError:
        return False


def on_builtin(document, dockings):
    truth = []
    track = []
    retries_s = []
    for message in Simulation(scenario_from(document), wheels=True):
        if isinstance(message, GroundTruth):
            truth.append((message.time_s, *message.pose))
        elif isinstance(message, RoverState):
            track.append((message.time_s, message.battery_j))
            retries_s += [event.time_s for event in message.events if event.kind == "dock_retry"]
            if message.tour_id > dockings + 1:
                break
    return (
        pd.DataFrame(truth, columns=["time_s", "x_m", "y_m", "yaw_rad"]),
        pd.DataFrame(track, columns=["time_s", "battery_j"]),
        pd.Series(retries_s, dtype=float),
    )


def trial(body, dockings, error_m):
    run = {"gazebo": in_gazebo, "builtin": on_builtin}[body]
    truth, track, retries_s = run(site(dockings, error_m), dockings)
    rows = list(stays(truth, track))[:dockings]
    good = [
        (miss_m, miss_rad, retries_s.between(back_s, out_s).sum())
        for miss_m, miss_rad, gained_j, back_s, out_s in rows
        if miss_m <= DOCK_TOLERANCE_M and miss_rad <= DOCK_TOLERANCE_RAD
        if gained_j > 0.1 * BATTERY_J
    ]
    miss_m, miss_rad, retries = np.array(good).reshape(-1, 3).T
    print(
        f"{body} at {error_m} m: {len(good)} of {dockings} docked, recharged and set out again, "
        f"{(retries == 0).sum()} at the first attempt; at most {miss_m.max(initial=0):.3f} m and "
        f"{miss_rad.max(initial=0):.3f} rad off",
        flush=True,
    )


arguments = sys.argv[1:] or ["gazebo", "20", "0.02"]
for error_m in arguments[2:]:
    trial(arguments[0], int(arguments[1]), float(error_m))
