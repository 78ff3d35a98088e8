"""Keeps every test on loopback, in a ROS domain of its own, and every property test seeded."""

import os
import socket
import sys

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("coverage_cases", "killing", "mission_cases", "weather_files")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

_ROS_FIXTURES = {"ros", "launched", "machines", "gazebo"}
_ROS_FOLDERS = {"console", "nodes", "ros"}

_lock = socket.socket(socket.AF_UNIX)


def _free_domain():
    for domain in range(20, 40):
        try:
            _lock.bind(f"\0ehwsn_ros test domain {domain}")
        except OSError:
            continue
        return str(domain)
    raise RuntimeError("every test domain is taken")


_domain = _free_domain()
os.environ.update(
    ROS_DOMAIN_ID=_domain,
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_STATIC_PEERS="",
    EHWSN_ALERT_URLS="",
    GZ_IP="127.0.0.1",
    GZ_PARTITION=f"ehwsn_test_{_domain}",
    AMENT_PREFIX_PATH=":".join(filter(None, [sys.prefix, os.environ.get("AMENT_PREFIX_PATH")])),
)


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    """Marks the tests that start ROS processes, which `make quick` leaves out."""
    for item in items:
        if _ROS_FIXTURES & set(item.fixturenames) or item.path.parent.name in _ROS_FOLDERS:
            item.add_marker(pytest.mark.ros)


def pytest_unconfigure():
    _lock.close()


@pytest.fixture
def ros():
    """A real rclpy node that spins in the background, and starts our nodes as processes."""
    pytest.importorskip("ehwsn_ros.msg", reason="ehwsn_ros was installed without ROS 2")
    from ros_probe import Probe

    with Probe() as probe:
        yield probe


@pytest.fixture(scope="session")
def gazebo():
    """A Gazebo with Python bindings. CI installs one, so its absence there is a failure."""
    from ehwsn_ros.gazebo.install import find_gazebo

    if install := find_gazebo():
        return install
    reason = "Gazebo is not installed; run `ehwsn install-gazebo`"
    return pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)


@pytest.fixture
def own_registries(monkeypatch):
    """What a test registers or loads is forgotten afterwards."""
    from ehwsn_ros import plugins
    from ehwsn_ros.planning.charging import tour as charging
    from ehwsn_ros.planning.collection import tour as collection
    from ehwsn_ros.scheduling.families import FAMILIES

    monkeypatch.setattr(plugins, "_loaded", {})
    for registry in (
        charging.POLICIES,
        collection.POLICIES,
        *(f.methods() for f in FAMILIES.values()),
    ):
        monkeypatch.setattr(registry, "_methods", dict(registry._methods))
        monkeypatch.setattr(registry, "_owners", dict(registry._owners))
