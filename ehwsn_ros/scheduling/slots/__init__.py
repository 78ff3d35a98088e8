"""Drive-by collection: which sensor sends in each time slot while a sink passes."""

from ehwsn_ros.scheduling.slots.allocate import DEFAULT_METHOD, METHODS, allocate_slots
from ehwsn_ros.scheduling.slots.plugin import SlotInput
from ehwsn_ros.scheduling.slots.problem import DEFAULT_RADIO, SlotAllocation, SlotProblem

__all__ = [
    "DEFAULT_METHOD",
    "DEFAULT_RADIO",
    "METHODS",
    "SlotAllocation",
    "SlotInput",
    "SlotProblem",
    "allocate_slots",
]
