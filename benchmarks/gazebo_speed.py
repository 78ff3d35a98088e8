"""How fast the bundled farm runs in headless Gazebo, with the lidar and every node.

The argument is the simulated seconds to run. Starting and writing the report are included.
"""

import resource
import subprocess
import sys
import tempfile
import time

from ehwsn_ros import open_run
from ehwsn_ros.gazebo.install import find_gazebo

if find_gazebo() is None:
    print("Gazebo is not installed; run `ehwsn install-gazebo`")
    sys.exit()
duration_s = float(sys.argv[1]) if len(sys.argv) > 1 else 1800.0
with tempfile.TemporaryDirectory() as folder:
    options = ["--rover", "gazebo", "--headless", "--duration", str(duration_s), "--out", folder]
    began_s = time.monotonic()
    subprocess.run([sys.executable, "-m", "ehwsn_ros", "mission", *options], check=True)
    wall_s = time.monotonic() - began_s
    summary = open_run(folder).summary
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
cpu_s = usage.ru_utime + usage.ru_stime
print(
    f"{duration_s:.0f} s of the farm, {summary['distance_m']:.0f} m driven, "
    f"{summary['collisions']} collisions\n"
    f"  {wall_s:.0f} s of wall time: {duration_s / wall_s:.1f} times real time\n"
    f"  {cpu_s:.0f} s of CPU in all processes: {duration_s / cpu_s:.1f} times real time"
)
