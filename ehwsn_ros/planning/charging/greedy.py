"""Policies that pick one request at a time."""

import numpy as np

from ehwsn_ros.model.arrays import Array
from ehwsn_ros.planning.charging.decision import HERE, HOME, Choice


def nearest(choice: Choice) -> list[int]:
    """The request that is quickest to drive to."""
    return _cheapest(choice, choice.travel_s(HERE, choice.requests))


def spt(choice: Choice) -> list[int]:
    """The request that lengthens the tour least (Online_SPT; Ren, section 5.5)."""
    there_s = choice.travel_s(HERE, choice.requests)
    return _cheapest(choice, there_s + choice.charge_s + choice.travel_s(choice.requests, HOME))


def _cheapest(choice: Choice, cost_s: Array) -> list[int]:
    feasible = np.flatnonzero(choice.feasible_alone())
    return [int(feasible[cost_s[feasible].argmin()])] if len(feasible) else []
