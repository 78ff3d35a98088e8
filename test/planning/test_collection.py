import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ehwsn_ros.planning import plan_collection


@given(st.integers(0, 10_000), st.sampled_from([30, 120, 400]))
def test_a_tour_fits_its_budget_and_earns_the_utility_that_it_claims(seed, budget_s):
    random = np.random.default_rng(seed)
    positions, sites = random.uniform(0, 100, (40, 2)), random.uniform(0, 100, (15, 2))
    stored = random.uniform(1000, 60_000, 40)
    plan = plan_collection(positions, stored, sites_m=sites, budget_s=budget_s)
    route = [(0, 0), *(sites[stop.site] for stop in plan.stops), (0, 0)]
    driving_s = sum(math.dist(a, b) for a, b in pairwise(route)) / 2
    assert driving_s + sum(stop.dwell_s for stop in plan.stops) <= budget_s + 1e-6
    sent = sum(
        625 * s.dwell_s * (np.hypot(*(positions - sites[s.site]).T) <= 20) for s in plan.stops
    )
    assert plan.utility == pytest.approx(np.sqrt(np.minimum(sent / stored, 1)).sum())


def test_the_last_location_takes_the_time_that_is_left():
    (stop,) = plan_collection([(40, 0)], 625_000, sites_m=[(30, 0)], budget_s=100).stops
    assert stop.dwell_s == pytest.approx(70)


def test_it_leaves_once_there_is_nothing_more_to_hear():
    (stop,) = plan_collection([(40, 0), (41, 0)], [625, 6250], sites_m=[(30, 0)]).stops
    assert stop.dwell_s == pytest.approx(10)


def test_a_sensor_sends_only_what_it_can_afford():
    plan = plan_collection([(5, 0)], 625_000, sites_m=[(0, 0)], energy_j=1.7)
    assert plan.collected_bytes == pytest.approx((6250,))


def test_generated_sites_let_every_sensor_be_heard():
    positions = np.random.default_rng(1).uniform(0, 200, (50, 2))
    assert plan_collection(positions, 1000, budget_s=1e5).utility == pytest.approx(50)


@pytest.mark.parametrize(("positions", "stored"), [([], []), ([(5, 5)], [0]), ([(900, 0)], [10])])
def test_nothing_to_collect_makes_no_stops(positions, stored):
    assert plan_collection(positions, stored, sites_m=[(1, 1)]).stops == ()
