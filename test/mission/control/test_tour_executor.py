"""The executor's answer to each fault, on a clock that the test keeps."""

import math

import numpy as np
import pytest
import shapely
from sites import BARN, only, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.path_follower import PathFollower
from ehwsn_ros.mission.control.safety_monitor import SafetyMonitor
from ehwsn_ros.mission.control.tour_executor import TourExecutor
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.motion import BatteryLevel, Fault, Odometry, Scan, Velocity
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.rover import WheeledRover

NEAR = m.Stop((2.5, 7), 20, "near")
BEHIND = m.Stop((21, 0), 5, "behind")


class Bench:
    """Steps at 40 Hz, as the node does. `tamper` may change what the executor hears."""

    def __init__(self, *stops):
        scenario = scenario_from(yard())
        interface = scenario.interface
        safety = SafetyMonitor(
            scenario.boundary,
            pose_timeout_s=interface.pose_timeout_s,
            dispatcher_timeout_s=interface.dispatcher_timeout_s,
            scan_timeout_s=interface.scan_timeout_s,
        )
        self.executor = TourExecutor(scenario, PathFollower(scenario), safety)
        self.rover = WheeledRover(scenario)
        self.now_s = 0.0
        self.said = []
        self._commands = []
        self._orders = [m.Tour(1, stops, math.inf)]

    def run(self, seconds, tamper=lambda heard: heard):
        """What the executor says meanwhile."""
        since = len(self.said)
        for _ in range(round(seconds * 40)):
            self.now_s = round(self.now_s + 0.025, 6)
            self.rover.step(self.now_s, self._commands)
            heard = [
                Odometry(self.now_s, self.rover.pose),
                m.MissionStatus(0, 0, m.MissionState.RUNNING),
            ]
            said = self.executor.step(self.now_s, tamper(heard) + self._orders)
            self._orders = []
            self._commands = only(Velocity | m.ChargerCommand, said)
            self.said += said
        return self.said[since:]

    def scan_of(self, *points):
        seen = [self.rover.pose.inverse().then(Pose(*point)).point for point in points]
        return Scan(np.array(seen).reshape(-1, 2))

    def events(self):
        return [event for state in only(m.RoverState, self.said) for event in state.events]


def moves(said):
    return any(command.speed_mps or command.turn_radps for command in only(Velocity, said))


FAULTS = {
    "stale pose": lambda heard: heard[1:],
    "lost dispatcher": lambda heard: heard[:1],
    "emergency stop": lambda heard: [*heard, Fault("button", "pressed")],
    "outside the boundary": lambda heard: [Odometry(0, Pose(0, 15.1)), heard[1]],
    "obstacle ahead": lambda heard: [*heard, Scan(np.array([[2.0, 0.1]]))],
}


def sound(heard):
    return [*heard, Fault("button"), Scan(np.empty((0, 2)))]


@pytest.mark.parametrize("fault", FAULTS)
def test_it_stops_within_half_a_second_and_finishes_once_the_fault_clears(fault):
    bench = Bench(BEHIND)
    assert moves(bench.run(3))
    assert not moves(only(Velocity, bench.run(0.45, FAULTS[fault]))[-1:])
    assert not moves(bench.run(5, FAULTS[fault]))
    (result,) = only(m.TourResult, bench.run(120, sound))
    assert (result.outcome, result.stops_done) == (m.TourOutcome.DONE, 1)
    assert math.dist(bench.rover.pose.point, (0, 0)) < 0.15
    assert only(m.RoverState, bench.said)[-1].distance_m == pytest.approx(46, abs=2)


def test_a_fault_holds_until_it_is_released():
    bench = Bench(BEHIND)
    bench.run(3)
    bench.run(0.025, FAULTS["emergency stop"])
    assert not moves(bench.run(60))


def test_a_scanner_that_falls_silent_stops_it():
    bench = Bench(BEHIND)
    bench.run(3, sound)
    bench.run(1.1)
    assert not moves(bench.run(5)) and "scanner" in bench.executor.hold


def test_what_the_path_avoids_does_not_stop_it():
    bench = Bench(BEHIND, NEAR)
    walls = shapely.get_coordinates(shapely.Polygon(BARN).segmentize(0.5)).tolist()
    bench.run(130, lambda heard: [*heard, bench.scan_of(*walls, (22, 0), (3, 8))])
    assert not bench.events() and only(m.TourResult, bench.said)[0].stops_done == 2


def test_a_stop_that_stays_blocked_is_skipped_and_the_next_is_served():
    """Whichever way it turns on the way to the first stop, something stands ahead of it."""

    def tamper(heard):
        blocked = "skipped" not in [event.kind for event in bench.events()]
        return [*heard, Scan(np.array([[0.6, 0.0]] * blocked).reshape(-1, 2))]

    bench = Bench(NEAR, m.Stop((5, -8), 1))
    said = bench.run(90, tamper)
    assert [e.kind for e in bench.events() if e.kind != "held"][-2:] == ["detour", "skipped"]
    assert "cannot get to near" in bench.executor.warnings()[0]
    (result,) = only(m.TourResult, said)
    assert (result.outcome, result.stops_done, result.stops_skipped) == (m.TourOutcome.DONE, 1, 1)


def test_the_charger_is_on_only_at_rest_in_range_and_an_interrupted_charge_is_made_up():
    bench = Bench(NEAR)
    charged_s = 0.0
    was = None
    for step in range(40 * 70):
        bench.run(0.025, FAULTS["stale pose"] if 20 < step / 40 < 25 else sound)
        if bench.executor.charging:
            charged_s += 0.025
            assert bench.rover.pose == was and math.dist(was.point, (3, 8)) <= 2
        was = bench.rover.pose
    assert [command.sensor_id for command in only(m.ChargerCommand, bench.said)] == ["near", ""] * 2
    assert charged_s == pytest.approx(20, abs=1.1)


def test_a_rover_that_is_pushed_away_switches_off_and_parks_again():
    bench = Bench(NEAR)
    bench.run(15)
    assert bench.executor.charging
    bench.rover.chassis.pose = Pose(2.5, 4)
    assert only(m.ChargerCommand, bench.run(0.05))[0].sensor_id == ""
    assert only(m.TourResult, bench.run(70))[0].stops_done == 1


@pytest.mark.parametrize("at_s", [0, 5, 15])
def test_a_low_battery_turns_it_home_before_the_next_stop(at_s):
    bench = Bench(NEAR, BEHIND)
    bench.run(at_s)
    bench.run(90, lambda heard: [*heard, BatteryLevel(0, 0.151)])
    assert "low_battery" in [event.kind for event in bench.events()]
    assert "behind" not in [command.sensor_id for command in only(m.ChargerCommand, bench.said)]
    assert math.dist(bench.rover.pose.point, (0, 0)) < 0.15


def test_shutting_down_stops_the_wheels_or_the_charger():
    driving = Bench(NEAR)
    charging = Bench(NEAR)
    driving.run(4), charging.run(15)
    assert only(Velocity, driving.executor.shut_down(4)) == [Velocity(4)]
    assert only(m.ChargerCommand, charging.executor.shut_down(15))[0].sensor_id == ""
