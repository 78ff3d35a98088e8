"""Moving through a report's time, in a real browser."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from ehwsn_ros import open_run

DAY_S = 86_400
RUN_S = 2 * DAY_S


class Sandboxed(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Content-Security-Policy", "sandbox allow-scripts")
        super().end_headers()


@pytest.fixture
def sandboxed(hungry):
    """The address of a report that is served with an opaque origin."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Sandboxed, directory=hungry)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        yield f"http://127.0.0.1:{server.server_port}/report.html"
        server.shutdown()


def until(page, condition):
    WebDriverWait(page.driver, 20, 0.05).until(lambda _: condition())


def everything(page):
    return page.slider, page.text("#clock"), page.scene(), page.values("#level-chart")


def test_the_slider_moves_the_rover_and_brings_it_home(page, hungry):
    page.open(hungry, "#t=0")
    page.find("#time").send_keys(Keys.ARROW_RIGHT * 5)
    assert page.text("#clock") == "00:00:30" and page.scene()["rovers"][0]["pose"][0] > 10
    page.find("#time").send_keys(Keys.END)
    assert page.scene()["rovers"][0]["pose"][:2] == pytest.approx([0, 0], abs=0.5)


def test_a_tour_of_minutes_can_be_found_among_days_and_followed(page, fleet):
    tours = open_run(fleet).table("tours")
    tour = tours[tours.rover == "bo"].iloc[-1]
    page.open(fleet)
    page.find("#timeline input").send_keys("of BO")
    assert len(page.texts("#timeline li")) == sum(tours.rover == "bo")
    page.press("#timeline li button", f"Tour {tour.tour} of bo")
    least, value, most = page.slider
    assert value == pytest.approx(tour.start_s, abs=0.01) and tour.start_s > DAY_S
    assert most - least < 1.2 * (tour.end_s - tour.start_s) and most > tour.end_s
    page.find("#time").send_keys(Keys.ARROW_RIGHT * 5)
    assert page.texts("#doing li")[1].startswith("bo is driving")
    page.press("#zoom-out")
    assert page.slider[2] - page.slider[0] == pytest.approx(4 * (most - least), abs=0.1)
    page.press("#zoom-all")
    assert page.slider[::2] == [0, RUN_S]


def test_events_can_be_filtered_and_each_goes_to_its_time(page, real):
    events = open_run(real).table("events")
    page.open(real)
    Select(page.find("#timeline select")).select_by_value("trouble")
    assert not any("Tour " in text for text in page.texts("#timeline li"))
    page.press("#timeline li button", "alert: far")
    assert page.slider[1] == pytest.approx(events[events.kind == "alert"].time_s.min(), abs=0.01)
    assert "alert: far" in page.text("#timeline [aria-current]")


def test_days_are_counted_one_way(page, fleet):
    page.open(fleet, f"#t={DAY_S}")
    assert page.text("#clock") == page.text("#table-time") == "1 d 00:00:00"
    script = """const chart = document.querySelector("#dark-chart .chart");
        const label = [...chart.querySelectorAll("text")].find((e) => e.textContent === "1 d");
        return [+label.getAttribute("x"), chart.querySelector(".cursor").getCTM().e]"""
    label_px, cursor_px = page.run(script)
    assert label_px == pytest.approx(cursor_px, abs=0.1)


def test_a_tap_on_a_chart_moves_everything_there(page, fleet):
    page.open(fleet, "#t=0")
    page.press("#data-chart .chart")
    assert 0.4 * RUN_S < page.slider[1] < 0.5 * RUN_S
    assert set(page.values("#data-chart")) == {"generated", "collected", "delivered", "lost"}


def test_play_goes_at_the_chosen_speed_and_stops_at_the_end(page, fleet):
    page.open(fleet, f"#t={RUN_S - DAY_S / 2}")
    speed = Select(page.find("#speed"))
    speed.select_by_visible_text("Real time")
    page.press("#play")
    until(page, lambda: page.slider[1] > RUN_S - DAY_S / 2)
    assert page.text("#play") == "Pause" and page.slider[1] < RUN_S - DAY_S / 2 + 600
    speed.select_by_visible_text("1 day/s")
    until(page, lambda: page.text("#play") == "Play")
    assert page.slider[1] == RUN_S


def test_a_link_brings_back_the_moment_the_zoom_and_the_sensor(page, hungry):
    page.open(hungry, "#t=45")
    page.press("#zoom-in")
    page.press("#sensors tbody button", "near")
    before = everything(page)
    page.visit(page.find("#link").get_attribute("href"))
    assert everything(page) == before and page.text("#sensor-name") == "near"


def test_a_link_that_makes_no_sense_shows_the_whole_run(page, hungry):
    page.open(hungry, "#t=1e99&from=soon&to=NaN&sensor=%ff")
    assert page.slider == [0, 600, 600] and not page.find("#sensor").is_displayed()


@pytest.mark.parametrize("served", [False, True], ids=["file", "sandbox"])
def test_back_never_leaves_the_slider_and_the_maps_apart(page, hungry, sandboxed, served):
    page.visit(sandboxed if served else (hungry / "report.html").as_uri())
    assert not served or page.run("return origin") == "null"
    page.slide_to(30)
    before = everything(page)
    page.press("#timeline li button", "Tour 1")
    assert everything(page) != before
    page.driver.back()
    until(page, lambda: everything(page) == before)

    page.slide_to(50)
    before = everything(page)
    until(page, lambda: page.driver.current_url.endswith("#t=50"))
    page.driver.get("about:blank")
    page.driver.back()
    assert everything(page.settled()) == before
