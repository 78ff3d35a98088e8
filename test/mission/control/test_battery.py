"""The battery, the learned drain and speed, and troubles, judged by the stand-in's own battery."""

import pytest
from rover_rig import RoverRig, status
from sites import only, yard

from ehwsn_ros.model import messages as m
from ehwsn_ros.model.motion import Fault, Odometry

HOUR_S = 3600
NEAR = m.Stop((2.5, 7), 20, "near")
POOR_GAUGE = {"battery_noise": 0.01, "battery_step": 0.01, "tells_charging": False}


def plain(**rover):
    """Open ground, and a battery that takes a sound rover 2.3 km."""
    sensors = [{"id": "far", "x": 900, "y": 1}]
    return {"site": {"depot": [0, 0]}, "sensors": sensors, "rover": {"battery_j": 1e5, **rover}}


@pytest.mark.parametrize("reserve", [0.15, 0.0])
@pytest.mark.parametrize(("drain", "speed"), [(2, 1), (3, 1), (1, 0.5), (3, 0.5)])
def test_a_hungry_or_slow_rover_turns_back_in_time_on_its_first_tour(drain, speed, reserve):
    rig = RoverRig(
        plain(reserve=reserve, idle_w=40, drive_j_per_m=15),
        wheels=False,
        drain_factor=drain,
        speed_factor=speed,
        **POOR_GAUGE,
    )
    result = rig.tour(m.Stop((900, 0), 20, "far"))
    assert rig.is_home and "lower than planned" in result.message
    assert 0 < rig.rover.battery.lowest_j / 1e5 < reserve + 0.15
    assert rig.state.drain_factor == pytest.approx(drain, rel=0.2)
    assert rig.state.speed_factor == pytest.approx(speed, rel=0.1)


def test_a_steered_rover_learns_too_and_remembers_after_a_restart():
    rig = RoverRig(plain(battery_j=2e4), drain_factor=3, speed_factor=0.5, **POOR_GAUGE)
    rig.tour(m.Stop((150, 0), 1))
    assert rig.is_home and rig.rover.battery.lowest_j > 0.08 * 2e4
    rig.restart()
    rig.run(HOUR_S)
    assert rig.state.drain_factor == pytest.approx(3, rel=0.15)
    assert rig.state.speed_factor == pytest.approx(0.5, rel=0.1)
    steps = len(rig.track)
    assert rig.tour(m.Stop((150, 0), 1)).stops_skipped == 1
    assert max(pose.x for pose in rig.track[steps:]) < 1


def test_it_follows_a_drain_that_triples_after_many_sound_tours_and_recovers():
    rig = RoverRig(plain(), wheels=False, **POOR_GAUGE)
    learned = []
    for drain, rest_h in ((1, 1), (1, 1), (1, 1), (3, 160), (1, 1)):
        rig.condition.drain_factor = drain
        stops_done = rig.tour(m.Stop((600, 0), 1)).stops_done
        learned.append(rig.state.drain_factor)
        rig.run(rest_h * HOUR_S)
    assert learned == pytest.approx([1, 1, 1, 3, 1], rel=0.25) and stops_done == 1
    assert rig.rover.battery.lowest_j > 0.05 * 1e5 and not rig.alerts()


def test_a_sound_rover_keeps_the_scenarios_figures_exactly():
    rig = RoverRig(yard(), battery_step=0.01)
    rig.tour(NEAR, m.Stop((21, 0), 5, "behind"))
    states = only(m.RoverState, rig.said)
    assert {(state.drain_factor, state.speed_factor) for state in states} == {(1, 1)}


@pytest.mark.parametrize("restarts", [False, True])
def test_a_silent_battery_only_falls_and_keeps_the_rover_home(restarts):
    rig = RoverRig(plain(), wheels=False)
    rig.set_out(m.Stop((400, 0), 1))
    rig.run(60)
    rig.condition.battery_reports = rig.condition.dock_works = False
    since = len(rig.said)
    result = rig.finish()
    assert result.outcome == m.TourOutcome.FAILED and "battery" in result.message
    assert rig.is_home and max(pose.x for pose in rig.track) < 300
    for _ in range(4):
        rig.run(600)
        if restarts:
            rig.restart()
    rig.run(1)
    levels_j = [state.battery_j for state in only(m.RoverState, rig.said[since:])]
    assert levels_j == sorted(levels_j, reverse=True)
    assert levels_j[-1] == pytest.approx(rig.rover.battery.level_j, abs=5e3)
    assert "battery" in rig.state.hold
    steps = len(rig.track)
    assert rig.tour(m.Stop((20, 0), 1)).outcome == m.TourOutcome.FAILED
    assert max(pose.x for pose in rig.track[steps:]) < 0.1
    rig.condition.battery_reports = rig.condition.dock_works = True
    rig.run(HOUR_S)
    assert rig.tour(m.Stop((20, 0), 1)).stops_done == 1
    assert rig.alerts() == ["+battery", "-battery"]


