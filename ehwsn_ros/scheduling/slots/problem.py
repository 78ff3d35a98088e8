"""A pass along a road, and who sends when."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.radio import Band
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S

DEFAULT_RADIO = (
    Band(20.0, 31_250.0, 0.17),
    Band(50.0, 2_400.0, 0.22),
    Band(120.0, 1_200.0, 0.30),
    Band(200.0, 600.0, 0.33),
)
"""Table 3.1 of Ren, "Quality-Aware Scheduling Algorithms in Renewable Sensor Networks"."""


def _empty() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class SlotProblem:
    """A sink's pass along a road, and the sensors that could send to it.

    Give `road_m` or `sink_m`. An amount is one value for each sensor, or one for all.

    Attributes:
        positions_m: Each sensor's (x, y), in metres.
        energy_j: What each may spend on this pass.
        road_m: The corners of the road, in the order driven.
        speed_mps: The sink's speed along it.
        slot_s: The length of a time slot.
        sink_m: The sink's place in each slot, instead of a road and a speed.
        stored_bytes: What each sensor holds. Empty is no limit.
        radio: The rate and the power at each range. Empty is `DEFAULT_RADIO`.
        reliability: The share, 0 to 1, of what is sent that arrives. It may also be a table of
            sensors by slots. Empty is 1.
        whole_slots: A sensor takes only slots that it can power to their end.
        method: A name in `METHODS`. Empty is `DEFAULT_METHOD`.
        time_limit_s: How long a method may search. At most 3,600.
    """

    positions_m: Array
    energy_j: Array
    road_m: Array = field(default_factory=_empty)
    speed_mps: float = 5.0
    slot_s: float = 1.0
    sink_m: Array = field(default_factory=_empty)
    stored_bytes: Array = field(default_factory=_empty)
    radio: Sequence[Band] = ()
    reliability: Array = field(default_factory=_empty)
    whole_slots: bool = False
    method: str = ""
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True)
class SlotAllocation:
    """Who sends in each slot, and what arrives.

    Attributes:
        senders: For each slot, a sensor's row, or -1 for none.
        send_s: For each slot, how long it sends. That is under `slot_s` where its energy or data
            ends.
        collected_bytes: From each sensor. It is the expected amount if links are unreliable.
        spent_j: By each sensor.
        bound_bytes: No allocation collects more in all.
        method: The method that was used.
        timed_out: The time limit came first, and this is the best found by then.
        optimal: It is proved to be within 0.01% of the best.
        rounds: The sink's probes, for an online method.
        messages: Its probes, replies, schedules and closing messages.
    """

    senders: Array
    send_s: Array
    collected_bytes: Array
    spent_j: Array
    bound_bytes: float
    method: str
    timed_out: bool
    optimal: bool
    rounds: int
    messages: int
