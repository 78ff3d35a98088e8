"""Each fault, injected over real DDS. test_tour_executor.py checks the deadlines."""

import os
import signal
import time

import pytest
from sites import saved

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from driving import FATAL, KILLED, PASSING, STRAIGHT, Drive, calling, nodes_of, pressing
from geometry_msgs.msg import Twist
from outside_rover import OutsideRover
from rclpy.action import ActionClient
from ros_probe import Probe, until
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from ehwsn_ros.action import ExecuteTour
from ehwsn_ros.msg import ChargerCommand, ErrorCode, RoverState, Stop
from ehwsn_ros.ros.conversion.geometry import point_message
from ehwsn_ros.ros.runtime.topics import latched


def stays_still(rover):
    until(lambda: not rover.speed, "the wheels to stop", 10)
    since_s = time.monotonic()
    time.sleep(0.7)
    return not any(any(speeds) for t, *speeds in rover.commands if t > since_s)


class TestInOneMission:
    @pytest.fixture(scope="class")
    def drive(self, tmp_path_factory):
        with Probe() as probe:
            yield Drive(probe, tmp_path_factory.mktemp("safety"))

    @pytest.mark.parametrize("fault", PASSING)
    def test_it_stops_for_a_passing_fault_and_drives_on(self, drive, fault):
        inject, clear, word = PASSING[fault]
        try:
            drive.seconds_to_stop(inject)
            assert stays_still(drive.rover)
            assert word in drive.states[-1].hold
        finally:
            clear(drive)
        drive.until_driving()

    def test_a_button_does_not_release_a_stop_that_a_person_called(self, drive):
        drive.seconds_to_stop(calling(SetBool, "emergency_stop", data=True))
        pressing(False)(drive)
        assert stays_still(drive.rover)
        calling(SetBool, "emergency_stop", data=False)(drive)
        drive.until_driving()

    def test_each_source_of_a_stop_is_released_only_by_itself(self, drive):
        def events():
            every = (event for state in drive.states for event in state.events)
            return [(event.kind, event.text) for event in every if event.kind != "held"]

        second = drive.ros.node.create_publisher(Bool, "emergency_stop_2", latched())
        drive.until_driving()
        del drive.states[:-1]
        drive.seconds_to_stop(pressing(True))
        second.publish(Bool(data=True))
        until(lambda: "emergency_stop_2" in drive.states[-1].hold, "the second button")
        reply = drive.ros.call(SetBool, "emergency_stop", data=False)
        assert not reply.success and "still engaged by the button on" in reply.message
        pressing(False)(drive)
        until(lambda: "released" in dict(events()), "the first button's release")
        assert stays_still(drive.rover)
        second.publish(Bool(data=False))
        drive.until_driving()
        until(lambda: len(events()) >= 4, "the events")
        assert [(kind, text.split()[3]) for kind, text in events()] == [
            ("stopped", "emergency_stop"),
            ("stopped", "emergency_stop_2"),
            ("released", "emergency_stop"),
            ("released", "emergency_stop_2"),
        ]

    def test_it_stops_for_a_killed_controller_and_drives_on_with_the_next(self, drive):
        drive.seconds_to_stop(*KILLED.values())
        assert stays_still(drive.rover)
        until(lambda: "restarted" in drive.states[-1].hold, "the next controller")
        drive.until_driving()

    def test_a_low_battery_turns_it_home(self, drive):
        drive.until_driving()
        drive.rover.battery = 0.12
        until(lambda: drive.states[-1].phase == RoverState.RETURNING, "it to turn home")
        assert "low_battery" in [event.kind for state in drive.states for event in state.events]


@pytest.mark.parametrize("fault", FATAL)
def test_the_last_command_is_a_stop_however_the_mission_ends(ros, tmp_path, fault):
    drive = Drive(ros, tmp_path)
    drive.seconds_to_stop(FATAL[fault])
    assert drive.process.wait(60) != 0
    assert stays_still(drive.rover)
    assert (tmp_path / "report.html").exists()


def test_after_a_power_cut_it_knows_its_place_and_that_it_was_stopped(ros, tmp_path):
    drive = Drive(ros, tmp_path)
    until(lambda: drive.rover.x > 2, "it to get away from the depot")
    drive.seconds_to_stop(calling(SetBool, "emergency_stop", data=True))
    pressing(True)(drive)
    until(lambda: "button" in drive.states[-1].hold, "the button")
    assert stays_still(drive.rover)
    for pid in (drive.process.pid, *nodes_of(drive.process).values()):
        os.kill(pid, signal.SIGKILL)
    drive.process.wait()
    stood_m = drive.rover.x
    for axis in ("x", "y", "yaw"):
        setattr(drive.rover, axis, 0.0)  # as odometry is after a reboot
    time.sleep(0.3)
    drive.states.clear()
    ros.run([*drive.process.args, "--resume"])
    until(lambda: len(drive.states) > 7, "the resumed controller")
    assert drive.states[-1].pose.position.x == pytest.approx(stood_m, abs=0.2)
    assert "emergency" in drive.states[-1].hold and not drive.rover.speed
    assert "still engaged by the button" in ros.call(SetBool, "emergency_stop", data=False).message
    assert stays_still(drive.rover)
    until(lambda: pressing(False)(drive) or "button" not in drive.states[-1].hold, "the release")
    drive.until_driving()


