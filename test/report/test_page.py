"""What a report says, in a real browser."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from report_page import PHONE
from report_runs import HOSTILE, run_of
from selenium.webdriver.common.keys import Keys
from sites import yard

from ehwsn_ros import open_run
from ehwsn_ros.report import replay
from ehwsn_ros.report.page import write_report
from ehwsn_ros.report.units import duration, length

HOUR_S = 3600
CUT_OFF = """
    const faults = [];
    const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        const [text, holder] = [walker.currentNode, walker.currentNode.parentElement];
        const range = new Range();
        range.selectNode(text);
        const box = range.getBoundingClientRect();
        if (!box.width || !text.data.trim()) continue;
        const frame = holder.closest("svg, .card, main").getBoundingClientRect();
        const size = parseFloat(getComputedStyle(holder).fontSize) * (holder.getCTM?.().a ?? 1);
        if (size < 12 || box.left < frame.left - 1 || box.right > frame.right + 1)
            faults.push(text.data);
    }
    return faults;"""


def changed(run, folder, script):
    """The report of a copy of a run, after some SQL."""
    shutil.copytree(run, folder, dirs_exist_ok=True)
    with closing(sqlite3.connect(folder / "mission.db")) as database:
        database.executescript(script)
    write_report(folder)
    return folder


def test_it_leads_with_the_answer_and_explains_its_words(page, hungry):
    summary = open_run(hungry).summary
    before, after = (duration(s["downtime_s"]) for s in (summary["without_rover"], summary))
    page.open(hungry)
    assert f"the rover cut sensor downtime from {before} to {after}" in page.text("#headline")
    sizes = """return [...document.querySelectorAll("main *")]
                   .map((each) => parseFloat(getComputedStyle(each).fontSize))"""
    assert page.find("#headline").value_of_css_property("font-size") == f"{max(page.run(sizes))}px"
    assert "dark while it has run out of energy" in page.text("#terms")
    assert "summed over all sensors" in page.text("#terms")
    assert "in the fast simulator" in page.text("#about")
    assert page.run("return performance.getEntriesByType('resource').length") == 0


def test_the_maps_open_at_a_moment_when_they_differ(page, hungry):
    page.open(hungry)
    assert page.states()["behind"] != page.states("without")["behind"] == "dark"
    assert page.text("#without-counts").startswith("1 dark")


def test_maps_charts_and_table_agree_between_samples(page, hungry):
    levels = open_run(hungry).table("sensor_history")
    downtime_s = open_run(hungry).summary["downtime_s"]
    assert downtime_s > 5 and not levels.dark.any()
    page.open(hungry)
    dark_s = 0
    for time_s in range(1, 120, 4):
        page.slide_to(time_s)
        states, table = page.states(), page.table()
        words = {name: row["State"].replace("fine", "ok") for name, row in table.items()}
        assert words == states
        dark = list(states.values()).count("dark")
        assert page.values("#dark-chart")["with the rover"] == str(dark)
        percents = [int(row["Level"][:-1]) for row in table.values()]
        charted = page.values("#level-chart")
        assert int(charted["lowest"][:-1]) == min(percents)
        assert int(charted["mean"][:-1]) == pytest.approx(sum(percents) / 3, abs=0.5)
        dark_s += 4 * dark
    assert dark_s == pytest.approx(downtime_s, abs=4)
    assert table["behind"]["Time dark"] == duration(downtime_s)


def test_a_sensor_opens_from_its_dot_and_from_its_row_by_keyboard(page, hungry):
    page.open(hungry, "#t=600")
    page.tap([22, 0])
    assert page.text("#sensor-name") == "behind" and page.scene()["selected"] == 1
    levels = page.values("#sensor-level")
    assert levels == {"with a rover": page.table()["behind"]["Level"], "without a rover": "0%"}
    story = page.texts("#sensor-visits li")
    assert "Dark for" in story[0] and "Charged by rover to" in story[1]
    assert "Time dark" in page.text("#sensor dl") and "Data delivered" in page.text("#sensor dl")

    row = page.find("tr[data-id=near] button")
    row.send_keys(Keys.ENTER)
    assert page.text("#sensor-name") == "near"
    readings = open_run(hungry).table("readings")
    assert f"{sum(readings.sensor_id == 'near')} readings delivered" in page.text(
        "#sensor-readings"
    )
    page.driver.switch_to.active_element.send_keys(Keys.ESCAPE)
    assert not page.find("#sensor").is_displayed()
    assert page.driver.switch_to.active_element == row

    canvas = page.find("#with-map canvas")
    page.run("arguments[0].fieldMap.view.show([25, -10], 10)", canvas)
    canvas.send_keys(Keys.ENTER)
    assert page.text("#sensor-name") == "full"
    assert page.texts("#sensor-visits li") == ["No rover came to charge it."]


def test_each_rover_is_named_and_has_its_own_figures(page, fleet):
    run = open_run(fleet)
    charges, track = run.table("charges"), run.table("track")
    last = charges[charges.rover == "bo"].iloc[-1]
    page.open(fleet, f"#t={last.time_s - last.duration_s / 2}")
    ada, bo = page.texts("#doing li")
    assert ada.startswith("ada is ") and bo == f"bo is charging {last.sensor_id}"
    assert "the 2 rovers" in page.text("#headline")
    assert page.texts("#rovers h3") == ["ada", "bo"] == list(page.values("#battery-chart"))
    for name, figures in zip(("ada", "bo"), page.texts("#rovers dl"), strict=True):
        assert f"Charges {sum(charges.rover == name)} " in figures
        assert f"Driven {length(track[track.rover == name].distance_m.max())} " in figures


def test_real_sensors_have_no_simulated_twin_and_their_charges_are_told_apart(page, real):
    summary = open_run(real).summary
    page.open(real, "#sensor=far")
    assert "without a rover" not in page.text("main").lower()
    assert len(page.texts("canvas")) == 1
    assert f"{summary['charges']} confirmed charges" in page.text("#headline")
    assert "presumed, from silence" in page.text("#totals")
    assert "Needs a person: far has reported no charge" in page.text("#warnings")
    table = page.table()
    assert "doomed" in list(table)[:2] and table["doomed"]["State"] == "presumed dark"
    assert sum(int(row["Failed"]) for row in table.values()) == summary["failed_charges"]
    failed = [text for text in page.texts("#sensor-visits li") if "Failed: " in text]
    assert len(failed) == int(table["far"]["Failed"]) > 0
    assert page.text("#clock").startswith("2026-04-01 1")
    assert "12:00" in page.texts("#dark-chart text")


def test_an_interrupted_run_says_so(page, real):
    page.open(real)
    assert "before the run was interrupted" in page.text("#headline")


def test_the_map_follows_changes_to_the_site(page, real):
    page.open(real)
    seen = []
    for hours in (1, 3.5, 6):
        page.slide_to(hours * HOUR_S)
        states, closed = page.states(), [area["name"] for area in page.scene()["closed"]]
        seen.append((states["new"] is not None, states["spare"] == "retired", closed))
    assert seen == [(False, False, []), (True, False, ["mud"]), (True, True, [])]
    page.press("#sensors tbody button", "new")
    assert page.texts("#sensor-visits li")[0].endswith("Added at (10, 45)")


def test_schedules_roads_unmapped_obstacles_and_skipped_stops_are_shown(page, tmp_path):
    wall = {"name": "wall", "corners": [[17, -15], [17.3, -15], [17.3, 15], [17, 15]]}
    schedulers = {"speeds": {}, "slots": {"road": [[2, 6], [6, 8]]}}
    document = yard(duration_s=900, schedulers=schedulers, simulation={"obstacles": [wall]})
    page.open(run_of(document, tmp_path), "#t=100&sensor=behind")
    assert "Reports on time" in page.text("#totals") and "speeds" in page.values(".score")
    assert [area["name"] for area in page.scene()["found"]] == ["wall"]
    assert "road unmapped obstacle" in page.text("#map-key")
    assert "skipped behind: " in page.text("#warnings")
    assert "Skipped: " in page.text("#sensor-visits")


def test_gazebo_is_named_and_its_true_track_is_drawn(page, hungry, tmp_path):
    setup = json.dumps({"rover": "gazebo", "part": ""})
    script = f"""REPLACE INTO meta VALUES ('engine', '"ros"'), ('setup', '{setup}');
                 INSERT INTO true_track SELECT rover, time_s, x, y + 2, yaw FROM track"""
    page.open(changed(hungry, tmp_path, script), "#t=20")
    (rover,) = page.scene()["rovers"]
    assert len(rover["trueTrail"]) > 2
    assert rover["trueTrail"][-1][1] == pytest.approx(rover["trail"][-2][1] + 2, abs=0.02)
    assert "in Gazebo" in page.text("#about") and "its true track" in page.text("#map-key")


def test_a_run_that_recorded_nothing_still_has_a_page(page, hungry, tmp_path):
    tables = ("sensor_history", "track", "tours", "charges", "readings", "uploads", "events")
    page.open(changed(hungry, tmp_path, "".join(f"DELETE FROM {t};" for t in tables)))
    assert "before it recorded anything" in page.text("#headline")
    assert set(page.states().values()) == {"unknown"}
    page.press("#sensors tbody button")
    page.press("#play")
    assert page.settled().text("#clock") == "00:00:00"


def test_a_short_run_has_a_battery_chart_that_shows_the_drain(page, hungry):
    page.open(hungry)
    track = open_run(hungry).table("track")
    assert track.battery_j.min() > 0.98 * track.battery_j.max()
    assert page.find("#battery-chart .chart path.line").size["height"] > 60


def test_what_does_not_fit_is_left_out_and_said(page, fleet, tmp_path, monkeypatch):
    monkeypatch.setattr(replay, "_MOST_EVENTS", 300)
    monkeypatch.setattr(replay, "_MOST_TRACK_ROWS", 40)
    script = """DELETE FROM events; INSERT INTO events VALUES (1, 'stalled', 'the first trouble');
        WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)
        INSERT INTO events SELECT 100 * i, 'docked', 'routine ' || i FROM n"""
    page.open(changed(fleet, tmp_path, script), "#t=0")
    assert "300 of 1,000 events" in page.text("#left-out") and "40 of" in page.text("#left-out")
    assert "the first trouble" in page.text("#timeline")
    assert "routine 1000" not in page.text("#timeline")
    page.press("#timeline .link", "later")
    assert "routine 950" in page.text("#timeline")


def test_names_stay_text(page, hostile):
    page.open(hostile)
    page.press("#sensors tbody button", HOSTILE)
    assert page.text("h1") == page.text("#sensor-name") == HOSTILE
    assert HOSTILE in page.text("#timeline")
    page.visit(page.find("#link").get_attribute("href"))
    assert page.text("#sensor-name") == HOSTILE
    assert not page.texts("img") and page.driver.title.endswith("mission report")


@pytest.mark.parametrize("name", ["hostile", "fleet", "real"])
def test_on_a_phone_nothing_is_cut_off_or_tiny(page, name, request):
    page.open(request.getfixturevalue(name), size=PHONE)
    page.press("#sensors tbody button")
    assert page.settled().run(CUT_OFF) == []
    assert page.run("return document.documentElement.scrollWidth") == PHONE[0]
    top = page.run("return sensor.getBoundingClientRect().top")
    assert page.find("#time-bar").size["height"] <= top < PHONE[1] / 2


def test_states_differ_by_shape_and_word(page, real):
    page.open(real)
    script = """return [...document.querySelectorAll("#with-counts path:first-child")]
                    .map((path) => path.getAttribute("d"))"""
    words = [text.split(" ", 1)[1] for text in page.texts("#with-counts .badge")]
    assert {"presumed dark", "low", "fine", "retired"} <= set(words)
    assert len(set(page.run(script))) == len(words)


def test_a_rover_that_is_stopped_on_its_way_is_not_said_to_drive(page, hungry, tmp_path):
    script = """DELETE FROM track WHERE time_s BETWEEN 10 AND 30;
                INSERT INTO track SELECT rover, at_s, 2, 3, 0, 9, 9, 'driving', ''
                FROM (SELECT 10 AS at_s UNION SELECT 30), (SELECT DISTINCT rover FROM track)"""
    page.open(changed(hungry, tmp_path, script), "#t=20")
    assert "stands still" in page.text("#doing")
