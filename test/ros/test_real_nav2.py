"""`ehwsn doctor`, missions and docking, against a real Nav2 and its loopback simulator."""

import json
import math
import os
import signal

import pytest
import shapely
from sites import EHWSN, ehwsn, saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")
pytest.importorskip("nav2_msgs.action", reason="Nav2 is not installed")

from driving import nodes_of
from link_host import Host
from rclpy.action import ActionClient
from real_nav2 import RealNav2
from ros_probe import until
from std_srvs.srv import SetBool

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.model.motion import DockGoal, DockResult, Fault
from ehwsn_ros.msg import RoverState, Stop
from ehwsn_ros.ros.conversion.geometry import point_message

CRATE = [[2.5, -0.8], [3.5, -0.8], [3.5, 0.8], [2.5, 0.8]]  # only the scenario has it
# The simulator sends odometry only while it drives. The time-outs allow for a busy computer.
INTERFACE = {"pose_source": "tf", "pose_timeout_s": 2, "dispatcher_timeout_s": 2}
PEN = {
    "duration_s": 600,
    "site": {"depot": [0, 0], "obstacles": [{"corners": CRATE}], "clearance_m": 0.7},
    "sensors": [{"id": "a", "x": 11, "y": 0, "initial_charge": 0.1, "capacity_j": 40}],
    "rover": {"speed_mps": 0.8, "radius_m": 0.25, "settle_s": 1, "interface": INTERFACE},
}


@pytest.fixture
def nav2(ros, tmp_path):
    return RealNav2(ros, tmp_path)


class Mission:
    def __init__(self, ros, folder, document=PEN):
        self._folder = folder
        self.states = ros.listen(RoverState, "rover_state", 100)
        scenario = saved(document, folder)
        self.process = ros.run([*EHWSN, "mission", scenario, "--rover", "nav2", "--out", folder])

    def until_held(self, words):
        until(lambda: self.states and words in self.states[-1].hold, words)

    def said(self):
        return " ".join(event.text for state in self.states for event in state.events)

    def summary_once_home(self):
        until(lambda: any(s.phase == RoverState.RETURNING for s in self.states), "the return", 120)
        until(lambda: self.states[-1].phase == RoverState.IDLE, "the tour to end", 120)
        self.process.send_signal(signal.SIGINT)
        self.process.wait(60)
        return json.loads((self._folder / "summary.json").read_text())


def test_the_doctor_passes_only_an_active_nav2(nav2, tmp_path):
    def doctor():
        rover = PEN["rover"] | {"dock": {"kind": "nav2"}}
        return ehwsn("doctor", saved(PEN | {"rover": rover}, tmp_path), "--rover", "nav2")

    assert "/bt_navigator is unconfigured" in doctor().stdout
    nav2.manage("STARTUP")
    assert "The rover is ready" in doctor().stdout
    nav2.manage("PAUSE")
    paused = doctor()
    assert paused.returncode == 1
    assert all(f"/{n} is inactive" in paused.stdout for n in ("bt_navigator", "docking_server"))


def test_a_mission_waits_out_an_inactive_nav2_and_an_emergency_stop(ros, nav2, tmp_path):
    mission = Mission(ros, tmp_path)
    mission.until_held("/bt_navigator is unconfigured")
    (trouble,) = until(lambda: mission.states[-1].troubles, "a call for help", 120)
    assert "/bt_navigator is unconfigured" in trouble.text
    nav2.manage("STARTUP")
    ros.client(SetBool, "emergency_stop")
    until(lambda: nav2.track[-1][0] > 1, "it to drive")
    nav2.manage("PAUSE")
    mission.until_held("/bt_navigator is inactive")
    nav2.manage("RESUME")
    until(lambda: nav2.track[-1][0] > 4, "it to drive on")
    ros.call(SetBool, "emergency_stop", data=True)
    until(nav2.is_at_rest, "it to stop")
    assert nav2.track[-1][0] < 7
    ros.call(SetBool, "emergency_stop", data=False)

    summary = mission.summary_once_home()
    assert (summary["charges"], summary["skipped_stops"]) == (1, 0)
    assert "gave up" not in mission.said() and "rejected" not in mission.said()
    assert shapely.LineString(nav2.track).distance(shapely.Polygon(CRATE)) > 0.25
    assert math.hypot(*nav2.track[-1]) < 0.5


