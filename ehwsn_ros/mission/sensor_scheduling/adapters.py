"""The schedulers that a scenario can switch on."""

from collections.abc import Iterable
from importlib import import_module

import numpy as np

from ehwsn_ros.mission.sensor_scheduling.adapter import ModeEffect, SchedulerAdapter
from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.errors import InputError
from ehwsn_ros.model.scenario import Scenario
from ehwsn_ros.model.sensors import Sensors

KINDS = ("coverage", "missions", "speeds", "tasks")


def has_sensor_schedulers(scenario: Scenario) -> bool:
    """Whether the scenario switches on a scheduler that sets the sensors' modes."""
    return any(kind in scenario.schedulers for kind in KINDS)


def adapters_of(scenario: Scenario) -> dict[str, SchedulerAdapter]:
    """Returns an adapter for each scheduler that the scenario switches on, by kind.

    Every node of a mission calls this, so a family is imported only if it is wanted.
    """
    adapters = {}
    for kind in (kind for kind in KINDS if kind in scenario.schedulers):
        make = import_module(f"{__package__}.{kind}").ADAPTER
        try:
            adapters[kind] = make(scenario, scenario.schedulers[kind])
        except InputError as error:
            named = str(error).startswith("schedulers.")
            raise type(error)(error if named else f"schedulers.{kind}: {error}") from None
    return adapters


def combined_effect(sensors: Sensors, effects: Iterable[ModeEffect]) -> tuple[Array, Array]:
    """Each sensor's draw in watts under all the effects, and its sampling rate as a factor."""
    idle_w = sensors.idle_w
    sampling = np.ones(len(sensors))
    for effect in effects:
        idle_w = idle_w + effect.extra_w
        sampling = sampling * effect.sampling
    return np.maximum(idle_w, 0) + sampling * sensors.sample_j / sensors.sample_period_s, sampling
