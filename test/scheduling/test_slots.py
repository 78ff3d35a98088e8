"""Slot allocations, against brute force and a replay that shares no code with the methods."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ehwsn_ros.model.errors import InputError, PlanRejectedError, TooLargeError, UnknownMethodError
from ehwsn_ros.model.radio import Band
from ehwsn_ros.scheduling.slots import DEFAULT_RADIO, METHODS, SlotProblem, allocate_slots
from ehwsn_ros.scheduling.slots.links import SlotSolution

ONE_POWER = [band._replace(power_w=0.3) for band in DEFAULT_RADIO]
GENTLE = [Band(30, 900, 0.17), Band(60, 700, 0.22), Band(120, 500, 0.3)]


def tiny(seed, **changes):
    random = np.random.default_rng(seed)
    problem = SlotProblem(
        random.uniform((0, -50), (150, 50), (3, 2)),
        random.uniform(0.1, 0.9, 3),
        sink_m=np.column_stack([np.arange(6) * 30.0, np.zeros(6)]),
        radio=GENTLE,
        reliability=random.uniform(0.2, 1, (3, 6)) if seed % 2 else np.ones((3, 6)),
    )
    return replace(problem, **changes)


def roadside(sensors=40, **changes):
    random = np.random.default_rng(0)
    positions_m = random.uniform((0, -100), (1000, 100), (sensors, 2))
    problem = SlotProblem(positions_m, random.uniform(1, 2, sensors), [(0, 0), (1000, 0)])
    return replace(problem, **changes)


def link(problem, sensor, slot):
    """Bytes a second that arrive, and watts."""
    distance_m = np.linalg.norm(problem.positions_m[sensor] - problem.sink_m[slot])
    for range_m, bytes_per_s, power_w in problem.radio:
        if distance_m <= range_m:
            return bytes_per_s * problem.reliability[sensor, slot], power_w
    return 0.0, 1.0


def most_bytes(problem, sensor, slots):
    links = [link(problem, sensor, slot) for slot in slots]
    left_j = problem.energy_j[sensor]
    sent = 0.0
    if problem.whole_slots and sum(power_w for _, power_w in links) > left_j:
        return 0.0
    for rate, power_w in sorted(links, key=lambda pair: -pair[0] / pair[1]):
        send_s = min(1, left_j / power_w)
        left_j = left_j - send_s * power_w
        sent = sent + send_s * rate
    return min(sent, problem.stored_bytes[sensor]) if len(problem.stored_bytes) else sent


def optimum(problem):
    masks = list(product((0, 1), repeat=6))
    worth = [{m: most_bytes(problem, i, np.flatnonzero(m)) for m in masks} for i in range(3)]
    return max(
        sum(worth[i][tuple(sender == i for sender in senders)] for i in range(3))
        for senders in product(range(-1, 3), repeat=6)
    )


def total(problem, method=""):
    return allocate_slots(replace(problem, method=method)).collected_bytes.sum()


@pytest.mark.parametrize("whole_slots", [True, False])
@pytest.mark.parametrize("stored_bytes", [[], [300.0, 1200.0, 2000.0]])
@pytest.mark.parametrize("seed", range(4))
def test_every_method_is_feasible_and_ours_reach_the_optimum(seed, stored_bytes, whole_slots):
    problem = tiny(seed, stored_bytes=stored_bytes, whole_slots=whole_slots)
    best = optimum(problem)
    for method in METHODS:
        result = allocate_slots(replace(problem, method=method))
        replayed = np.zeros((3, 2))
        for slot in np.flatnonzero(result.senders >= 0):
            sender = result.senders[slot]
            replayed[sender] += np.multiply(link(problem, sender, slot), result.send_s[slot])
        assert replayed[:, 0] == pytest.approx(result.collected_bytes)
        assert replayed[:, 1] == pytest.approx(result.spent_j)
        assert (replayed[:, 1] <= problem.energy_j + 1e-9).all()
        assert (replayed[:, 0] <= np.add(stored_bytes or np.inf, 1e-6)).all()
        assert ((result.send_s > 0) == (result.senders >= 0)).all() and result.send_s.max() <= 1
        got = replayed[:, 0].sum()
        assert got <= best + 1e-6 and best <= result.bound_bytes * (1 + 1e-6)
        assert result.optimal or method not in ("refined", "exact")
        assert not result.optimal or got == pytest.approx(best, rel=1e-4)
        assert got >= best / 2 or method != "offline_approx"


@pytest.mark.parametrize("whole_slots", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_matching_is_exact_at_one_power(seed, whole_slots):
    radio = [band._replace(power_w=0.3) for band in GENTLE]
    problem = tiny(seed, radio=radio, whole_slots=whole_slots, method="offline_matching")
    result = allocate_slots(problem)
    assert result.optimal
    assert result.collected_bytes.sum() == pytest.approx(optimum(problem))


@pytest.mark.parametrize("seed", range(10))
def test_a_lone_sensor_packs_its_knapsack_exactly(seed):
    problem = tiny(seed, energy_j=[0.5 + seed / 20, 0, 0], whole_slots=True)
    assert total(problem, "offline_approx") == pytest.approx(optimum(problem))


def test_the_local_search_closes_most_of_the_gap_to_the_optimum():
    # A second power level too slight to matter keeps the matching out of the search.
    radio = [*ONE_POWER[:-1], ONE_POWER[-1]._replace(power_w=0.3 + 1e-9)]
    best = total(roadside(radio=ONE_POWER, whole_slots=True), "offline_matching")
    problem = roadside(radio=radio, whole_slots=True)
    assert 0 <= best - total(problem) < (best - total(problem, "offline_approx")) / 2


@pytest.mark.parametrize("changes", [{}, {"stored_bytes": 9000.0}, {"radio": ONE_POWER}])
def test_the_default_is_no_worse_than_any_published_method(changes):
    problem = roadside(**changes)
    published = [total(problem, method) for method in METHODS.keys() - {"refined", "exact"}]
    assert total(problem) >= max(published) * (1 - 1e-9)


def test_less_than_a_slot_of_data_is_sent_from_the_cheapest_band():
    result = allocate_slots(SlotProblem([(500, 5)], 50.0, [(0, 0), (1000, 0)], stored_bytes=100.0))
    assert result.collected_bytes.tolist() == [100] and result.optimal
    assert result.spent_j == pytest.approx([100 / 31_250 * 0.17])


def test_less_than_a_slot_of_energy_is_used_unless_slots_are_whole():
    problem = SlotProblem([(50, 5)], 0.085, [(0, 0), (100, 0)])
    assert total(problem) == pytest.approx(31_250 / 2)
    assert total(replace(problem, whole_slots=True)) == 0


def test_a_road_is_followed_round_its_corners():
    road_m = [(0, 0), (100, 0), (100, 0), (100, 104)]
    problem = SlotProblem([(100, 55)], 9.0, road_m, speed_mps=10, radio=[(4, 10, 0.1)])
    assert allocate_slots(problem).senders.tolist() == [-1] * 15 + [0] + [-1] * 4


def test_the_baseline_spends_its_energy_at_first_contact():
    problem = SlotProblem([(500, 0)], 0.66, [(0, 0), (1000, 0)], method="c_schedule")
    assert np.flatnonzero(allocate_slots(problem).senders == 0).tolist() == [60, 61]


@pytest.mark.parametrize("method", ["online_approx", "online_matching"])
def test_online_methods_know_only_who_heard_a_probe(method):
    # Probes go out at 2.5, 202.5 and 402.5 m. The second sensor is in range only between two.
    problem = SlotProblem([(100, 0), (300, 190)], 1.0, [(0, 0), (600, 0)], method=method)
    result = allocate_slots(problem)
    assert result.collected_bytes[0] > 0 == result.collected_bytes[1]
    assert (result.rounds, result.messages) == (3, 3 + 2 * 3)
    assert allocate_slots(replace(problem, method="")).collected_bytes[1] > 0


@pytest.mark.parametrize("method", ["online_approx", "online_matching"])
def test_online_methods_do_not_look_ahead(method):
    problem = roadside(method=method)
    energy_j = np.where(problem.positions_m[:, 0] > 610, 0.0, problem.energy_j)
    full = allocate_slots(problem)
    cut = allocate_slots(replace(problem, energy_j=energy_j))
    assert full.send_s[:120].tolist() == cut.send_s[:120].tolist()
    assert full.senders[:120].tolist() == cut.senders[:120].tolist() != cut.senders[80:].tolist()


@pytest.mark.parametrize("method", METHODS)
def test_out_of_time_there_is_still_an_answer(method):
    problem = roadside(method=method, time_limit_s=1e-9)
    result = allocate_slots(problem)
    assert result.timed_out and not result.optimal
    assert result.collected_bytes.sum() > 0 and (result.spent_j <= problem.energy_j).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("changes", "expected_bytes"),
    [
        ({"positions_m": [], "energy_j": []}, 0),
        ({"energy_j": 0.0}, 0),
        ({"stored_bytes": 0.0}, 0),
        ({"reliability": 0.0}, 0),
        ({"positions_m": [(0, 999)]}, 0),
        ({"energy_j": 1e308}, 3 * 31_250),
        ({"energy_j": 0.0, "radio": [(5, 10, 0)], "reliability": [0.5, 0.25]}, 15),
    ],
)
def test_degenerate_problems(method, changes, expected_bytes):
    problem = SlotProblem([(0, 0), (0, 0)], 1.0, sink_m=[(0, 0)] * 3)
    assert total(replace(problem, **changes), method) == expected_bytes


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"method": "best"}, UnknownMethodError, "c_schedule"),
        ({"energy_j": [1, 2]}, InputError, "energy_j has 2 values"),
        ({"energy_j": np.nan}, InputError, "energy_j is nan"),
        ({"stored_bytes": -1}, InputError, "stored_bytes is -1"),
        ({"reliability": 1.5}, InputError, "reliability.* is 1.5"),
        ({"reliability": np.ones((200, 40))}, InputError, "40 sensors by 200 slots"),
        ({"reliability": [[1], [1, 1]]}, InputError, "reliability is not an array"),
        ({"speed_mps": 0}, InputError, "speed_mps is 0"),
        ({"slot_s": np.inf}, InputError, "slot_s is inf"),
        ({"road_m": []}, InputError, "or give sink_m"),
        ({"road_m": [(0, 0), (1, 0)]}, InputError, "less than the 5 m"),
        ({"sink_m": [(0, 0)]}, InputError, "only one"),
        ({"radio": DEFAULT_RADIO[::-1]}, InputError, "rising"),
        ({"slot_s": 1e-300}, TooLargeError, "100,000 slots"),
        ({"slot_s": 0.0025}, TooLargeError, "pairs"),
        ({"positions_m": np.zeros((10_001, 2))}, TooLargeError, "positions_m"),
    ],
)
def test_bad_input_is_named(changes, error, words):
    with pytest.raises(error, match=words):
        allocate_slots(roadside(**changes))


@pytest.mark.parametrize(("chosen", "words"), [([0, 1], "energy_j"), ([0, 0], "more than once")])
def test_a_faulty_method_is_caught(monkeypatch, chosen, words):
    monkeypatch.setitem(
        METHODS._methods, "refined", lambda *_: SlotSolution(np.array(chosen), np.ones(2))
    )
    with pytest.raises(PlanRejectedError, match=words):
        allocate_slots(SlotProblem([(0, 0)], 0.2, sink_m=[(0, 0)] * 2))
