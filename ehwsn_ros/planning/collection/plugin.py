"""Users' own collection policies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from ehwsn_ros.model.site import Point, as_point
from ehwsn_ros.planning.collection.decision import CollectionDecision
from ehwsn_ros.planning.collection.max_utility import HOME, START
from ehwsn_ros.planning.collection.tour import POLICIES
from ehwsn_ros.planning.collection.uploads import Visits
from ehwsn_ros.planning.trip import Budget
from ehwsn_ros.plugins import Plugin


@dataclass(frozen=True)
class CollectionCandidate:
    """A place where the rover could park next to collect data, and still get home.

    Attributes:
        position_m: Its east and north position.
        travel_s: The drive to it, from `state.position_m`.
        dwell_s: The stay that collects all that can be had there, or the longest that fits.
        data_bytes: What that stay collects.
        utility: What that stay adds to the sum, over sensors, of the square root of the share
            collected. The built-in policies maximise this sum.
    """

    position_m: Point
    travel_s: float
    dwell_s: float
    data_bytes: float
    utility: float


@dataclass(frozen=True)
class CollectionState:
    """The rover as it will be once it has made the stops picked so far.

    Attributes:
        time_s: Seconds since the mission began.
        position_m: Its east and north position.
        battery_j: The energy in its battery, the reserve included.
        candidates: The places to choose from. There is always at least one. A place that is
            already a collection stop of this plan is not offered again.
    """

    time_s: float
    position_m: Point
    battery_j: float
    candidates: tuple[CollectionCandidate, ...]


_Answer = CollectionCandidate | tuple[CollectionCandidate, float] | None
_Function = Callable[[CollectionState], _Answer]


def collection_policy(name: str) -> Callable[[_Function], _Function]:
    """A decorator that registers a function as a collection policy.

    The function takes a `CollectionState`. It returns one of `state.candidates`, a pair of a
    candidate and a shorter stay in seconds, or None to go home. It is called again for each stop
    while a tour is planned.

    Args:
        name: What scenarios and service requests call the policy.

    Raises:
        PluginError: The name is not valid, or another file has taken it.
    """
    return POLICIES.decorator(name, lambda plugin: partial(_plan, plugin))


def _plan(plugin: Plugin[_Answer], decision: CollectionDecision) -> Visits:
    trip = decision.trip
    budget = trip.budget()
    visits: Visits = []
    here = START
    while offered := _candidates(decision, here, budget, {site for site, _ in visits}):
        state = CollectionState(
            time_s=float(trip.start_s + trip.budget_s - budget.time_s),
            position_m=as_point(decision.sites_m[here]) if visits else trip.start,
            battery_j=float(budget.energy_j + trip.reserve_j),
            candidates=tuple(offered.values()),
        )
        if (answer := plugin(state)) is None:
            break
        index, dwell_s = _checked(plugin, answer, state.candidates)
        here = list(offered)[index]
        decision.uploads.dwell(here, dwell_s)
        visits.append((here, dwell_s))
        budget = budget.after(offered[here].travel_s, dwell_s)
    return visits


def _candidates(
    decision: CollectionDecision, here: int, budget: Budget, visited: set[int]
) -> dict[int, CollectionCandidate]:
    """By site."""
    uploads = decision.uploads
    there_s = decision.travel_s[here, :START]
    longest_s = budget.longest_dwell_s(there_s + decision.travel_s[:START, HOME])
    candidates = {}
    for site in np.flatnonzero(longest_s > 0).tolist():
        sending_s = np.minimum(uploads.survival_s(site), longest_s[site])
        if site not in visited and sending_s.any():
            candidates[site] = CollectionCandidate(
                as_point(decision.sites_m[site]),
                travel_s=float(there_s[site]),
                dwell_s=float(sending_s.max()),
                data_bytes=float(sending_s @ uploads.links[site].bytes_per_s),
                utility=float(uploads.gains(site, sending_s.max(keepdims=True))[0]),
            )
    return candidates


def _checked(
    plugin: Plugin[_Answer], answer: object, candidates: tuple[CollectionCandidate, ...]
) -> tuple[int, float]:
    """Which candidate it chose, and for how many seconds."""
    chosen, dwell_s = answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)
    if not isinstance(chosen, CollectionCandidate) or chosen not in candidates:
        raise plugin.bad_answer(answer, "one of state.candidates, (candidate, dwell_s), or None")
    if dwell_s is None:
        dwell_s = chosen.dwell_s
    if not (isinstance(dwell_s, Real) and 0 < float(dwell_s) <= chosen.dwell_s):
        raise plugin.bad_answer(dwell_s, f"a stay above 0 and at most {chosen.dwell_s:g} s")
    return candidates.index(chosen), float(dwell_s)
