"""Whole tours and `ehwsn doctor`, with a rover in a process of its own."""

import json
import math
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import shapely
from sites import ehwsn, saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from geometry_msgs.msg import PoseStamped, Twist
from outside_rover import OutsideRover
from ros_probe import Probe, until
from visualization_msgs.msg import MarkerArray

from ehwsn_ros.ros.rover.battery_state import BatteryFields, BatteryStateReader
from ehwsn_ros.ros.runtime.topics import latched

ROVER = Path(__file__).parents[1] / "outside_rover.py"
DRIVE_AND_ASK_THE_DOCTOR = """
import pathlib, sys
from driving import Drive
from ros_probe import Probe
from sites import ehwsn
with Probe() as ros:
    Drive(ros, pathlib.Path(sys.argv[1])).until_driving()
    print(ehwsn("doctor", "--listen", 4).stdout)
"""
CRATE = [[102, 49], [103, 49], [103, 50.6], [102, 50.6]]
PEN = {
    "duration_s": 65,
    "site": {"depot": [100, 50], "obstacles": [{"corners": CRATE}], "clearance_m": 0.6},
    "sensors": [{"id": "a", "x": 106, "y": 50, "initial_charge": 0.1, "capacity_j": 40}],
    "rover": {"speed_mps": 1, "turn_rate_radps": 1.5, "settle_s": 2},
}


@pytest.mark.parametrize(("kind", "qos"), [("twist", "best_effort"), ("twist_stamped", "reliable")])
def test_a_late_slipping_noisy_rover_makes_a_whole_tour(ros, tmp_path, kind, qos):
    truth = ros.listen(PoseStamped, "truth")
    views = ros.listen(MarkerArray, "field_markers", latched())
    ros.start_script(ROVER, kind, qos)
    result = ehwsn("mission", saved(PEN, tmp_path), "--out", tmp_path, "--rover", "external")
    assert result.returncode == 0, result.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["charges"], summary["tours"], summary["late_tours"]) == (1, 1, 0)
    assert summary["bytes_delivered"] > 0
    track = [(100 + pose.pose.position.x, 50 + pose.pose.position.y) for pose in truth]
    assert shapely.LineString(track).distance(shapely.Polygon(CRATE)) > 0.3
    assert max(x for x, _ in track) > 104 and math.dist(track[-1], (100, 50)) < 0.3

    before, after = (
        {marker.ns: marker for marker in view.markers} for view in (views[0], views[-1])
    )
    assert before["sensors"].colors[0].r > 0.8 > after["sensors"].colors[0].r
    assert max(point.x for point in after["trail"].points) > 104


def doctor(tmp_path, *flags, **interface):
    document = {**PEN, "rover": {"interface": {"pose_timeout_s": 2, **interface}}}
    return ehwsn("doctor", saved(document, tmp_path), "--listen", 4, *flags)


def test_the_doctor_passes_a_sound_rover_and_fixes_an_unsound_scenario(ros, tmp_path):
    truth = ros.listen(PoseStamped, "truth")
    ros.start_script(ROVER, "twist_stamped", "best_effort")
    until(lambda: truth, "the rover")
    sound = doctor(tmp_path)
    assert sound.returncode == 0 and "TwistStamped" in sound.stdout and "100%" in sound.stdout

    lost = doctor(tmp_path, odom_topic="wheel/odom", cmd_vel_type="twist", battery_topic="truth")
    assert lost.returncode == 1
    for fix in ("odom_topic to /odom", "cmd_vel_type to auto", "PoseStamped, not sensor_msgs"):
        assert fix in lost.stdout
    adrift = doctor(tmp_path, "--use-sim-time", frame_origin=[0, 0, 0], base_frame="chassis")
    for fault in ("/clock is not running", "m from the depot", "not 'chassis'"):
        assert fault in adrift.stdout


def test_the_doctor_names_a_battery_in_volts_and_both_takers_of_cmd_vel(ros, tmp_path):
    rover = OutsideRover(ros.node, "twist_stamped")
    rover.battery = 0.0
    rover.volts = 12.0
    with Probe("listener") as listener:
        listener.listen(Twist, "cmd_vel")
        said = doctor(tmp_path).stdout
    reader = BatteryStateReader()
    reader.read(BatteryFields(percentage=0.0, voltage=12.0), 0.0)
    found, fix = reader.problem.split("; ")
    assert f"fault    battery   {found}" in said and f"fix: {fix}" in said
    assert "by /listener and as geometry_msgs/msg/TwistStamped by /probe, so both are sent" in said


def test_the_doctor_with_no_rover_says_so(tmp_path):
    result = ehwsn("doctor", "--listen", 1)
    assert result.returncode == 1
    assert "nothing publishes /odom" in result.stdout and "nothing subscribes" in result.stdout


@pytest.fixture
def discovery_server(monkeypatch):
    """Every later node is a plain client of it, as a TurtleBot 4 sets up all but its terminals."""
    program = shutil.which("fast-discovery-server", path=f"{sys.prefix}/bin:{os.environ['PATH']}")
    if not program:
        pytest.skip("Fast DDS's discovery server is not installed")
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with subprocess.Popen([program, "-i", "0", "-l", "127.0.0.1", "-p", str(port)]) as server:
        monkeypatch.setenv("ROS_DISCOVERY_SERVER", f"127.0.0.1:{port}")
        monkeypatch.setenv("ROS_SUPER_CLIENT", "False")
        yield
        server.terminate()


@pytest.mark.usefixtures("discovery_server")
def test_a_rover_behind_a_discovery_server_is_found_and_driven(tmp_path):
    """In a process of its own, as Fast DDS would go on looking for the server in later tests."""
    command = [sys.executable, "-c", DRIVE_AND_ASK_THE_DOCTOR, tmp_path]
    result = subprocess.run(command, cwd=ROVER.parent, capture_output=True, text=True)
    assert "/cmd_vel is taken as geometry_msgs/msg/Twist" in result.stdout, result.stderr
