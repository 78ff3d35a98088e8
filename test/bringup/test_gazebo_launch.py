"""Real headless Gazebo, through the real bridge. Gazebo's own poses are the judge."""

import json
import math
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
import shapely
from sites import ehwsn, saved, yard

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2's launch is not installed")
pytest.importorskip("ros_gz_interfaces", reason="ros_gz is not installed")
if not shutil.which("gz"):
    pytest.skip("Gazebo is not installed", allow_module_level=True)

from driving import STRAIGHT
from launched import Launched
from ros_probe import until

from ehwsn_ros.io import load_scenario

LINGER = [sys.executable, "-m", "ehwsn_ros.bringup.delayed_stop"]


@contextmanager
def true_track(model="rover"):
    """The rover's positions, straight from the scene and not through the bridge."""
    command = [
        *LINGER,
        "gz",
        "topic",
        "-e",
        "--json-output",
        "-t",
        "/world/field/dynamic_pose/info",
    ]
    track = []

    def follow():
        for line in process.stdout:
            if line.endswith("}\n"):
                places = {pose["name"]: pose["position"] for pose in json.loads(line)["pose"]}
                track.append((places[model].get("x", 0), places[model].get("y", 0)))

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        reader = threading.Thread(target=follow)
        reader.start()
        try:
            yield track
        finally:
            process.terminate()
            reader.join()


@pytest.fixture
def launched(tmp_path):
    return Launched("gazebo.launch.py", tmp_path, headless=True, speed=5, duration=760)


@launch_pytest.fixture
def description(launched):
    return launched.description()


@pytest.mark.timeout(700)
@pytest.mark.launch(fixture=description)
def test_a_mission_on_the_farm(launched):
    with true_track() as track:
        until(lambda: len(launched.exit_codes) == 9, "the launch to end", 600)
    yield
    summary = json.loads((launched.out / "summary.json").read_text())
    farm = load_scenario()
    driven = shapely.LineString(track)
    home_m = math.dist(track[-1], farm.depot)
    gap_m = driven.distance(farm.site.solid()) - farm.rover.radius_m
    print(
        f"{summary['charges']} charges, {driven.length:.0f} m, gap {gap_m:.2f}, home {home_m:.2f}"
    )
    assert set(launched.exit_codes.values()) == {0}
    assert (summary["state"], summary["late_tours"]) == ("finished", 0)
    assert summary["charges"] >= 5 and summary["bytes_delivered"] > 0
    assert driven.length == pytest.approx(summary["distance_m"], rel=0.05)
    assert gap_m > 0.1 and home_m < 0.5


def test_a_running_gazebos_rover_rests_after_a_kill_and_after_ctrl_c(ros, tmp_path):
    import psutil

    def rests():
        return len(track) > 60 and math.dist(track[-60], track[-1]) < 0.01

    scenario = saved(STRAIGHT, tmp_path)
    ehwsn("world", scenario, "--out", tmp_path / "world.sdf")
    gazebo = ros.run([*LINGER, "gz", "sim", "-r", "-s", tmp_path / "world.sdf"])
    arguments = [f"scenario:={scenario}", f"out:={tmp_path}", "attach:=true"]
    launch = ros.run(["ros2", "launch", "-n", "ehwsn_ros", "gazebo.launch.py", *arguments])
    with true_track() as track:
        until(lambda: track and track[-1][0] > 1.5, "the rover to drive", 120)
        nodes = psutil.Process(launch.pid).children()
        next(node for node in nodes if "ehwsn_ros.nodes.controller" in node.cmdline()).kill()
        until(rests, "the watchdog to stop it")
        stopped_m = track[-1][0]
        until(lambda: track[-1][0] > stopped_m + 1.5, "a new controller to drive on", 120)
        nodes = psutil.Process(launch.pid).children()
        launch.send_signal(signal.SIGINT)
        launch.wait(60)
        seen = len(track)
        until(lambda: len(track) > seen + 60, "another second of poses")
    assert math.dist(track[seen], track[-1]) < 0.01
    assert gazebo.poll() is None and not any(node.is_running() for node in nodes)


def test_two_rovers_share_a_mission_and_keep_apart(ros, tmp_path):
    sensors = [{"x": x, "y": y, "initial_charge": 0.1} for x, y in ((22, 2), (23, -2), (-5, 9))]
    scenario = saved(yard(sensors=sensors, rovers=2, duration_s=170), tmp_path)
    arguments = [f"scenario:={scenario}", f"out:={tmp_path}", "headless:=true", "speed:=3"]
    with true_track("rover_1") as one, true_track("rover_2") as two:
        launch = ros.run(["ros2", "launch", "-n", "ehwsn_ros", "gazebo.launch.py", *arguments])
        assert launch.wait(250) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["charges"], summary["tours"], summary["late_tours"]) == (3, 2, 0)
    assert min(map(math.dist, reversed(one), reversed(two))) > 2 * 0.3
    assert all(shapely.LineString(track).length > 15 for track in (one, two))
