"""The Nav2 driver, against a stand-in server built from Nav2's real `NavigateToPose`."""

import json
import signal

import pytest
from sites import BARN, ehwsn, saved, yard

actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")

import shapely
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from ros_probe import Probe, until
from std_srvs.srv import SetBool

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.msg import ErrorCode, RoverState, Stop
from ehwsn_ros.ros.conversion.geometry import point_message

ORIGIN_M = 100.0  # south of the depot, since a leap to its origin is taken for a reset
QUICK = {
    "settle_s": 0,
    "speed_mps": 20,
    "accel_mps2": 50,
    "turn_rate_radps": 50,
    "interface": {"nav2_grace_s": 3, "pose_timeout_s": 2, "frame_origin": [0, -ORIGIN_M, 0]},
}


class Navigator:
    """Each goal meets the next fate in `script`, and succeeds at once when that runs out."""

    def __init__(self, node):
        self.script = []
        self.visited = []
        self.cancelled = 0
        self.hanging = []
        self._node = node
        self._odometry = Odometry()
        self._odometry.pose.pose.position.y = ORIGIN_M
        self._publisher = node.create_publisher(Odometry, "odom", 10)
        node.create_timer(0.05, self._step)
        ActionServer(
            node,
            actions.NavigateToPose,
            "navigate_to_pose",
            self._execute,
            goal_callback=self._consider,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def _step(self):
        self._publisher.publish(self._odometry)
        for goal, ended in [entry for entry in self.hanging if entry[0].is_cancel_requested]:
            self.hanging.remove((goal, ended))
            self.cancelled += 1
            ended.set_result(None)

    def _consider(self, _request):
        rejects = self.script[:1] == ["reject"] and self.script.pop(0)
        return GoalResponse.REJECT if rejects else GoalResponse.ACCEPT

    async def _execute(self, goal):
        fate = self.script.pop(0) if self.script else "succeed"
        if fate == "hang":
            self.hanging.append((goal, Future(executor=self._node.executor)))
            await self.hanging[-1][1]
            goal.canceled()
        elif fate in ("succeed", "fall short"):
            if fate == "succeed":
                self._odometry.pose.pose = goal.request.pose.pose
                place = goal.request.pose.pose.position
                self.visited.append((place.x, place.y - ORIGIN_M))
            self._publisher.publish(self._odometry)
            settled = Future(executor=self._node.executor)
            timer = self._node.create_timer(
                0.15, lambda: settled.done() or settled.set_result(None)
            )
            await settled
            timer.cancel()
            goal.succeed()
        else:
            goal.abort()
        return actions.NavigateToPose.Result(error_code=fate if isinstance(fate, int) else 0)


class Rig:
    def __init__(self, ros, folder):
        self.ros = ros
        self.nav2 = Navigator(ros.node)
        settings = {"scenario": str(saved(yard(rover=QUICK), folder)), "rover": "nav2"}
        ros.start("watchdog", **settings)
        self.controller = ros.start("controller", needs_watchdog=True, **settings)
        self.states = ros.listen(RoverState, "rover_state", 100)
        self._tours = ActionClient(ros.node, ExecuteTour, "execute_tour")
        until(lambda: self._tours.server_is_ready() and self.states and not self.states[-1].hold)

    def begin(self, script, place=(5, 0)):
        self.nav2.script = list(script)
        self.nav2.visited = []
        self.nav2.cancelled = 0
        self.states.clear()
        goal = ExecuteTour.Goal(stops=[Stop(position=point_message(place))])
        return self.ros.response_to(self._tours.send_goal_async, goal)

    def finish(self, goal):
        result = self.ros.response_to(goal.get_result_async).result
        until(lambda: self.states and self.states[-1].phase == RoverState.IDLE)
        return result, " ".join(event.text for state in self.states for event in state.events)


def test_a_whole_mission_by_nav2(ros, tmp_path):
    nav2 = Navigator(ros.node)
    sensors = [{"x": 3, "y": 8, "initial_charge": 0.1, "capacity_j": 20}]
    document = yard(duration_s=25, sensors=sensors, rover=QUICK)
    result = ehwsn("mission", saved(document, tmp_path), "--out", tmp_path, "--rover", "nav2")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (result.returncode, summary["charges"], len(nav2.visited)) == (0, 1, 2), result.stderr


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Probe() as probe:
        yield Rig(probe, tmp_path_factory.mktemp("nav2"))


def test_goals_lead_round_an_obstacle_that_nav2_may_not_know(rig):
    result, said = rig.finish(rig.begin([], (20, 0)))
    assert (result.error_code, result.stops_done, said) == (ErrorCode.OK, 1, "")
    assert shapely.LineString([(0, 0), *rig.nav2.visited]).distance(shapely.Polygon(BARN)) > 0.3
    assert rig.nav2.visited[-1] == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("fate", "words"),
    [
        ("reject", "rejected the goal"),
        (208, "found no path"),
        (0, "Nav2 gave up"),  # displaced by another goal
        ("fall short", "too far away"),
        ("hang", "timed out"),
    ],
)
def test_a_failed_goal_is_tried_again(rig, fate, words):
    result, said = rig.finish(rig.begin([fate]))
    assert words in said and result.stops_done == 1
    assert rig.nav2.cancelled == (fate == "hang")


def test_a_stop_that_nav2_keeps_failing_is_skipped_and_reported(rig):
    result, said = rig.finish(rig.begin([206] * 3))
    assert (result.error_code, result.stops_skipped) == (ErrorCode.OK, 1)
    assert "skipped the stop at (5.0, 0.0): Nav2 gave up: the goal is occupied" in said


def test_a_goal_that_someone_else_cancels_is_tried_again(rig):
    from action_msgs.srv import CancelGoal

    rig.ros.client(CancelGoal, "navigate_to_pose/_action/cancel_goal")
    goal = rig.begin(["hang"])
    until(lambda: rig.nav2.hanging)
    rig.ros.call(CancelGoal, "navigate_to_pose/_action/cancel_goal")
    result, said = rig.finish(goal)
    assert "someone cancelled" in said and result.stops_done == 1


def test_an_emergency_stop_cancels_the_goal_and_a_release_sends_it_again(rig):
    rig.ros.client(SetBool, "emergency_stop")
    goal = rig.begin(["hang"])
    until(lambda: rig.nav2.hanging)
    rig.ros.call(SetBool, "emergency_stop", data=True)
    until(lambda: rig.nav2.cancelled)
    assert not rig.nav2.visited
    rig.ros.call(SetBool, "emergency_stop", data=False)
    result, said = rig.finish(goal)
    assert result.stops_done == 1 and "timed out" not in said


def test_the_watchdog_cancels_the_goal_of_a_killed_controller(rig):
    rig.begin(["hang"])
    until(lambda: rig.nav2.hanging)
    rig.controller.send_signal(signal.SIGKILL)
    assert until(lambda: rig.nav2.cancelled, "the cancel", 10) == 1
