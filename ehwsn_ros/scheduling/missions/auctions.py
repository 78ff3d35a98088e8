"""Who serves what, and what that earns. The auctions and the stores are C++, in `src/auctions`."""

from importlib import import_module
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.instance import MissionInstance

_auctions = import_module("ehwsn_ros._auctions")


class ServiceRecord(NamedTuple):
    """Who served what, and what came of it.

    The first three arrays have an entry for each time that a sensor joins a mission.
    """

    pairs: Array
    starts_s: Array
    ends_s: Array
    profits: Array  # of each mission
    capacitor_j: Array  # of each sensor, at the end
    battery_j: Array
    rounds: int
    messages: int

    @property
    def profit(self) -> float:
        """The sum over the missions."""
        return float(self.profits.sum())


def run_auctions(
    instance: MissionInstance, deadline: Deadline, method: str, price_scale: float = 1.0
) -> ServiceRecord:
    """Auctions each mission as it starts, with the sensors bidding by the scheme `method`.

    At the deadline, the missions still to come get nobody. `price_scale` scales the prices of
    `paced`.
    """
    return ServiceRecord(*_auctions.auction(instance, method, price_scale, deadline.passed))


def replay(instance: MissionInstance, pairs: Array, starts_s: Array) -> ServiceRecord:
    """Has each pair's sensor join its mission at `starts_s`, with the true losses counted.

    It leaves out any pair whose sensor is busy, joins out of turn or could not last to the end.
    """
    order = np.lexsort((pairs, starts_s))
    return ServiceRecord(
        *_auctions.replay(instance, pairs[order].tolist(), starts_s[order].tolist())
    )
