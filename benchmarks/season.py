"""A season of faults in accelerated time, judged by a stand-in field. Then a real restart of it.

The peer of that restart is one of a run that is a day old. Usage: season.py [DAYS [SEED]]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", EHWSN_ALERT_URLS="")
os.environ.setdefault("ROS_DOMAIN_ID", "17")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from broker import Mosquitto
from season_trial import Season, check
from sites import EHWSN, ehwsn
from stand_in_field import DAY_S

from ehwsn_ros.io.run import run_db


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def disk_mb(folder):
    return sum(path.stat().st_size for path in folder.glob("*.db")) / 1e6


def is_under_way(run):
    with run_db.reading(run) as database:
        status = run_db.meta(database, "status") or {}
        return run_db.meta(database, "state") == "running" and status.get("state") == "running"


def restart_s(run, broker):
    """Seconds for the real nodes to take the run up, and to end with its report written."""
    ehwsn("set", run, "gateway.broker", broker.url, check=True)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    began_s = time.monotonic()
    with subprocess.Popen([*EHWSN, "mission", "--out", run, "--forever"], **quiet) as mission:
        try:
            while not is_under_way(run):
                assert mission.poll() is None and time.monotonic() < began_s + 120
                time.sleep(0.1)
            up_s = time.monotonic()
        finally:
            mission.terminate()
    return f"{up_s - began_s:.1f} s to start, and {time.monotonic() - up_s:.1f} s to end"


def main(days=180, seed=1):
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        for folder in ("season", "day"):
            Path(name, folder).mkdir()
        season = Season(Path(name, "season"), days, seed)
        run = season.world.folder
        for day in range(days // 6, days + 1, days // 6):
            season.world.run_until(day * DAY_S)
            print(f"day {day:3}: {resident_mb():.1f} MB of memory, {disk_mb(run):.1f} MB of disk")
        verdict = season.verdict()
        for what, value in verdict.items():
            print(f"{what}: {value}")
        young = Season(Path(name, "day"), days, seed)
        young.world.run_until(DAY_S)
        young.world.close()
        print(f"after {days} days: {restart_s(run, broker)}")
        print(f"after a day: {restart_s(young.world.folder, broker)}")
        check(verdict)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
