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


class Question(NamedTuple):
    """If an actor's step ends with one, an `Answer` is owed in a later step."""

    kind: str  # a planner, or a family of schedulers
    problem: Any


@dataclass(frozen=True)
class Failure:
    message: str
    infeasible: bool = False


class Answer(NamedTuple):
    result: Any  # or a `Failure`


def answer_to(question: Question) -> Answer:
    """What the service would give."""
    solve = _PLANNERS.get(question.kind) or FAMILIES[question.kind].solver()
    try:
        return Answer(solve(question.problem))
    except (InputError, PlanRejectedError) as error:
        return Answer(Failure(str(error), isinstance(error, InfeasibleError)))
