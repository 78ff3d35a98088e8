"""Seconds from each fault to a command to stop, as an outside rover hears it over DDS.

The peer is the floor that DDS sets: a stop that is published to the same rover directly.
A silence is timed from its start, so its figure includes the default time-out. A lack of fixes is
timed from when the wheels pass `dead_reckoning_m`, and is negative if the stop comes before that.
"""

import argparse
import os
import random
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_DOMAIN_ID="19")
sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from driving import FATAL, KILLED, PASSING, STRAIGHT, Drive, setting, with_interface
from geometry_msgs.msg import Twist
from outside_rover import SelfLocatingRover, SensingRover, SimulatedRover
from ros_probe import Probe, until
from std_srvs.srv import SetBool, Trigger

TRIALS, FATAL_TRIALS = 10, 3
DEAD_RECKONING_M = 3.0


@contextmanager
def mission(*arguments, **options):
    with tempfile.TemporaryDirectory() as folder, Probe() as ros:
        yield Drive(ros, Path(folder), *arguments, **options)


def seconds_past_dead_reckoning(drive, inject):
    """The rover keeps its speed until it is told to stop, so distance converts to time."""
    rover = drive.rover
    since_s = time.monotonic()
    inject(drive)
    until(lambda: rover.driven_m > rover.fixed_at_m + DEAD_RECKONING_M / 2, "half the distance")
    half_s, half_m = time.monotonic(), rover.driven_m
    until(lambda: rover.driven_m > half_m + DEAD_RECKONING_M / 3, "most of the distance")
    late_s, late_m = time.monotonic(), rover.driven_m
    left_m = rover.fixed_at_m + DEAD_RECKONING_M - late_m
    runs_out_s = late_s + left_m * (late_s - half_s) / (late_m - half_m)
    return until(lambda: rover.stop_after(since_s), "a command to stop", 10) - runs_out_s


def trial(drive, inject, clear=lambda _: None, measure=Drive.seconds_to_stop):
    drive.until_driving()
    time.sleep(random.uniform(0, 0.1))  # so that faults fall anywhere in a control period
    try:
        return measure(drive, inject)
    finally:
        clear(drive)
        time.sleep(0.6)


def show(name, times_s):
    print(f"{name:<32}{sum(times_s) / len(times_s):6.2f} {max(times_s):6.2f}", flush=True)


def repeat(name, drive, *how):
    show(name, [trial(drive, *how) for _ in range(trials)])


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--trials", type=int, default=TRIALS, help="for each fault")
trials = parser.parse_args().trials

print(f"{'fault':<32}  mean  worst")
with mission() as drive:
    direct = drive.ros.node.create_publisher(Twist, "cmd_vel", 1)
    drive.ros.client(SetBool, "emergency_stop"), drive.ros.client(Trigger, "pause")
    repeat("a direct stop (peer)", drive, lambda _: direct.publish(Twist()))
    for name, (inject, clear, _) in PASSING.items():
        repeat(name, drive, inject, clear)
with mission(with_interface(STRAIGHT, pose_source="pose"), SelfLocatingRover) as drive:
    repeat("uncertain position", drive, setting("pose_error_m", 2.0), setting("pose_error_m", 0.05))
navsat = with_interface(STRAIGHT, pose_source="navsat", dead_reckoning_m=DEAD_RECKONING_M)
with mission(navsat, SensingRover) as drive:
    until(lambda: drive.rover.x > 5, "it to learn its heading")
    repeat(
        "no fix for too long",
        drive,
        setting("fix_status", -1),
        setting("fix_status", 0),
        seconds_past_dead_reckoning,
    )
    repeat("silent scanner", drive, setting("scanning", False), setting("scanning", True))
with mission(rover=SimulatedRover, flags=["--use-sim-time"]) as drive:
    repeat("stalled /clock", drive, setting("ticking", False), setting("ticking", True))
for name, inject in (FATAL | KILLED).items():
    times_s = []
    for _ in range(min(trials, FATAL_TRIALS)):
        with mission() as drive:
            times_s.append(trial(drive, inject))
    show(name, times_s)
