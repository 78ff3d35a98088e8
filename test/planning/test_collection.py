import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist
from shapely import box

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.radio import Band, Radio
from ehwsn_ros.model.site import Site
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning import plan_collection
from ehwsn_ros.planning.collection.joint.dwell import share_out
from ehwsn_ros.planning.collection.tour import POLICIES, CollectionProblem, plan_collection_tour
from ehwsn_ros.planning.trip import Trip

BANDS = Radio((Band(15, 5000, 0.17), Band(40, 600, 0.3)))
every_policy = pytest.mark.parametrize("policy", POLICIES)


def scattered(seed, sensors, sites, side_m=100):
    random = np.random.default_rng(seed)
    positions, places = (random.uniform(0, side_m, (count, 2)) for count in (sensors, sites))
    return positions, places, random.uniform(1000, 60_000, sensors)


def driving_s(places, start=(0, 0)):
    return sum(math.dist(a, b) for a, b in pairwise([start, *places, (0, 0)])) / 2


def every_choice_of_sites(sites):
    """Each set of sites, with the time of the shortest drive through it."""
    for size in range(1, len(sites) + 1):
        for chosen in map(list, combinations(range(len(sites)), size)):
            yield chosen, min(driving_s(order) for order in permutations(sites[chosen]))


def utility_bound(rates, dwell_s):
    """No dwell times earn more: a linear program with tangents in place of the square root."""
    stops, sensors = rates.shape
    touch = np.linspace(0.02, 1, 50).repeat(sensors)[:, None]
    tangents = np.hstack(
        [-np.tile(rates.T, (50, 1)) / (2 * touch), np.tile(np.eye(sensors), (50, 1))]
    )
    return -linprog(
        [0] * stops + [-1] * sensors,
        np.vstack([tangents, [1] * stops + [0] * sensors]),
        [*touch[:, 0] / 2, dwell_s],
        bounds=[(0, None)] * stops + [(0, int(heard)) for heard in rates.any(axis=0)],
    ).fun


@every_policy
@settings(max_examples=10)
@given(seed=st.integers(0, 10_000), budget_s=st.sampled_from([30, 120, 400]))
def test_a_tour_fits_its_budget_and_earns_the_utility_that_it_claims(policy, seed, budget_s):
    positions, sites, stored = scattered(seed, 40, 15)
    plan = plan_collection(
        positions, stored, sites_m=sites, budget_s=budget_s, policy=policy, effort=0.05
    )
    dwell_s = sum(stop.dwell_s for stop in plan.stops)
    assert driving_s(sites[stop.site] for stop in plan.stops) + dwell_s <= budget_s + 1e-6
    sent = sum(
        625 * s.dwell_s * (np.hypot(*(positions - sites[s.site]).T) <= 20) for s in plan.stops
    )
    assert plan.utility == pytest.approx(np.sqrt(np.minimum(sent / stored, 1)).sum())


