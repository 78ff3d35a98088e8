"""How the parts of a mission put a problem to a planner or a scheduler."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ehwsn_ros.model.errors import InfeasibleError, InputError, PlanRejectedError
from ehwsn_ros.planning.charging.tour import plan_charging_tour
from ehwsn_ros.planning.collection.tour import plan_collection_tour
from ehwsn_ros.scheduling.families import FAMILIES

_PLANNERS: dict[str, Callable[[Any], Any]] = {
    "charging": plan_charging_tour,
    "collection": plan_collection_tour,
}


class SolverRequest(NamedTuple):
    """If an actor's step ends with one, an `SolverResponse` is owed in a later step."""

    kind: str  # a planner, or a family of schedulers
    problem: Any


@dataclass(frozen=True)
class SolverFailure:
    message: str
    infeasible: bool = False


class SolverResponse(NamedTuple):
    result: Any  # or a `SolverFailure`


def solve_request(question: SolverRequest) -> SolverResponse:
    """What the service would give."""
    solve = _PLANNERS.get(question.kind) or FAMILIES[question.kind].solver()
    try:
        return SolverResponse(solve(question.problem))
    except (InputError, PlanRejectedError) as error:
        return SolverResponse(SolverFailure(str(error), isinstance(error, InfeasibleError)))
