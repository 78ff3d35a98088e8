"""The report in a real browser."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from sites import ehwsn, saved, yard

HOSTILE = "</script><img src=x onerror=\"document.title='run'\">&amp;"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1280,1000"
)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not installed")
    folder, document = tmp_path_factory.mktemp("report"), yard(name=HOSTILE)
    document["sensors"][0]["id"] = document["site"]["obstacles"][0]["name"] = HOSTILE
    assert ehwsn("simulate", saved(document, folder), "--out", folder).returncode == 0

    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        driver.get((folder / "report.html").as_uri())
        yield driver


def test_moving_the_slider_moves_the_rover_and_brings_it_home(page):
    slider, rover = page.find_element("id", "time"), page.find_element("class name", "rover")
    home, low = rover.rect, len(page.find_elements("css selector", ".sensor.low"))
    slider.send_keys(Keys.ARROW_RIGHT * 15)
    assert rover.rect["x"] > home["x"] + 100
    assert page.find_element("id", "clock").text == "00:00:45"
    slider.send_keys(Keys.END)
    assert rover.rect["x"] == pytest.approx(home["x"], abs=10)
    assert low == 4
    assert len(page.find_elements("css selector", "#with-map .sensor.low")) == 0
    assert len(page.find_elements("css selector", "#without-map .sensor.low")) == 2


def test_the_page_fetches_nothing_and_raises_no_error(page):
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert page.get_log("browser") == []
    assert len(page.find_elements("css selector", ".charts svg")) == 4


def test_names_stay_text(page):
    assert page.find_element("tag name", "h1").text == HOSTILE
    assert HOSTILE in page.find_element("id", "worst").text
    assert not page.find_elements("tag name", "img")
