"""The methods that know every mission in advance."""

from contextlib import suppress
from typing import NamedTuple

from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.auctions import Roster, auctioned
from ehwsn_ros.scheduling.missions.instance import Case
from ehwsn_ros.scheduling.missions.integer_program import GAP, Program

_SCHEMES = (  # each a method and its thrift
    *((method, 1.0) for method in ("paced", "en_masse", "basic", "energy_aware", "lifetime_aware")),
    *(("paced", thrift) for thrift in (0.7, 1.4, 0.4)),
)
# Work is counted, not timed, so that the answer is the same on every run.
_MOST_WORK, _SENSOR_SLOTS_A_PAIR = 5_000_000, 10
_SMALL_COEFFICIENTS, _MOST_NODES = 8_000, 1


class Outcome(NamedTuple):
    roster: Roster
    bound: float
    rounds: int = 0
    messages: int = 0

    @property
    def is_optimal(self) -> bool:
        return self.roster.profit >= self.bound * (1 - 2 * GAP)


def planned(case: Case, deadline: Deadline) -> Outcome:
    """Rehearses the bidding schemes and keeps the best. HiGHS then improves a small problem."""
    best = _rehearsed(case, deadline)
    if not best.is_optimal:
        with suppress(TooLargeError):
            return _improved(best, Program(case, _SMALL_COEFFICIENTS), deadline, _MOST_NODES)
    return best


def mip(case: Case, deadline: Deadline) -> Outcome:
    """The same, with HiGHS at any size and until it has a proof."""
    program = Program(case) if len(case.workload.mission) else None
    best = _rehearsed(case, deadline)
    return best if program is None or best.is_optimal else _improved(best, program, deadline, None)


def _rehearsed(case: Case, deadline: Deadline) -> Outcome:
    case.hardware.forecast_w = case.hardware.harvest_w  # a plan knows the harvest too
    bound, (first, *others) = case.workload.reach_bound(), _SCHEMES[: _affordable(case)]
    best = Outcome(auctioned(case, deadline, *first), bound)
    for scheme in others:
        if best.is_optimal or deadline.timed_out:
            break
        roster = auctioned(case, deadline, *scheme)
        if roster.profit > best.roster.profit:
            best = Outcome(roster, bound)
    return best


def _affordable(case: Case) -> int:
    sensor_slots = case.hardware.slots * case.hardware.sensors
    work = len(case.workload.mission) + sensor_slots // _SENSOR_SLOTS_A_PAIR + 1
    return max(_MOST_WORK // work, 1)


def _improved(
    best: Outcome, program: Program, deadline: Deadline, most_nodes: int | None
) -> Outcome:
    roster, bound = program.solve(deadline, most_nodes=most_nodes)
    better = max(best.roster, roster, key=lambda one: one.profit)
    if bound < better.profit * (1 - GAP):  # the solver has erred, by more than its rounding
        return Outcome(better, best.bound)
    return Outcome(better, min(best.bound, max(bound, better.profit)))
