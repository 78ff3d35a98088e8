"""A scenario whose weather was measured."""

import pytest
from sites import yard

from ehwsn_ros.energy.weather import Weather
from ehwsn_ros.io.scenario import load_scenario, scenario_from


def with_file(folder, **weather):
    """From 10 April, which is day 100; the days peak at 100, 200 and 300 W/m2."""
    rows = [
        f"2021-04-{10 + day} {hour:02}:30,{(day + 1) * 100 * (9 <= hour < 15)}"
        for day in range(3)
        for hour in range(24)
    ]
    (folder / "sun.csv").write_text("\n".join(["time,irradiance", *rows]))
    return scenario_from(yard(weather={"file": "sun.csv", **weather}), folder)


def at_noons(scenario):
    weather, to_noon_s = Weather(scenario.climate, 1), (12 - scenario.climate.start_hour) * 3600
    return [weather.irradiance_wm2(day * 86_400 + to_noon_s) for day in range(4)]


def test_the_mission_begins_on_its_start_day_and_the_record_repeats(tmp_path):
    scenario = with_file(tmp_path, start_day=101, start_hour=6)
    assert at_noons(scenario) == [200, 300, 100, 200]
    assert Weather(scenario.climate, 1).irradiance_wm2(0) == 0


def test_a_runs_own_scenario_needs_the_file_no_more(tmp_path):
    scenario = with_file(tmp_path)
    again = scenario_from(scenario.document)
    assert at_noons(again) == [100, 200, 300, 100] and again.document == scenario.document


def test_a_day_that_the_file_lacks_is_refused(tmp_path):
    with pytest.raises(ValueError, match="3 days from day 100"):
        with_file(tmp_path, start_day=200)


def test_weather_given_as_sensors_is_told_where_it_belongs(tmp_path):
    with_file(tmp_path)
    with pytest.raises(ValueError, match=r"holds weather.*`weather: \{file: sun.csv\}`"):
        load_scenario(tmp_path / "sun.csv")
