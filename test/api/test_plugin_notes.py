"""A plug-in that decided nothing is reported, and one that did is not."""

import warnings

import numpy as np
import pytest
from sites import ehwsn, saved, yard

from ehwsn_ros import charging_policy, collection_policy, forecaster, simulate
from ehwsn_ros.io.scenario import scenario_from

pytestmark = pytest.mark.usefixtures("own_registries")
SHORT_RADIO = [{"range_m": 5, "bytes_per_s": 600, "power_w": 0.1}]
FULL = [{"x": 3, "y": 8, "initial_charge": 1}]
LOW = [{"x": 3, "y": 8, "initial_charge": 0.1}]
DARK = {"sunlight": 0}


def notes(document, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simulate(scenario_from(document), **options)
    return [str(warning.message) for warning in caught if warning.filename == __file__]


@pytest.fixture(autouse=True)
def registered(own_registries):
    for register in (charging_policy, collection_policy):
        register("first")(lambda state: state.candidates[0])
        register("forgetful")(lambda state: None)
    forecaster("gloomy")(lambda past: np.zeros(past.horizon_slots))


@pytest.mark.parametrize(
    ("changes", "options", "said"),
    [
        ({}, {"forecaster": "gloomy"}, "lasted 5 min; to try it at once, run `ehwsn schedule"),
        ({"sensor_defaults": DARK}, {"forecaster": "gloomy", "duration_s": 1e5}, "harvested"),
        ({"sensors": FULL}, {"policy": "first"}, "'first' was never called: no sensor"),
        ({"sensors": LOW}, {"collection_policy": "first"}, "the charging stops leave behind"),
        ({}, {"policy": "forgetful"}, "charging policy 'forgetful' returned None every time"),
        ({"radio": SHORT_RADIO}, {"collection_policy": "forgetful"}, "returned None every time"),
    ],
)
def test_simulate_warns_with_the_reason(changes, options, said):
    (note,) = notes(yard(**changes), **options)
    assert said in note


def test_a_plugin_that_decided_gets_no_note_and_earlier_runs_do_not_count():
    options = {"policy": "first", "collection_policy": "first", "forecaster": "gloomy"}
    assert not notes(yard(radio=SHORT_RADIO), duration_s=25 * 3600, **options)
    assert len(notes(yard(sensors=FULL), policy="first")) == 1


def test_a_built_in_method_gets_no_note():
    assert not notes(yard(sensors=FULL), forecaster="wcma")


@pytest.mark.parametrize("command", ["simulate", "plan"])
def test_the_commands_print_the_notes(command, tmp_path):
    (plugin := tmp_path / "mine.py").write_text(
        "from ehwsn_ros import charging_policy, forecaster\n"
        "charging_policy('mine')(lambda state: None)\n"
        "forecaster('mine')(lambda past: [0] * past.horizon_slots)\n"
    )
    document = yard(tours={"charging_policy": "mine"}, schedulers={"forecasts": {"method": "mine"}})
    scenario = saved(document, tmp_path)
    result = ehwsn(command, scenario, "--plugin", plugin, "--out", tmp_path)
    assert result.returncode == 0
    assert "note: the charging policy 'mine' returned None every time" in result.stderr
    assert "'mine' was never called" in result.stderr
    assert "ehwsn schedule forecasts" in result.stderr
    assert ehwsn("schedule", "forecasts", scenario, "--plugin", plugin).returncode == 0
