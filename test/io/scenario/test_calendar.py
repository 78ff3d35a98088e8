from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sites import yard

from ehwsn_ros.io.scenario import scenario_from
from ehwsn_ros.model.errors import InputError

ROME = ZoneInfo("Europe/Rome")


def calendar(**changes):
    site = {"time_zone": "Europe/Rome", **changes.pop("site", {})}
    return scenario_from(yard(site=site, **changes)).calendar


def unix_s(text):
    return datetime.fromisoformat(text).replace(tzinfo=ROME).timestamp()


SHIFTS = calendar(hours={"working": ["mon-fri 06:30-20:00", "Sat, sun 22:00 - 04:00"]})


@given(st.datetimes(datetime(2027, 3, 20), datetime(2027, 11, 7)))
def test_the_hours_are_those_on_the_sites_own_clocks(moment):
    now_s = moment.replace(tzinfo=ROME).timestamp()
    local = datetime.fromtimestamp(now_s, ROME)
    hour = local.hour + local.minute / 60
    by_day = local.weekday() < 5 and 6.5 <= hour < 20
    by_night = (local.weekday() >= 5 and hour >= 22) or (local.weekday() in (6, 0) and hour < 4)
    assert (SHIFTS.closure(now_s).start_s > now_s) == (by_day or by_night)


def test_the_night_of_the_change_to_summer_time_is_an_hour_shorter():
    night = calendar(hours={"working": "06:00-20:00"}).closure(unix_s("2027-03-27 21:00"))
    assert night.end_s - night.start_s == timedelta(hours=9).total_seconds()


def test_a_window_that_touches_the_night_makes_one_closure_and_a_bare_date_is_the_whole_day():
    no_go = [{"from": "2027-05-04", "until": "2027-05-05", "reason": "harvest"}]
    closure = calendar(hours={"working": "06:00-20:00", "no_go": no_go}).closure(
        unix_s("2027-05-03 12:00")
    )
    assert closure[:2] == (unix_s("2027-05-03 20:00"), unix_s("2027-05-06 06:00"))


def test_a_scenario_with_dates_reads_the_same_from_its_own_copy():
    area = {"name": "mud", "center": [25, 8], "radius_m": 2, "until": "2027-05-09"}
    first = scenario_from(yard(start="2027-05-03 05:00", site={"closed_areas": [area]}))
    again = scenario_from(first.document)
    assert again.document == first.document and again.calendar == first.calendar
    assert (again.climate.start_day, again.climate.start_hour) == (123, 5)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"hours": {"working": "6-20"}}, "write it as 06:00-20:00"),
        ({"hours": {"working": "moon 06:00-20:00"}}, "hours.working has"),
        ({"hours": {"working": "06:00-25:00"}}, "hours.working has"),
        ({"hours": {"no_go": [{"from": "3 May", "until": "2027-05-04"}]}}, r"no_go\[0\].from"),
        ({"hours": {"no_go": [{"from": "2027-05-05", "until": "2027-05-04"}]}}, "must be later"),
        ({"start": "2027-02-30"}, "start is"),
        ({"site": {"time_zone": "Mars/Olympus"}}, "site.time_zone"),
        ({"site": {"time_zone": "../../etc/passwd"}}, "site.time_zone"),
        ({"site": {"closed_areas": [{"name": "a", "center": [1, 0], "radius_m": 2}]}}, "depot"),
    ],
)
def test_a_wrong_key_is_named(changes, said):
    with pytest.raises(InputError, match=said):
        calendar(**changes)
