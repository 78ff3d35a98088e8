"""A pass along a road, and who sends when."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.model.radio import Band
from ehwsn_ros.scheduling.deadline import DEFAULT_TIME_LIMIT_S

# Table 3.1 of Ren, "Quality-Aware Scheduling Algorithms in Renewable Sensor Networks".
DEFAULT_RADIO = (
    Band(20.0, 31_250.0, 0.17),
    Band(50.0, 2_400.0, 0.22),
    Band(120.0, 1_200.0, 0.30),
    Band(200.0, 600.0, 0.33),
)


def _empty() -> Array:
    return np.empty(0)


@dataclass(frozen=True)
class SlotProblem:
    """Give `road_m` or `sink_m`. An amount is one value for each sensor, or one for all."""

    positions_m: Array
    energy_j: Array  # what each may spend on this pass
    road_m: Array = field(default_factory=_empty)  # corners, in the order driven
    speed_mps: float = 5.0
    slot_s: float = 1.0
    sink_m: Array = field(default_factory=_empty)  # the sink's place in each slot
    stored_bytes: Array = field(default_factory=_empty)  # empty: no limit
    radio: Sequence[Band] = ()  # empty: DEFAULT_RADIO
    reliability: Array = field(default_factory=_empty)  # may be sensors by slots; empty: 1
    whole_slots: bool = False  # a sensor takes only slots that it can power to their end
    method: str = ""
    time_limit_s: float = DEFAULT_TIME_LIMIT_S


@dataclass(frozen=True)
class SlotAllocation:
    senders: Array  # for each slot, a sensor's row or -1
    send_s: Array  # for each slot; under `slot_s` where the sender's energy or data ends
    collected_bytes: Array  # for each sensor; the expected amount, if links are unreliable
    spent_j: Array  # for each sensor
    bound_bytes: float  # no allocation collects more in all
    method: str
    timed_out: bool
    optimal: bool  # proved to be within 0.01% of the best
    rounds: int  # online methods: the sink's probes
    messages: int
