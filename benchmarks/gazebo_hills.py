"""One tour of a real hilly site in Gazebo, beside the time that `ehwsn plan` gave for it.

The arguments are the site's sensors, boundary and elevation files. The peer is the same route at
full speed, as on flat ground.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", GZ_IP="127.0.0.1")
os.environ.setdefault("ROS_DOMAIN_ID", "22")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from sites import EHWSN, saved

from ehwsn_ros import load_scenario, open_run

if len(sys.argv) != 4:
    sys.exit(__doc__)
sensors, boundary, elevation = (str(Path(name).resolve()) for name in sys.argv[1:])
document = {
    "duration_s": 1800,
    "sensors": sensors,
    "site": {"boundary": boundary, "elevation": elevation},
    "sensor_defaults": {"capacity_j": 100, "initial_charge": 0.1},
    "simulation": {"gnss_error_m": 0.3},
}
with tempfile.TemporaryDirectory() as folder:
    scenario = saved(document, Path(folder))
    for command in (["plan"], ["mission", "--rover", "gazebo", "--headless"]):
        subprocess.run([*EHWSN, *command, scenario, "--out", folder], check=True)
    plan = json.loads(Path(folder, "plan.json").read_text())
    run = open_run(folder)
    summary = run.summary
    tour = run.table("tours").iloc[0]
    charged = run.table("charges").query("time_s <= @tour.end_s").sensor_id.tolist()
    track = run.table("true_track").query("time_s <= @tour.end_s")[["x_m", "y_m"]].to_numpy()
    loaded = load_scenario(scenario)

planned = [stop["charges"] for stop in plan["stops"] if stop.get("charges")]
driven_s = tour.end_s - tour.start_s
dwell_s = sum(stop["dwell_s"] for stop in plan["stops"])
flat_s = plan["distance_m"] / loaded.rover.vehicle.speed_mps + dwell_s
climb_m = np.diff(loaded.site.terrain.height_m(track)).clip(min=0).sum()
print(
    f"{len(charged)} of {len(planned)} planned charges; in that order: {charged == planned}\n"
    f"{summary['collisions']} collisions, {climb_m:.0f} m climbed\n"
    f"driven   {driven_s:6.0f} s  {np.hypot(*np.diff(track, axis=0).T).sum():6.0f} m\n"
    f"planned  {plan['duration_s']:6.0f} s  {plan['distance_m']:6.0f} m"
    f"  {plan['duration_s'] / driven_s - 1:+.1%}, of which {dwell_s:.0f} s at stops\n"
    f"flat     {flat_s:6.0f} s{'':10}  {flat_s / driven_s - 1:+.1%}"
)
