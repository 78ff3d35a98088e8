"""The localizer, against a rover whose true track the test keeps."""

import math

import numpy as np
import pytest
from sites import only, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.localization.localizer import Localizer
from ehwsn_ros.model.leg import wrap
from ehwsn_ros.model.messages import Event
from ehwsn_ros.model.motion import (
    Fault,
    GyroReading,
    MapPose,
    Odometry,
    SatelliteFix,
    WheelOdometry,
)
from ehwsn_ros.model.site import Pose


def localizer_for(source, **interface):
    site = {"datum": {"latitude": 45, "longitude": 10}, "clearance_m": 0.7}
    document = yard(site=site, rover={"interface": {"pose_source": source, **interface}})
    return Localizer(scenario_from(document))


class Rig:
    """Odometry at 20 Hz from wheels that slip by 4% and overstate turns, and fixes at 5 Hz."""

    def __init__(self, source="navsat", start=(0, 0, 0), error_m=0.1, **interface):
        self.localizer, self.error_m = localizer_for(source, **interface), error_m
        self.true, self.odom, self.now_s = Pose(*start), Pose(0, 0), 0.0
        self.random, self.wander_m, self.steps = np.random.default_rng(1), np.zeros(2), 0
        self.said, self.turn_scale, self.gyro_sign, self.wanders = [], 1.0, 0, False

    def run(self, seconds, speed=0.0, turn=0.0, fix=lambda fix: fix):
        """The distance from the truth of each pose that comes meanwhile."""
        misses = []
        for _ in range(round(seconds * 20)):
            self.steps += 1
            self.now_s = self.steps / 20
            self.true = self.true.then(Pose(speed / 20, 0, turn / 20))
            self.odom = self.odom.then(Pose(1.04 * speed / 20, 0, self.turn_scale * turn / 20))
            inbox = [WheelOdometry(self.now_s, self.odom)]
            if self.gyro_sign:
                rate = self.gyro_sign * turn + self.random.normal(0.01, 0.005)
                inbox.insert(0, GyroReading(self.now_s, rate))
            if self.steps % 4 == 1:
                kept = math.exp(-0.2 / 60) * self.wanders
                fresh = self.random.normal(0, self.error_m * math.sqrt(1 - kept**2), 2)
                self.wander_m = kept * self.wander_m + fresh
                point = tuple(self.true.point + self.wander_m)
                inbox += filter(None, [fix(SatelliteFix(self.now_s, point, self.error_m))])
            said = self.localizer.step(self.now_s, inbox)
            self.said += said
            misses += [math.dist(o.pose.point, self.true.point) for o in only(Odometry, said)]
        return misses

    @property
    def pose(self):
        return only(Odometry, self.said)[-1].pose

    @property
    def fault(self):
        return "".join(fault.text for fault in only(Fault, self.said)[-1:])


def no_fix(_fix):
    return None


def shifted(east_m, error_m):
    return lambda fix: SatelliteFix(fix.time_s, (fix.point[0] + east_m, fix.point[1]), error_m)


def test_noisy_satellite_fixes_find_the_heading_and_undo_the_drift():
    rig = Rig(start=(40, -7, 2.0))
    rig.run(5, speed=1)
    for _ in range(55):
        assert max(rig.run(1, speed=1)) < 0.25
        assert rig.pose.yaw == pytest.approx(2.0, abs=0.15)
    assert not rig.fault


def test_a_parked_rover_stays_parked_while_its_fixes_wander():
    rig = Rig(error_m=0.3)
    rig.wanders = True
    rig.run(10, speed=1)
    rig.run(1)
    parked = rig.pose
    rig.run(600)
    assert math.dist(parked.point, rig.pose.point) < 0.01 and not rig.fault


@pytest.mark.parametrize(("east_m", "error_m"), [(10, 50), (10, 0.1), (1500, 0.1), (1500, 0)])
def test_vague_fixes_and_outliers_do_not_move_it(east_m, error_m):
    rig = Rig()
    rig.run(5)
    before = rig.pose
    rig.run(1, fix=shifted(east_m, error_m))
    assert math.dist(before.point, rig.pose.point) < 0.01
    assert max(rig.run(1.5, speed=1, fix=shifted(east_m, error_m)) + rig.run(10, speed=1)) < 0.4


def test_vague_fixes_do_not_steer_it_and_are_named_in_the_hold():
    steered, blind = Rig(error_m=0.3), Rig(error_m=0.3)
    for rig, fix in ((steered, shifted(100, 50)), (blind, no_fix)):
        rig.run(10, speed=1)
        rig.run(4, speed=1, fix=fix)
    assert steered.pose == pytest.approx(blind.pose)
    assert "fixes were too uncertain" in steered.fault


def test_a_vague_first_fix_holds_it_until_good_ones_come():
    rig = Rig()
    rig.run(1, fix=shifted(30, 50))
    assert "uncertain by" in rig.fault
    assert rig.run(2)[-1] < 0.3 and not rig.fault


def test_it_holds_for_as_long_as_the_error_is_too_large_for_the_clearance():
    rig = Rig(error_m=1.5)
    rig.wanders = True
    rig.run(1800)
    assert "site.clearance_m" in rig.fault and len(only(Fault, rig.said)) == 2


