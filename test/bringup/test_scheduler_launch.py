"""The services with no mission, under the real `launch_pytest`."""

import pytest

launch_pytest = pytest.importorskip("launch_pytest", reason="ROS 2's launch is not installed")

from launched import Launched

from ehwsn_ros.ros.conversion.schedule_messages import service_of
from ehwsn_ros.scheduling.families import FAMILIES


@pytest.fixture
def launched(tmp_path):
    return Launched("scheduler.launch.py", tmp_path, namespace="lab")


@launch_pytest.fixture
def description(launched):
    return launched.description()


@pytest.mark.launch(fixture=description)
def test_every_service_answers_and_both_nodes_exit_cleanly(launched, ros):
    for kind, family in FAMILIES.items():
        assert (
            "psychic"
            in ros.call(service_of(kind), f"/lab/{family.service}", method="psychic").message
        )
    yield  # the launch has shut down
    assert list(launched.exit_codes.values()) == [0, 0]
