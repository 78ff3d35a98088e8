import dataclasses
import math
import re
from pathlib import Path

import numpy as np
import pytest

from ehwsn_ros.energy import METHODS, Forecast, ForecastProblem, forecast, forecast_harvest
from ehwsn_ros.energy.weather import clear_sky_wm2
from ehwsn_ros.model.errors import InputError, TooLargeError, UnknownMethodError

NOON = [0, 0, 0, 0, 0, 0, 1, 3, 5, 7, 8, 9, 9, 8, 7, 5, 3, 1, 0, 0, 0, 0, 0, 0]


def ahead(method, history, slots, horizon=1, **options):
    return forecast_harvest(
        history, slots_per_day=slots, horizon_slots=horizon, method=method, **options
    )


def test_ewma_blends_each_slot_with_its_own_past():
    assert ahead("ewma", [8, 0, 4, 2, 0, 6], 2, 3, weight=0.25) == pytest.approx(
        [1.25, 4.875, 1.25]
    )


def test_the_forecast_begins_after_a_part_day_and_skips_gaps():
    assert ahead("ewma", [1, 2, 3, math.nan], 3, 3).tolist() == [2, 3, 1]


def test_vewma_scales_by_the_last_slot_but_not_by_the_night():
    assert ahead("vewma", [0, 4, 8, 0, 2], 3) == pytest.approx([8 * 2 / 4])
    assert ahead("vewma", [0, 4, 8, 0], 3) == pytest.approx([4])
    assert ahead("vewma", [1e-6, 4, 8, 0.1], 3) == pytest.approx([4])


def test_wcma_weighs_the_later_of_the_last_slots_more():
    history = [*NOON, *NOON[:9], 7 * 0.2, 8 * 0.5]
    gap = (1 * 0.2 + 2 * 0.5) / 3
    assert ahead("wcma", history, 24) == pytest.approx([0.05 * 4 + 0.95 * gap * 9])


def test_pro_energy_follows_the_days_that_began_like_today():
    dull = np.multiply(NOON, 0.2)
    bright = np.array(NOON)
    history = np.concatenate([*[dull, bright] * 6, dull[:10]])
    forecast_j = ahead("pro_energy", history, 24, 8)
    assert forecast_j[0] == pytest.approx(0.1 * dull[9] + 0.9 * dull[10])
    assert forecast_j[5:] == pytest.approx(dull[15:18])


def test_persistence_repeats_the_last_slot_and_then_the_last_day():
    assert ahead("persistence", [9, 1, 2, 3], 3, 4).tolist() == [3, 2, 3, 1]


@pytest.mark.parametrize("method", ["monthly", "solar_geometry"])
def test_each_day_of_a_long_term_forecast_sums_to_its_month(method):
    season = {"day_of_year": 31, "solar_hour": 0, "monthly_j": range(100, 1300, 100)}
    days_j = ahead(method, NOON, 24, 48, **season).reshape(2, 24)
    assert days_j.sum(axis=1) == pytest.approx([100, 200])


@pytest.mark.parametrize(
    ("latitude", "day", "hours"), [(0, 80, 12), (60, 172, 18.5), (-60, 172, 5.5)]
)
def test_solar_geometry_has_the_length_of_the_day(latitude, day, hours):
    forecast_j = ahead(
        "solar_geometry", np.ones(288), 288, 288, latitude=latitude, day_of_year=day, solar_hour=0
    )
    assert (forecast_j > 0).sum() / 12 == pytest.approx(hours, abs=0.2)
    assert forecast_j.argmax() in (143, 144)


def test_solar_geometry_finds_noon_and_the_season_in_the_history():
    hours = np.arange(7, 7 + 72, 0.5) + 0.25
    sun = clear_sky_wm2(55, 172, hours % 24)
    assert ahead("solar_geometry", sun[:96], 48, 48) == pytest.approx(
        sun[96:], abs=0.04 * sun.max()
    )


