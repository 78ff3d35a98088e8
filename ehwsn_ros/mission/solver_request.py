"""How the parts of a mission put a problem to a planner or a scheduler."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ehwsn_ros.model.errors import InfeasibleError, InputError, PlanRejectedError, PluginError
from ehwsn_ros.planning.charging.tour import plan_charging_tour
from ehwsn_ros.planning.collection.tour import plan_collection_tour
from ehwsn_ros.scheduling.families import FAMILIES

PLUGIN_FAILED = "plugin_failed"  # the kind of event. It ends a simulated mission, but no real one.

_PLANNERS: dict[str, Callable[..., object]] = {
    "charging": plan_charging_tour,
    "collection": plan_collection_tour,
}


class SolverRequest(NamedTuple):
    """A problem for a planner or a scheduler.

    An actor whose step ends with one gets a `SolverResponse` in a later step.
    """

    kind: str  # a planner, or a family of schedulers
    problem: object


@dataclass(frozen=True)
class SolverFailure:
    """Why there is no result."""

    message: str
    infeasible: bool = False
    by_plugin: bool = False


class SolverResponse(NamedTuple):
    """The reply to a `SolverRequest`."""

    result: Any  # the result type of the request's kind, or a `SolverFailure`


def solve_request(request: SolverRequest) -> SolverResponse:
    """Solves it in this process. A plug-in's error is raised, with its traceback."""
    solve = _PLANNERS.get(request.kind) or FAMILIES[request.kind].solver()
    try:
        return SolverResponse(solve(request.problem))
    except PluginError:
        raise
    except (InputError, PlanRejectedError) as error:
        return SolverResponse(SolverFailure(str(error), isinstance(error, InfeasibleError)))
