"""Every planner on tables whose times differ by direction, against brute force."""

from itertools import combinations, pairwise, permutations
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist
from shapely import box

from ehwsn_ros.model.radio import Band, Radio
from ehwsn_ros.model.site import Site
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning.charging import offline
from ehwsn_ros.planning.charging import tour as charging
from ehwsn_ros.planning.collection import tour as collection
from ehwsn_ros.planning.collection.decision import CollectionDecision
from ehwsn_ros.planning.collection.joint.instance import CandidateTour
from ehwsn_ros.planning.collection.joint.order import detours_s, improve_order
from ehwsn_ros.planning.collection.uploads import UploadModel
from ehwsn_ros.planning.trip import Trip

RADIO = Radio((Band(20, 625, 0.0),))
seeds = pytest.mark.parametrize("seed", range(6))


def one_way_table(seed, count):
    """Places, and the times between them, the start and the depot. The times are metric."""
    random = np.random.default_rng(seed)
    places = random.uniform(0, 60, (count + 2, 2))
    table_s = cdist(places, places) * random.uniform(0.2, 1.5, (count + 2,) * 2)
    for via in range(count + 2):
        table_s = np.minimum(table_s, table_s[:, [via]] + table_s[via])
    return places[:count], table_s


def driving_s(table_s, route):
    return sum(table_s[leg] for leg in pairwise([-2, *route, -1]))


def quickest_by_set(table_s):
    rows = range(len(table_s) - 2)
    sets = (chosen for size in rows for chosen in combinations(rows, size + 1))
    return {s: min(driving_s(table_s, order) for order in permutations(s)) for s in sets}


def flat_trip(budget_s):
    return Trip(Site(), Vehicle(1), (0, 0), (0, 0), budget_s)


def charged(monkeypatch, policy, places, table_s, budget_s):
    monkeypatch.setattr(Trip, "travel_s", lambda self, places: table_s)
    charge_s = np.full(len(places), 5.0)
    problem = charging.ChargingProblem(flat_trip(budget_s), places, charge_s, policy=policy)
    return [stop.site for stop in charging.serve(problem, None)[0]]


@seeds
@pytest.mark.parametrize("policy", [*charging.POLICIES, "offline", "recursive_greedy"])
def test_charging_fits_and_the_searching_planners_charge_the_most(monkeypatch, policy, seed):
    places, table_s = one_way_table(seed, 6)
    quickest_s = quickest_by_set(table_s)
    budget_s = 0.75 * quickest_s[tuple(range(6))] + 20
    most = max(len(s) for s, time_s in quickest_s.items() if time_s + 5 * len(s) <= budget_s)
    if policy in charging.POLICIES:
        route = charged(monkeypatch, policy, places, table_s, budget_s)
    else:
        route = getattr(offline, policy)(table_s, np.full(6, 5.0), np.zeros(6), budget_s, 1)
    assert driving_s(table_s, route) + 5 * len(route) <= budget_s + 1e-9
    assert len(route) == most if policy in ("look_ahead", "offline") else 0 < len(route) <= most


@seeds
@pytest.mark.parametrize(("policy", "homeward"), [("nearest", 0), ("spt", 1)])
def test_the_greedy_policies_read_the_table_the_right_way(monkeypatch, policy, homeward, seed):
    places, table_s = one_way_table(seed, 6)
    left = set(range(6))
    here = -2
    for row in charged(monkeypatch, policy, places, table_s, 1e6):
        costs_s = table_s[here] + homeward * table_s[:, -1]
        assert costs_s[row] == pytest.approx(costs_s[list(left)].min())
        left.remove(row)
        here = row
    assert not left


def collected(policy, seed, budget_s):
    sites, table_s = one_way_table(seed, 5)
    random = np.random.default_rng(seed + 100)
    sensors = sites.repeat(2, axis=0) + random.uniform(-12, 12, (10, 2))
    stored = random.uniform(1000, 20_000, 10)
    uploads = UploadModel(sensors, stored, np.full(10, np.inf), RADIO, sites)
    decision = CollectionDecision(flat_trip(budget_s), sites, table_s, uploads, 1, 1.0)
    visits = collection.POLICIES.named(policy)(decision)
    time_s = driving_s(table_s, [site for site, _ in visits]) + sum(dwell for _, dwell in visits)
    return uploads.utility, time_s, 625 * (cdist(sites, sensors) <= 20) / stored, table_s


