from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from ehwsn_ros import forecaster
from ehwsn_ros.energy import METHODS, ForecastProblem, forecast, forecast_harvest
from ehwsn_ros.model.errors import PluginError, UnknownMethodError

HISTORY_J = [0, 4000, np.nan, 0, 6000, np.nan]


@pytest.fixture(autouse=True)
def forget_plugins(monkeypatch):
    monkeypatch.setattr(METHODS, "_methods", dict(METHODS._methods))
    monkeypatch.setattr(METHODS, "_owners", dict(METHODS._owners))


def forecast_by(function, history_j=HISTORY_J, **options):
    assert forecaster("mine")(function) is function
    return forecast(ForecastProblem(history_j, 3, 2, method="mine", **options))


def test_it_sees_real_joules_and_gaps_and_its_answer_comes_back_unscaled():
    seen = []
    season = {"latitude": -12, "day_of_year": 40, "solar_hour": 6, "monthly_j": range(1, 13)}
    result = forecast_by(lambda given: seen.append(given) or [1e-300, 7], **season)
    (given,) = seen
    np.testing.assert_array_equal(given.history_j, HISTORY_J)
    assert (given.slots_per_day, given.horizon_slots) == (3, 2)
    assert (given.latitude, given.day_of_year, given.solar_hour) == (-12, 40, 6)
    assert given.monthly_j.tolist() == list(range(1, 13))
    assert (result.forecast_j.tolist(), result.method) == ([1e-300, 7], "mine")
    built_in = forecast(ForecastProblem(HISTORY_J, 3, 2, **season))
    assert result.long_term_factor == built_in.long_term_factor != 1


def test_an_unknown_season_is_none():
    seen = []
    forecaster("mine")(lambda given: seen.append(given) or np.ones(given.horizon_slots, int))
    forecast_j = forecast_harvest(HISTORY_J, slots_per_day=3, horizon_slots=5, method="mine")
    assert forecast_j.tolist() == [1] * 5 and forecast_j.dtype == float
    assert (seen[0].day_of_year, seen[0].solar_hour, seen[0].monthly_j) == (None, None, None)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([1], "2 numbers"),
        ([[1, 2]], "2 numbers"),
        (3.0, "2 numbers"),
        (None, "returned None"),
        (["1", "2"], "2 numbers"),
        ([1, [2, 3]], "2 numbers"),
        ([1j, 2], "2 numbers"),
        ([1, -2], "slot 1 has -2"),
        ([np.nan, 1], "slot 0 has nan"),
        ([1, np.inf], "slot 1 has inf"),
    ],
)
def test_a_bad_answer_names_the_plugin_and_the_fault(answer, words):
    with pytest.raises(PluginError, match=f"the forecaster 'mine' .*{words}"):
        forecast_by(lambda _: answer)


def test_an_error_names_the_plugin_and_its_line():
    with pytest.raises(PluginError, match=r"'mine' raised ZeroDivisionError.*test_forecaster"):
        forecast_by(lambda _: 1 / 0)


def test_it_cannot_change_the_callers_history():
    def overwrite(given):
        with pytest.raises(FrozenInstanceError):
            given.horizon_slots = 1
        with pytest.raises(ValueError, match="read-only"):
            given.history_j[0] = 9
        given.history_j.setflags(write=True)
        given.history_j[:] = 9
        return [0, 0]

    history_j = np.ones(3)
    forecast_by(overwrite, history_j)
    assert history_j.tolist() == [1, 1, 1] and history_j.flags.writeable


def test_it_is_listed_beside_the_built_in_ones_and_cannot_replace_them():
    forecaster("mine")(lambda _: [0, 0])
    with pytest.raises(UnknownMethodError, match="persistence, mine"):
        forecast_harvest(HISTORY_J, method="yours")
    with pytest.raises(PluginError, match="registered already"):
        forecaster("ewma")(lambda _: [0, 0])
