"""The methods that know every mission in advance."""

from contextlib import suppress
from typing import NamedTuple

from ehwsn_ros.model.errors import TooLargeError
from ehwsn_ros.scheduling.deadline import Deadline
from ehwsn_ros.scheduling.missions.auctions import ServiceRecord, run_auctions
from ehwsn_ros.scheduling.missions.instance import MissionInstance
from ehwsn_ros.scheduling.missions.integer_program import GAP, MissionProgram

_SCHEMES = (  # each a method and its price scale
    *((method, 1.0) for method in ("paced", "en_masse", "basic", "energy_aware", "lifetime_aware")),
    *(("paced", price_scale) for price_scale in (0.7, 1.4, 0.4)),
)
# Work is counted, not timed, so that the answer is the same on every run.
_MAX_WORK = 5_000_000
_SENSOR_SLOTS_A_PAIR = 10
_SMALL_COEFFICIENTS = 8_000
_MAX_NODES = 1


class MissionSolution(NamedTuple):
    """A method's answer, with a bound on any method's profit."""

    record: ServiceRecord
    bound: float
    rounds: int = 0
    messages: int = 0

    @property
    def is_optimal(self) -> bool:
        """Whether the profit meets the bound."""
        return self.record.profit >= self.bound * (1 - 2 * GAP)


def planned(instance: MissionInstance, deadline: Deadline) -> MissionSolution:
    """Simulates the bidding schemes and keeps the best. HiGHS then improves a small problem."""
    best = _best_auction(instance, deadline)
    if not best.is_optimal:
        with suppress(TooLargeError):
            return _improved_by_program(
                best, MissionProgram(instance, _SMALL_COEFFICIENTS), deadline, _MAX_NODES
            )
    return best


def mip(instance: MissionInstance, deadline: Deadline) -> MissionSolution:
    """As `planned`, but HiGHS runs at any size and until it has a proof."""
    program = MissionProgram(instance) if len(instance.workload.mission) else None
    best = _best_auction(instance, deadline)
    return (
        best
        if program is None or best.is_optimal
        else _improved_by_program(best, program, deadline, None)
    )


def _best_auction(instance: MissionInstance, deadline: Deadline) -> MissionSolution:
    instance.hardware.forecast_w = instance.hardware.harvest_w  # a plan knows the harvest too
    bound = instance.workload.reach_bound()
    first, *others = _SCHEMES[: _affordable_schemes(instance)]
    best = MissionSolution(run_auctions(instance, deadline, *first), bound)
    for scheme in others:
        if best.is_optimal or deadline.timed_out:
            break
        record = run_auctions(instance, deadline, *scheme)
        if record.profit > best.record.profit:
            best = MissionSolution(record, bound)
    return best


def _affordable_schemes(instance: MissionInstance) -> int:
    sensor_slots = instance.hardware.slots * instance.hardware.sensors
    work = len(instance.workload.mission) + sensor_slots // _SENSOR_SLOTS_A_PAIR + 1
    return max(_MAX_WORK // work, 1)


def _improved_by_program(
    best: MissionSolution, program: MissionProgram, deadline: Deadline, max_nodes: int | None
) -> MissionSolution:
    record, bound = program.solve(deadline, max_nodes=max_nodes)
    better = max(best.record, record, key=lambda one: one.profit)
    if bound < better.profit * (1 - GAP):  # the solver has erred, by more than its rounding
        return MissionSolution(better, best.bound)
    return MissionSolution(better, min(best.bound, max(bound, better.profit)))
