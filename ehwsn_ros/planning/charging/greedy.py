"""Policies that pick one request at a time."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.charging.decision import HERE, HOME, ChargingDecision


def nearest(decision: ChargingDecision) -> list[int]:
    """The request that is quickest to drive to."""
    return _cheapest(decision, decision.travel_s(HERE, decision.requests))


def spt(decision: ChargingDecision) -> list[int]:
    """The request that lengthens the tour least (Online_SPT; Ren, section 5.5)."""
    there_s = decision.travel_s(HERE, decision.requests)
    return _cheapest(
        decision, there_s + decision.charge_s + decision.travel_s(decision.requests, HOME)
    )


def _cheapest(decision: ChargingDecision, cost_s: Array) -> list[int]:
    feasible = np.flatnonzero(decision.feasible_alone())
    return [int(feasible[cost_s[feasible].argmin()])] if len(feasible) else []
