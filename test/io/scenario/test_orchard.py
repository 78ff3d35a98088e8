"""Scenarios with thousands of trees."""

import copy

import pytest

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.io.scenario.schema import schema, validated, validated_scenario
from ehwsn_ros.model.errors import InputError, TooLargeError


def among(obstacles):
    return {"site": {"depot": [-5, -5], "obstacles": obstacles}, "sensors": [{"x": 2, "y": 2}]}


def outcome(check, document):
    try:
        return check(copy.deepcopy(document))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    "entry",
    [
        {"center": [1, 2.5], "radius_m": 1, "name": "pear"},
        {"center": {"latitude": 46, "longitude": 11}, "radius_m": 1},
        {"center": {"latitude": 96, "longitude": 11}, "radius_m": 1},
        {"center": [1, "2,5"], "Radius m": 1},
        {"center": [1, True], "radius_m": 1},
        {"center": [1, float("nan")], "radius_m": 1},
        {"center": [1, 2], "radius_m": 0},
        {"center": [1, 2], "radius_m": 1, "name": "two\nlines"},
        {"center": [1, 2], "radius_m": 1, "corners": []},
        {"corners": [[0, 0], [1, 0], [1, 1]], "name": None},
        {"corners": [[0, 0], [1, 0], [1, 1, 1]]},
        [1, 2],
    ],
)
def test_the_quick_check_of_obstacles_agrees_with_the_schema(entry):
    in_full = outcome(lambda given: validated(given, schema(), "the scenario"), among([entry]))
    assert outcome(validated_scenario, among([entry])) == in_full


def test_ten_thousand_trees_load_and_one_more_does_not():
    trees = [{"center": [i % 100 * 4, i // 100 * 6], "radius_m": 0.3} for i in range(10_001)]
    assert len(scenario_from(among(trees[1:])).obstacles) == 10_000
    with pytest.raises(TooLargeError, match="10,000"):
        scenario_from(among(trees))
