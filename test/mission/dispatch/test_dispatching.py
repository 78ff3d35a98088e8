import math
from itertools import pairwise

import pytest
import shapely
from sites import BARN, only, simulated, yard

from ehwsn_ros.io import load_scenario
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.commands import Command, CommandKind
from ehwsn_ros.model.motion import Odometry
from ehwsn_ros.simulation.simulator import Simulation


def charged(messages):
    return [report.sensor_id for report in only(m.ChargeReport, messages)]


def ended(messages):
    return [tour for tour in only(m.TourRecord, messages) if tour.end_s is not None]


def test_a_steered_rover_keeps_its_limits_and_its_clearance_and_comes_home():
    _, messages = simulated(yard(), wheels=True)
    track = only(Odometry, messages)
    assert sorted(charged(messages)) == ["behind", "near"]
    assert shapely.LineString([o.pose.point for o in track]).distance(shapely.Polygon(BARN)) > 0.4
    assert math.dist(track[-1].pose.point, (0, 0)) < 0.15
    for before, after in pairwise(track):
        step_s = after.time_s - before.time_s
        assert math.dist(before.pose.point, after.pose.point) <= 1.5 * step_s + 1e-9
        assert abs(after.speed_mps - before.speed_mps) <= step_s + 1e-9
        assert abs(after.turn_radps) <= 1


def test_steering_keeps_the_timetable_that_the_fast_simulator_assumes():
    document = load_scenario().document
    fast, steered = (simulated(document, wheels=wheels)[1] for wheels in (False, True))
    assert charged(steered) == charged(fast)
    assert ended(steered)[0].end_s == pytest.approx(ended(fast)[0].end_s, abs=2)


def test_a_request_during_a_tour_changes_it():
    late = {"id": "late", "x": 30, "y": 10, "initial_charge": 0.32, "idle_w": 0.2}
    document = yard(duration_s=600, sensor_defaults={"capacity_j": 1100})
    document["tours"] = {"charging_policy": "nearest"}  # look_ahead would see the request coming
    document["sensors"].append({**late, "capacity_j": 200})
    _, messages = simulated(document)
    tour = ended(messages)[0]
    report = only(m.ChargeReport, messages)[charged(messages).index("late")]
    assert "late" not in [stop.sensor_id for stop in only(m.Tour, messages)[0].stops]
    assert tour.revisions and report.time_s < tour.end_s


def test_an_unreachable_sensor_is_named_and_the_rest_are_served():
    document = yard()
    document["sensors"].append({"id": "indoors", "x": 11, "y": 0, "initial_charge": 0.1})
    _, messages = simulated(document)
    assert [e.text.split()[0] for e in only(m.Event, messages)] == ["indoors"]
    assert sorted(charged(messages)) == ["behind", "near"]


def test_a_short_budget_makes_several_tours_and_none_is_late():
    _, messages = simulated(yard(duration_s=900, tours={"budget_s": 105}), wheels=True)
    assert sorted(charged(messages)) == ["behind", "near"]
    assert len(ended(messages)) > 1
    assert all(tour.end_s - tour.start_s <= 105 for tour in ended(messages))


def test_a_small_battery_is_refilled_between_tours_and_keeps_its_reserve():
    _, messages = simulated(yard(duration_s=3600, rover={"battery_j": 8000}))
    assert {"near", "behind"} <= set(charged(messages))
    assert len(ended(messages)) > 1
    assert min(state.battery_j for state in only(m.RoverState, messages)) >= 1200


def test_endless_requests_do_not_starve_collection():
    hungry = [{"x": x, "y": 10, "initial_charge": 0.1, "idle_w": 1} for x in range(-8, 8)]
    far = {"id": "far", "x": 33, "y": -13, "initial_charge": 1}
    radio = [{"range_m": 5, "bytes_per_s": 1000, "power_w": 0.1}]
    tours = {"budget_s": 300, "collect_share": 0.5}
    _, messages = simulated(yard(duration_s=3000, sensors=[*hungry, far], radio=radio, tours=tours))
    assert "far" in {batch.sensor_id for batch in only(m.Readings, messages)}


def test_data_counts_as_delivered_only_at_the_depot():
    _, messages = simulated(yard())
    (delivery,) = only(m.Delivery, messages)
    assert delivery.time_s == ended(messages)[0].end_s > only(m.Readings, messages)[-1].time_s


def with_orders(orders):
    simulation = Simulation(scenario_from(yard(duration_s=600)), wheels=True)
    messages = []
    for message in simulation:
        messages.append(message)
        if orders and simulation.turns.now_s >= orders[0][0]:
            simulation.post(orders.pop(0)[1])
    return messages


@pytest.mark.parametrize("at_s", [0, 5, 15, 30, 70])
def test_a_pause_at_any_moment_holds_the_rover_until_it_is_resumed(at_s):
    messages = with_orders(
        [(at_s, Command(CommandKind.PAUSE)), (at_s + 60, Command(CommandKind.RESUME))]
    )
    held = [o for o in only(Odometry, messages) if at_s + 2 < o.time_s < at_s + 60]
    assert held and not any(o.speed_mps or o.turn_radps for o in held)
    assert set(charged(messages)) == {"near", "behind"}
    assert only(m.RoverState, messages)[-1].at_depot


@pytest.mark.parametrize("at_s", [0, 5, 15, 30])
def test_return_home_at_any_moment_brings_the_rover_back_for_good(at_s):
    messages = with_orders([(at_s, Command(CommandKind.HOME))])
    assert len(charged(messages)) < 2
    assert all(s.at_depot for s in only(m.RoverState, messages) if s.time_s > at_s + 40)
