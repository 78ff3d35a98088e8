"""What a user's slot method is given, and the check of what it returns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ehwsn_ros.model.arrays import Array, read_only
from ehwsn_ros.model.errors import PlanRejectedError
from ehwsn_ros.plugins import Plugin
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.plugin_arrays import checked_decision
from ehwsn_ros.scheduling.slots.links import SlotLinks, SlotSolution

_NOBODY = -1
_SLACK = 1e-9  # as a share of a sensor's energy or data


@dataclass(frozen=True, eq=False)
class SlotInput:
    """What a slots plug-in is given. Its arrays are read-only.

    A link is a sensor and a slot in which it can reach the sink. The first four arrays have an
    entry for each link.

    The plug-in returns each slot's sender: a sensor's row, or -1 for none. A sender needs a link
    in that slot. A sensor may run out of energy or data in one of the slots that it is given, but
    must have enough to send throughout all its others. It uses its slots in the order that delivers
    most. With `whole_slots`, it must have the energy for the whole of every slot.

    Attributes:
        sensor: The link's sensor.
        slot: The link's slot.
        gain_bytes: What arrives if the sensor sends for the whole slot.
        cost_j: What that costs the sensor.
        energy_j: What each sensor may spend.
        stored_bytes: What each sensor holds, which may be infinite.
        slots: How many slots the pass has.
        whole_slots: Whether a sensor must pay for the whole of each slot that it takes.
    """

    sensor: Array
    slot: Array
    gain_bytes: Array
    cost_j: Array
    energy_j: Array
    stored_bytes: Array
    slots: int
    whole_slots: bool


def run_plugin(plugin: Plugin[ArrayLike], links: SlotLinks, _deadline: Deadline) -> SlotSolution:
    """Asks the plug-in. Raises `PlanRejectedError` if its answer breaks a rule."""
    given = SlotInput(
        sensor=read_only(links.sensor),
        slot=read_only(links.slot),
        gain_bytes=read_only(links.gain_bytes),
        cost_j=read_only(links.cost_j),
        energy_j=read_only(links.energy_j),
        stored_bytes=read_only(links.stored_bytes),
        slots=links.slots,
        whole_slots=links.whole_slots,
    )
    last_sensor = len(links.energy_j) - 1
    what = "each slot's sender, or -1 for none"
    senders = checked_decision(plugin(given), what, (links.slots,), _NOBODY, last_sensor)
    chosen = np.flatnonzero(senders[links.slot] == links.sensor)
    for slot in np.setdiff1d(np.flatnonzero(senders != _NOBODY), links.slot[chosen]):
        raise PlanRejectedError(f"sensor {senders[slot]} cannot reach the sink in slot {slot}")

    for name, amounts, limits, may_cut_one in (
        ("energy_j", links.cost_j[chosen], links.energy_j, not links.whole_slots),
        ("stored_bytes", links.gain_bytes[chosen], links.stored_bytes, True),
    ):
        totals = links.per_sensor(chosen, amounts)
        largest = np.zeros(len(limits))
        np.maximum.at(largest, links.sensor[chosen], amounts)
        for sensor in np.flatnonzero(totals * (1 - _SLACK) - may_cut_one * largest > limits):
            raise PlanRejectedError(
                f"the slots of sensor {sensor} take {totals[sensor]:g}, but its {name} is "
                f"{limits[sensor]:g}" + ", and only one slot may be cut short" * may_cut_one
            )
    return SlotSolution(chosen)
