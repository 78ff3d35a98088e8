"""The baseline that every run is compared with: the same field with no rover."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ehwsn_ros.model.messages import MissionState, MissionStatus, SensorStates
from ehwsn_ros.model.scenario import Scenario


def without_rover(scenario: Scenario, duration_s: float) -> Iterator[SensorStates]:
    """Yields the sensors' states over `duration_s`, under the same weather but with no rover.

    The sensors are sent no schedules either, so they stay in their default modes.
    """
    from ehwsn_ros.simulation.field import SimulatedField  # SciPy is slow to load

    field = SimulatedField(replace(scenario, duration_s=duration_s))
    now_s = 0.0
    inbox = [MissionStatus(0.0, 0.0, MissionState.RUNNING)]
    while now_s <= duration_s or math.isclose(now_s, duration_s):
        yield from (m for m in field.step(now_s, inbox)[-1:] if isinstance(m, SensorStates))
        now_s = field.wake_s
        inbox = []
