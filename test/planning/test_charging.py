import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.model.site import Site
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning import replay_requests
from ehwsn_ros.planning.charging.tour import POLICIES, ChargingProblem, plan_charging_tour
from ehwsn_ros.planning.plan import PlannedStop, checked_plan
from ehwsn_ros.planning.trip import Trip

HOME = (0.0, 0.0)


def requests(seed, count=60):
    random = np.random.default_rng(seed)
    return random.uniform(0, 500, (count, 2)), random.uniform(0, 400, count)


def order(positions, policy, **options):
    return [v.sensor for v in replay_requests(positions, 0, speed_mps=1, policy=policy, **options)]


@pytest.mark.parametrize("policy", POLICIES)
@given(seed=st.integers(0, 10_000))
def test_a_replay_can_be_driven(policy, seed):
    positions, release_s = requests(seed)
    visits = replay_requests(positions, release_s, budget_s=400, policy=policy)
    assert len({visit.sensor for visit in visits}) == len(visits) > 0
    here = HOME
    free_s = 0.0
    for sensor, start_s in visits:
        # It cannot even set out before it has heard the request.
        assert (
            start_s
            >= max(free_s, release_s[sensor]) + math.dist(here, positions[sensor]) / 8 - 1e-6
        )
        here = positions[sensor]
        free_s = start_s + 2
    assert free_s + math.dist(here, HOME) / 8 <= 400 + 1e-6


@pytest.mark.parametrize("policy", POLICIES)
def test_a_policy_cannot_see_requests_to_come(policy):
    positions, release_s = requests(3)
    moved = np.where(release_s[:, None] > 200, 500 - positions, positions)
    early = [
        [
            visit
            for visit in replay_requests(places, release_s, policy=policy)
            if visit.start_s < 200
        ]
        for places in (positions, moved)
    ]
    assert early[0] == early[1] != []


def test_spt_counts_the_charge_and_the_way_home_and_nearest_does_not():
    positions = [(10, 0), (0, 12)]
    assert order(positions, "nearest", charge_s=[50, 1]) == [0, 1]
    assert order(positions, "spt", charge_s=[50, 1]) == [1, 0]


def test_k_cluster_prefers_a_far_crowd_to_a_near_loner():
    positions = [(30, 0), *((-50, y) for y in range(6))]
    assert set(order(positions, "k_cluster", clusters=2, budget_s=135)) == {1, 2, 3, 4, 5, 6}
    assert order(positions, "spt", budget_s=135) == [0]


def test_k_cluster_splits_until_a_cluster_fits():
    assert order([(10, 0), (400, 0), (0, 400)], "k_cluster", clusters=1, budget_s=30) == [0]


def test_a_walled_in_sensor_is_named_and_the_rest_are_charged():
    trip = Trip(Site(None, (shapely.box(10, -10, 30, 10),), 0.5), Vehicle(1), HOME, HOME, 500)
    plan = plan_charging_tour(ChargingProblem(trip, np.array([(20, 0), (40, 0)]), np.ones(2), 2.0))
    assert plan.unreachable == (0,)
    assert [stop.site for stop in plan.stops] == [1]
    assert plan.distance_m > 2 * 39 + 10


def test_the_battery_binds_before_the_clock():
    trip = Trip(Site(), Vehicle(1, drive_j_per_m=10), HOME, HOME, 1e6, battery_j=500)
    plan = plan_charging_tour(ChargingProblem(trip, np.array([(20, 0), (40, 0)]), np.ones(2)))
    assert [stop.site for stop in plan.stops] == [0]


@pytest.mark.parametrize(
    ("place", "dwell_s", "cause"),
    [((20, 0), 0, "no path"), ((5, 0), 200, "budget_s"), ((-40, 0), 0, "battery_j")],
)
def test_the_check_rejects_what_a_faulty_planner_returns(place, dwell_s, cause):
    site = Site(None, (shapely.box(10, -10, 30, 10),), 0.5)
    trip = Trip(site, Vehicle(1, drive_j_per_m=10), HOME, HOME, 100, battery_j=500)
    with pytest.raises(PlanRejectedError, match=cause):
        checked_plan(trip, [PlannedStop(0, place, dwell_s)])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"positions_m": [(0, math.nan)]}, "positions_m"),
        ({"release_s": [1, 2]}, "release_s has 2"),
        ({"budget_s": -1}, "budget_s"),
        ({"speed_mps": 0}, "speed_mps"),
        ({"policy": "psychic"}, "k_cluster"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        replay_requests(**{"positions_m": [(1, 1)], "release_s": [0], **options})


def test_no_requests_make_no_visits():
    assert replay_requests([], []) == []


def most_that_fit(positions, release_s, budget_s, here=HOME, now_s=0.0, left=None):
    """By trying every order."""
    left = frozenset(range(len(positions))) if left is None else left
    best = 0
    for row in left:
        done_s = max(now_s + math.dist(here, positions[row]) / 8, release_s[row]) + 2
        if done_s + math.dist(positions[row], HOME) / 8 <= budget_s:
            rest = most_that_fit(
                positions, release_s, budget_s, positions[row], done_s, left - {row}
            )
            best = max(best, 1 + rest)
    return best


@pytest.mark.parametrize("seed", range(8))
def test_offline_is_optimal_on_small_cases_and_recursive_greedy_keeps_its_guarantee(seed):
    random = np.random.default_rng(seed)
    positions = random.uniform(0, 50, (8, 2)).tolist()
    release_s = random.uniform(0, 22, 8)
    best = most_that_fit(positions, release_s, 30)
    offline, greedy, online = (
        len(replay_requests(positions, release_s, budget_s=30, policy=policy))
        for policy in ("offline", "recursive_greedy", "look_ahead")
    )
    assert online <= offline == best
    assert best / math.ceil(1 + math.log2(best)) <= greedy <= best


def test_recursive_greedy_refuses_what_would_take_too_long():
    with pytest.raises(ValueError, match="at most 30 requests"):
        replay_requests(*requests(1, 31), policy="recursive_greedy")


def test_looking_ahead_beats_going_to_the_nearest():
    fields = [requests(seed, 120) for seed in range(4)]
    ahead, nearest = (
        sum(len(replay_requests(*field, budget_s=400, policy=policy)) for field in fields)
        for policy in (None, "nearest")
    )
    assert ahead > nearest
