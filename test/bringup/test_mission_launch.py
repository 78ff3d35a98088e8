"""The launch file, under the real `launch_pytest`."""

import json
import os
import signal

import pytest
from sites import saved, yard

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2's launch is not installed")

from launched import Launched
from ros_probe import until

from ehwsn_ros.msg import ChargeReport
from ehwsn_ros.ros.runtime.topics import latched


@pytest.fixture
def launched(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd name: 1")
    scenario = saved(yard(), folder)
    return Launched("mission.launch.py", folder, scenario=scenario, speed=20, namespace="farm")


@launch_pytest.fixture
def description(launched):
    return launched.description()


@pytest.mark.launch(fixture=description)
def test_a_killed_node_starts_again_and_every_other_exits_cleanly(launched, ros):
    reports = ros.listen(ChargeReport, "/farm/charge_reports", latched(10))
    until(lambda: reports, "a charge", 120)
    assert reports[0].sensor_id in ("near", "behind")
    assert reports[0].level_j > 190
    os.kill(launched.pids["dispatcher"], signal.SIGKILL)
    until(lambda: len(launched.exit_codes) == 7, "every node to end", 120)
    yield  # the launch has shut down
    assert list(launched.exit_codes.values()) == [-signal.SIGKILL, *[0] * 6]
    summary = json.loads((launched.out / "summary.json").read_text())
    assert (summary["state"], summary["charges"], summary["late_tours"]) == ("finished", 2, 0)
