"""Docking, judged by the stand-in's true pose and battery."""

import math

import pytest
from rover_rig import RoverRig, status
from sites import only, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.docking.states import DockState
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.motion import DockGoal, DockResult, DriveGoal, Fault, Odometry
from ehwsn_ros.model.site import Pose

HOUR_S = 3600
SHORT = m.Stop((-4, 2), 1)


def docked_yard(kind="approach", yaw_rad=0.5, **changes):
    return yard(rover={"dock": {"kind": kind, "yaw_rad": yaw_rad}}, **changes)


def test_it_backs_out_goes_round_its_dock_and_charges_again_with_an_rtk_receiver():
    rig = RoverRig(docked_yard(simulation={"gnss_error_m": 0.02}))
    rig.share = 0.5
    nose = Pose(0, 0, 0.5).then(Pose(0.45, 0)).point
    for stop in (m.Stop((4.4, 2.4), 1), SHORT):
        assert rig.tour(stop).stops_done == 1
        before = rig.share
        rig.run(200)
        assert rig.is_home and rig.share > before
    assert min(math.dist(pose.point, nose) for pose in rig.track) > 0.35
    assert rig.events().count("docked") == 2 and not rig.alerts()


@pytest.mark.parametrize("pose", [Pose(0.15, 0, 0.5), Pose(0, 0, 0.8)])
def test_a_rover_just_off_the_contacts_gets_nothing_and_docks_again(pose):
    rig = RoverRig(docked_yard())
    rig.run(1)
    rig.share = 0.5
    rig.rover.chassis.pose = pose
    rig.run(65)
    assert rig.share < 0.5
    rig.run(600)
    assert rig.is_home and rig.share > 0.5 and "dock_retry" in rig.events() and not rig.alerts()


@pytest.mark.parametrize("kind", ["approach", "nav2", "turtlebot4"])
@pytest.mark.parametrize("tells", [True, False])
def test_a_dead_dock_is_tried_a_few_times_then_now_and_then_and_is_one_trouble(kind, tells):
    rig = RoverRig(docked_yard(kind), wheels=False, tells_charging=tells, battery_step=0.01)
    rig.run(60)
    rig.share = 0.8
    rig.condition.dock_works = False
    rig.tour(SHORT)
    rig.run(2 * HOUR_S, rig.alerts)
    assert rig.events().count("dock_retry") == 3
    rig.restart()
    tries = [goal for goal in only(DockGoal, rig.run(4 * HOUR_S)) if goal.action == "dock"]
    assert 4 <= len(tries) <= 8 and rig.alerts() == ["+dock"]
    rig.condition.dock_works = True
    rig.run(6 * HOUR_S)
    assert rig.share == 1 and rig.alerts() == ["+dock", "-dock"]


def test_a_full_battery_that_takes_no_charge_is_no_failure():
    rig = RoverRig(docked_yard("nav2"), wheels=False, battery_noise=0.01, tells_charging=False)
    rig.tour(SHORT)
    assert not only(DockGoal, rig.run(48 * HOUR_S)) and not rig.alerts()


@pytest.mark.parametrize(("action", "words"), [("dock", "could not dock"), ("undock", "leave")])
def test_a_server_that_keeps_failing_ends_the_tour_with_its_reason(action, words):
    def failing(heard):
        goals = only(DockGoal, rig.said)
        fails = goals and goals[-1].action == action
        return [
            DockResult(each.goal_id, "jammed") if fails and isinstance(each, DockResult) else each
            for each in heard
        ]

    rig = RoverRig(docked_yard("turtlebot4"), wheels=False)
    rig.tamper = failing
    result = rig.tour(SHORT)
    assert result.outcome == m.TourOutcome.FAILED
    assert words in result.message and "jammed" in result.message
    assert bool(only(DriveGoal, rig.said)) == (action == "dock")
    rig.run(HOUR_S)
    rig.tamper = lambda heard: heard
    assert rig.tour(SHORT).outcome == m.TourOutcome.DONE
    rig.run(HOUR_S)
    assert rig.is_home and rig.alerts() == ["+dock", "-dock"]


HALTS = {
    "emergency stop": (Fault("button", "pressed"), Fault("button")),
    "pause": (status(m.MissionState.PAUSED), status()),
}


@pytest.mark.parametrize("state", [DockState.UNDOCKING, DockState.DOCKING])
@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("halt", HALTS)
def test_it_stands_when_halted_in_the_middle_and_ends_on_the_dock(state, restarts, halt):
    rig = RoverRig(docked_yard())
    rig.set_out(SHORT)
    rig.run(100, lambda: rig.executor.docking.state == state and -1 < rig.rover.pose.x < -0.7)
    assert rig.executor.docking.state == state
    if restarts:
        rig.restart()
    rig.tell(HALTS[halt][0])
    rig.run(1.5)
    pose = rig.rover.pose
    rig.run(30)
    assert rig.rover.pose == pose and not rig.is_home
    rig.tell(HALTS[halt][1])
    rig.run(120)
    assert rig.is_home and "dock_retry" not in rig.events()


def test_a_halt_cancels_the_servers_goal():
    rig = RoverRig(docked_yard("nav2"), wheels=False)
    rig.set_out(SHORT)
    rig.run(3)
    rig.tell(status(stopped=True))
    assert [goal.action for goal in only(DockGoal, rig.run(100))] == [""]


def test_it_does_not_drive_into_something_in_the_dock():
    rig = RoverRig(docked_yard(yaw_rad=0, simulation={"gnss_error_m": 0.02}))
    rig.set_out(SHORT)
    rig.run(100, lambda: rig.executor.state.name == "WORKING")
    crate = {"corners": [[-0.55, -0.2], [-0.4, -0.2], [-0.4, 0.2], [-0.55, 0.2]]}
    other = RoverRig(docked_yard(yaw_rad=0, simulation={"obstacles": [crate]}))
    rig.rover.chassis._world = other.rover.chassis._world
    steps = len(rig.track)
    rig.run(45, lambda: rig.state.hold)
    rig.run(20)
    assert "in its way" in rig.state.hold
    assert -1.6 < max(pose.x for pose in rig.track[steps:]) < -0.95


def test_a_dock_with_no_room_before_it_is_refused():
    document = docked_yard(yaw_rad=math.pi)
    document["rover"]["dock"]["approach_m"] = 8
    with pytest.raises(InputError, match="approach_m"):
        scenario_from(document)


def test_a_docked_rover_stays_docked_when_its_pose_wanders_and_across_a_restart():
    rig = RoverRig(docked_yard("nav2"), wheels=False)
    rig.tour(SHORT)
    off = Odometry(0, Pose(0, 0.9, 0.5))
    rig.tamper = lambda heard: [off if isinstance(each, Odometry) else each for each in heard]
    said = rig.run(HOUR_S)
    rig.restart()
    assert not only(DockGoal, said + rig.run(HOUR_S)) and rig.state.at_depot
    rig.set_out(SHORT)
    assert [goal.action for goal in only(DockGoal, rig.run(1))] == ["undock"]
