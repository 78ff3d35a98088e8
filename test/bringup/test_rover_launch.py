import os
import subprocess

import pytest
from sites import saved

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2's launch is not installed")

from driving import STRAIGHT
from launched import Launched
from outside_rover import OutsideRover
from ros_probe import until


@pytest.fixture
def launched(tmp_path):
    return Launched("rover.launch.py", tmp_path, scenario=saved(STRAIGHT, tmp_path))


@launch_pytest.fixture
def description(launched):
    return launched.description()


@pytest.mark.launch(fixture=description)
def test_it_drives_an_outside_rover_and_stops_it_at_shutdown(ros, launched):
    rover = OutsideRover(ros.node, "twist_stamped")
    until(lambda: rover.x > 1, "the rover to drive")
    yield
    assert rover.commands[-1][1:] == (0, 0)
    assert list(launched.exit_codes.values()) == [0] * 6, launched.exit_codes


def test_a_missing_gazebo_gets_a_message_that_says_what_to_install(tmp_path):
    folders = os.environ["PATH"].split(":")
    ros2 = next(f"{folder}/ros2" for folder in folders if os.access(f"{folder}/ros2", os.X_OK))
    without = ":".join(folder for folder in folders if not os.access(f"{folder}/gz", os.X_OK))
    result = subprocess.run(
        [ros2, "launch", "ehwsn_ros", "gazebo.launch.py"],
        env={**os.environ, "PATH": without},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert result.returncode != 0
    assert "apt install ros-jazzy-ros-gz" in result.stdout + result.stderr
