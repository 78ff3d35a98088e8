import sys
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from weather_files import (
    EPW,
    FORMS,
    HOURS,
    JUNE_3,
    JUNE_3_S,
    NOON,
    PVGIS_JSON,
    PVGIS_SITE,
    SUN,
    TEXT_FORMS,
    assert_is_the_site,
    table,
    uscrn,
    with_noon,
)

from ehwsn_ros.io.weather import read_weather
from ehwsn_ros.model.errors import InputError


@pytest.mark.parametrize("form", FORMS)
def test_every_publisher_gives_the_same_sun_at_the_same_time(read_sun, form):
    pytest.importorskip("pvlib")
    record = read_sun(FORMS[form])
    assert_is_the_site(record)
    assert read_sun(FORMS[form], "Asia/Tokyo").start_utc_s == record.start_utc_s


@pytest.mark.parametrize(
    ("form", "reader"),
    [("sub_hourly", "read_crn"), ("nsrdb", "read_nsrdb_psm4"), ("pvgis", "read_pvgis_hourly")],
)
def test_a_download_is_read_by_pvlib(read_sun, form, reader, monkeypatch):
    iotools = pytest.importorskip("pvlib.iotools")
    if not hasattr(iotools, reader):
        pytest.skip("an older pvlib")
    monkeypatch.setattr("ehwsn_ros.io.weather.read_grids", None)
    monkeypatch.setattr("ehwsn_ros.io.weather.uscrn.from_rows", None)
    assert read_sun(FORMS[form]).measured.all()


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_a_download_saved_by_a_german_spreadsheet_reads_the_same(read_sun, form):
    rows = (line.split("," if "," in FORMS[form] else None) for line in FORMS[form].splitlines())
    if "hourly" in form:
        rows = ([cell.lstrip("0") or "0" for cell in cells] for cells in rows)
    text = "\r\n".join(";".join(cells).replace(".", ",") for cells in rows)
    assert_is_the_site(read_sun(f"Sonne, März\r\n{text}", encoding="utf-16"))


