"""The console's page in real Chromium, on a real mission. The tests run in order."""

import os
import signal

import pytest

pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")

from browser import chromium, resize
from console_page import ConsolePage
from driving import nodes_of
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.keys import Keys
from served_mission import TOKEN, VIEW_TOKEN, ServedMission, until
from sites import yard

from ehwsn_ros import open_run

NOT_OURS = ("network", "recommendation")  # the sources of Chromium's own remarks
HOSTILE = "</b><img src=x onerror=\"document.title='run'\">&amp;"


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    document = yard(name=HOSTILE, start="2027-05-03 08:00", duration_s=1e5)
    document["sensors"] += [{"id": HOSTILE, "x": 11, "y": 0, "initial_charge": 0.1}]  # in the barn
    with ServedMission(tmp_path_factory.mktemp("page"), document, "--speed", 10) as mission:
        yield mission


@pytest.fixture(scope="module")
def driver():
    with chromium(1280, 900) as driver:
        yield driver


@pytest.fixture
def page(mission, driver):
    page = ConsolePage(driver, mission.url)
    resize(driver, 1280, 900)
    page.open(TOKEN)
    yield page
    errors = [entry for entry in driver.get_log("browser") if entry["source"] not in NOT_OURS]
    assert not errors


def test_it_says_what_needs_a_person_with_names_as_text_and_takes_an_acknowledgement(page):
    page.shows("glance", "1 thing needs a person")
    page.shows("glance", f"{HOSTILE} needs a charge, and cannot be charged")
    assert page.text("name") == HOSTILE and not page.driver.find_elements("tag name", "img")
    assert TOKEN not in page.driver.current_url
    page.press("Acknowledge")
    page.shows("glance", "Acknowledged")
    fetched = page.driver.execute_script("return performance.getEntries().map((e) => e.name)")
    assert all(name.startswith(page.url) for name in fetched if "://" in name)


def test_stop_needs_one_tap_even_over_a_question_and_release_asks_first(page, mission):
    assert "No substitute for the rover’s own button" in page.text("stop-note")
    page.press("Call home")
    page.press("Stop")
    page.shows("notices", "Done: rovers stand still")
    page.shows("rovers", "Stands still")
    page.press("Release")
    page.press("Cancel")
    assert mission.status()["mission"]["stopped"]
    page.command("Release")
    until(lambda: not mission.status()["mission"]["stopped"])


def test_pause_resume_home_and_holds(page, mission):
    def becomes(**facts):
        until(lambda: mission.status()["mission"].items() >= facts.items(), facts)

    page.press("Pause")
    becomes(state="paused")
    page.command("Resume")
    becomes(state="running")
    page.command("Call home")
    page.shows("notices", "Done: every rover is home")
    page.command("Resume")
    page.command("Hold", name="spraying")
    page.shows("rovers", "Stays at home: held by spraying")
    page.command("End hold: spraying", "End hold")
    becomes(state="running", held=False)


def test_sensors_are_added_and_moved_on_the_map_then_visited_retired_and_replaced(page, mission):
    page.press("Add a sensor")
    page.tap(-5, 9)
    page.answer("Add", sensor="new")
    assert until(lambda: mission.sensor("new"))["position"] == pytest.approx([-5, 9], abs=0.3)
    until(lambda: page.map("ground.sensors.length") == 5)
    page.tap(-5, 9)
    page.shows("sensor-name", "new")
    page.press("Move")
    page.tap(-5, -9)
    page.answer("Move")
    until(lambda: mission.sensor("new")["position"] == pytest.approx([-5, -9], abs=0.3))
    page.go("field/new")
    page.command("Visit")
    page.shows("notices", "Accepted")
    page.shows("notices", "Done: new has been visited", 120)
    page.shows("visits", "charged")
    page.command("Retire")
    page.shows("sensor-now", "retired")
    page.command("Replace")
    page.shows("sensor-now", "fine")


def test_an_area_is_drawn_and_opened_and_a_refusal_gives_its_reason(page):
    page.press("Close an area")
    page.tap(1, 1)
    page.press("Finish")
    page.answer("Close the area", name="dock")
    page.shows("notices", "Refused: the area 'dock' would close the depot")
    page.press("Close an area")
    for corner in ((26, 5), (33, 5), (33, 12)):
        page.tap(*corner)
    page.press("Finish")
    page.answer("Close the area", name="mud", hours="2")
    until(lambda: page.map("scene.closed.map((area) => area.name)") == ["mud"])
    page.go("settings")
    page.shows("areas", "mud: closed until 2027-05-03 10:")
    page.command("Open")
    page.shows("areas", "None")


def test_a_setting_is_changed_and_the_mission_is_lengthened(page, mission):
    page.go("settings")
    page.command("Change: tours.rest_s", "Change", value="45")
    page.shows("settings", "tours.rest_s 45")
    page.command("Lengthen", hours="2")
    until(lambda: mission.status()["mission"]["duration_s"] == 1e5 + 7200)


