"""On sites of some kilometres, a rover keeps its limits, and no sensor is left out unnamed.

`EHWSN_TEST_SEEDS=1000` tries that many sites.
"""

import math
import os
import random
from itertools import pairwise

import pytest
from sites import only, simulated

from ehwsn_ros.model import messages as m
from ehwsn_ros.model.motion import Odometry

DAY_S = 86_400


def site(sensors, duration_s, **more):
    rover = {"battery_j": 400_000}
    return {
        "site": {"depot": [0, 0]},
        "rover": rover,
        "sensors": sensors,
        "duration_s": duration_s,
    } | more


def check_the_rover(simulation, messages, battery_j, speed_mps=1.5):
    for kind in (Odometry, m.RoverState):
        for was, now in pairwise(only(kind, messages)):
            moved_m = math.dist(was.pose.point, now.pose.point)
            assert moved_m <= speed_mps * (now.time_s - was.time_s) + 1e-6, (was, now)
    assert simulation.rovers[0].battery.lowest_j >= 0.15 * battery_j


def test_a_long_leg_is_tracked_all_the_way_and_driven_once():
    sensors = [{"x": 150, "y": 0}, {"x": 3800, "y": 0, "initial_charge": 0.1}]
    simulation, messages = simulated(site(sensors, 7000))
    check_the_rover(simulation, messages, 400_000)
    states = only(m.RoverState, messages)
    assert states[-1].at_depot and states[-1].distance_m == pytest.approx(7600, abs=10)
    assert max(math.dist(a.pose.point, b.pose.point) for a, b in pairwise(states)) < 100


def test_a_far_sensor_gets_its_charge_and_each_sensor_its_turn():
    places = {"east": (2450, 0), "north": (0, 2400), "south": (0, -2400), "far": (-3800, 0)}
    sensors = [{"id": name, "x": x, "y": y} for name, (x, y) in places.items()]
    sensors[-1] |= {"sunlight": 0.1, "initial_charge": 0.4}
    _, messages = simulated(site(sensors, 3 * DAY_S))
    last = only(m.SensorStates, messages)[-1]
    assert not last.downtime_s.any() and not last.dropped_bytes.any()
    assert (last.uploaded_bytes > 0.7 * last.generated_bytes).all()


def test_a_reading_that_takes_longer_than_a_tour_arrives_over_two():
    camera = {"x": 20, "y": 0, "reading_bytes": 2e6, "buffer_bytes": 8e6, "initial_charge": 1}
    radio = [{"range_m": 50, "bytes_per_s": 1000, "power_w": 0.05}]
    _, messages = simulated(site([camera | {"sample_period_s": 20_000}], 30_000, radio=radio))
    first = only(m.Readings, messages)[0]
    begun = {tour.tour_id for tour in only(m.TourRecord, messages) if tour.start_s < first.time_s}
    assert first.size_bytes == 2e6 and len(begun) == 2


@pytest.mark.parametrize("seed", range(int(os.environ.get("EHWSN_TEST_SEEDS", "4"))))
def test_every_sensor_of_a_random_site_is_served_or_named(seed):
    chance = random.Random(seed)
    reach_m = chance.choice([300, 1500, 3500])
    sensors = [
        {
            "id": f"s{n}",
            "x": chance.uniform(-reach_m, reach_m),
            "y": chance.uniform(-reach_m, reach_m),
            "sunlight": chance.choice([0, 0.1, 1]),
            "initial_charge": chance.uniform(0.05, 1),
        }
        for n in range(chance.randint(1, 5))
    ]
    rover = {
        "battery_j": chance.choice([200_000, 400_000, 972_000]),
        "speed_mps": chance.choice([1, 1.5]),
    }
    simulation, messages = simulated(site(sensors, 2 * DAY_S, rover=rover, seed=seed))
    check_the_rover(simulation, messages, **rover)
    events = only(m.Event, messages)
    named = {event.text.split()[0] for event in events if event.kind == "unreachable"}
    charged = {charge.sensor_id for charge in only(m.ChargeReport, messages)}
    asked = {ask.sensor_id for ask in only(m.ChargingRequest, messages) if ask.time_s < DAY_S}
    recovered = {ask.sensor_id for ask in only(m.ChargingRequest, messages) if ask.withdrawn}
    assert asked <= charged | recovered | named
    heard = {batch.sensor_id for batch in only(m.Readings, messages)}
    assert {sensor["id"] for sensor in sensors} <= heard | named
    last = only(m.SensorStates, messages)[-1]
    assert (
        last.generated_bytes == last.uploaded_bytes + last.stored_bytes + last.dropped_bytes
    ).all()
