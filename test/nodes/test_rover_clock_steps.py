"""Steps of a date that the rover shares. libfaketime makes them for these processes alone."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest
from false_date import FAKETIME, false_date, set_offset
from sites import EHWSN, saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import STRAIGHT, nodes_of
from geometry_msgs.msg import PoseStamped
from ros_probe import until

from ehwsn_ros.msg import RoverState

ROVER = Path(__file__).parents[1] / "outside_rover.py"


@pytest.mark.skipif(not FAKETIME, reason="libfaketime is not installed")
def test_a_driver_that_checks_stamps_obeys_the_controller_and_the_watchdog(ros, tmp_path):
    """The rover drops a command whose stamp is half a second from its own clock."""

    def x_m(age=1):
        return truth[-age].pose.position.x if len(truth) >= age else 0.0

    def drives_on():
        from_m = x_m()
        until(lambda: min(x_m(), states[-1].pose.position.x) > from_m + 1.5, "it to drive on")

    environment = false_date(tmp_path)
    truth = ros.listen(PoseStamped, "truth")
    states = ros.listen(RoverState, "rover_state")
    ros.run([sys.executable, ROVER, "twist_stamped", "best_effort"], env=environment)
    command = [*EHWSN, "mission", saved(STRAIGHT, tmp_path), "--out", tmp_path / "run"]
    mission = ros.run([*command, "--rover", "external"], env=environment)
    until(lambda: states and x_m() > 1, "it to drive", 120)
    controller = nodes_of(mission)["controller"]
    for offset_s in (-3600, 3600):
        set_offset(tmp_path, offset_s)
        until(lambda s=offset_s: abs(truth[-1].header.stamp.sec - time.time() - s) < 9, "the step")
        drives_on()
        os.kill(controller, signal.SIGSTOP)
        try:
            until(lambda: x_m() - x_m(20) < 0.01, "the watchdog to stop it", 20)
        finally:
            os.kill(controller, signal.SIGCONT)
        drives_on()
