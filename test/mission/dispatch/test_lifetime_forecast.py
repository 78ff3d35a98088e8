"""What `look_ahead` adds in a mission, beside `nearest`, and what it may not know."""

import pytest
from sites import only, simulated, yard

from ehwsn_ros.energy.weather import Weather
from ehwsn_ros.model import messages as m

DARK = {"panel_w": 0, "sample_period_s": 1e6, "backlog_s": 0}


def run(policy, sensors, **changes):
    tours = {"charging_policy": policy, **changes.pop("tours", {})}
    document = {"site": {"depot": [0, 0]}, "sensor_defaults": DARK, "sensors": sensors}
    _, messages = simulated({**document, "tours": tours, **changes})
    return only(m.SensorStates, messages)[-1].downtime_s, only(m.ChargeReport, messages)


def test_it_arrives_before_a_sensor_that_asks_too_late_goes_dark():
    sensors = [{"x": 600, "y": 0, "idle_w": 0.1, "request_below": 0.01, "initial_charge": 0.9}]
    assert run("nearest", sensors, duration_s=86_400)[0].sum() > 1000
    assert run("look_ahead", sensors, duration_s=86_400)[0].sum() == 0


def test_a_sensor_about_to_go_dark_comes_before_nearer_ones():
    sensors = [{"x": x, "y": 5, "initial_charge": 0.2} for x in (10, 20, 30, 40)]
    sensors.append({"x": -60, "y": 0, "initial_charge": 0.001, "idle_w": 0.01})
    assert run("nearest", sensors)[0].sum() > 100
    assert run("look_ahead", sensors)[0].sum() == 0


def test_it_charges_partly_when_full_charges_would_leave_others_dark():
    sensors = [{"x": x, "y": 5, "initial_charge": 0, "capacity_j": 9000} for x in range(10, 90, 10)]
    full, partial = (run(policy, sensors, duration_s=1800) for policy in ("nearest", "look_ahead"))
    assert len(partial[1]) >= 2 * len(full[1])
    assert partial[0].sum() < full[0].sum()


def test_a_far_sensor_is_not_starved_by_a_hungry_crowd():
    crowd = [{"x": x, "y": 5, "idle_w": 1.5, "initial_charge": 0.1} for x in range(-20, 20, 2)]
    sensors = [*crowd, {"id": "far", "x": 0, "y": 170, "initial_charge": 0, "idle_w": 20}]
    options = {"duration_s": 25_000, "tours": {"budget_s": 400}}
    for policy, served in (("nearest", False), ("look_ahead", True)):
        assert ("far" in [r.sensor_id for r in run(policy, sensors, **options)[1]]) == served


@pytest.mark.parametrize("policy", ["look_ahead", "k_cluster"])
def test_no_policy_can_see_the_weather_to_come(policy, monkeypatch):
    def tours():
        hardware = {"capacity_j": 60, "initial_charge": 0.5, "sunlight": 0.15}
        document = yard(
            duration_s=2 * 86_400, sensor_defaults=hardware, tours={"charging_policy": policy}
        )
        return [
            (tour.deadline_s - 1800, tour.stops) for tour in only(m.Tour, simulated(document)[1])
        ]

    sunny = tours()
    irradiance_wm2 = Weather.irradiance_wm2
    change_s = 86_400
    monkeypatch.setattr(
        Weather, "irradiance_wm2", lambda w, s: irradiance_wm2(w, s) * (s < change_s)
    )
    eclipsed = tours()
    assert [t for t in sunny if t[0] < change_s] == [t for t in eclipsed if t[0] < change_s] != []
    assert sunny != eclipsed