@pytest.mark.parametrize("seed", range(5))
def test_the_default_matches_brute_force_when_time_is_short(seed):
    positions, sites, stored = scattered(seed, 12, 5, side_m=60)
    rates = 625 * (cdist(sites, positions) <= 20) / stored
    bound = max(
        utility_bound(rates[chosen], 110 - drive_s)
        for chosen, drive_s in every_choice_of_sites(sites)
        if drive_s < 110
    )
    plan = plan_collection(positions, stored, sites_m=sites, budget_s=110)
    assert plan.utility == pytest.approx(bound, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_with_time_for_everything_the_default_takes_the_quickest_tour(seed):
    positions, sites, stored = scattered(seed, 12, 5, side_m=60)
    apart_m = cdist(sites, positions)
    heard = (apart_m <= 40).any(axis=0)
    rates = (np.select([apart_m <= 15, apart_m <= 40], [5000, 600]) / stored)[:, heard]
    quickest_s = min(
        drive_s + linprog(np.ones(len(chosen)), -rates[chosen].T, -np.ones(heard.sum())).fun
        for chosen, drive_s in every_choice_of_sites(sites)
        if rates[chosen].any(axis=0).all()
    )
    trip = Trip(Site(), Vehicle(2), (0, 0), (0, 0), 1e6)
    plan = plan_collection_tour(CollectionProblem(trip, positions, stored, BANDS, sites))
    assert plan.collected_bytes == pytest.approx(stored * heard)
    assert plan.duration_s == pytest.approx(quickest_s, rel=0.01)


@pytest.mark.parametrize("matrix", [np.array, csr_array])
def test_dwell_times_reach_the_bound_of_a_linear_program(matrix):
    positions, sites, stored = scattered(1, 40, 10, side_m=60)
    rates = 625 * (cdist(sites, positions) <= 20) / stored
    rates = rates[:, rates.any(axis=0)]
    ones = np.ones(rates.shape[1])
    dwells_s, _ = share_out(matrix(rates), 0 * ones, ones, np.full(10, 12.0), 1e-7)
    assert dwells_s.min() >= 0 and dwells_s.sum() == pytest.approx(120)
    utility = np.sqrt(np.minimum(dwells_s @ rates, 1)).sum()
    assert utility == pytest.approx(utility_bound(rates, 120), rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_default_keeps_to_every_limit_and_never_loses_to_max_utility(seed):
    positions, sites, stored = scattered(seed, 30, 12)
    energy_j = np.random.default_rng(seed).uniform(0, 20 if seed % 4 else 2, 30)
    rover = Vehicle(2, idle_w=20 * (seed % 2), drive_j_per_m=30)
    trip = Trip(Site(), rover, (60, 30), (0, 0), (150, 300, 1e6)[seed % 3], 9000)
    problem = CollectionProblem(trip, positions, stored, BANDS, sites, energy_j, effort=0.05)
    plan = plan_collection_tour(problem)
    assert (
        plan.utility >= plan_collection_tour(replace(problem, policy="max_utility")).utility - 1e-6
    )

    left = stored.copy()
    spare_j = energy_j.copy()
    for stop in plan.stops:
        for row, position in enumerate(positions):
            for band in [b for b in BANDS.bands if math.dist(position, stop.position) <= b[0]][:1]:
                sending_s = min(stop.dwell_s, left[row] / band[1], spare_j[row] / band.power_w)
                left[row] -= sending_s * band.bytes_per_s
                spare_j[row] -= sending_s * band.power_w
    assert plan.collected_bytes == pytest.approx(stored - left, abs=1e-3)
    drive_s = driving_s([stop.position for stop in plan.stops], trip.start)
    time_s = drive_s + sum(stop.dwell_s for stop in plan.stops)
    assert time_s <= trip.budget_s + 1e-6
    assert rover.idle_w * time_s + 60 * drive_s <= 9000 + 1e-6


def test_a_weak_sensor_is_heard_from_close_by_before_a_far_stop_can_empty_it():
    trip = Trip(Site(), Vehicle(2), (0, 0), (100, 0), 1000)
    positions = [(70, 0), (5, 0)]
    sites = [(35, 0), (70, 0)]
    problem = CollectionProblem(trip, positions, [50_000, 6000], BANDS, sites, [1.7, 100])
    plan = plan_collection_tour(problem)
    assert [stop.site for stop in plan.stops] == [1, 0]
    assert plan.utility == pytest.approx(2)


@every_policy
@pytest.mark.parametrize("budget_s", [70, 1000])
def test_a_site_that_no_path_reaches_is_left_out(policy, budget_s):
    site = Site(obstacles=(box(35, -5, 45, 5),))
    places = [(40, 0), (10, 30), (-20, 0)]
    trip = Trip(site, Vehicle(2), (0, 0), (0, 0), budget_s)
    plan = plan_collection_tour(CollectionProblem(trip, places, 9e4, BANDS, places, policy=policy))
    assert plan.unreachable == (0,)
    assert plan.stops and plan.collected_bytes[0] == 0


def test_a_long_tour_over_a_wide_field_is_far_better_than_the_greedy_one():
    positions, sites, stored = scattered(1, 1200, 400, side_m=400)
    ours, greedy = (
        plan_collection(positions, stored, sites_m=sites, budget_s=2500, policy=p, effort=0.05)
        for p in (None, "max_utility")
    )
    assert len(ours.stops) > 60
    assert ours.utility > 1.2 * greedy.utility


@pytest.mark.parametrize("policy", ["joint", "random"])
def test_a_seed_repeats_its_tour(policy):
    positions, sites, stored = scattered(1, 100, 40)
    first, other, again = (
        plan_collection(positions, stored, sites_m=sites, policy=policy, seed=seed, effort=0.1)
        for seed in (1, 2, 1)
    )
    assert first == again
    assert policy == "joint" or first != other


@pytest.mark.parametrize("stored", [[100, 100, 100], [100, 9000, 9000], [9000, 100, 100]])
def test_the_distributed_policy_picks_sites_without_knowing_what_they_hold(stored):
    """The site next to the first stop is too near it, and so waits for the longer drive."""
    sites = [(0, 45), (30, 0), (46, 0)]
    positions = [(0, 46), (15, 0), (60, 0)]
    plan = plan_collection(positions, stored, sites_m=sites, policy="distributed")
    assert [stop.site for stop in plan.stops] == [1, 0, 2]
    assert plan.utility == pytest.approx(3)


@pytest.mark.parametrize("bad", [{"effort": -1}, {"effort": math.nan}, {"seed": -1}, {"seed": 0.5}])
def test_a_bad_effort_or_seed_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        plan_collection([(5, 5)], 100, **bad)


@every_policy
def test_the_last_location_takes_the_time_that_is_left(policy):
    (stop,) = plan_collection(
        [(40, 0)], 625_000, sites_m=[(30, 0)], budget_s=100, policy=policy
    ).stops
    assert stop.dwell_s == pytest.approx(70)


@every_policy
def test_it_leaves_once_there_is_nothing_more_to_hear(policy):
    (stop,) = plan_collection(
        [(40, 0), (41, 0)], [625, 6250], sites_m=[(30, 0)], policy=policy
    ).stops
    assert stop.dwell_s == pytest.approx(10)


@every_policy
def test_a_sensor_sends_only_what_it_can_afford(policy):
    plan = plan_collection([(5, 0)], 625_000, sites_m=[(0, 0)], energy_j=1.7, policy=policy)
    assert plan.collected_bytes == pytest.approx((6250,))


def test_generated_sites_let_every_sensor_be_heard():
    positions = np.random.default_rng(1).uniform(0, 200, (50, 2))
    assert plan_collection(positions, 1000, budget_s=1e5).utility == pytest.approx(50)


@every_policy
@pytest.mark.parametrize(("positions", "stored"), [([], []), ([(5, 5)], [0]), ([(900, 0)], [10])])
def test_nothing_to_collect_makes_no_stops(policy, positions, stored):
    assert plan_collection(positions, stored, sites_m=[(1, 1)], policy=policy).stops == ()


@every_policy
@pytest.mark.parametrize("nothing", [{"sites_m": []}, {"budget_s": 0}, {"energy_j": 0}])
def test_no_sites_time_or_energy_collects_nothing(policy, nothing):
    assert plan_collection([(5, 5)], 100, policy=policy, **nothing).utility == 0
