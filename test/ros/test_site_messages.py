"""A planning request carries its whole site."""

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")
from rclpy.serialization import deserialize_message, serialize_message

from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.site import Site
from ehwsn_ros.model.terrain import Terrain
from ehwsn_ros.model.vehicle import Vehicle
from ehwsn_ros.planning.charging.tour import ChargingProblem
from ehwsn_ros.planning.trip import Trip
from ehwsn_ros.ros.conversion.plan_messages import charging_from, charging_request


def problem_among(trees):
    random = np.random.default_rng(0)
    shapes = shapely.buffer(shapely.points(random.uniform(5, 95, (trees, 2))), 0.3, quad_segs=2)
    terrain = Terrain((-5, -10), 25, random.uniform(0, 6, (6, 5)))
    site = Site(None, tuple(shapes), 0.5, terrain, 15)
    trip = Trip(site, Vehicle(2, mass_kg=20), (0, 0), (0, 0), 500, 1e5)
    return ChargingProblem(trip, np.array([[50.0, 50.0]]), np.ones(1))


@pytest.mark.parametrize("trees", [3, 300])
def test_the_terrain_the_mass_and_the_obstacles_arrive_unchanged(trees):
    problem = problem_among(trees)
    request = charging_request(problem)
    received = deserialize_message(serialize_message(request), type(request))
    assert charging_from(received).trip == problem.trip


def test_lists_of_the_wrong_length_are_refused():
    request = charging_request(problem_among(300))
    request.trip.terrain.columns = 7
    with pytest.raises(InputError, match="rows of 7"):
        charging_from(request)
    request.trip.obstacle_sizes[0] += 1
    with pytest.raises(InputError, match="obstacle_sizes needs"):
        charging_from(request)
