"""Telling what moves from what stands."""

import numpy as np
import pytest
from sites import yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.state_estimate import StateEstimate
from ehwsn_ros.mission.control.surroundings import Surroundings
from ehwsn_ros.model.motion import Odometry, Scan
from ehwsn_ros.model.site import Pose

ANGLES_RAD = np.radians(np.arange(-180, 180, 2))


def sighting_after(correction, crate_moves_rad):
    """A parked rover sees a crate 3 m ahead, and again after its pose has been corrected."""
    scenario = scenario_from(yard())
    estimate = StateEstimate(scenario)
    around = Surroundings(estimate, 3.0)
    for time_s, pose, bearing_rad in ((0, Pose(0, 0), 0), (0.8, correction, crate_moves_rad)):
        estimate.move(time_s, Odometry(time_s, pose, reckoned=Pose(7, -2, 1)))
        ranges_m = np.where(np.abs(ANGLES_RAD - bearing_rad) < 0.15, 3.0, np.inf)
        sighting = around.see(time_s, Scan.of_ranges(time_s, ANGLES_RAD, ranges_m, 10), idle=False)
    return sighting


@pytest.mark.parametrize("correction", [Pose(0, 0, 0.4), Pose(0, 0.8), Pose(-0.6, 0)])
def test_a_correction_of_the_pose_is_no_motion(correction):
    sighting = sighting_after(correction, 0)
    assert len(sighting.places) and not sighting.moving.any()


@pytest.mark.parametrize("correction", [Pose(0, 0), Pose(0, 0, -0.4)])
def test_what_moves_is_seen_to_even_if_a_correction_hides_it(correction):
    assert sighting_after(correction, 0.4).moving.any()
