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
    """One epoch of a relay tree, whose reports must all reach the base by a deadline.

    Give `parents` or `positions_m`. An empty array takes the default, and one value stands for
    every sensor. The defaults are those of Zhang, Simon and Aydin, "Energy Management for
    Time-Critical Energy Harvesting Wireless Sensor Networks", section 6.1.

    Attributes:
        parents: The row to which each sensor sends. -1 is the base.
        positions_m: Each sensor's (x, y), in metres. Each then takes the fewest hops.
        base_m: The base's (x, y).
        range_m: The longest hop. 0 is the shortest that connects every sensor.
        level_j: What each has stored. Default: 60% of the capacity.
        capacity_j: What each can store. Default 1,000.
        harvest_w: The mean power that reaches the store. Default 0.
        load_w: Any other draw. Default 0.
        cycles: CPU cycles in each period. Default 1,500,000.
        packet_bytes: The report in each period, or 0 for a relay that senses nothing. Default 96.
        aggregate: A sensor merges all that it hears into one packet, instead of forwarding each.
        period_s: The time between reports.
        deadline_s: From the start of a period, and no longer than it. 0 is the period.
        epoch_s: How long the speeds will hold.
        allow_empty: Answer even if some sensor must run empty.
        cpu_hz: The CPU's frequencies, rising. Default: 104 to 624 MHz, in steps of 104.
        cpu_w: Its draw at each frequency.
        bits_per_symbol: The modulation levels, rising. Default 2, 4, 6, 8.
        symbol_rate_hz: Symbols sent a second.
        radio_w: The part of the radio's draw that does not depend on the modulation.
        symbol_j: The part that does, for a symbol of one bit.
        sense_s: The time to take a reading.
        sense_w: The draw while taking it.
        search_rounds: The rounds of `dhass`, 1 to 64.
        method: A name in `METHODS`. Empty is `DEFAULT_METHOD`.
        time_limit_s: How long a method may search. At most 3,600.
    """

    parents: Array = field(default_factory=_empty)
    positions_m: Array = field(default_factory=_empty)
    base_m: tuple[float, float] = (0.0, 0.0)
    range_m: float = 0.0
    level_j: Array = field(default_factory=_empty)
    capacity_j: Array = field(default_factory=_empty)
    harvest_w: Array = field(default_factory=_empty)
    load_w: Array = field(default_factory=_empty)
    cycles: Array = field(default_factory=_empty)
    packet_bytes: Array = field(default_factory=_empty)
    aggregate: bool = False
    period_s: float = 0.24
    deadline_s: float = 0.0
    epoch_s: float = 900.0
    allow_empty: bool = False
    cpu_hz: Array = field(default_factory=_empty)
    cpu_w: Array = field(default_factory=_empty)
    bits_per_symbol: Array = field(default_factory=_empty)
    symbol_rate_hz: float = 62_500.0
    radio_w: float = 0.0265
    symbol_j: float = 2.74e-8
    sense_s: float = 0.012
    sense_w: float = 0.00072
    search_rounds: int = 11
    method: str = ""
    time_limit_s: float = DEFAULT_TIME_LIMIT_S

    def each(self, name: str, default: Array | float, sensors: int) -> Array:
        """The field `name`, checked, with one value a sensor."""
        values = getattr(self, name)
        return amounts(name, values if is_given(values) else default, sensors)


@dataclass(frozen=True, eq=False)
class Speeds:
    """Speeds that meet the deadline. From `parents` on, arrays have one entry a sensor.

    Attributes:
        method: The method that was used.
        timed_out: The time limit came first, and this is the best found by then.
        optimal: It is proved that no speeds give a higher `least_reserve_j`.
        least_reserve_j: What the poorest sensor has at the end of the epoch.
        latency_s: The time until the base has every report.
        depleted: The rows of the sensors that run empty.
        rounds: The rounds of `dhass`, and otherwise 0.
        messages: The messages of `dhass`, and otherwise 0.
        parents: The row to which it sends. -1 is the base.
        cpu_level: An index into the problem's `cpu_hz`.
        modulation_level: An index into the problem's `bits_per_symbol`.
        cpu_hz: Its frequency.
        bits_per_symbol: Its modulation.
        work_w: Its mean draw for sensing, computing and sending.
        reserve_j: What it has at the end of the epoch. If negative, how much it lacks.
        path_latency_s: Its own working time, and that of each relay on its way.
    """

    method: str
    timed_out: bool
    optimal: bool
    least_reserve_j: float
    latency_s: float
    depleted: Array
    rounds: int
    messages: int
    parents: Array
    cpu_level: Array
    modulation_level: Array
    cpu_hz: Array
    bits_per_symbol: Array
    work_w: Array
    reserve_j: Array
    path_latency_s: Array


def is_given(values: Array) -> bool:
    """Anything but an empty array, even if it is no array at all: later checks name the fault."""
    return np.asarray(values, dtype=object).size > 0
