import math

import numpy as np
import pytest

from ehwsn_ros.energy import forecast_harvest
from ehwsn_ros.energy.weather import Weather
from ehwsn_ros.model.scenario import Climate


def test_ewma_blends_each_slot_with_its_own_past():
    forecast = forecast_harvest([8, 0, 4, 2, 0, 6], slots_per_day=2, horizon_slots=3, weight=0.25)
    assert forecast == pytest.approx([1.25, 4.875, 1.25])


def test_the_forecast_begins_after_a_part_day_and_skips_gaps():
    forecast = forecast_harvest([1, 2, 3, math.nan], slots_per_day=3, horizon_slots=3)
    assert forecast.tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    ("history", "options", "cause"),
    [
        ([1.0], {}, "at least 24"),
        ([-1.0] * 24, {}, "history_j"),
        ([1.0] * 24, {"weight": math.nan}, "weight"),
        ([1.0] * 24, {"method": "oracle"}, "ewma"),
    ],
)
def test_a_bad_forecast_request_names_its_fault(history, options, cause):
    with pytest.raises(ValueError, match=cause):
        forecast_harvest(history, **options)


def sunshine(seed, day=172, clearness=0.65):
    weather = Weather(Climate(46, day, 0, clearness), seed)
    return np.array([weather.irradiance_wm2(hour * 3600) for hour in range(240)]).reshape(10, 24)


def test_weather_follows_its_seed_the_night_and_the_season():
    assert np.array_equal(sunshine(1), sunshine(1))
    assert not np.array_equal(sunshine(1), sunshine(2))
    assert sunshine(1)[:, [0, 1, 22, 23]].max() < 1e-6
    assert sunshine(1, day=355).sum() < 0.4 * sunshine(1).sum()
    assert sunshine(1, clearness=0).max() == 0
    assert 850 < sunshine(1, clearness=1).max() < 1000
