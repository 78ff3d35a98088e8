"""How any node's process joins DDS, and leaves it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ehwsn_ros.ros.runtime.dds import PROFILES, TRANSPORTS, udp_settings

# No input makes DDS hang for certain. Like it, this blocks in C and keeps the GIL.
STUCK = """
import ctypes
from ehwsn_ros.ros.runtime.node import PackageNode, run

class Stuck(PackageNode):
    def __init__(self):
        super().__init__("stuck")
        self.finished = True

    def close(self):
        print("closed", flush=True)

    def destroy_node(self):
        ctypes.PyDLL(None).pause()

run(Stuck)
"""


@pytest.mark.parametrize(("settings", "shared"), [({}, False), ({TRANSPORTS: "DEFAULT"}, True)])
def test_a_node_listens_on_shared_memory_only_if_asked(ros, settings, shared):
    from ehwsn_ros.srv import PlanChargingTour

    node = ros.run([sys.executable, "-m", "ehwsn_ros.nodes.planner"], env=os.environ | settings)
    ros.client(PlanChargingTour, "plan_charging_tour")
    ports = [
        line
        for line in Path(f"/proc/{node.pid}/maps").read_text().splitlines()
        if "/dev/shm/fastrtps_port" in line
    ]
    assert bool(ports) == shared


@pytest.mark.parametrize("environment", [{PROFILES: "theirs.xml"}, {"ROS_DISTRO": "kilted"}])
def test_our_profile_is_left_out_for_the_users_own_or_a_later_ros(environment):
    assert udp_settings(environment) == {TRANSPORTS: "UDPv4"}


def test_a_node_that_has_closed_ends_even_if_dds_hangs(ros):
    node = ros.run([sys.executable, "-c", STUCK], stdout=subprocess.PIPE, text=True)
    assert node.communicate(timeout=60)[0] == "closed\n"
    assert node.returncode == -signal.SIGALRM
