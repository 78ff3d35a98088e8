"""Whole missions among things that the map lacks, judged by the simulated rover's true pose."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from rough_sites import DEPOT, SENSORS, rough_site
from sites import only, simulated, yard

import ehwsn_ros.mission
from ehwsn_ros import simulate
from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.control.path_follower import PathFollower
from ehwsn_ros.mission.control.tour_executor import TourExecutor
from ehwsn_ros.model import messages as m
from ehwsn_ros.model.motion import GroundTruth, Odometry, Velocity
from ehwsn_ros.model.site import Pose
from ehwsn_ros.simulation.simulator import Simulation
from ehwsn_ros.simulation.true_world import TrueWorld

either_simulator = pytest.mark.parametrize("wheels", [False, True], ids=["fast", "steered"])


def box(west, south, east, north):
    return {"corners": [[west, south], [east, south], [east, north], [west, north]]}


def lane(*unmapped, walkers=(), **changes):
    """One low sensor, 20 m down a fenced field."""
    return {
        "duration_s": 600,
        "site": {"depot": [0, 0], "boundary": box(-3, -8, 26, 8)["corners"]},
        "sensors": [{"id": "far", "x": 20, "y": 0, "initial_charge": 0.1, "capacity_j": 100}],
        "radio": [{"range_m": 3, "bytes_per_s": 30_000, "power_w": 0.1}],
        "simulation": {"obstacles": list(unmapped), "walkers": list(walkers)},
        **changes,
    }


def events(messages, kind):
    said = (event for state in only(m.RoverState, messages) for event in state.events)
    return [event for event in said if event.kind == kind]


def collisions(messages):
    return [truth.collision for truth in only(GroundTruth, messages) if truth.collision]


def controller(simulation):
    return simulation._actors["controller"][0]


def assert_served_and_home(simulation, messages, depot=(0, 0), within_m=0.5):
    assert not collisions(messages) and not events(messages, "skipped")
    assert only(m.ChargeReport, messages) and not controller(simulation).warnings()
    assert math.dist(simulation.rovers[0].pose.point, depot) < within_m


OBSTACLES = {
    "a crate": [box(9, -0.5, 10, 0.5)],
    "a wall with a gap": [box(10, -8, 10.3, 5)],
    "a gap barely wide enough": [box(10, -8, 10.3, 2), box(10, 3.15, 10.3, 8)],
    "a dead end": [box(7, 1, 13, 1.3), box(7, -1.3, 13, -1), box(13, -1.3, 13.3, 1.3)],
    "a crate on the parking spot": [box(18.6, -0.5, 19.6, 0.5)],
    "a crate by the depot": [box(0.6, -0.5, 1.2, 0.5)],
}


@either_simulator
@pytest.mark.parametrize("name", OBSTACLES)
def test_it_gets_round(name, wheels):
    assert_served_and_home(*simulated(lane(*OBSTACLES[name]), wheels=wheels))


@either_simulator
def test_it_remembers_a_crate_on_the_way_home_and_on_later_tours(wheels):
    document = lane(box(9, -0.5, 10, 0.5), tours={"collect_every_s": 200})
    document["sensor_defaults"] = {"sample_period_s": 20, "backlog_s": 0}
    _, messages = simulated(document, wheels=wheels)
    tours = [tour for tour in only(m.TourRecord, messages) if tour.end_s]
    detours = events(messages, "detour")
    assert len(tours) >= 2 and detours and detours[-1].time_s < tours[0].end_s


@either_simulator
def test_only_a_shut_way_skips_a_stop_and_a_warning_then_stays(wheels):
    simulation, messages = simulated(lane(box(10, -8, 10.3, 8)), wheels=wheels)
    skipped = [event for event in events(messages, "skipped") if "far" in event.text]
    assert len(skipped) == 1 and "the way is shut at (10.0" in skipped[0].text
    assert "cannot get to far: the way is shut" in controller(simulation).warnings()[0]
    assert not collisions(messages) and math.dist(simulation.rovers[0].pose.point, (0, 0)) < 0.5


@either_simulator
def test_it_looks_again_later_and_forgets_what_has_gone(wheels):
    simulation = Simulation(
        scenario_from(lane(box(10, -8, 10.3, 8), duration_s=1500)), wheels=wheels
    )
    messages = []
    for message in simulation:
        messages.append(message)
        if isinstance(message, m.TourRecord) and message.end_s:
            vars(simulation.rovers[0]._world).update(vars(TrueWorld(scenario_from(lane()))))
    assert events(messages, "skipped") and only(m.ChargeReport, messages)
    assert not controller(simulation).warnings()


@pytest.mark.parametrize("speed_mps", [0.6, 1.0, 1.5])
def test_it_waits_for_someone_who_crosses(speed_mps):
    """Unhindered, the two would reach (10, 0) together."""
    walker = {"path": [[10, -7.5 * speed_mps], [10, 100]], "speed_mps": speed_mps}
    document = lane(walkers=[walker], duration_s=90)
    document["site"].pop("boundary")
    simulation, messages = simulated(document, wheels=True)
    assert_served_and_home(simulation, messages)
    assert events(messages, "held") and not events(messages, "detour")


@pytest.mark.parametrize("can_reverse", [False, True])
def test_it_backs_out_only_if_it_may(can_reverse):
    """A crate is put down just ahead of it."""
    document = lane(box(22, 6, 23, 7), rover={"interface": {"can_reverse": can_reverse}})
    simulation, messages = Simulation(scenario_from(document), wheels=True), []
    rover = simulation.rovers[0]
    for message in simulation:
        messages.append(message)
        if isinstance(message, Velocity) and message.time_s == 5:
            crate = box(rover.pose.x + 1.95, -0.5, rover.pose.x + 3, 0.5)
            vars(rover._world).update(vars(TrueWorld(scenario_from(lane(crate)))))
    assert_served_and_home(simulation, messages)
    assert any(command.speed_mps < 0 for command in only(Velocity, messages)) == can_reverse


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_rough_site_is_served_with_no_collision(seed):
    simulation, messages = simulated(rough_site(seed), wheels=True)
    assert_served_and_home(simulation, messages, DEPOT, 1.2)
    assert len(only(m.ChargeReport, messages)) == SENSORS and not events(messages, "retry")


def test_with_a_poor_receiver_it_stays_put_and_says_why():
    simulation, messages = simulated(rough_site(100, 1.5) | {"duration_s": 60}, wheels=True)
    assert simulation.rovers[0].pose.point == DEPOT and not collisions(messages)
    assert "uncertain" in controller(simulation).warnings()[0]


def test_a_charge_counts_only_where_the_rover_really_is():
    document = rough_site(100) | {"charger": {"range_m": 0.8}}
    document["site"] |= {"sensor_radius_m": 0}
    _, messages = simulated(document, wheels=True)
    switched_on = [command for command in only(m.ChargerCommand, messages) if command.sensor_id]
    assert len(only(m.ChargeReport, messages)) < len(switched_on)


def test_the_summary_counts_what_a_rover_wider_than_its_clearance_hits():
    narrow = simulate(scenario_from(yard(site={"clearance_m": 0.1})))
    assert narrow.summary["collisions"] >= 1 and "ran into barn" in narrow.table("events").text[0]
    assert simulate(scenario_from(yard())).summary["collisions"] == 0
    assert simulate(scenario_from(lane(box(10, -8, 10.3, 8)))).summary["skipped_stops"] >= 1


def test_the_control_loop_runs_on_while_a_path_is_searched_for():
    scenario, busy = scenario_from(yard()), threading.Event()
    with ThreadPoolExecutor(1) as worker:
        worker.submit(busy.wait, 30)
        executor = TourExecutor(scenario, PathFollower(scenario), worker=worker)
        tour = m.Tour(1, (m.Stop((21, 0), 5, "behind"),), math.inf, supervised=False)
        said = executor.step(0.0, [Odometry(0, Pose(0, 0)), tour]) + executor.step(1.0, [])
        assert len(only(m.RoverState, said)) == 2 and not only(Velocity, said)
        busy.set()
        worker.submit(int).result()
        assert only(Velocity, executor.step(1.1, []))


def test_no_decision_reads_the_hidden_truth():
    package = Path(ehwsn_ros.mission.__file__).parents[1]
    for folder in ("mission", "planning", "scheduling", "navigation"):
        for path in (package / folder).rglob("*.py"):
            assert ".simulation" not in path.read_text() and "GroundTruth" not in path.read_text()


def test_a_rover_that_refuses_to_set_out_says_why_once():
    document = lane(duration_s=120) | {"simulation": {"gnss_error_m": 1.5}}
    _, messages = simulated(document, wheels=True)
    (stalled,) = [event for event in only(m.Event, messages) if event.kind == "stalled"]
    assert "cannot move: its position is uncertain" in stalled.text
