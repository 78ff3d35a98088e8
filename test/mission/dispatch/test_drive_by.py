"""Collection along a road."""

import math

import numpy as np
import pytest
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.dispatch.reachability import fleet_reachability
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import Command, CommandKind
from ehwsn_ros.model.motion import Odometry
from ehwsn_ros.model.schedules import SensorSchedules
from ehwsn_ros.simulation.simulator import Simulation

ROAD = [[5, 0], [60, 0], [60, 40]]


def roadside(method="refined", **changes):
    """A cluster that competes for slots, and whose nearest sensor to the road holds little."""
    places = [(30, 1), (30, 6), (32, -7), (28, 8), (66, 30), (20, 60)]
    sensors = [{"id": f"s{i}", "x": x, "y": y} for i, (x, y) in enumerate(places)]
    sensors[0]["backlog_s"] = 600
    return {
        "duration_s": 220,
        "site": {"depot": [0, 0]},
        "sensors": sensors,
        "sensor_defaults": {"initial_charge": 0.8},
        "radio": [{"range_m": 15, "bytes_per_s": 400, "power_w": 0.2}],
        "schedulers": {"slots": {"road": ROAD, "method": method}},
        **changes,
    }


def collected(messages):
    return sum(batch.size_bytes for batch in only(m.Readings, messages))


def test_allocated_slots_collect_more_than_giving_each_to_the_nearest():
    planned, unplanned = (simulated(roadside(method))[1] for method in ("refined", "none"))
    assert collected(planned) > 1.3 * collected(unplanned) > 0
    assert only(m.Delivery, planned)


@pytest.mark.parametrize("wheels", [False, True])
def test_a_sensor_sends_only_in_its_own_slots(wheels):
    messages = simulated(roadside(), wheels=wheels)[1]
    (schedules,) = only(SensorSchedules, messages)
    assert schedules.modes.sum(axis=0).max() == 1
    for batch in only(m.Readings, messages):
        assert schedules.modes_at(batch.time_s - 1e-3)[int(batch.sensor_id[1])]
    assert {batch.sensor_id for batch in only(m.Readings, messages)} >= {"s1", "s2", "s3", "s4"}
    assert not only(m.Event, messages)[1:]
    assert "s5 cannot be heard" in only(m.Event, messages)[0].text


def test_the_rover_does_not_stop_between_the_ends_of_the_road():
    messages = simulated(roadside(), wheels=True)[1]
    (command,) = only(m.CollectionCommand, messages)
    on_road = [
        odometry
        for odometry in only(Odometry, messages)
        if command.time_s < odometry.time_s < command.until_s
        and min(math.dist(odometry.pose.point, ROAD[end]) for end in (0, -1)) > 2
    ]
    assert min(odometry.speed_mps for odometry in on_road) > 1
    assert min(math.dist(odometry.pose.point, ROAD[1]) for odometry in on_road) < 1.5


def test_after_a_pause_it_drives_the_rest_of_the_road():
    simulation = Simulation(scenario_from(roadside()), wheels=True)
    messages = []
    orders = [(20, Command(CommandKind.PAUSE)), (30, Command(CommandKind.RESUME))]
    for message in simulation:
        messages.append(message)
        if orders and simulation.turns.now_s > orders[0][0]:
            simulation.post(orders.pop(0)[1])
    track = np.array([state.pose.point for state in only(m.RoverState, messages)])
    assert len(only(SensorSchedules, messages)) == 2
    assert np.hypot(*(track - ROAD[-1]).T).min() < 0.3
    assert "s4" in {batch.sensor_id for batch in only(m.Readings, messages)}
    assert only(m.RoverState, messages)[-1].distance_m < 175


def test_it_still_charges_and_goes_round_what_lies_on_its_road():
    document = yard(duration_s=600, schedulers={"slots": {"road": [[2, 0], [30, 0]]}})
    messages = simulated(document, wheels=True)[1]
    assert len(only(m.ChargeReport, messages)) == 2 and only(SensorSchedules, messages)
    for state in only(m.RoverState, messages):
        assert not (7.7 < state.pose.x < 14.3 and abs(state.pose.y) < 4.3)


@pytest.mark.parametrize(
    ("section", "tours", "cause"),
    [
        ({"road": [[2, 0], [10, 0]]}, {}, r"road\[1\] is at \(10, 0\)"),
        ({"road": [[2, 0], [2, 0]]}, {}, "no length"),
        ({"road": [[2, 8], [30, 8]]}, {"budget_s": 40}, "budget_s"),
        ({"rover": "nobody"}, {}, "a rover that collects: rover"),
    ],
)
def test_a_road_that_cannot_be_driven_is_refused(section, tours, cause):
    with pytest.raises(ValueError, match=cause):
        fleet_reachability(scenario_from(yard(schedulers={"slots": section}, tours=tours)))
