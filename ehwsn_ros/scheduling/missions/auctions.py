"""Who serves what, and what that earns. The auctions and the stores are C++, in `src/auctions`."""

from importlib import import_module
from typing import NamedTuple

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.instance import MissionInstance

_auctions = import_module("ehwsn_ros._auctions")


class ServiceRecord(NamedTuple):
    """The first three have an entry for each stint, which is one sensor's time on one mission."""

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
        return float(self.profits.sum())


def auctioned(
    case: MissionInstance, deadline: Deadline, method: str, thrift: float = 1.0
) -> ServiceRecord:
    """At the deadline, the missions still to come get nobody. `thrift` scales `paced`'s prices."""
    return ServiceRecord(*_auctions.auction(case, method, thrift, deadline.passed))


def replayed(case: MissionInstance, pairs: Array, starts_s: Array) -> ServiceRecord:
    """Leaves out any stint that breaks a rule once the true losses are counted."""
    order = np.lexsort((pairs, starts_s))
    return ServiceRecord(*_auctions.replay(case, pairs[order].tolist(), starts_s[order].tolist()))