def tour(ros, *stops, tour_id=1):
    if not hasattr(ros, "tours"):
        ros.tours = ActionClient(ros.node, ExecuteTour, "execute_tour")
        states = ros.listen(RoverState, "rover_state")
        until(lambda: ros.tours.server_is_ready() and states, "the controller")
    return ros.response_to(
        ros.tours.send_goal_async, ExecuteTour.Goal(tour_id=tour_id, stops=stops)
    )


def test_the_watchdog_alone_stops_a_killed_controllers_charger(ros, tmp_path):
    scenario = str(saved({**STRAIGHT, "sensors": [{"id": "a", "x": 1, "y": 0}]}, tmp_path))
    OutsideRover(ros.node)
    commands = ros.listen(ChargerCommand, "charger_command", latched(10))
    ros.start("watchdog", scenario=scenario)
    controller = ros.start("controller", scenario=scenario, needs_watchdog=True)
    tour(ros, Stop(dwell_s=600.0, sensor_id="a"))
    until(lambda: len([command for command in commands if command.enabled]) > 3, "a steady charge")
    controller.send_signal(signal.SIGKILL)
    until(lambda: not commands[-1].enabled, "the charger to go off", 10)


def test_a_stop_latched_before_the_controller_started_holds(ros, tmp_path):
    rover = OutsideRover(ros.node)
    states = ros.listen(RoverState, "rover_state")
    ros.node.create_publisher(Bool, "emergency_stop", latched()).publish(Bool(data=True))
    ros.start("controller", scenario=str(saved(STRAIGHT, tmp_path)))
    until(lambda: states and "emergency" in states[-1].hold, "the hold")
    tour(ros, Stop(position=point_message((50, 0))))
    assert stays_still(rover)


def test_a_wrong_cmd_vel_type_is_named(ros, tmp_path):
    OutsideRover(ros.node, "twist_stamped")
    states = ros.listen(RoverState, "rover_state")
    document = dict(STRAIGHT)
    document["rover"] = {"interface": {"cmd_vel_type": "twist"}}
    ros.start("controller", scenario=str(saved(document, tmp_path)))
    until(lambda: states and "TwistStamped, but cmd_vel_type is twist" in states[-1].hold, "it")
    with Probe("listener") as listener:
        listener.node.create_subscription(Twist, "cmd_vel", print, 1)
        both = "Twist by /listener and as geometry_msgs/msg/TwistStamped by /probe"
        until(lambda: both in states[-1].hold, "the listener to be named")


def test_a_listener_that_came_first_does_not_settle_the_cmd_vel_type(ros, tmp_path):
    scenario = str(saved(STRAIGHT, tmp_path))
    overheard = ros.listen(Twist, "cmd_vel")
    watchdog = ros.start("watchdog", scenario=scenario)
    controller = ros.start("controller", scenario=scenario, needs_watchdog=True)
    until(lambda: ros.node.count_publishers("cmd_vel") == 2, "both to see the listener")
    with Probe("driver") as driver:  # one DDS participant cannot take both types
        rover = OutsideRover(driver.node, "twist_stamped")
        until(lambda: driver.node.count_publishers("cmd_vel") == 4, "both types from both nodes")
        tour(ros, Stop(position=point_message((50, 0))))
        until(lambda: rover.speed > 0.5 and overheard, "it to drive")
        controller.send_signal(signal.SIGKILL)
        assert stays_still(rover)
        watchdog.terminate()
        assert watchdog.wait(60) == 0  # with its second DDS participant


def test_every_goal_of_someone_else_ends_once_with_its_own_code(ros, tmp_path):
    def code(goal):
        return ros.response_to(goal.get_result_async).result.error_code

    rover = OutsideRover(ros.node)
    far = Stop(position=point_message((50, 0)))
    ros.start("controller", scenario=str(saved(STRAIGHT, tmp_path)))
    assert code(tour(ros, Stop(dwell_s=float("nan")))) == ErrorCode.INVALID_REQUEST
    for _ in range(10):  # with nothing to do, the finish races with the cancel
        goal = tour(ros)
        goal.cancel_goal_async()
        assert code(goal) in (ErrorCode.OK, ErrorCode.CANCELLED)
    first = tour(ros, far)
    assert code(tour(ros, far, tour_id=2)) == ErrorCode.INFEASIBLE
    revised = tour(ros, far)
    assert code(first) == ErrorCode.REPLACED
    until(lambda: rover.speed, "it to drive")
    revised.cancel_goal_async()
    assert code(revised) == ErrorCode.CANCELLED
    assert stays_still(rover)
