import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model import messages as m
from ehwsn_ros.simulation.simulator import Simulation


def crowded(seed, rovers=3, **changes):
    random = np.random.default_rng(seed)
    places = [p for p in random.uniform((-8, -13), (33, 13), (30, 2)).tolist() if not 6 < p[0] < 16]
    sensors = [{"x": x, "y": y, "initial_charge": 0.1} for x, y in places[:9]]
    return yard(seed=seed, sensors=sensors, rovers=rovers, **{"duration_s": 600, **changes})


def closest_m(simulation, each=lambda: None):
    """Runs it. The least distance between any two rovers, by their true poses, and the messages."""
    least_m = math.inf
    messages = []
    for message in simulation:
        messages.append(message)
        each()
        pairs = combinations(simulation.rovers, 2)
        least_m = min(least_m, *(math.dist(a.pose.point, b.pose.point) for a, b in pairs))
    return least_m, messages


def charged(messages):
    return sorted(int(report.sensor_id) for report in only(m.ChargeReport, messages))


def late(messages):
    return [t for t in only(m.TourRecord, messages) if t.end_s and t.end_s > t.deadline_s]


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_rovers_share_the_work_do_no_job_twice_and_keep_apart(seed):
    least_m, messages = closest_m(Simulation(scenario_from(crowded(seed)), wheels=True))
    assert charged(messages) == list(range(1, 10))
    assert len({report.rover for report in only(m.ChargeReport, messages)}) == 3
    assert least_m > 2 * 0.3 and not late(messages)
    assert all(
        state.at_depot for state in {s.rover: s for s in only(m.RoverState, messages)}.values()
    )


@pytest.mark.parametrize("second", [([20, 10], [-1, 10]), ([10, 0.5], [10, 14])])
def test_rovers_that_would_meet_give_way(second):
    depot, goal = second
    document = yard(rovers=[{"name": "a", "depot": [0, 10]}, {"name": "b", "depot": depot}])
    document["site"]["obstacles"] = []
    document["sensor_defaults"] = {"backlog_s": 0, "sample_period_s": 1e6}
    document["sensors"] = [{"x": 30, "y": -12, "initial_charge": 1}]
    simulation = Simulation(scenario_from(document), wheels=True)
    for rover, place in (("a", (21.5, 10)), ("b", tuple(goal))):
        simulation.post(m.Tour(1, (m.Stop(place, 1),), math.inf, supervised=False, rover=rover))
    least_m, messages = closest_m(simulation)
    assert [result.stops_done for result in only(m.TourResult, messages)] == [1, 1]
    assert least_m > 2 * 0.3


def test_each_rover_keeps_to_its_role_and_its_speed():
    rovers = [{"name": "ox", "role": "charger", "speed_mps": 1}, {"name": "hare", "role": "sink"}]
    _, messages = simulated(yard(rovers=rovers, duration_s=600))
    assert {report.rover for report in only(m.ChargeReport, messages)} == {"ox"}
    assert {batch.rover for batch in only(m.Readings, messages)} == {"hare"}
    assert len(only(m.ChargeReport, messages)) == 2


def test_a_rover_takes_the_sensors_by_its_own_depot():
    rovers = [{"name": "west", "depot": [-500, 0]}, {"name": "east", "depot": [500, 0]}]
    sensors = [
        {"id": str(x), "x": x, "y": 9, "initial_charge": 0.1} for x in (-510, -480, 470, 520)
    ]
    _, messages = simulated({"sensors": sensors, "rovers": rovers})
    served = {(int(r.sensor_id) > 0, r.rover) for r in only(m.ChargeReport, messages)}
    assert served == {(False, "west"), (True, "east")}


@pytest.mark.parametrize("at_s", [1, 8, 25])
def test_a_lost_rovers_work_passes_to_the_others_who_drive_round_it(at_s):
    simulation = Simulation(scenario_from(crowded(1, duration_s=900)), wheels=True)

    def kill():
        if simulation.turns.now_s >= at_s and "rover_2/controller" in simulation.turns.wake_s:
            simulation.turns.leave("rover_2/controller")

    least_m, messages = closest_m(simulation, kill)
    assert set(charged(messages)) == set(range(1, 10))
    assert [e.kind for e in only(m.Event, messages) if "rover_2" in e.text] == ["lost"]
    assert least_m > 2 * 0.3


def test_a_fleet_on_the_fast_simulator_does_what_a_steered_one_does():
    fast, steered = (simulated(crowded(2), wheels=wheels)[1] for wheels in (False, True))
    assert charged(fast) == charged(steered) and not late(fast)


@pytest.mark.parametrize(
    ("rovers", "cause"),
    [
        ([{"depot": [0, 0]}, {"depot": [0.5, 0]}], "must be .* m apart"),
        ([{"name": "a b"}, {"name": "a-b"}], "share a namespace"),
        ([{}, {"depot": [11, 0]}], r"rovers\[1\].depot"),
        ([{"role": "pilot"}], "charger"),
        (0, "at least 1"),
    ],
)
def test_a_bad_fleet_names_its_fault(rovers, cause):
    with pytest.raises(ValueError, match=cause):
        scenario_from(yard(rovers=rovers))
