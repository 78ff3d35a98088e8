"""Heights, and what climbing them costs, against closed forms."""

import math

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from ehwsn_ros.model.site import Pose, Site
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.roadmap import Polyline
from ehwsn_ros.navigation.trajectory import leg_along

RIDGE = Terrain((0, -50), 50, np.tile([0.0, 5.0, 0.0], (3, 1)))  # 10% up to x = 50, then down


def test_heights_are_bilinear_and_held_beyond_the_grid():
    random = np.random.default_rng(0)
    heights = random.normal(size=(4, 6))
    places = random.uniform(-5, 25, (200, 2))
    reference = RegularGridInterpolator((2 + 3 * np.arange(4), 1 + 3 * np.arange(6)), heights)
    expected = reference(places.clip((1, 2), (16, 11))[:, ::-1])
    assert Terrain((1, 2), 3, heights).height_m(places) == pytest.approx(expected)


def test_sites_with_equal_terrain_share_a_cache_entry():
    same = Terrain((0, -50), 50, RIDGE.heights_m.copy())
    other = Terrain((0, -50), 50, 2 * RIDGE.heights_m)
    assert len({Site(terrain=terrain) for terrain in (RIDGE, same, other)}) == 2


@pytest.mark.parametrize("drive_j_per_m", [0, 50])
def test_a_leg_over_a_ridge_is_slow_on_the_way_up_only(drive_j_per_m):
    vehicle = Vehicle(2, drive_j_per_m=drive_j_per_m, mass_kg=20)
    leg = leg_along(Polyline(((0, 0), (100, 0)), ()), vehicle, RIDGE)
    up_s = 50 / vehicle.climb_speed_mps(0.1)
    assert 25 < up_s < math.inf
    assert leg.climb_m == pytest.approx(5)
    assert leg.duration_s() == pytest.approx(up_s + 25)
    times_s = {round(pose.x): time_s for time_s, pose in leg.timetable(Pose(0, 0))}
    assert (times_s[50], times_s[100]) == pytest.approx((up_s, up_s + 25))
    energy_j = vehicle.energy_j(leg.duration_s(), leg.length_m, climb_m=leg.climb_m)
    assert energy_j == pytest.approx(100 * drive_j_per_m + 20 * 9.81 * 5 / 0.7)
