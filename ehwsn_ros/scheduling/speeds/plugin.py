"""What a user's speed method is given, and the check of what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array, read_only
from ehwsn_ros.plugins import Plugin
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.plugin_arrays import checked_decision
from ehwsn_ros.scheduling.speeds.feasibility import checked_latency_s
from ehwsn_ros.scheduling.speeds.instance import SpeedInstance, SpeedSolution, in_modes


@dataclass(frozen=True, eq=False)
class SpeedInput:
    """What a speeds plug-in is given. Its arrays are read-only.

    A mode is a CPU frequency with a modulation level, numbered as
    `cpu_level * len(bits_per_symbol) + modulation_level`. The last mode is the fastest, and the
    deadline is always met if every sensor takes it.

    The plug-in returns each sensor's mode. Every report must reach the base by the deadline, and
    the score is the least reserve. A sensor that runs empty is listed in the result's `depleted`,
    as with any method.

    Attributes:
        parents: The row to which each sensor sends. -1 is the base.
        time_s: How long a period's work takes, as sensors by modes.
        reserve_j: What is stored at the end of the epoch, as sensors by modes. If negative, how
            much is lacking.
        deadline_s: The most that the times along a path to the base may add up to.
        latency_s: `latency_s(modes)` is that sum along the slowest path.
    """

    parents: Array
    time_s: Array
    reserve_j: Array
    deadline_s: float
    latency_s: Callable[[ArrayLike], float]


def run_plugin(
    plugin: Plugin[ArrayLike], instance: SpeedInstance, _time_limit: Deadline
) -> SpeedSolution:
    """Asks the plug-in. Raises `PlanRejectedError` if its answer breaks a rule."""
    given = SpeedInput(
        parents=read_only(instance.tree.parents),
        time_s=read_only(instance.time_s),
        reserve_j=read_only(np.minimum(instance.reserve_j, instance.capacity_j[:, None])),
        deadline_s=instance.deadline_s,
        latency_s=partial(_latency_s, instance),
    )
    modes = _modes(instance, plugin(given))
    checked_latency_s(instance, modes)
    return SpeedSolution(modes)


def _latency_s(instance: SpeedInstance, answer: object) -> float:
    time_s = in_modes(instance.time_s, _modes(instance, answer))
    return float(instance.tree.along_paths(time_s).max())


def _modes(instance: SpeedInstance, answer: object) -> Array:
    sensors, modes = instance.time_s.shape
    return checked_decision(answer, "each sensor's mode", (sensors,), 0, modes - 1)