def utility_bound(rates, dwell_s):
    """No dwell times earn more: a linear program with tangents in place of the square root."""
    stops, sensors = rates.shape
    touch = np.linspace(0.02, 1, 50).repeat(sensors)[:, None]
    slopes = np.hstack(
        [-np.tile(rates.T, (50, 1)) / (2 * touch), np.tile(np.eye(sensors), (50, 1))]
    )
    rows = np.vstack([slopes, [1] * stops + [0] * sensors])
    bounds = [(0, None)] * stops + [(0, int(heard)) for heard in rates.any(axis=0)]
    return -linprog(
        [0] * stops + [-1] * sensors, rows, [*touch[:, 0] / 2, dwell_s], bounds=bounds
    ).fun


@seeds
def test_collection_fits_and_joint_collects_the_most(seed):
    results = {policy: collected(policy, seed, 90) for policy in collection.POLICIES}
    _, _, rates, table_s = results["joint"]
    bound = max(
        utility_bound(rates[list(chosen)], 90 - drive_s)
        for chosen, drive_s in quickest_by_set(table_s).items()
        if drive_s < 90
    )
    for utility, time_s, *_ in results.values():
        assert time_s <= 90 + 1e-6
        assert 0 < utility <= bound + 1e-6
    assert results["joint"][0] == pytest.approx(bound, rel=1e-3)


@seeds
def test_with_time_for_everything_joint_takes_the_quickest_tour(seed):
    utility, time_s, rates, table_s = collected("joint", seed, 1e6)
    quickest_s = min(
        drive_s + linprog(np.ones(len(chosen)), -rates[list(chosen)].T, -np.ones(10)).fun
        for chosen, drive_s in quickest_by_set(table_s).items()
        if rates[list(chosen)].any(axis=0).all()
    )
    assert utility == pytest.approx(10)
    assert time_s == pytest.approx(quickest_s, rel=0.01)


@seeds
def test_no_reversal_or_shift_shortens_an_improved_order(seed):
    _, table_s = one_way_table(seed, 12)
    instance = SimpleNamespace(travel_s=table_s)
    route = improve_order(instance, CandidateTour(np.arange(11), np.ones(11))).route.tolist()
    others = []
    for first, last in combinations(range(12), 2):
        run = route[first:last]
        rest = route[:first] + route[last:]
        for place in range(len(rest) + 1) if len(run) <= 3 else [first]:
            others += [rest[:place] + way + rest[place:] for way in (run, run[::-1])]
    time_s = driving_s(table_s, route)
    assert time_s <= min(driving_s(table_s, other) for other in others) + 1e-3
    added_s = [driving_s(table_s, [*route[:at], 11, *route[at:]]) - time_s for at in range(12)]
    assert detours_s(instance, np.array(route), np.array([11]))[0] == pytest.approx(min(added_s))


@pytest.mark.parametrize("drive_j_per_m", [0, 30])
@pytest.mark.parametrize("policy", [*charging.POLICIES, *collection.POLICIES])
def test_a_tour_over_hills_pays_for_its_climbs_within_the_battery(policy, drive_j_per_m):
    random = np.random.default_rng(0)
    hills = Terrain((0, 0), 25, random.uniform(0, 6, (5, 5)))
    site = Site(obstacles=(box(40, 40, 60, 60),), clearance_m=0.5, terrain=hills)
    vehicle = Vehicle(2, drive_j_per_m=drive_j_per_m, mass_kg=20)
    trip = Trip(site, vehicle, (90, 90), (0, 0), 1e5, battery_j=12_000)
    places = random.uniform(0, 100, (15, 2))
    if policy in charging.POLICIES:
        problem = charging.ChargingProblem(trip, places, np.ones(15), policy=policy)
        plan = charging.plan_charging_tour(problem)
    else:
        problem = collection.CollectionProblem(trip, places, np.full(15, 1e3), RADIO, policy=policy)
        plan = collection.plan_collection_tour(problem)
    track = np.vstack([np.linspace(*leg, 500) for leg in pairwise(plan.path)])
    climb_m = np.diff(hills.height_m(track)).clip(min=0).sum()
    assert plan.stops
    assert plan.energy_j <= 12_000
    expected_j = drive_j_per_m * plan.distance_m + 20 * 9.81 / 0.7 * climb_m
    assert plan.energy_j == pytest.approx(expected_j, rel=0.03)
