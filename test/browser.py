"""Real Chromium, for the tests of the report and the console."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)
PHONE_PX = 500  # a screen that is narrower has touch, and no scroll bars


@contextmanager
def chromium(width=1280, height=1000):
    """A Selenium driver whose page is this large. It skips the test if there is no Chromium."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_argument(f"--window-size={max(width, PHONE_PX)},{height + 200}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        resize(driver, width, height)
        yield driver


def resize(driver, width, height):
    """Sets the page's size. A window itself cannot be as narrow as a phone."""
    phone = width < PHONE_PX
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": phone}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": phone})