@pytest.mark.parametrize("victim", ["controller", "bt_navigator"])
def test_the_rover_stops_when_a_node_is_killed(ros, nav2, tmp_path, victim):
    """Nav2's controller would follow the last path to its end."""
    nav2.manage("STARTUP")
    mission = Mission(ros, tmp_path, PEN | {"site": {"depot": [0, 0]}})
    until(lambda: nav2.track[-1][0] > 0.5, "it to drive")
    pids = nodes_of(mission.process) | {"bt_navigator": nav2.servers["bt_navigator"].pid}
    os.kill(pids[victim], signal.SIGKILL)
    until(nav2.is_at_rest, "it to stop")
    assert nav2.track[-1][0] < 8
    mission.until_held("restarted" if victim == "controller" else "Nav2")


def test_a_stop_off_nav2s_map_is_skipped_in_nav2s_words(ros, nav2, tmp_path):
    nav2.manage("STARTUP")
    states = ros.listen(RoverState, "rover_state", 100)
    ros.start("controller", scenario=str(saved(PEN, tmp_path)), rover="nav2")
    tours = ActionClient(ros.node, ExecuteTour, "execute_tour")
    until(lambda: tours.server_is_ready() and states and not states[-1].hold, "the controller")
    stops = [Stop(position=point_message((0, 20)))]
    goal = ros.response_to(tours.send_goal_async, ExecuteTour.Goal(stops=stops))
    assert ros.response_to(goal.get_result_async).result.stops_skipped == 1
    said = " ".join(event.text for state in states for event in state.events)
    assert "Nav2 gave up: the goal is outside its map" in said


def test_docking_and_undocking(nav2, tmp_path):
    nav2.manage("STARTUP")
    with Host(tmp_path) as host:
        link = host.link(nav2=True, dock={"kind": "nav2"}, interface=INTERFACE)
        host.until(lambda: host.all(Fault) and not host.all(Fault)[-1].text)
        host.spin(2)
        assert host.dock(link, "undock") == "" and nav2.track[-1][0] < -0.6
        assert host.dock(link, "undock") == "" and nav2.track[-1][0] > -0.8  # already off it

        host.heard.clear()
        link.send(DockGoal(4, "dock"))
        host.until(lambda: nav2.track[-1][0] > -0.6)
        link.send(DockGoal(4, ""))
        host.spin(1)
        assert nav2.is_at_rest() and not host.all(DockResult)

        assert host.dock(link, "dock") == "" and math.hypot(*nav2.track[-1]) < 0.15
        assert host.dock(link, "undock") == ""
        nav2.dock_is_live = False
        assert host.dock(link, "dock") == "Nav2 gave up: the dock does not charge"
        nav2.manage("PAUSE")
        assert "/docking_server is inactive" in host.dock(link, "undock")


def test_a_mission_leaves_its_dock_and_docks_again(ros, nav2, tmp_path):
    nav2.manage("STARTUP")
    sensors = [PEN["sensors"][0] | {"x": -4, "y": 3}]
    rover = PEN["rover"] | {"dock": {"kind": "nav2"}}
    mission = Mission(ros, tmp_path, PEN | {"sensors": sensors, "rover": rover})
    until(lambda: "is on its dock" in mission.said(), "it to dock", 240)
    assert mission.summary_once_home()["charges"] == 1
    leaving = next(place for place in nav2.track if math.hypot(*place) > 0.5)
    assert abs(leaving[1]) < 0.05 and math.hypot(*nav2.track[-1]) < 0.15
