"""The sparse graph of large sites, against the exact one and against plain geometry."""

import math
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest
import shapely

from ehwsn_ros.model.site import Site
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.candidate_links import NearAtEveryScale
from ehwsn_ros.navigation.roadmap import Roadmap
from ehwsn_ros.navigation.trajectory import leg_along
from ehwsn_ros.navigation.travel_times import TravelTimes

VEHICLE = Vehicle(1.5, 1.0, 1.0, 3.0, drive_j_per_m=30, mass_kg=17)
FIELD = shapely.box(0, 0, 60, 60)
SPARSE = 0  # as max_exact_corners
EXACT = 10**6


def trees(centres, radius_m=0.3):
    return list(shapely.buffer(shapely.points(centres), radius_m, quad_segs=2))


def grid(across_m, along_m):
    axes = np.arange(6, 55, across_m), np.arange(6, 55, along_m)
    return np.dstack(np.meshgrid(*axes)).reshape(-1, 2)


def maze(random):
    cells = nx.grid_2d_graph(10, 10)
    nx.set_edge_attributes(cells, {edge: random.random() for edge in cells.edges}, "weight")
    walls = nx.difference(cells, nx.minimum_spanning_tree(cells)).edges
    middles = np.array([6 * np.mean(wall, axis=0) + 3 for wall in walls])
    halves = np.array([3.1 - 3 * np.abs(np.subtract(*wall)) for wall in walls])
    return list(shapely.box(*(middles - halves).T, *(middles + halves).T))


LAYOUTS = {
    "rows": lambda random: trees(grid(6, 4)),
    "hedges": lambda random: trees(grid(12, 1.2)),
    "scattered": lambda random: trees(random.uniform(0, 60, (120, 2))),
    "thicket": lambda random: trees(random.uniform(0, 60, (150, 2)), 1.8),
    "maze": maze,
    "gate": lambda random: [
        shapely.box(29, 0, 30, 40),
        shapely.box(29, 41.05, 30, 60),
        *trees(random.uniform(0, 25, (80, 2))),
    ],
}


def site_and_places(layout, count, terrain=None, seed=0):
    random = np.random.default_rng(seed)
    site = Site(FIELD, tuple(LAYOUTS[layout](random)), 0.5, terrain)
    places = random.uniform(0, 60, (20 * count, 2))
    places = places[shapely.distance(site.solid(), shapely.points(places)) > 0.75][:count]
    return site, places


def length(path):
    return sum(math.dist(a, b) for a, b in pairwise(path.points))


def driven(leg):
    segments = [segment for stretch in leg.stretches for segment in stretch]
    return shapely.LineString(
        [s.pose_at(m).point for s in segments for m in np.linspace(0, s.length_m, 12)]
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_way_is_found_wherever_there_is_one_and_is_nearly_the_shortest(layout):
    site, places = site_and_places(layout, 12)
    sparse = Roadmap(site, SPARSE)
    exact = Roadmap(site, EXACT)
    ratios = []
    for start, end in permutations(map(tuple, places), 2):
        path = sparse.path(start, end)
        shortest = exact.path(start, end)
        assert (path is None) == (shortest is None)
        if path is not None:
            ratios.append(length(path) / length(shortest))
    assert np.mean(ratios) < 1.02
    assert max(ratios) < 1.12


@pytest.mark.parametrize("layout", ["maze", "thicket", "gate"])
def test_ways_are_found_even_if_no_candidate_link_is_any_use(layout, monkeypatch):
    none = np.empty((2, 0), dtype=int)
    monkeypatch.setattr(NearAtEveryScale, "between_corners", lambda self: none)
    monkeypatch.setattr(NearAtEveryScale, "from_places", lambda self, places: none)
    site, places = site_and_places(layout, 8)
    sparse = Roadmap(site, SPARSE)
    exact = Roadmap(site, EXACT)
    for start, end in permutations(map(tuple, places), 2):
        assert (sparse.path(start, end) is None) == (exact.path(start, end) is None)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("corners", [SPARSE, EXACT])
def test_legs_keep_their_clearance_and_their_table_both_ways_over_hills(layout, corners):
    hills = Terrain((0, 0), 10, np.random.default_rng(1).uniform(0, 2, (7, 7)))
    site, places = site_and_places(layout, 8, hills)
    roadmap = Roadmap(site, corners)
    table_s = TravelTimes(roadmap, VEHICLE).between(places)
    solid = site.solid()
    for start, end in permutations(range(len(places)), 2):
        path = roadmap.path(tuple(places[start]), tuple(places[end]))
        assert (path is None) == math.isinf(table_s[start, end])
        if path is None:
            continue
        leg = leg_along(path, VEHICLE, hills)
        assert driven(leg).distance(solid) > 0.495
        assert leg.duration_s() <= table_s[start, end]
        assert roadmap.graph.is_exact or table_s[start, end] < 1.15 * leg.duration_s()
        energy_j = VEHICLE.energy_j(leg.duration_s(), leg.length_m, climb_m=leg.climb_m)
        assert energy_j <= table_s[start, end] * VEHICLE.speed_mps * VEHICLE.drive_j_per_m


def test_a_table_does_not_depend_on_the_order_in_which_places_are_asked_about():
    site, _ = site_and_places("rows", 0)
    places = grid(12, 12) + 2  # many routes between these have the same length
    roadmap = Roadmap(site, SPARSE)
    forwards_s = TravelTimes(roadmap, VEHICLE).between(places)
    backwards_s = TravelTimes(roadmap, VEHICLE).between(places[::-1])[::-1, ::-1]
    assert forwards_s == pytest.approx(backwards_s, abs=2e-6)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_detour_is_found_wherever_there_is_one_and_keeps_out(layout):
    site, places = site_and_places(layout, 16)
    sparse = Roadmap(site, SPARSE)
    exact = Roadmap(site, EXACT)
    for start, end in pairwise(map(tuple, places)):
        if (blocked := sparse.path(start, end)) is None:
            continue
        crates = shapely.LineString(blocked.points).interpolate([0.3, 0.6], normalized=True)
        avoid = shapely.multipoints(crates).buffer(1.5, quad_segs=2)
        path = sparse.path(start, end, avoid)
        shortest = exact.path(start, end, avoid)
        assert (path is None) == (shortest is None)
        if path is not None:
            track = driven(leg_along(path, VEHICLE))
            assert not track.intersects(avoid.buffer(-1e-3))
            assert track.distance(site.solid()) > 0.495
            assert length(path) < 1.15 * length(shortest)
