import math

import numpy as np
import pytest

from ehwsn_ros.mission.control.localization import Localizer
from ehwsn_ros.model.site import Pose


def test_noisy_satellite_fixes_find_the_heading_and_undo_the_drift():
    random = np.random.default_rng(1)
    true_origin = Pose(40, -7, 2.0)
    localizer = Localizer(Pose(0, 0, 0), dead_reckoning_m=3)
    for step in range(1200):
        true = true_origin.then(Pose(step * 0.05, 0))
        pose = localizer.odometry(step / 20, Pose(step * 0.052, 0))  # the wheels slip by 4%
        if step % 4 == 0:
            localizer.fix_point(step / 20, tuple(random.normal(true.point, 0.1)))
        if step > 100:
            assert math.dist(pose.point, true.point) < 0.25
            assert pose.yaw == pytest.approx(2.0, abs=0.15)


def test_a_late_fix_is_applied_where_the_rover_was():
    localizer = Localizer(Pose(0, 0), dead_reckoning_m=3)
    assert [localizer.odometry(time_s, Pose(time_s, 0)) for time_s in (1, 2, 3)] == [None] * 3
    localizer.fix_pose(1, Pose(10, 10, math.pi / 2))
    assert localizer.odometry(4, Pose(4, 0)) == pytest.approx((10, 13, math.pi / 2))
    assert localizer.odometry(8, Pose(8, 0)) is None


def test_jitter_at_rest_uses_up_no_dead_reckoning():
    localizer = Localizer(Pose(0, 0), dead_reckoning_m=3)
    localizer.odometry(0, Pose(0, 0))
    localizer.fix_pose(0, Pose(5, 5))
    assert all(localizer.odometry(step, Pose(0.05 * (step % 2), 0)) for step in range(1, 500))


@pytest.mark.parametrize(("first", "place"), [(Pose(0, 0), (14, 20)), (Pose(5, 0), (15, 20))])
def test_after_a_restart_only_odometry_that_was_reset_is_anchored_again(first, place):
    before = Localizer(Pose(10, 20))
    after = Localizer(Pose(10, 20))
    before.odometry(0, Pose(4, 0))
    after.restore(before.state())
    assert after.odometry(1, first).point == pytest.approx(place)
