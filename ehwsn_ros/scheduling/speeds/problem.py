"""What speed selection is asked, and what it answers."""

from dataclasses import dataclass, field

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.validation import amounts
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S


def _empty() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class SpeedProblem:
    """One epoch of a relay tree, given by `parents` or by `positions_m`.

    An empty array means the default, and one value stands for every sensor. The defaults are those
    of Zhang, Simon and Aydin, "Energy Management for Time-Critical Energy Harvesting Wireless
    Sensor Networks", section 6.1.
    """

    parents: Array = field(default_factory=_empty)  # the row that each sends to; -1 is the base
    positions_m: Array = field(default_factory=_empty)
    base_m: tuple[float, float] = (0.0, 0.0)
    range_m: float = 0.0  # 0: the shortest that connects every sensor
    level_j: Array = field(default_factory=_empty)
    capacity_j: Array = field(default_factory=_empty)
    harvest_w: Array = field(default_factory=_empty)  # the mean that reaches the store
    load_w: Array = field(default_factory=_empty)  # any other draw
    cycles: Array = field(default_factory=_empty)  # in each period
    packet_bytes: Array = field(default_factory=_empty)  # 0: a relay that senses nothing
    aggregate: bool = False
    period_s: float = 0.24
    deadline_s: float = 0.0  # 0: the period
    epoch_s: float = 900.0
    allow_empty: bool = False  # answer even if some sensor must run empty
    cpu_hz: Array = field(default_factory=_empty)
    cpu_w: Array = field(default_factory=_empty)
    bits_per_symbol: Array = field(default_factory=_empty)
    symbol_rate_hz: float = 62_500.0
    radio_w: float = 0.0265  # the part that does not depend on the modulation
    symbol_j: float = 2.74e-8  # the part that does, for a symbol of one bit
    sense_s: float = 0.012
    sense_w: float = 0.00072
    search_rounds: int = 11  # for "dhass"
    method: str = ""
    time_limit_s: float = DEFAULT_TIME_LIMIT_S

    def each(self, name: str, default: Array | float, sensors: int) -> Array:
        """The field `name`, checked, with one value a sensor."""
        values = getattr(self, name)
        return amounts(name, values if is_given(values) else default, sensors)


@dataclass(frozen=True, eq=False)
class Speeds:
    """They always meet the deadline. From `parents` on, arrays have one entry a sensor."""

    method: str
    timed_out: bool
    optimal: bool  # no speeds give a higher `least_reserve_j`
    least_reserve_j: float
    latency_s: float  # until the base has every report
    depleted: Array  # the rows that run empty
    rounds: int
    messages: int
    parents: Array
    cpu_level: Array
    modulation_level: Array
    cpu_hz: Array
    bits_per_symbol: Array
    work_w: Array
    reserve_j: Array  # at the end of the epoch; if negative, how much it lacks
    path_latency_s: Array  # its own working time, and that of each relay on its way


def is_given(values: Array) -> bool:
    """Anything but an empty array, even if it is no array at all: later checks name the fault."""
    return np.asarray(values, dtype=object).size > 0