def test_without_pvlib_tables_still_load_and_the_rest_ask_for_it(read_sun, monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    for text in TEXT_FORMS.values():
        assert_is_the_site(read_sun(text))
    for text in (PVGIS_JSON, EPW):
        with pytest.raises(InputError, match="pip install pvlib"):
            read_sun(text)


@pytest.mark.parametrize("minutes", [60, 5])
def test_uscrn_marks_flags_and_outages_are_gaps(read_sun, minutes):
    rows = uscrn(minutes).splitlines()
    noon = NOON * 60 // minutes
    rows[noon] = rows[noon].replace(f"{SUN[NOON]} 0", f"{SUN[NOON]} 3")
    rows[noon - 1] = rows[noon - 1].replace(
        f"{SUN[NOON - 1]:6} 0"[-6 if minutes == 60 else 0 :], "-99999 0"
    )
    rows[5:7] = ["\0" * 50 + rows[6]]
    assert np.flatnonzero(~read_sun("\n".join(rows)).measured).tolist() == [5, noon - 1, noon]


@pytest.mark.parametrize("cut", [None, 24 * 40])
def test_a_typical_year_is_joined_in_the_order_of_its_months(read_sun, cut):
    hours = [datetime(2023, 1, 1) + timedelta(hours=hour) for hour in range(8760)][:cut]
    times = [time.replace(year=2020 - time.month % 5 * 2) for time in hours]
    months = "".join(f"{month},2010\n" for month in range(1, 13))
    site = f"{PVGIS_SITE}Elevation (m): 9\nIrradiance Time Offset (h): 0.25"
    header = f"{site}\nmonth,year\n{months}time(UTC),G(h)"
    record = read_sun(table("{0:%Y%m%d:%H%M},{1}", header, [time.month for time in times], times))
    assert record.irradiance_wm2.tolist() == [time.month for time in hours]
    assert record.start_utc_s == datetime(2017, 12, 31, 23, 45, tzinfo=timezone.utc).timestamp()


@pytest.mark.parametrize(
    ("row", "header"),
    [
        ("{0:%Y-%m-%dT%H:%M:%S}.000,{1}", "Timestamp,GHI"),
        ("{0:%d.%m.%Y %H:%M};{1},0", "Messung der Globalstrahlung\n\nZeit;Globalstrahlung [W/m²]"),
        ('{0:%m/%d/%y %I:%M %p},"{1:,}"', "Date Time,Solar Radiation"),
        ("{0:%d/%m/%Y}\t{0:%H:%M}\t21.5\t{1:,}", "Date\tTime\tTemp\tSolarRad"),
        ("{0:%d-%b-%Y %H:%M},{1} W/m2", "when,sun"),
        ('"{0:%a, %B %d, %Y %H:%M}",{1}', "date,value"),
        ("{0:%Y-%m-%d %H:%M}   {1}", "time   irradiance"),
        ("{0:%Y%m%d%H%M},{1}", "TIMESTAMP_START,SW_IN"),
        ("{0:%Y,%m,%d,%H},{1}", "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN"),
        ("{0:%Y-%m-%d},{0.hour},{1}", "date,hour,ghi"),
        ("{0:%Y-%m-%d %H:%M},{1}", ""),
        ("{0:%Y-%m-%d %H:%M},{1}e-3", "time,irradiance (kW/m^2)"),
        ("{0:%Y-%m-%d %H:%M},{1}", "time,Global radiation (Wh/m2)"),
        (
            "{0:%Y-%m-%d %H:%M},5,{1}e-3,0",
            '"TOA5","A"\nTIMESTAMP,RECORD,SlrkW_Avg,DNI\nTS,RN,kW/m^2,W/m^2\n,,Avg,Avg',
        ),
    ],
)
def test_tables_as_people_save_them(read_sun, row, header):
    record = read_sun(table(row, header) + "\nTotal,12345\n")
    assert record.irradiance_wm2 == pytest.approx(SUN)
    assert (record.step_s, record.start_day, record.start_hour) == (3600, 154, 0)
    assert record.start_utc_s is None


def test_a_workbook_is_searched_for_its_weather(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["panel", 3, 4])
    sheet = book.create_sheet()
    for row in [("time", "ghi"), *zip(HOURS, SUN.tolist(), strict=True)]:
        sheet.append(row)
    book.save(tmp_path / "sun.xlsx")
    assert read_weather(tmp_path / "sun.xlsx").irradiance_wm2 == pytest.approx(SUN)


@pytest.mark.parametrize(
    ("header", "times", "day"),
    [
        ("time", JUNE_3_S + 3600 * np.arange(72), 154),
        ("time", 1000 * (JUNE_3_S + 3600 * np.arange(72)), 154),
        ("time", np.round(45_080 + np.arange(72) / 24, 6), 154),
        ("time_s", 3600 * np.arange(72), None),
        ("hour", range(72), None),
        ("time", [f"{time:%H:%M}" for time in HOURS], None),
    ],
)
def test_times_may_be_counts_or_lack_a_date(read_sun, header, times, day):
    record = read_sun(table("{0},{1}", f"{header},ghi", times=times))
    assert record.irradiance_wm2 == pytest.approx(SUN)
    assert (record.step_s, record.start_day, record.start_hour) == (3600, day, 0)


@pytest.mark.parametrize(
    ("text", "zone", "east_h"),
    [
        (table(), -7, -7),
        (table(), "UTC+05:30", 5.5),
        (table(), "Europe/Rome", 2),
        (table("{0:%Y-%m-%dT%H:%M}-03:00,{1}"), 9, -3),
        (table(header='"Time, GMT+01:00",ghi'), None, 1),
    ],
    ids=range(5),
)
def test_the_zone_is_the_files_or_else_the_one_given(read_sun, text, zone, east_h):
    assert read_sun(text, zone).start_utc_s == JUNE_3_S - 3600 * east_h


@pytest.mark.parametrize("month_day", [(3, 25), (10, 28)])
@pytest.mark.parametrize("order", [1, -1])
def test_daylight_saving_neither_loses_nor_doubles_an_hour(read_sun, month_day, order):
    start = datetime(2023, *month_day, tzinfo=timezone.utc)
    times = [
        (start + timedelta(minutes=30 * n)).astimezone(ZoneInfo("Europe/Rome")) for n in range(96)
    ]
    record = read_sun(table(values=range(96)[::order], times=times[::order]), "Europe/Rome")
    assert record.irradiance_wm2.tolist() == list(range(96))
    assert record.start_utc_s == start.timestamp()


def test_solar_time_comes_from_the_daylight_and_a_wrong_zone_is_noted(read_sun):
    late = [time + timedelta(hours=7) for time in HOURS]
    assert read_sun(table(times=late)).start_hour == 0
    notes = read_sun(table(header=f"{PVGIS_SITE}time (UTC),ghi")).notes
    assert any("7 hours off the sun's" in note for note in notes)


@pytest.mark.parametrize("mark", ["", "NaN", "#N/A", "-", "-99", "-9999", "9999", "inf", "4000"])
def test_a_missing_value_is_bridged_and_marked(read_sun, mark):
    record = read_sun(with_noon(mark))
    assert np.flatnonzero(~record.measured).tolist() == [NOON]
    assert record.irradiance_wm2[NOON] == (SUN[NOON - 1] + SUN[NOON + 1]) / 2
    assert any("1 of its 72 steps are gaps" in note for note in record.notes)


def test_nights_below_zero_or_left_out_are_dark_and_a_lost_day_repeats_the_last(read_sun):
    assert read_sun(table(values=np.where(SUN, SUN, -3.5))).irradiance_wm2 == pytest.approx(SUN)
    kept = [hour for hour in range(72) if SUN[hour] and not 30 < hour < 55]
    record = read_sun(table(values=SUN[kept], times=[HOURS[hour] for hour in kept]))
    assert record.irradiance_wm2 == pytest.approx(np.roll(SUN, -kept[0]))
    assert record.measured.sum() == len(kept)


def test_a_drifting_logger_in_any_order_keeps_its_energy(read_sun):
    random = np.random.default_rng(1)
    times_s = random.permutation(np.append(0, np.cumsum(random.integers(285, 305, 870))))
    times = [JUNE_3 + timedelta(seconds=int(time_s)) for time_s in times_s]
    record = read_sun(table("{0},{1}", values=SUN[times_s // 3600], times=times))
    assert record.step_s == 300
    assert record.irradiance_wm2.mean() == pytest.approx(SUN.mean(), rel=0.005)
