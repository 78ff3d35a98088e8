"""What the controller's link to a rover delivers and sends, on real DDS within one process."""

import math
import sys
import time

import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from geometry_msgs.msg import TwistStamped
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from link_host import Host
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.parameter import Parameter
from rclpy.task import Future
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float32, Float64
from std_srvs.srv import SetBool

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.messages import Event, Trouble
from ehwsn_ros.model.motion import (
    BatteryLevel,
    ChargerPower,
    DockGoal,
    DockResult,
    Fault,
    Velocity,
    WheelOdometry,
)
from ehwsn_ros.msg import Heartbeat
from ehwsn_ros.ros.conversion.geometry import seconds, stamp
from ehwsn_ros.ros.rover.emergency_stop import EmergencyStop
from ehwsn_ros.ros.rover.rover_link import HEARTBEAT_TOPIC


@pytest.fixture
def host(tmp_path):
    with Host(tmp_path) as node:
        yield node


class Server:
    """An action server that gives each goal the `fate`: "reject", "hang", or a result."""

    def __init__(self, node, kind, name):
        self.fate = "hang"
        self.goals = []
        self._kind = kind
        self._node = node
        self.action = ActionServer(
            node,
            kind,
            name,
            self._execute,
            goal_callback=lambda _: GoalResponse(1 if self.fate == "reject" else 2),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    async def _execute(self, goal):
        self.goals.append(goal)
        if self.fate == "hang":
            await Future()
        succeeds, fields = self.fate
        (goal.succeed if succeeds else goal.abort)()
        return self._kind.Result(**fields)


def test_stops_survive_a_restart_apart_and_shared_buttons_do_not_flap(host):
    stop = EmergencyStop(host, host.deliver)
    stop.restore(3)
    assert "service and the button on emergency_stop" in host.heard[-1].text
    client = host.create_client(SetBool, "emergency_stop")
    reply = client.call_async(SetBool.Request(data=False))
    host.until(reply.done)
    assert stop.sources == 2 and not reply.result().success

    held, free = (host.create_publisher(Bool, "emergency_stop", 10) for _ in range(2))
    host.spin(0.5, lambda: held.publish(Bool(data=True)) or free.publish(Bool(data=False)))
    assert [event.kind for event in host.all(Event)] == ["released"]
    host.until(lambda: free.publish(Bool(data=False)) or not stop.engaged)
    assert host.all(Fault)[-1].text == ""


@pytest.mark.parametrize("kind", [Float32, Float64])
def test_the_chargers_power_is_delivered(host, kind):
    host.link()
    power = host.create_publisher(kind, "charger_power", 10)
    host.until(power.get_subscription_count)
    host.spin(0.3)
    for watts in (math.nan, 2.5, -0.1):
        power.publish(kind(data=watts))
    host.until(lambda: len(host.all(ChargerPower)) > 1)
    host.spin(0.1)
    assert host.all(ChargerPower) == [ChargerPower(2.5), ChargerPower(0.0)]


def test_a_battery_with_only_volts_is_a_trouble_until_it_gives_a_level(host):
    host.link()
    battery = host.create_publisher(BatteryState, "battery_state", 1)
    (trouble,) = host.until(
        lambda: battery.publish(BatteryState(voltage=12.0)) or host.all(Trouble)
    )
    assert "battery_volts" in trouble.text and not host.all(BatteryLevel)
    charging = BatteryState(percentage=0.5, power_supply_status=1)
    level = host.until(lambda: battery.publish(charging) or host.all(BatteryLevel))[0]
    assert (level.share, level.charging) == (0.5, True)
    assert host.all(Trouble) == [trouble, Trouble("battery_reading")]


def test_stamps_follow_the_ros_clock_back_and_the_heartbeat_stalls_with_it(host):
    commands = []
    beats = []
    host.set_parameters([Parameter("use_sim_time", value=True)])
    clock = host.create_publisher(Clock, "/clock", 1)
    host.create_subscription(TwistStamped, "cmd_vel", commands.append, 10)
    host.create_subscription(Heartbeat, HEARTBEAT_TOPIC, beats.append, 10)
    link = host.link(interface={"cmd_vel_type": "twist_stamped"})

    def is_stamped(time_s):
        clock.publish(Clock(clock=stamp(time_s)))
        link.keep_alive(busy=True, must_stand=False)
        link.send(Velocity(host.now_s, 1.0))
        return commands and beats and commands[-1].header.stamp == beats[-1].stamp == stamp(time_s)

    host.until(lambda: is_stamped(5000))
    host.until(lambda: is_stamped(2))
    host.spin(0.3, lambda: link.keep_alive(busy=True, must_stand=False))
    assert [seconds(beat.stamp) for beat in beats].count(2) == 1


def test_an_idle_rover_beats_seldom_but_says_at_once_that_it_is_busy(host):
    beats = []
    host.create_subscription(Heartbeat, HEARTBEAT_TOPIC, beats.append, 100)
    link = host.link()
    start_s = time.monotonic()
    host.spin(0.5, lambda: link.keep_alive(busy=False, must_stand=False))
    assert len(beats) <= 1 + time.monotonic() - start_s
    link.send(Velocity(host.now_s, 1.0))
    assert host.until(lambda: beats and beats[-1].busy)


def test_an_idle_rovers_odometry_comes_in_batches_and_a_busy_ones_as_it_is_sent(host):
    def sent_and_heard(count):
        """Each message is sent alone, and the node then has ample time to wake for it."""
        host.heard.clear()
        for _ in range(count):
            wheels.publish(Odometry())
            host.spin(0.02)
        return len(host.all(WheelOdometry))

    link = host.link(interface={"pose_timeout_s": 5})
    wheels = host.create_publisher(Odometry, "odom", 10)
    host.until(lambda: sent_and_heard(1))
    link.keep_alive(busy=False, must_stand=False)
    start_s = time.monotonic()
    assert 0 < sent_and_heard(40) <= 2 + (time.monotonic() - start_s) / 0.25 * 2
    host.spin(0.8)
    assert sent_and_heard(1) == 1  # a slow topic waits for no batch
    link.send(Velocity(host.now_s, 1.0))
    assert sent_and_heard(40) > 30


@pytest.mark.parametrize(
    ("kind", "package"), [("nav2", "nav2_msgs"), ("turtlebot4", "irobot_create_msgs")]
)
def test_a_dock_without_its_messages_names_the_package(host, monkeypatch, kind, package):
    for module in (package, f"{package}.action"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"needs {package}; install ros-jazzy-"):
        host.link(dock={"kind": kind})


def test_docking_by_nav2(host):
    actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
    interface = {"pose_source": "pose", "frame_origin": [1, 2, 0]}
    link = host.link(dock={"kind": "nav2", "yaw_rad": math.pi}, interface=interface)
    assert host.dock(link, "dock") == "Nav2 offers no dock_robot"
    docking = Server(host, actions.DockRobot, "dock_robot")
    undocking = Server(host, actions.UndockRobot, "undock_robot")
    host.spin(0.3)

    docking.fate = (True, {})
    assert host.dock(link, "dock") == ""
    asked = docking.goals[0].request
    pose = asked.dock_pose.pose
    assert (pose.position.x, pose.position.y, pose.orientation.z) == pytest.approx((-1, -2, 1))
    assert not (asked.use_dock_id or asked.navigate_to_staging_pose)
    docking.fate = (False, {"error_code": actions.DockRobot.Result.FAILED_TO_CHARGE})
    assert "does not charge" in host.dock(link, "dock")
    undocking.fate = (False, {})  # as when the rover is not docked
    assert host.dock(link, "undock") == ""
    undocking.fate = (False, {"error_code": actions.UndockRobot.Result.FAILED_TO_CONTROL})
    assert "could not steer" in host.dock(link, "undock")

    docking.fate = "hang"
    host.heard.clear()
    link.send(DockGoal(4, "dock"))
    host.until(lambda: len(docking.goals) == 3)
    link.send(DockGoal(4, ""))
    host.until(lambda: docking.goals[-1].is_cancel_requested)
    assert not host.all(DockResult)


def test_docking_a_turtlebot4(host):
    actions = pytest.importorskip("irobot_create_msgs.action", reason="it is not installed")
    from irobot_create_msgs.msg import DockStatus

    docking = Server(host, actions.Dock, "dock")
    undocking = Server(host, actions.Undock, "undock")
    status = host.create_publisher(DockStatus, "dock_status", 1)
    link = host.link(dock={"kind": "turtlebot4"})
    host.spin(0.3, lambda: status.publish(DockStatus(is_docked=False)))
    docking.fate = "reject"
    undocking.fate = "reject"
    assert host.dock(link, "undock") == ""
    assert "rejected" in host.dock(link, "dock")
    docking.fate = (True, {"is_docked": False})
    assert "ended off its dock" in host.dock(link, "dock")
    docking.fate = (True, {"is_docked": True})
    assert host.dock(link, "dock") == ""


def test_nav2_is_a_named_hold_while_it_is_inactive_or_gone(host):
    actions = pytest.importorskip("nav2_msgs.action", reason="nav2_msgs is not installed")
    state = State(id=State.PRIMARY_STATE_INACTIVE, label="inactive")
    host.create_service(
        GetState, "host/get_state", lambda _, __: GetState.Response(current_state=state)
    )
    server = Server(host, actions.NavigateToPose, "navigate_to_pose")
    host.link(nav2=True).check()
    host.until(lambda: "/host is inactive" in host.all(Fault)[-1].text)
    state.id = State.PRIMARY_STATE_ACTIVE
    host.until(lambda: not host.all(Fault)[-1].text)
    server.action.destroy()
    assert host.until(lambda: "offers no navigate_to_pose" in host.all(Fault)[-1].text)
