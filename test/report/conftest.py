"""One browser, and the runs whose reports it opens."""

import pytest
from browser import chromium
from report_page import ReportPage
from report_runs import hostile_yard, hungry_yard, real_orchard, run_of, two_rovers


@pytest.fixture(scope="session")
def driver():
    with chromium() as driver:
        yield driver


@pytest.fixture
def page(driver):
    yield ReportPage(driver)
    assert driver.get_log("browser") == []


@pytest.fixture(scope="session")
def hungry(tmp_path_factory):
    return run_of(hungry_yard(), tmp_path_factory.mktemp("hungry"))


@pytest.fixture(scope="session")
def fleet(tmp_path_factory):
    return run_of(two_rovers(), tmp_path_factory.mktemp("fleet"))


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    return run_of(hostile_yard(), tmp_path_factory.mktemp("hostile"))


@pytest.fixture(scope="session")
def real(tmp_path_factory):
    return real_orchard(tmp_path_factory.mktemp("real"))
