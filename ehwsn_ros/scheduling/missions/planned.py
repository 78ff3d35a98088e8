"""The methods that know every mission in advance."""

from contextlib import suppress
from typing import NamedTuple

from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.auctions import ServiceRecord, auctioned
from ehwsn_ros.scheduling.missions.instance import MissionInstance
from ehwsn_ros.scheduling.missions.integer_program import GAP, MissionProgram

_SCHEMES = (  # each a method and its thrift
    *((method, 1.0) for method in ("paced", "en_masse", "basic", "energy_aware", "lifetime_aware")),
    *(("paced", thrift) for thrift in (0.7, 1.4, 0.4)),
)
# Work is counted, not timed, so that the answer is the same on every run.
_MOST_WORK = 5_000_000
_SENSOR_SLOTS_A_PAIR = 10
_SMALL_COEFFICIENTS = 8_000
_MOST_NODES = 1


class MissionSolution(NamedTuple):
    roster: ServiceRecord
    bound: float
    rounds: int = 0
    messages: int = 0

    @property
    def is_optimal(self) -> bool:
        return self.roster.profit >= self.bound * (1 - 2 * GAP)


def planned(case: MissionInstance, deadline: Deadline) -> MissionSolution:
    """Rehearses the bidding schemes and keeps the best. HiGHS then improves a small problem."""
    best = _rehearsed(case, deadline)
    if not best.is_optimal:
        with suppress(TooLargeError):
            return _improved(best, MissionProgram(case, _SMALL_COEFFICIENTS), deadline, _MOST_NODES)
    return best


def mip(case: MissionInstance, deadline: Deadline) -> MissionSolution:
    """The same, with HiGHS at any size and until it has a proof."""
    program = MissionProgram(case) if len(case.workload.mission) else None
    best = _rehearsed(case, deadline)
    return best if program is None or best.is_optimal else _improved(best, program, deadline, None)


def _rehearsed(case: MissionInstance, deadline: Deadline) -> MissionSolution:
    case.hardware.forecast_w = case.hardware.harvest_w  # a plan knows the harvest too
    bound = case.workload.reach_bound()
    first, *others = _SCHEMES[: _affordable(case)]
    best = MissionSolution(auctioned(case, deadline, *first), bound)
    for scheme in others:
        if best.is_optimal or deadline.timed_out:
            break
        roster = auctioned(case, deadline, *scheme)
        if roster.profit > best.roster.profit:
            best = MissionSolution(roster, bound)
    return best


def _affordable(case: MissionInstance) -> int:
    sensor_slots = case.hardware.slots * case.hardware.sensors
    work = len(case.workload.mission) + sensor_slots // _SENSOR_SLOTS_A_PAIR + 1
    return max(_MOST_WORK // work, 1)


def _improved(
    best: MissionSolution, program: MissionProgram, deadline: Deadline, most_nodes: int | None
) -> MissionSolution:
    roster, bound = program.solve(deadline, most_nodes=most_nodes)
    better = max(best.roster, roster, key=lambda one: one.profit)
    if bound < better.profit * (1 - GAP):  # the solver has erred, by more than its rounding
        return MissionSolution(better, best.bound)
    return MissionSolution(better, min(best.bound, max(bound, better.profit)))