def test_the_long_term_factor_is_equation_18():
    monthly_j = [1, 4, *[3.1] * 10]
    result = forecast(ForecastProblem(NOON, day_of_year=15, monthly_j=monthly_j))
    assert result.long_term_factor == pytest.approx((4 / 1) ** 0.5 * (3 / 1) ** 0.5)
    assert forecast(ForecastProblem(NOON)).long_term_factor == 1


@pytest.mark.parametrize("days", [1, 2, 3, 70])
@pytest.mark.parametrize("hour", [0, 7, 13])
def test_the_default_repeats_days_that_never_change(days, hour):
    forecast_j = forecast_harvest(NOON * days + NOON[:hour])
    assert forecast_j == pytest.approx(np.roll(NOON, -hour), abs=0.1)


@pytest.mark.parametrize(("before", "today"), [(1, 0.3), (0.1, 1)])
@pytest.mark.parametrize("days", [1, 20])
def test_the_default_follows_a_change_in_the_sky(before, today, days):
    history = np.concatenate([np.multiply(NOON * days, before), np.multiply(NOON[:12], today)])
    assert forecast_harvest(history)[0] == pytest.approx(9 * today, rel=0.3)


@pytest.mark.parametrize("method", METHODS)
def test_any_history_gives_a_sound_forecast_in_any_unit(method):
    random = np.random.default_rng(5)
    for _ in range(60):
        slots = int(random.choice([1, 2, 5, 24, 96]))
        horizon = int(random.integers(1, 200))
        history = random.exponential(size=random.integers(slots, 70 * slots)) ** 4
        history[random.random(len(history)) < random.choice([0, 0.5, 1])] = 0
        history[1:][random.random(len(history) - 1) < random.choice([0, 0.3, 0.99])] = np.nan
        kept = history.copy()
        scale = 2.0 ** random.integers(-900, 900)
        forecast_j = ahead(method, history, slots, horizon)
        assert forecast_j.shape == (horizon,)
        assert np.isfinite(forecast_j).all()
        assert forecast_j.min() >= 0
        assert np.nansum(history) or not forecast_j.any()
        assert np.array_equal(history, kept, equal_nan=True)
        assert ahead(method, history * scale, slots, horizon) / scale == pytest.approx(forecast_j)


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"history_j": [1.0]}, InputError, "at least 24"),
        ({"history_j": [-1.0] * 24}, InputError, r"history_j\[0\]"),
        ({"history_j": [math.inf] * 24}, InputError, "finite"),
        ({"history_j": [math.nan] * 24}, InputError, "only gaps"),
        ({"history_j": [NOON]}, InputError, "shape"),
        ({"history_j": np.zeros(1_000_001)}, TooLargeError, "1,000,000"),
        ({"horizon_slots": 2**32 - 1}, TooLargeError, "horizon_slots"),
        ({"slots_per_day": 0}, InputError, "slots_per_day"),
        ({"weight": math.nan}, InputError, "weight"),
        ({"latitude": 91}, InputError, "latitude"),
        ({"monthly_j": [1] * 12}, InputError, "day_of_year"),
        ({"monthly_j": [1, 2], "day_of_year": 1}, InputError, "12"),
        ({"time_limit_s": -1}, InputError, "time_limit_s"),
        ({"method": "oracle"}, UnknownMethodError, "ewma"),
    ],
)
def test_a_bad_request_names_its_fault(options, kind, cause):
    with pytest.raises(kind, match=cause):
        forecast(ForecastProblem(**{"history_j": NOON} | options))


def test_the_problem_and_the_result_mirror_the_service():
    service = (Path(__file__).parents[2] / "srv/ForecastHarvest.srv").read_text()
    request, response = (re.findall(r"(?m)^\w\S* (\w+)", part) for part in service.split("\n---\n"))
    assert request == [field.name for field in dataclasses.fields(ForecastProblem)]
    assert response[2:] == [field.name for field in dataclasses.fields(Forecast)]