def test_after_a_restart_it_waits_for_a_reading_before_it_sets_out():
    rig = RoverRig(yard())
    rig.run(61)
    rig.condition.battery_reports = False
    rig.restart()
    assert rig.tour(NEAR).outcome == m.TourOutcome.FAILED
    assert max(pose.y for pose in rig.track) < 0.1


def test_a_battery_that_was_never_measured_is_modelled():
    rig = RoverRig(yard(), battery_reports=False)
    assert rig.tour(NEAR).stops_done == 1
    rig.run(HOUR_S)
    assert rig.state.battery_j == rig.rover.battery.level_j and not rig.alerts()


@pytest.mark.parametrize("gauge", [{}, POOR_GAUGE, {**POOR_GAUGE, "battery_noise": 0.02}])
def test_a_dead_dock_is_one_trouble_through_tours_restarts_and_a_flat_battery(gauge):
    rig = RoverRig(yard(), wheels=False, **gauge)
    rig.share = 0.3
    rig.run(24 * HOUR_S)
    assert not rig.alerts() and rig.share == 1
    rig.condition.dock_works = False
    rig.run(3 * HOUR_S)
    assert rig.alerts() == ["+dock"]
    for _ in range(12):
        rig.tour(NEAR)
        rig.restart()
        rig.run(2 * HOUR_S)
    assert rig.share == 0 and rig.alerts() == ["+dock"]
    rig.condition.dock_works = True
    rig.run(24 * HOUR_S)
    assert rig.alerts() == ["+dock", "-dock"]


@pytest.mark.parametrize("says", [True, False])
def test_a_driver_whose_status_is_stuck_is_judged_by_the_level(says):
    rig = RoverRig(yard(), wheels=False, battery_step=0.01)
    rig.tamper = lambda heard: [
        type(each)(each.time_s, each.share, says) if hasattr(each, "share") else each
        for each in heard
    ]
    rig.share = 0.3
    rig.run(HOUR_S)
    assert not rig.alerts()
    rig.condition.dock_works = False
    for _ in range(2):
        rig.run(2 * HOUR_S)
        rig.tour(NEAR)
    assert rig.alerts() == ["+dock"]


def test_a_battery_at_nothing_is_a_trouble_until_it_has_charged():
    rig = RoverRig(yard(rover={"dock_w": 0}), wheels=False)
    rig.share = 0
    rig.run(HOUR_S)
    assert "0%" in rig.state.troubles[0].text
    rig.share = 1
    rig.run(HOUR_S)
    assert rig.alerts() == ["+battery", "-battery"]


def test_an_unreadable_battery_has_one_key_also_across_a_restart():
    rig = RoverRig(yard())
    rig.run(100)
    rig.condition.battery_reports = False
    trouble = m.Trouble("battery_reading", "it gives only volts")
    for _ in range(2):
        rig.tell(trouble)
        rig.run(HOUR_S)
        assert rig.state.troubles == (trouble,)
        rig.restart()
        rig.run(3)
    rig.condition.battery_reports = True
    rig.run(60)
    rig.tell(m.Trouble("battery_reading"))
    rig.run(HOUR_S)
    assert rig.alerts() == ["+battery_reading", "-battery_reading"]


def test_a_fault_that_lasts_is_a_trouble_and_a_passing_one_or_an_order_is_not():
    rig = RoverRig(yard())
    for messages in ([Fault("button", "pressed")], [Fault("button")]) * 5:
        rig.tell(*messages)
        rig.run(30)
    rig.tell(status(m.MissionState.PAUSED, stopped=True))
    rig.run(600)
    assert not rig.alerts()
    for _ in range(3):
        rig.tell(Fault("button", "pressed"))
        rig.run(300)
        assert "pressed" in rig.state.troubles[0].text
        rig.tell(Fault("button"))
        rig.run(10)
    rig.run(300)
    assert rig.alerts() == ["+hold", "-hold"]


def test_a_rover_that_cannot_get_home_says_why_until_it_is_there():
    rig = RoverRig(yard(), wheels=False)
    rig.set_out(NEAR)
    rig.run(100, lambda: rig.executor.charging)
    there = Odometry(0, rig.rover.pose)
    rig.tamper = lambda heard: [there if isinstance(each, Odometry) else each for each in heard]
    for _ in range(3):
        result = rig.finish()
        assert result.outcome == m.TourOutcome.FAILED and "could not get home" in result.message
        rig.run(200)
        rig.set_out()
    rig.tamper = lambda heard: heard
    rig.finish()
    rig.run(200)
    rig.tour(m.Stop((2.5, 7), 300))
    assert rig.alerts() == ["+stranded", "-stranded"]
