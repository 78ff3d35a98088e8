import math

import pytest
import shapely
from sites import only, simulated, yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.mission.dispatch.dispatcher import Dispatcher
from ehwsn_ros.model import messages as m

HOUR_S = 3600
DAYS = {"start": "2027-01-11 08:00", "duration_s": 72 * HOUR_S, "tours": {"collect_every_s": 1e7}}


def hours_out(messages):
    return [8 + s.time_s / HOUR_S for s in only(m.RoverState, messages) if not s.at_depot]


@pytest.mark.parametrize("set_out", ["forecast", "request"])
def test_a_sensor_that_would_die_in_the_night_is_charged_before_dusk(set_out):
    """It lasts 17 hours when full. At dusk it has not asked, and would be dark by dawn."""
    hardware = {"capacity_j": 225, "panel_w": 0, "buffer_bytes": 1e6, "backlog_s": 0}
    document = yard(**DAYS, hours={"working": "08:00-17:00"}, sensor_defaults=hardware)
    document["tours"] = {**document["tours"], "set_out": set_out}
    document["sensors"] = [{"id": "night", "x": 20, "y": 8, "initial_charge": 1}]
    _, messages = simulated(document)
    assert only(m.SensorStates, messages)[-1].downtime_s[0] == 0
    assert hours_out(messages) and all(8 <= hour % 24 <= 17 for hour in hours_out(messages))


def test_no_tour_runs_into_a_no_go_window_and_the_reason_is_given():
    window = {"from": "2027-01-11 08:01", "until": "2027-01-11 09:00", "reason": "spraying"}
    _, messages = simulated(yard(**DAYS | {"duration_s": 2 * HOUR_S}, hours={"no_go": [window]}))
    assert not [hour for hour in hours_out(messages) if 8 + 1 / 60 < hour < 9]
    assert {charge.sensor_id for charge in only(m.ChargeReport, messages)} == {"near", "behind"}
    texts = {
        activity.text for status in only(m.MissionStatus, messages) for activity in status.rovers
    }
    assert "rover stays at home: spraying, until 2027-01-11 09:00" in texts


def test_a_closed_area_is_kept_out_of_and_its_sensor_is_served_once_it_opens():
    corners = [[17, -5], [27, -5], [27, 5], [17, 5]]
    area = {"name": "mud", "corners": corners, "until": "2027-01-11 09:00"}
    _, messages = simulated(
        yard(**DAYS | {"duration_s": 2 * HOUR_S}, site={"closed_areas": [area]})
    )
    early = [s.pose.point for s in only(m.RoverState, messages) if s.time_s < HOUR_S]
    assert not shapely.LineString(early).intersects(shapely.Polygon(corners))
    charged_s = {charge.sensor_id: charge.time_s for charge in only(m.ChargeReport, messages)}
    assert charged_s["near"] < HOUR_S < charged_s["behind"]
    assert any(e.kind == "unreachable" and "behind" in e.text for e in only(m.Event, messages))


@pytest.mark.parametrize(("hours", "held"), [({"working": "00:00-23:00"}, True), ({}, False)])
def test_a_rover_that_has_hours_stays_home_until_the_date_is_set(hours, held):
    dispatcher = Dispatcher(scenario_from(yard(hours=hours)), forever=True)
    out = dispatcher.step(100.0, [m.CalendarOffset(0.0), m.StartMission()])
    assert only(m.MissionStatus, out)[-1].held == held
    alerts = only(m.Alert, dispatcher.step(300.0, []))
    assert "clock" in [alert.key for alert in alerts]
    dispatcher.step(301.0, [m.CalendarOffset(1.8e9 - 1.8e9 % 86_400)])
    assert math.isfinite(dispatcher.wake_s) == held  # at the end of that day's shift