def test_fixes_that_keep_disagreeing_stop_it_and_are_believed_in_the_end():
    rig = Rig()
    rig.run(10, speed=1)
    rig.true = rig.true.then(Pose(0, 20))
    rig.run(3.5, speed=1)
    assert "fixes disagree" in rig.fault
    assert rig.run(30)[-1] < 0.3 and not rig.fault
    assert [event.kind for event in only(Event, rig.said)] == ["relocalized"]


def test_it_drives_only_so_far_with_no_fix():
    rig = Rig()
    rig.run(5, speed=1)
    assert len(rig.run(2.5, speed=1, fix=no_fix)) == 50
    rig.run(1, speed=1, fix=no_fix)
    assert "no usable fix" in rig.fault and not rig.run(1, speed=1, fix=no_fix)


@pytest.mark.parametrize(
    ("gyro_sign", "most_rad", "events"), [(1, 0.06, []), (-1, 1.4, ["bad_imu"])]
)
def test_the_gyro_corrects_wheels_that_skid_unless_it_is_upside_down(gyro_sign, most_rad, events):
    rig = Rig(heading_error_rad=0.01)
    rig.turn_scale, rig.gyro_sign = 1.3, gyro_sign
    rig.run(20)
    rig.run(6, turn=0.5)
    rig.run(60)
    assert abs(wrap(rig.pose.yaw - rig.true.yaw)) < most_rad
    assert [event.kind for event in only(Event, rig.said)] == events


@pytest.mark.parametrize("source", ["odom", "navsat"])
@pytest.mark.parametrize(("speed", "turn"), [(1, 0.1), (0, 0.3), (0.1, 0)])
def test_odometry_that_restarts_at_zero_is_noticed(source, speed, turn):
    rig = Rig(source, error_m=0.02)
    fix = no_fix if source == "odom" else lambda fix: fix
    rig.run(6, speed, turn, fix)
    rig.odom = Pose(0, 0)
    assert max(rig.run(4, 1, 0, fix)) < 0.6
    assert [event.kind for event in only(Event, rig.said)] == ["odometry_reset"]


@pytest.mark.parametrize("source", ["odom", "pose"])
@pytest.mark.parametrize("driven_m", [0.0, 0.25])
def test_a_restart_under_way_loses_no_distance_and_causes_no_hold(source, driven_m):
    localizer = localizer_for(source)
    poses(localizer, 1, WheelOdometry(1, Pose(5, 0)))
    if source == "pose":
        poses(localizer, 1, MapPose(1, Pose(5, 0), 0.55), WheelOdometry(1, Pose(5, 0)))
    said = localizer.step(1.25, [WheelOdometry(1.25, Pose(driven_m, 0))])
    assert [event.kind for event in only(Event, said)] == ["odometry_reset"]
    assert only(Odometry, said)[-1].pose.x == pytest.approx(5 + driven_m, abs=0.01)
    assert not only(Fault, said)


def test_a_slow_rover_is_held_as_soon_as_its_dead_reckoning_runs_out():
    localizer = localizer_for("pose", dead_reckoning_m=1.05)
    poses(localizer, 0, WheelOdometry(0, Pose(0, 0)), MapPose(0, Pose(0, 0)))
    given = [poses(localizer, t, WheelOdometry(t, Pose(0.02 * t, 0))) for t in range(1, 70)]
    assert max(pose.x for each in given for pose in each) == pytest.approx(1.04)


def test_driving_back_through_the_origin_is_no_restart():
    rig = Rig("odom")
    rig.run(2 * math.tau + 1, speed=1, turn=0.5, fix=no_fix)
    assert not only(Event, rig.said) and rig.pose == pytest.approx(rig.odom)


def poses(localizer, time_s, *messages):
    return [odometry.pose for odometry in only(Odometry, localizer.step(time_s, messages))]


def test_a_late_fix_is_applied_where_the_rover_was():
    localizer = localizer_for("pose")
    assert not poses(localizer, 3, *(WheelOdometry(t, Pose(t, 0)) for t in (1, 2, 3)))
    late = MapPose(1, Pose(10, 10, math.pi / 2))
    (pose,) = poses(localizer, 4, late, WheelOdometry(4, Pose(4, 0)))
    assert pose == pytest.approx((10, 13, math.pi / 2), abs=1e-3)
    assert not poses(localizer, 8, WheelOdometry(8, Pose(8, 0)))


def test_jitter_at_rest_uses_up_no_dead_reckoning():
    localizer = localizer_for("pose")
    poses(localizer, 0, WheelOdometry(0, Pose(0, 0)), MapPose(0, Pose(5, 5)))
    for step in range(1, 500):
        assert poses(localizer, step, WheelOdometry(step, Pose(0.05 * (step % 2), 0)))


@pytest.mark.parametrize(("first", "place"), [(Pose(0, 0), (14, 20)), (Pose(5, 0), (15, 20))])
def test_after_a_restart_only_odometry_that_was_reset_is_anchored_again(first, place):
    before, after = (localizer_for("odom", frame_origin=[10, 20, 0]) for _ in range(2))
    poses(before, 0, WheelOdometry(0, Pose(4, 0)))
    after.restore(before.state())
    assert poses(after, 1, WheelOdometry(1, first))[0].point == pytest.approx(place)
