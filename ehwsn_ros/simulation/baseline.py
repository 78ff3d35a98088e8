"""The baseline that every run is compared with: the same field with no rover."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ehwsn_ros.model.messages import MissionState, MissionStatus, SensorStates
from ehwsn_ros.model.scenario import Scenario

_ROUGH_STEPS = 1000
_ROUGH_STEP_S = 3600.0


def without_rover(
    scenario: Scenario, duration_s: float, rough: bool = False
) -> Iterator[SensorStates]:
    """Yields the sensors' states over `duration_s`, under the same weather but with no rover.

    The sensors are sent no schedules either, so they stay in their default modes. A `rough`
    baseline takes steps of up to an hour, so that a season of it takes under a second.
    """
    from ehwsn_ros.energy.weather import STEP_S  # SciPy is slow to load
    from ehwsn_ros.simulation.field import SimulatedField

    step_s = min(max(duration_s / _ROUGH_STEPS, STEP_S), _ROUGH_STEP_S) if rough else STEP_S
    field = SimulatedField(replace(scenario, duration_s=duration_s), step_s)
    now_s = 0.0
    inbox = [MissionStatus(0.0, 0.0, MissionState.RUNNING)]
    while now_s <= duration_s or math.isclose(now_s, duration_s):
        yield from (m for m in field.step(now_s, inbox)[-1:] if isinstance(m, SensorStates))
        now_s = field.wake_s
        inbox = []
