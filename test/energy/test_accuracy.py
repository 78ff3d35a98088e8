import json

import numpy as np
import pytest

from ehwsn_ros.energy import DEFAULT_METHOD, METHODS, accuracy
from ehwsn_ros.energy.accuracy import backtest
from ehwsn_ros.energy.record import WeatherRecord
from ehwsn_ros.energy.weather import Weather
from ehwsn_ros.experiments.papers import forecasts
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Climate


def hours_wm2(days, latitude=45):
    weather = Weather(Climate(latitude, 80, 0, 0.6), seed=2)
    sun = [weather.irradiance_wm2(at_s) for at_s in range(0, days * 86_400, 600)]
    return np.reshape(sun, (-1, 6)).mean(axis=1)


def test_the_errors_of_persistence_by_hand():
    errors = backtest(np.array([1.0, 3, 2, 6, 4, 4]), 2, "persistence")
    # It forecasts (3, 3), (2, 2) and (6, 6), for (2, 6), (6, 4) and (4, 4).
    assert errors.slot_mae == pytest.approx((1 + 4 + 2) / 12)
    assert errors.slot_rmse == pytest.approx(((1 + 16 + 4) / 3) ** 0.5 / 4)
    assert errors.day_mae == pytest.approx((4 + 6 + 4) / 26)
    assert errors.day_total == pytest.approx((2 + 6 + 4) / 26)
    assert errors.mape == pytest.approx((1 / 2 + 4 / 6 + 2 / 4) / 3)
    assert errors.ren_error == pytest.approx((1 / 3 + 4 / 2 + 2 / 6) / 3)


@pytest.mark.parametrize("method", METHODS)
def test_no_forecast_depends_on_its_own_slot_or_a_later_one(method, monkeypatch):
    made = []
    real = accuracy.forecast_harvest

    def noted(history, **options):
        made.append(real(history, **options))
        return made[-1]

    monkeypatch.setattr(accuracy, "forecast_harvest", noted)
    record = np.random.default_rng(1).uniform(1, 2, 36)
    backtest(record, 4, method)
    backtest(np.where(np.arange(36) >= 22, 9 * record, record), 4, method)
    plain, changed = np.split(np.array(made), 2)
    unaware = 22 - 12 + 1  # the first forecast is of slot 12
    assert np.array_equal(plain[:unaware], changed[:unaware])
    assert not np.array_equal(plain[unaware:], changed[unaware:])


@pytest.mark.parametrize(("latitude", "history_days"), [(45, 60), (5, 3)])
def test_the_default_errs_least_on_simulated_weather(latitude, history_days):
    record = hours_wm2(60, latitude)
    errors = {m: backtest(record, 24, m, history_days=history_days, most=200) for m in METHODS}
    assert min(errors, key=lambda method: errors[method].slot_mae) == DEFAULT_METHOD
    assert min(errors, key=lambda method: errors[method].slot_rmse) == DEFAULT_METHOD


def test_a_filled_gap_is_not_scored():
    measured = np.array([1, 1, 0, 0, 1, 0], dtype=bool)
    slots = WeatherRecord(np.arange(6.0), measured, 14_400, 1, 0).slots_j_m2(2)
    assert slots == pytest.approx([14_400, np.nan, 9 * 14_400], nan_ok=True)
    assert backtest(np.array([2, 2, 2, np.nan, 2, 2, 2]), 2, "persistence").day_mae == 0


@pytest.mark.parametrize("record", [np.ones(30), np.zeros(240)])
def test_a_short_or_dark_record_is_refused(record):
    with pytest.raises(InputError, match="too short or too dark"):
        backtest(record, 24, "ewma", most=10)


def test_the_experiment_says_which_weather_it_used():
    record = WeatherRecord(hours_wm2(6), np.full(144, True), 3600, 80, 0)
    measured = forecasts.run(record, forecasts=20)
    simulated = forecasts.run(forecasts=20)
    assert measured.setting.startswith("Measured weather. 6 days in slots of 60 minutes")
    assert simulated.setting.startswith("Simulated weather")
    assert [row["method"] for row in measured.rows] == list(METHODS)
    assert measured.rows[0]["slot_mae"] == 100 * backtest(record.slots_j_m2(), 24, "", most=20)[0]
    assert json.loads(json.dumps(measured, allow_nan=False))[0] == measured.title
