import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import floyd_warshall

from ehwsn_ros.model.site import Site
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.navigation.roadmap import Polyline, Roadmap
from ehwsn_ros.navigation.trajectory import leg_along
from ehwsn_ros.navigation.travel_times import TravelTimes

VEHICLE = Vehicle(1.5, 1.0, 1.0, 3.0)


def cluttered(seed, clearance_m):
    random = np.random.default_rng(seed)
    shapes = [
        shapely.MultiPoint(random.uniform(5, 45, 2) + random.uniform(-6, 6, (5, 2))).convex_hull
        for _ in range(6)
    ]
    roadmap = Roadmap(Site(shapely.box(-5, -5, 55, 55), tuple(shapes), clearance_m))
    return roadmap, roadmap.nearest_free(random.uniform(0, 50, (5, 2)), (-3.0, -3.0))


def length(path):
    return sum(math.dist(a, b) for a, b in pairwise(path.points))


@given(st.integers(0, 10_000))
def test_paths_are_as_short_as_a_search_over_every_corner_finds(seed):
    roadmap, places = cluttered(seed, 0.0)
    solid = shapely.union_all(roadmap.site.obstacles)
    nodes, inside = np.vstack([places, shapely.get_coordinates(solid)]), solid.buffer(-1e-6)
    lines = np.array([[shapely.LineString([a, b]) for b in nodes] for a in nodes])
    shortest = floyd_warshall(shapely.length(lines) * ~shapely.intersects(inside, lines))
    for row, place in enumerate(places[1:], 1):
        path = roadmap.path(tuple(places[0]), tuple(place))
        assert length(path) == pytest.approx(shortest[0, row], abs=1e-3)


@given(st.integers(0, 10_000))
def test_a_leg_keeps_its_clearance_and_is_no_slower_than_the_planners_table(seed):
    roadmap, places = cluttered(seed, 0.8)
    table_s = TravelTimes(roadmap, VEHICLE).between(places)
    for row, place in enumerate(places[1:], 1):
        leg = leg_along(roadmap.path(tuple(places[0]), tuple(place)), VEHICLE)
        segments = [segment for run in leg.stretches for segment in run]
        driven = [p.pose_at(m).point for p in segments for m in np.linspace(0, p.length_m, 20)]
        assert shapely.LineString(driven).distance(roadmap.site.solid()) > 0.78
        assert leg.duration_s() <= table_s[0, row] + 1e-6


def test_no_path_leads_through_a_gap_narrower_than_the_rover():
    walls = (shapely.box(9, -10, 11, -0.4), shapely.box(9, 0.4, 11, 10))
    field = shapely.box(-5, -10, 25, 10)
    assert Roadmap(Site(field, walls, 0.5)).path((0, 0), (20, 0)) is None
    assert length(Roadmap(Site(field, walls, 0.3)).path((0, 0), (20, 0))) == 20


def test_a_straight_leg_takes_the_time_of_its_trapezoid_and_its_turn():
    leg = leg_along(Polyline(((0, 0), (30, 0)), ()), VEHICLE)
    assert leg.duration_s(yaw=math.pi / 2) == pytest.approx(30 / 1.5 + 1.5 + math.pi / 2 + 3)


@given(st.integers(0, 10_000))
def test_avoiding_an_area_is_as_short_as_having_it_on_the_map(seed):
    roadmap, places = cluttered(seed, 0.0)
    start, end = map(tuple, places[:2])
    avoid = shapely.MultiPoint([places[:2].mean(axis=0), places[2]]).buffer(4, quad_segs=2)
    site = Site(roadmap.site.boundary, (*roadmap.site.obstacles, *shapely.get_parts(avoid)))
    expected = Roadmap(site).path(start, end)
    path = roadmap.path(start, end, avoid)
    assert (path is None) == (expected is None)
    assert path is None or length(path) == pytest.approx(length(expected), abs=1e-3)
