"""Missions by satellite fixes and a scanner, over real DDS, judged by the rover's own truth."""

import math
from functools import partial

import pytest
import shapely

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from driving import STRAIGHT, Drive, with_interface
from outside_rover import SensingRover
from ros_probe import Probe, until

from ehwsn_ros.msg import ChargerCommand, Event, RoverState
from ehwsn_ros.ros.runtime.topics import latched

RADIUS_M = 0.3
CHARGER_RANGE_M = 2.0
DEAD_RECKONING_M = 3.0
OFF_LINE_M = 0.4
ROVER = {"speed_mps": 1, "turn_rate_radps": 1.5, "settle_s": 1, "radius_m": RADIUS_M}
# The time-outs are long, so that a busy computer causes no holds of its own.
NAVSAT = {
    "pose_source": "navsat",
    "dead_reckoning_m": DEAD_RECKONING_M,
    "pose_timeout_s": 3,
    "dispatcher_timeout_s": 3,
    "scan_timeout_s": 3,
}

CRATE = (4.5, -0.5, 5.5, 0.5)  # out of the scanner's sight from the depot
WALL = (10.5, -6, 11, 6)
NEAR = (9, 0)
LANE = {
    "site": {"depot": [0, 0], "boundary": [[-3, -3], [25, -3], [25, 3], [-3, 3]]},
    "sensors": [
        {"id": "near", "x": NEAR[0], "y": NEAR[1], "initial_charge": 0.1, "capacity_j": 40},
        {"id": "beyond", "x": 15, "y": 0, "initial_charge": 0.1, "capacity_j": 40},
    ],
    "rover": ROVER,
}


def gap_m(rover, crate):
    return shapely.LineString(list(rover.track)).distance(shapely.box(*crate)) - RADIUS_M


def texts(events, kind):
    return [event.text for event in events if event.kind == kind]


class TestInALaneWithACrateAndAWall:
    """The scenario shows neither. One sensor is behind the crate, and one behind the wall."""

    @pytest.fixture(scope="class")
    def drive(self, tmp_path_factory):
        with Probe() as ros:
            rover = partial(SensingRover, crates=[CRATE, WALL])
            drive = Drive(
                ros, tmp_path_factory.mktemp("lane"), with_interface(LANE, **NAVSAT), rover
            )
            drive.events = ros.listen(Event, "events", latched(100))
            drive.charging_at = []
            drive.detours_at_m = []

            def on_event(event):
                if event.kind == "detour":
                    drive.detours_at_m.append(drive.rover.x)

            def on_charger(command):
                if command.enabled:
                    drive.charging_at.append((command.sensor_id, drive.rover.track[-1]))

            ros.node.create_subscription(Event, "events", on_event, latched(100))
            ros.node.create_subscription(ChargerCommand, "charger_command", on_charger, latched(10))
            yield drive

    def test_it_goes_round_the_crate_and_reaches_the_stop(self, drive):
        sensor_id, place = until(lambda: drive.charging_at, "a charge", 120)[0]
        assert sensor_id == "near"
        assert math.dist(place, NEAR) <= CHARGER_RANGE_M
        assert gap_m(drive.rover, CRATE) > 0
        assert drive.detours_at_m[0] < CRATE[0]

    def test_it_skips_the_stop_behind_the_wall_and_keeps_warning(self, drive):
        (skipped,) = until(lambda: texts(drive.events, "skipped"), "the skip", 120)
        assert "beyond" in skipped and "the way is shut" in skipped
        reports = drive.ros.listen(DiagnosticArray, "/diagnostics")
        until(lambda: drive.states[-1].phase == RoverState.IDLE, "the tour to end", 120)

        def statuses():
            return [
                each for report in reports for each in report.status if "controller" in each.name
            ]

        on_the_way = len(statuses())
        until(lambda: len(statuses()) > on_the_way + 1, "diagnostics from the depot")
        for status in statuses():
            assert status.level == DiagnosticStatus.WARN
            assert "cannot get to" in status.message and "beyond" in status.message
        assert math.dist(drive.rover.track[-1], (0, 0)) < 1.5
        assert min(gap_m(drive.rover, CRATE), gap_m(drive.rover, WALL)) > 0


class TestOnAStraight:
    @pytest.fixture(scope="class")
    def mission(self, tmp_path_factory):
        document = with_interface({**STRAIGHT, "rover": ROVER}, **NAVSAT)
        with Probe() as ros:
            drive = Drive(ros, tmp_path_factory.mktemp("straight"), document, SensingRover)
            drive.events = ros.listen(Event, "events", latched(100))
            until(lambda: drive.rover.x > 5, "it to learn its heading")
            yield drive

    @pytest.fixture
    def drive(self, mission):
        """Under way, with a sound receiver."""
        rover = mission.rover
        rover.fix_shift_m = 0.0
        rover.fix_status = 0
        rover.fix_error_m = 0.3
        from_m = rover.x
        until(lambda: rover.x > from_m + 1 and not mission.states[-1].hold, "it to drive on")
        mission.events.clear()
        del rover.track[:-1]
        return mission

    @staticmethod
    def off_line_m(rover):
        norths_m = [y for _, y in list(rover.track)]
        return max(abs(y - norths_m[0]) for y in norths_m)

    # A shift of 1 m is too small for an outlier, so only the status tells against those fixes.
    @pytest.mark.parametrize(
        ("status", "error_m", "shift_m", "cause"),
        [
            (-1, 0.3, 1.0, "no usable fix"),
            (-2, 0.3, 1.0, "no usable fix"),
            (0, 50.0, 100.0, "fixes were too uncertain"),
        ],
    )
    def test_bad_fixes_do_not_steer_it_and_end_in_a_hold(
        self, drive, status, error_m, shift_m, cause
    ):
        rover = drive.rover
        rover.fix_status = status
        rover.fix_error_m = error_m
        rover.fix_shift_m = shift_m
        from_m = rover.x
        until(lambda: drive.states[-1].hold and not rover.speed, "a hold", 20)
        assert cause in drive.states[-1].hold
        assert rover.x - from_m < DEAD_RECKONING_M + 1.5
        assert self.off_line_m(rover) < OFF_LINE_M

    def drives_on_along_its_line(self, drive):
        rover = drive.rover
        until_m = rover.x + DEAD_RECKONING_M + 1
        until(lambda: rover.x > until_m or texts(drive.events, "held"), "it to drive on", 20)
        assert not texts(drive.events, "held") + texts(drive.events, "retry")
        assert self.off_line_m(rover) < OFF_LINE_M
        count = len(drive.states)
        until(lambda: len(drive.states) > count, "its next report")
        believed = drive.states[-1].pose.position
        assert math.dist((believed.x, believed.y), rover.track[-1]) < 1.5

    def test_one_fix_that_jumps_does_not_move_it(self, drive):
        drive.rover.fix_jumps_m.append(50.0)
        self.drives_on_along_its_line(drive)
        assert not drive.rover.fix_jumps_m

    @pytest.mark.parametrize("mute_for_s", [0.0, 0.25])
    def test_odometry_that_begins_again_does_not_move_it(self, drive, mute_for_s):
        """If the first messages are lost, the rover is already some way from the new zero."""
        drive.rover.reset_odometry(mute_for_s)
        self.drives_on_along_its_line(drive)
        assert len(texts(drive.events, "odometry_reset")) == 1
