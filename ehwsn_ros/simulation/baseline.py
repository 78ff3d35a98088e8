"""What a field does with no rover, which every run is set beside."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ehwsn_ros.model.messages import MissionState, MissionStatus, SensorStates
from ehwsn_ros.model.scenario import Scenario


def without_rover(scenario: Scenario, duration_s: float) -> Iterator[SensorStates]:
    """The same field under the same weather, left to itself.

    No gateway sends it schedules, so its sensors do as they would without.
    """
    from ehwsn_ros.simulation.field import SimulatedField  # SciPy is slow to load

    field = SimulatedField(replace(scenario, duration_s=duration_s))
    now_s = 0.0
    inbox = [MissionStatus(0.0, 0.0, MissionState.RUNNING)]
    while now_s <= duration_s or math.isclose(now_s, duration_s):
        yield from field.step(now_s, inbox)[-1:]
        now_s = field.wake_s
        inbox = []
