"""Weather files that are faulty or damaged."""

import numpy as np
import pytest
from weather_files import FORMS, HOURS, JUNE_3_S, SUN, table, uscrn, with_noon

from ehwsn_ros.io.weather import read_weather, series
from ehwsn_ros.model.errors import InputError, TooLargeError


@pytest.mark.parametrize(
    ("text", "zone", "cause"),
    [
        ("time,ghi\n", None, "no readings"),
        (table(header="time,temperature"), None, "no irradiance column"),
        (table("{0},{1},{1}", "time,sun east,sun west"), None, "several irradiance columns"),
        (table(header="time,sunlight (lux)"), None, "convert it to W/m2"),
        (table(header="time,ghi", values=SUN / 1000), None, "add its unit"),
        (table(values=SUN * 100), None, "more than the sun gives"),
        (table(values=[-9999] * 72), None, "marked as missing"),
        (with_noon("1O7"), None, "line 38: the irradiance '1O7'"),
        (with_noon("107,5"), None, "line 38: 3 cells"),
        (
            table().replace("06-04 12", "06-31 12"),
            None,
            "line 38: '2023-06-31 12:00' is not a time",
        ),
        (table().replace("2023-06-04 12", "2032-06-04 12"), None, "line 38: this comes 3,28"),
        (table().replace("06-04 12:00", "06-04 12:00Z"), None, "line 2: .* lacks a UTC offset"),
        (table("{0:%Y-%m-%d},{1}"), None, "24 hours apart"),
        (table("{0.hour},{1}", "hour,ghi"), None, "line 26: .* add columns named year"),
        (table("{0.hour},{1}"), None, "time_s"),
        (table(values=SUN[:3], times=HOURS[:3]), None, "give a day"),
        (table(header="Latitude: 300\ntime,ghi"), None, "latitude is 300"),
        (table(), "Mars/Olympus", "time_zone is 'Mars/Olympus'"),
        (table(), 25, "time_zone is 25"),
        (
            table().replace("-06-0", "-03-2").replace("03-23", "03-26"),
            "Europe/Rome",
            "line 4: .* skip",
        ),
        (uscrn(60).replace(" C ", " ", 1), None, "37 fields"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_faulty_file_is_refused_with_its_cause(read_sun, text, zone, cause):
    with pytest.raises(InputError, match=cause):
        read_sun(text, zone)


def test_a_record_past_the_limit_is_refused(read_sun, monkeypatch):
    monkeypatch.setattr(series, "MAX_STEPS", 71)
    with pytest.raises(TooLargeError, match="72 steps"):
        read_sun(table())


DAMAGE = [
    b"",
    b",",
    b"\n",
    b'"',
    b"-",
    b":",
    b" ",
    b"\0",
    b"\xff",
    b"0",
    b"9" * 30,
    b"1e308",
    b"nan",
    b"Z",
]


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        at = random.integers(min(len(data), random.choice([300, 10**6])) + 1)
        data[at : at + random.choice([0, 1, 1, 5, 200, 10**6])] = DAMAGE[
            random.integers(len(DAMAGE))
        ]
    return bytes(data)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("form", [*FORMS, "table", "counts"])
def test_a_damaged_file_gives_a_sound_record_or_a_message(tmp_path, form):
    counts = table("{0},{1}", times=JUNE_3_S + 3600 * np.arange(72))
    text = (FORMS | {"table": table(), "counts": counts})[form]
    random, path = np.random.default_rng(7), tmp_path / "sun.csv"
    for _ in range(8 if form == "sub_hourly" else 30):
        path.write_bytes(damaged(text.encode(), random))
        try:
            record = read_weather(path, "Europe/Rome")
        except InputError as error:
            assert "sun.csv" in str(error)
        else:
            assert 0 <= record.irradiance_wm2.min() <= record.irradiance_wm2.max() <= 2000
            assert len(record.irradiance_wm2) * record.step_s % 86_400 == 0
            assert 0 <= record.start_hour < 24