def test_the_table_is_worst_first_and_is_searched_sorted_and_opened_by_keyboard(page):
    page.go("sensors")
    assert until(page.rows)[0] == HOSTILE
    page.press("Sensor")
    assert page.rows()[1:] == ["behind", "full", "near", "new"]
    page.driver.find_element("css selector", "#sensor-table input").send_keys("FUL")
    assert page.rows() == ["full"]
    ActionChains(page.driver).send_keys(Keys.TAB * 8, Keys.ENTER).perform()
    page.shows("sensor-name", "full")
    page.shows("level-chart", "forecast")
    page.shows("readings-title", "readings")
    ActionChains(page.driver).send_keys(Keys.ESCAPE).perform()
    until(lambda: page.driver.switch_to.active_element.text == "full")


def test_the_map_pans_and_zooms_by_keyboard_and_by_dragging(page):
    canvas = page.driver.find_element("tag name", "canvas")
    scale, (east, _) = page.map("view.scale"), page.map("view.centre")
    canvas.send_keys("+", Keys.ARROW_RIGHT)
    assert page.map("view.scale") > scale and page.map("view.centre")[0] > east
    ActionChains(page.driver).drag_and_drop_by_offset(canvas, 200, 0).perform()
    assert page.map("view.centre")[0] < east


def test_events_are_filtered_and_the_readings_and_the_report_are_fetched(page, tmp_path):
    page.go("history")
    page.shows("commands", "Refused: the area 'dock'")
    page.shows("events", "new is added")
    page.driver.find_element("id", "event-search").send_keys("spraying")
    until(lambda: "new is added" not in page.text("events") and "spraying" in page.text("events"))
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    page.driver.execute_script("document.getElementById('from').value = '2027-05-03'")
    page.press("Download readings")
    until((tmp_path / "readings.csv").exists, "the download")
    assert "2027-05-03T" in (tmp_path / "readings.csv").read_text()
    console = page.driver.current_window_handle
    page.press("Open the report so far")
    page.driver.switch_to.window(until(lambda: set(page.driver.window_handles) - {console}).pop())
    until(lambda: page.driver.find_elements("tag name", "canvas"), "the report's map")
    assert page.driver.execute_script("return origin") == "null"
    page.driver.close()
    page.driver.switch_to.window(console)


def test_on_a_phone_nothing_is_cut_off_and_stop_is_always_in_reach(page):
    resize(page.driver, 390, 800)
    for view in ("field", "sensors", "history", "settings", "sensors/near"):
        page.go(view)
        page.driver.execute_script("scrollTo(0, 9999)")
        assert page.driver.execute_script("return document.documentElement.scrollWidth") <= 390, (
            view
        )
        assert page.driver.execute_script(
            """const { x, y, height } = document.getElementById("stop").getBoundingClientRect();
               return height >= 44 && document.elementFromPoint(x + 40, y + 9).id === "stop";"""
        ), view


def test_a_wrong_token_shows_nothing_and_the_second_gives_no_commands(page):
    page.open("wrong", live=False)
    page.shows("sign-in", "That token is wrong")
    assert "barn" not in page.text("main") and page.text("name") == "Console"
    page.driver.find_element("id", "token").send_keys(VIEW_TOKEN, Keys.ENTER)
    page.shows("link", "Live")
    for view in ("field/near", "settings"):
        page.go(view)
        assert not {"Stop", "Pause", "Visit", "Change", "Add a sensor"} & set(page.buttons())


def test_it_says_when_it_is_not_live_and_comes_back_after_a_restart(page, mission):
    for node, words in (("dispatcher", "The mission is silent"), ("console", "No link")):
        frozen = nodes_of(mission.process)[node]
        os.kill(frozen, signal.SIGSTOP)
        try:
            page.shows("glance", words)
            assert page.text("link") == "Not live" and "is not live" in page.text("glance")
        finally:
            os.kill(frozen, signal.SIGCONT)
        page.shows("link", "● Live")
    mission.stop()
    page.shows("glance", "No link")
    page.press("Stop")
    page.shows("notices", "Use the rover’s own button")
    mission.start("--resume")
    page.shows("link", "● Live")
    page.shows("glance", "Acknowledged")
    page.press("Pause")
    until(lambda: open_run(mission.run).table("commands").kind.iloc[-1] == "pause")


def test_a_finished_mission_keeps_its_alerts_in_sight_and_offers_no_command(page, mission):
    assert mission.give("set", key="duration_s", value=1).json()["status"] == "done"
    mission.process.wait(120)
    page.shows("glance", "The mission has finished, with alerts")
    assert "cannot be charged" in page.text("glance") and page.text("link") == "Ended"
    assert not {"Stop", "Resume", "Hold"} & set(page.buttons())
