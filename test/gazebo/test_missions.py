"""`ehwsn mission --rover gazebo`, in real Gazebo and over real DDS."""

import math
import os
import shutil
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest
import shapely
from sites import EHWSN, ehwsn, saved, yard

if os.environ.get("CI") != "true":
    pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from ros_probe import until

from ehwsn_ros import open_run
from ehwsn_ros.msg import RoverState

CRATE = shapely.box(4.5, -0.6, 5.5, 0.4)
IN_GAZEBO = ("--rover", "gazebo")


def meadow(**changes):
    site = {"boundary": [[-5, -7], [16, -7], [16, 7], [-5, 7]], "obstacles": []}
    return yard(site=site, sensor_defaults={"capacity_j": 50, "initial_charge": 0.1}, **changes)


def true_tracks(folder):
    track = open_run(folder).table("true_track")
    return [rows[["x_m", "y_m"]].to_numpy() for _, rows in track.groupby("rover")]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Mission:
    """A long one, whose rover has begun to drive."""

    def __init__(self, ros, folder, *options, **environment):
        self.states = ros.listen(RoverState, "rover_state")
        self.temporary = folder / "tmp"
        self.temporary.mkdir()
        self.log = folder / "said.txt"
        scenario = saved(yard(duration_s=9000), folder)
        with self.log.open("w") as log:
            self.process = ros.run(
                [*EHWSN, "mission", scenario, "--out", folder, *IN_GAZEBO, *options],
                stderr=log,
                env={**os.environ, "TMPDIR": str(self.temporary), **environment},
            )
        until(lambda: self.states and self.states[-1].distance_m > 0.5, "the rover to drive", 200)
        self.family = psutil.Process(self.process.pid).children(recursive=True)

    def member(self, word):
        return [p for p in self.family if alive(p) and word in " ".join(p.cmdline())][-1]

    def drives_on(self):
        distance_m = self.states[-1].distance_m
        until(lambda: self.states[-1].distance_m > distance_m + 2, "it to drive on", 120)

    def leaves_nothing(self):
        until(lambda: not any(map(alive, self.family)), "every process to end")
        assert not list(self.temporary.glob("ehwsn_*"))


@pytest.fixture
def display():
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "320x200x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def test_with_satellite_error_it_goes_round_an_unmapped_crate_charges_and_comes_home(
    gazebo, tmp_path
):
    crate = {"name": "crate", "corners": shapely.get_coordinates(CRATE)[:-1].tolist()}
    hidden = {"gnss_error_m": 0.3, "obstacles": [crate]}
    document = meadow(sensors=[{"x": 11, "y": 0}], simulation=hidden, duration_s=120)
    result = ehwsn(
        "mission", saved(document, tmp_path), "--out", tmp_path, *IN_GAZEBO, "--headless"
    )
    assert result.returncode == 0, result.stderr
    summary = open_run(tmp_path).summary
    assert (summary["state"], summary["charges"], summary["collisions"]) == ("finished", 1, 0)
    (track,) = true_tracks(tmp_path)
    assert track[:, 0].max() > 9 and shapely.MultiPoint(track).distance(CRATE) > 0.3
    assert math.hypot(*track[-1]) < 1 and (tmp_path / "report.html").exists()


def test_two_rovers_share_a_world_and_the_work(gazebo, tmp_path):
    sensors = [{"x": 10, "y": y} for y in (-4, 4)]
    scenario = saved(meadow(sensors=sensors, rovers=2, duration_s=70), tmp_path)
    result = ehwsn("mission", scenario, "--out", tmp_path, *IN_GAZEBO, "--headless")
    assert result.returncode == 0, result.stderr
    summary = open_run(tmp_path).summary
    assert (summary["charges"], summary["tours"], summary["collisions"]) == (2, 2, 0)
    assert [track[:, 0].max() > 8 for track in true_tracks(tmp_path)] == [True, True]


def test_it_outlasts_its_window_and_ctrl_c_leaves_a_run(gazebo, display, ros, tmp_path):
    mission = Mission(ros, tmp_path, DISPLAY=display)
    mission.member("gui.config").kill()
    until(lambda: "the mission goes on" in mission.log.read_text(), "word of the window")
    mission.drives_on()
    mission.process.send_signal(signal.SIGINT)
    assert mission.process.wait(60) == 130
    mission.leaves_nothing()
    assert open_run(tmp_path).summary["state"] == "interrupted"
    assert "Traceback" not in mission.log.read_text()


def test_nothing_outlives_a_killed_command(gazebo, display, ros, tmp_path):
    mission = Mission(ros, tmp_path, DISPLAY=display)
    assert mission.member("gui.config")
    mission.process.kill()
    mission.leaves_nothing()


def test_a_killed_rover_node_reconnects_and_a_killed_gazebo_ends_it(gazebo, ros, tmp_path):
    mission = Mission(ros, tmp_path, "--headless", "--speed", 4)
    mission.member("builtin_rover").kill()
    until(lambda: "it starts again" in mission.log.read_text(), "the restart")
    mission.drives_on()
    mission.member("link/server.py").kill()
    assert mission.process.wait(60) == 1
    mission.leaves_nothing()
    said = mission.log.read_text()
    assert "Gazebo was killed by signal 9, so the mission stops" in said and "Traceback" not in said
    assert open_run(tmp_path).summary["distance_m"] > 0


@pytest.mark.parametrize(
    ("options", "said"),
    [((*IN_GAZEBO, "--part", "base"), "leave out --part"), (("--headless",), "add --rover gazebo")],
)
def test_what_gazebo_cannot_do_is_refused_before_any_folder_is_made(options, said, tmp_path):
    result = ehwsn("mission", "--out", tmp_path / "run", *options)
    assert result.returncode == 2 and said in result.stderr and not (tmp_path / "run").exists()
