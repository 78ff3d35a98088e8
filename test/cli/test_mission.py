"""`ehwsn mission`, over real DDS."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from sites import EHWSN, ehwsn, saved, yard

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import nodes_of
from ros_probe import until
from std_srvs.srv import Trigger

from ehwsn_ros.msg import MissionStatus, RoverState


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def under_way(ros, tmp_path, document, speed, **options):
    states = ros.listen(RoverState, "rover_state")
    command = [*EHWSN, "mission", saved(document, tmp_path), "--out", tmp_path, "--speed", speed]
    process = ros.run(command, **options)
    until(lambda: states and states[-1].distance_m > 2, "the rover to drive")
    return process, states


def test_ros_and_the_simulator_agree_even_with_a_node_held_up(ros, tmp_path):
    document = yard(duration_s=420, sensor_defaults={"capacity_j": 1100})
    late = {"id": "late", "x": 30, "y": 10, "initial_charge": 0.32, "idle_w": 0.2}
    document["sensors"].append({**late, "capacity_j": 200})
    process, _ = under_way(ros, tmp_path, document, 1000)
    for name in ("controller", "planner", "gateway"):
        pid = nodes_of(process)[name]
        os.kill(pid, signal.SIGSTOP)
        time.sleep(0.7)
        os.kill(pid, signal.SIGCONT)
    assert process.wait(200) == 0
    ehwsn("simulate", tmp_path / "scenario.yaml", "--out", tmp_path / "fast")
    real = summary_in(tmp_path)
    fast = summary_in(tmp_path / "fast")
    assert (real["state"], real["charges"], real["late_tours"]) == ("finished", 3, 0)
    for key in ("distance_m", "charges", "bytes_delivered"):
        assert real[key] == pytest.approx(fast[key], rel=0.05) and real[key] > 0


def test_orders_are_obeyed_and_ctrl_c_leaves_a_run_and_no_process(ros, tmp_path):
    statuses = ros.listen(MissionStatus, "mission_status")
    options = {"stderr": subprocess.PIPE, "text": True}
    process, states = under_way(ros, tmp_path, yard(duration_s=9000), 10, **options)
    assert ros.call(Trigger, "pause").success
    until(lambda: states[-1].hold and statuses[-1].state == MissionStatus.PAUSED, "the pause")
    assert ros.call(Trigger, "return_home").success
    until(lambda: states[-1].at_depot and states[-1].phase == RoverState.IDLE, "the return")
    nodes = nodes_of(process)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    assert len(nodes) == 6 and not any(map(alive, nodes.values()))
    assert "Traceback" not in process.stderr.read()
    assert summary_in(tmp_path)["state"] == "interrupted"
    assert summary_in(tmp_path)["distance_m"] > 2


def test_the_nodes_do_not_outlive_a_killed_command(ros, tmp_path):
    process, _ = under_way(ros, tmp_path, yard(duration_s=9000), 10)
    nodes = nodes_of(process)
    process.kill()
    for name, pid in nodes.items():
        until(lambda pid=pid: not alive(pid), f"the {name} to end")
    assert summary_in(tmp_path)["state"] == "interrupted"


def test_three_rovers_finish_their_work_after_one_controller_is_ended(ros, tmp_path):
    places = [(3, 8), (-5, 11), (22, 0), (25, 9), (25, -10), (2, -11)]
    sensors = [{"x": x, "y": y, "initial_charge": 0.1} for x, y in places]
    scenario = saved(yard(sensors=sensors, rovers=3, duration_s=400), tmp_path)
    states = ros.listen(RoverState, "farm/rover_2/rover_state")
    options = ["--out", tmp_path, "--speed", 20, "--namespace", "farm"]
    process = ros.run([*EHWSN, "mission", scenario, *options], stderr=subprocess.PIPE, text=True)
    until(lambda: states and states[-1].distance_m > 1, "the second rover to drive", 120)
    os.kill(nodes_of(process)["farm/rover_2/controller"], signal.SIGTERM)
    said = process.communicate(timeout=250)[1]
    assert process.returncode == 0 and "rover_2 is out of action" in said, said
    summary = summary_in(tmp_path)
    assert (summary["state"], summary["charges"], summary["late_tours"]) == ("finished", 6, 0)
    assert summary["bytes_delivered"] > 0
